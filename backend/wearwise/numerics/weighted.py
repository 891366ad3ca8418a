"""Quantiles of weighted points."""

import numpy as np

from wearwise.numerics.arrays import Floats, floats


def quantiles(values: Floats, weights: Floats, shares: Floats) -> Floats:
    """`values` has a row for each weight, and the result a row for each share."""
    if values.ndim > 1:
        return np.column_stack([quantiles(column, weights, shares) for column in values.T])
    order = np.argsort(values)
    reached = np.cumsum(weights[order]) - weights[order] / 2
    return floats(np.interp(shares * weights.sum(), reached, values[order]))
