"""Formulas of random variables: their distributions, and the probability that a limit state fails. Internal."""

__all__: list[str] = []
