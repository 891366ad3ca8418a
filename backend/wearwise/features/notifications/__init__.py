"""Telling people and other systems: webhooks, e-mail and calendar addresses. Internal."""

__all__: list[str] = []
