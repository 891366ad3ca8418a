"""Lifetime distributions and their fitting. Internal."""

__all__: list[str] = []
