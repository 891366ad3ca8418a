"""How figures are shown in this installation. Internal."""

__all__: list[str] = []
