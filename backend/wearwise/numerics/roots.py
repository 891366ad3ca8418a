"""Bracketed roots for a batch of rising functions."""

from collections.abc import Callable

import numpy as np

from wearwise.numerics.arrays import Floats


def bisect(rising: Callable[[Floats], Floats], low: Floats, high: Floats, *, steps: int) -> Floats:
    """The first point at which `rising` reaches zero, or the nearer end where it does not cross."""
    for _ in range(steps):
        middle = (low + high) / 2
        reached = rising(middle) >= 0
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return high


def newton(rising: Callable[[Floats], tuple[Floats, Floats]], low: Floats, high: Floats, start: Floats) -> Floats:
    """The root of `rising`, which gives its value and slope. A step that leaves the bracket becomes a bisection."""
    point = start
    for _ in range(100):
        value, slope = rising(point)
        low, high = np.where(value < 0, point, low), np.where(value < 0, high, point)
        with np.errstate(all="ignore"):
            proposal = point - value / slope
        proposal = np.where((proposal >= low) & (proposal <= high), proposal, (low + high) / 2)
        if np.all(np.abs(proposal - point) < 1e-10):
            return proposal
        point = proposal
    return point
