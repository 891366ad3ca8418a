"""What a plan gives: the ranking, the forecast and their schemas. Internal."""

__all__: list[str] = []
