"""Where a stereo image is heard. Positive shifts, differences and angles are to the left."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
