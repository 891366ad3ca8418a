"""A generated plant to try the product on. Internal."""

__all__: list[str] = []
