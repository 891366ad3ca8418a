"""The kinds of record, asset ids and the calendar. Internal."""

__all__: list[str] = []
