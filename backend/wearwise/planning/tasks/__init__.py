"""Maintenance tasks, and the programmes that hold them. Internal."""

__all__: list[str] = []
