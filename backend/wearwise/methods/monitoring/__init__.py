"""Policies that act on readings of wear."""
