"""Maintenance of production lines."""
