"""Fitting a group's history: lifetimes, repairs, delay times and wear."""
