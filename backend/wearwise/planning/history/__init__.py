"""The first stage of a plan: from records to each group's cleaned history. Internal."""

__all__: list[str] = []
