"""One search over assets, groups, work orders and methods."""

__all__: list[str] = []
