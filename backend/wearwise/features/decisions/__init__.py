"""What planners decided about the advice, and the work that is due by it. Internal."""

__all__: list[str] = []
