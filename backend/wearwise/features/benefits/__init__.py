"""Tracking what approved programmes have saved. Internal."""

__all__: list[str] = []
