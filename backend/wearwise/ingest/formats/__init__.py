"""From bytes to a table of cells, whatever the format. Internal."""

__all__: list[str] = []
