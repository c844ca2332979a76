"""Room acoustics with results that say whether they can be trusted."""

import lazy_loader

# The public names stand in __init__.pyi, where type checkers see them. Each loads on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

__version__ = "0.1.0"
