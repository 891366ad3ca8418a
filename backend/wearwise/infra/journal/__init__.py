"""What is kept of every change: the audit log, the feed, and the answers to repeat. Internal."""

__all__: list[str] = []
