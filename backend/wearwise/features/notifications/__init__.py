"""Webhooks, e-mail and calendar addresses."""
