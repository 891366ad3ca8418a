"""Quantiles of weighted points."""

import numpy as np

from wearwise.numerics.arrays import Floats, floats


def quantiles(values: Floats, weights: Floats, shares: Floats) -> Floats:
    """`values` has a row for each weight, and the result a row for each share."""
    columns = np.ascontiguousarray(np.atleast_2d(values.T))
    order = np.argsort(columns, axis=1)
    sorted_weights = weights[order]
    reached = np.cumsum(sorted_weights, axis=1) - sorted_weights / 2
    wanted = shares * weights.sum()
    found = floats([np.interp(wanted, x, y[rows]) for x, y, rows in zip(reached, columns, order, strict=True)])
    return found.T if values.ndim > 1 else floats(found[0])
