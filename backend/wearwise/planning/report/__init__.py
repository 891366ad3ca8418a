"""A plan in words, charts and tables. Internal."""

__all__: list[str] = []
