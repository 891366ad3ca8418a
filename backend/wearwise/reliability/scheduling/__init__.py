"""When to do work: renewals within a budget, packages of tasks, and level weeks. Internal."""

__all__: list[str] = []
