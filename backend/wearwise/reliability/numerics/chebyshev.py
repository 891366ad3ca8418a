"""Chebyshev interpolation of costly smooth functions of two variables."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from wearwise.reliability.numerics.arrays import Floats, floats

Functions = Callable[[Floats], Floats]
"""From (2, n) places to a row of n values for each function."""

_DEGREE = 11
_NODES = chebyshev.chebpts1(_DEGREE + 1)
_GRID = np.array(np.meshgrid(_NODES, _NODES, indexing="ij")).reshape(2, -1)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))


@dataclass(frozen=True)
class Patch:
    """A Chebyshev approximation of several functions over a rectangle."""

    box: Floats
    """A row for each variable: its least and its greatest value."""
    coefficients: Floats

    @classmethod
    def fitted(cls, functions: Functions, box: Floats, tolerances: Floats) -> "Patch | None":
        """Interpolate the functions over `box`. None unless each series' last two orders are within its tolerance."""
        least, greatest = box[:, :1], box[:, 1:]
        values = functions(least + (greatest - least) * (_GRID + 1) / 2).reshape(-1, len(_NODES), len(_NODES))
        coefficients = _TO_COEFFICIENTS @ values @ _TO_COEFFICIENTS.T
        sizes = np.abs(coefficients)
        last = np.maximum(sizes[:, -2:].max(axis=(1, 2)), sizes[:, :, -2:].max(axis=(1, 2)))
        return cls(box, coefficients) if np.all(last <= tolerances) else None

    def __call__(self, places: Floats) -> Floats:
        """The approximated values at (2, n) points within the box, with a row for each function."""
        least, greatest = self.box[:, :1], self.box[:, 1:]
        first, second = chebyshev.chebvander(2 * (places - least) / (greatest - least) - 1, _DEGREE)
        return floats(np.einsum("fjn,jn->fn", self.coefficients.mT @ first.T, second.T))
