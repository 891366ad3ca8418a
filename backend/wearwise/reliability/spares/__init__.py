"""Stocks of spare parts. Internal."""

__all__: list[str] = []
