"""Quantiles of weighted points."""

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, floats, quietly


@quietly
def quantiles(values: Floats, weights: Floats, shares: Floats) -> Floats:
    """Weighted quantiles at the probabilities `shares`, interpolated linearly.

    `values` has a row for each weight, and the result has a row for each share.
    """
    columns = np.ascontiguousarray(np.atleast_2d(values.T))
    order = np.argsort(columns, axis=1)
    sorted_weights = weights[order]
    reached = np.cumsum(sorted_weights, axis=1) - sorted_weights / 2
    wanted = (shares * weights.sum())[:, None]
    rows = np.arange(len(columns))
    passed = np.count_nonzero(reached <= wanted[..., None], axis=-1)
    left, right = np.maximum(passed - 1, 0), np.minimum(passed, len(weights) - 1)
    low = columns[rows, order[rows, left]]
    high = columns[rows, order[rows, right]]
    start = reached[rows, left]
    share = (wanted - start) / (reached[rows, right] - start)
    result = np.where((high == low) | (wanted == start), low, low + share * (high - low))
    return result if values.ndim > 1 else floats(result[:, 0])
