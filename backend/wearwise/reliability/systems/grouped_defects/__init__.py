"""Hidden defects in an area of many components, which inspections find and shared visits repair. Internal."""

__all__: list[str] = []
