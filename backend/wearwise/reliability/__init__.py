"""Reliability mathematics in NumPy and SciPy alone. Internal."""

__all__: list[str] = []
