"""All that is known of one asset. Internal."""

__all__: list[str] = []
