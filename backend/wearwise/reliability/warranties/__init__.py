"""What warranties cost. Internal."""

__all__: list[str] = []
