"""Maintenance of production lines, and its place in the production plan."""
