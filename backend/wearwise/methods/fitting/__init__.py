"""Fitting lifetimes, repairs and wear."""
