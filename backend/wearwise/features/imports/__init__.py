"""Uploaded files, and the runs that store their rows. Internal."""

__all__: list[str] = []
