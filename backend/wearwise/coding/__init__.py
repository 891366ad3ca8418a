"""From the text of a work order to its component, position, action and failure mode. Internal."""

__all__: list[str] = []
