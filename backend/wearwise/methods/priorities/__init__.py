"""Causes of failure, and what to deal with first."""
