"""The gains curve of a ranking: the share of the later failures that each share of the list had, from the top down."""

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, Ints, floats


def gains(score: Floats, later_failures: Floats, shares: Floats) -> Floats:
    """At these shares of the list. Positions that tie share their failures evenly, as in a random order."""
    _, tier, positions_by_tier = np.unique(-score, return_inverse=True, return_counts=True)
    return floats(np.interp(shares, _so_far(positions_by_tier), _so_far(np.bincount(tier, later_failures))))


def _so_far(counts: Floats | Ints) -> Floats:
    return floats(np.append(0, np.cumsum(counts)) / np.sum(counts))
