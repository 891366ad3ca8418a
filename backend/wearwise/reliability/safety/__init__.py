"""Protective devices and safety systems: the probability of failure on demand (PFD), and the tests that limit it."""
