"""Lifetimes as JSON values. Internal."""

__all__: list[str] = []
