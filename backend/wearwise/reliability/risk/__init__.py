"""What a fitted model says about the failures to come. Internal."""

__all__: list[str] = []
