"""Which positions to renew in which period, within a budget. Internal."""

__all__: list[str] = []
