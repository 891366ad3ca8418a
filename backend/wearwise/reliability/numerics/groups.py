"""Sums over the rows of many groups at once."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints

Rows = Ints | slice


class Groups:
    """A partition of rows into consecutive groups of the given `sizes`. A group may be empty."""

    def __init__(self, sizes: Ints) -> None:
        self.sizes = sizes
        self._starts = sizes.cumsum() - sizes
        (self._filled,) = sizes.nonzero()

    @classmethod
    def sorting(cls, numbers: Ints) -> tuple["Groups", Rows]:
        """The groups 0, 1, ... given by each row's group number, and the order that sorts the rows into them."""
        order = slice(None) if np.all(numbers[1:] >= numbers[:-1]) else np.argsort(numbers, kind="stable")
        ends = np.searchsorted(numbers[order], np.arange(numbers.max(initial=0) + 2))
        return cls(np.diff(ends)), order

    def __len__(self) -> int:
        return len(self.sizes)

    def sum(self, values: Floats) -> Floats:
        """The sum of each group's values: 0 for an empty group."""
        return self._reduce(np.add, values, 0.0)

    def max(self, values: Floats) -> Floats:
        """The greatest of each group's values: minus infinity for an empty group."""
        return self._reduce(np.maximum, values, -np.inf)

    def each(self, values: NDArray[Any]) -> NDArray[Any]:
        """Spread one value per group over its rows, as an array that broadcasts against the rows."""
        return values if len(self) == 1 else np.repeat(values, self.sizes)

    def where(self, kept: Flags) -> tuple["Groups", Rows]:
        """The same groups with only the `kept` rows, and the indices of those rows."""
        if kept.all():
            return self, slice(None)
        (rows,) = kept.nonzero()
        return Groups(rows.searchsorted(self._starts + self.sizes) - rows.searchsorted(self._starts)), rows

    def take(self, numbers: Ints) -> tuple["Groups", Rows]:
        """The groups with these ascending numbers, and the indices of their rows."""
        if len(numbers) == len(self):
            return self, slice(None)
        taken = Groups(self.sizes[numbers])
        return taken, np.arange(taken.sizes.sum()) + taken.each(self._starts[numbers] - taken._starts)

    def _reduce(self, operation: np.ufunc, values: Floats, if_empty: float) -> Floats:
        if len(self._filled) == len(self.sizes):
            return operation.reduceat(values, self._starts)
        result = np.full(len(self), if_empty)
        result[self._filled] = operation.reduceat(values, self._starts[self._filled])
        return result
