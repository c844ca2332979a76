"""The readers under this namespace's name: lazy loading reaches only modules of its own package."""

from acousim.io.campaign_settings import preset, read_settings

__all__ = ["preset", "read_settings"]
