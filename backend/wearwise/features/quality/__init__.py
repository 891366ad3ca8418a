"""Scoring the stored records: can estimates from them be trusted, and what should be fixed first? Internal."""

__all__: list[str] = []
