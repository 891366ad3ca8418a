"""Maintenance policies: a lifetime and costs in, a cost for each interval out. Internal."""

__all__: list[str] = []
