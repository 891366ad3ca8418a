"""The runs table, and the pool of processes that works through it. Internal."""

__all__: list[str] = []
