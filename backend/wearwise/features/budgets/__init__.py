"""Budget plans made from a stored plan. Internal."""

__all__: list[str] = []
