"""Coding the stored work orders from their texts, and reviewing that. Internal."""

__all__: list[str] = []
