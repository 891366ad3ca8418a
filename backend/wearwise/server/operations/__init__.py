"""For whoever runs the server: health, metrics and housekeeping. Internal."""

__all__: list[str] = []
