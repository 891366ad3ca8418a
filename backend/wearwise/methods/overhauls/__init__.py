"""Repairs and overhauls that restore a unit in part."""
