"""Maintenance tasks, the programmes that hold them and the strategies that propose them. Internal."""

__all__: list[str] = []
