"""Models of positions that are repaired rather than renewed. Internal."""

__all__: list[str] = []
