"""Stored assets, events, readings and costs. Internal."""

__all__: list[str] = []
