"""How the values of a row make records, for each kind. Internal."""

__all__: list[str] = []
