"""Failures that fall on exact ages, apart from the smooth rest of a lifetime."""

import numpy as np

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, floats


class Staircase:
    """A step function that rises by `sizes` at the sorted `ages`."""

    def __init__(self, ages: Floats, sizes: Floats) -> None:
        self.ages = ages
        self.sizes = sizes
        self._heights = np.append(0, np.cumsum(sizes))
        self.total = float(self._heights[-1])

    @classmethod
    def of(cls, lifetime: Lifetime) -> "Staircase":
        """The jumps of one lifetime's distribution."""
        return cls(lifetime.jumps()[:, 0], lifetime.jump_sizes()[:, 0])

    def __call__(self, age: Floats) -> Floats:
        """The sum of the steps at or before each age."""
        return floats(self._heights[np.searchsorted(self.ages, age * (1 + 1e-13), side="right")])

    def spread_over(self, grid: Floats) -> Floats:
        """The steps moved onto an even grid: each is shared between its two nearest ages, keeping its mean."""
        inside = self.ages < grid[-1]
        row, share = np.divmod(self.ages[inside] / grid[1], 1)
        rows = np.append(row, row + 1).astype(int)
        shares = np.append(1 - share, share)
        return floats(np.bincount(rows, shares * np.tile(self.sizes[inside], 2), len(grid))[: len(grid)])
