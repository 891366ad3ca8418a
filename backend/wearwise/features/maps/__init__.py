"""The map: where the assets are, coloured by what the plans say of them. Internal."""

__all__: list[str] = []
