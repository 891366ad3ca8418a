"""Scenarios: budget plans that are kept under a name, compared and approved. Internal."""

__all__: list[str] = []
