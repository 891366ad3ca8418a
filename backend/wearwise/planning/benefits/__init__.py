"""Whether an approved programme has paid. Internal."""

__all__: list[str] = []
