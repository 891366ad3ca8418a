"""The method catalogue over REST. Internal."""

__all__: list[str] = []
