"""The readers under this namespace's name: lazy loading reaches only modules of its own package."""

from acousim.io.campaign_settings import preset, read_settings
from acousim.io.geometry import read_geometry

__all__ = ["preset", "read_geometry", "read_settings"]
