"""The gains curve of a ranking: the share of the later failures that each share of the list had, from the top down."""

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, floats, running_total


def gains(score: Floats, later_failures: Floats, shares: Floats) -> Floats:
    """At these shares of the list. Positions that tie share their failures evenly, as in a random order."""
    order = (-score).argsort()
    ranked = score[order]
    (tier_starts,) = np.concatenate([[True], ranked[1:] != ranked[:-1], [True]]).nonzero()
    caught = running_total(later_failures[order])[tier_starts]
    return floats(np.interp(shares, tier_starts / len(score), caught / caught[-1]))
