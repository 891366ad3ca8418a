"""Errors, logs, settings, wording and spreadsheets. Internal."""

__all__: list[str] = []
