"""Where a stereo image is heard."""

__all__: list[str] = []
