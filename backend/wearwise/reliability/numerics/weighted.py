"""Quantiles of weighted points."""

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, floats, quietly


@quietly
def quantiles(values: Floats, weights: Floats, shares: Floats) -> Floats:
    """Weighted quantiles at the probabilities `shares`, interpolated linearly.

    `values` has a row for each weight, and the result has a row for each share.
    """
    columns = np.ascontiguousarray(values.T).reshape(-1, len(weights))
    order = columns.argsort(axis=1)
    sorted_weights = weights.take(order)
    reached = sorted_weights.cumsum(axis=1)
    sorted_weights /= 2
    reached -= sorted_weights
    wanted = (shares * weights.sum())[:, None]
    rows = np.arange(len(columns))
    passed = np.where(reached[:, -1] > wanted, (reached > wanted[..., None]).argmax(axis=-1), len(weights))
    left, right = np.maximum(passed - 1, 0), np.minimum(passed, len(weights) - 1)
    low = columns[rows, order[rows, left]]
    high = columns[rows, order[rows, right]]
    start = reached[rows, left]
    share = (wanted - start) / (reached[rows, right] - start)
    result = np.where((high == low) | (wanted == start), low, low + share * (high - low))
    return result if values.ndim > 1 else floats(result[:, 0])


def normalised(log_weights: Floats) -> Floats:
    """Weights that add up to 1, from their logs."""
    weights: Floats = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()
    return weights
