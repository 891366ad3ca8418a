"""Reviewing the PM programme, approving it, and sending its changes back to the CMMS. Internal."""

__all__: list[str] = []
