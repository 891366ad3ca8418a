"""Plans made from the stored records. Internal."""

__all__: list[str] = []
