"""Decisions for a whole machine made of several components. Internal."""

__all__: list[str] = []
