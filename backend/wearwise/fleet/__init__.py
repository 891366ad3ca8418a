"""Kept for the released migration 0007, which imports `asset_ids` from here. Internal."""

__all__: list[str] = []
