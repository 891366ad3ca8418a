"""The run queue: the runs table, leases, the process pool and the broker. Internal."""

__all__: list[str] = []
