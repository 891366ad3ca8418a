"""The value types that methods and plans share. Internal."""

__all__: list[str] = []
