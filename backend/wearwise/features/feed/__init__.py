"""For ERP and CMMS systems: the feed of changes, and plans that refresh themselves. Internal."""

__all__: list[str] = []
