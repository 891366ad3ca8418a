"""A stored plan's failures, work, spares and cost by period, under each programme. Internal."""

__all__: list[str] = []
