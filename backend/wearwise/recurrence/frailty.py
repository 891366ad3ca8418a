"""Lasting differences between repaired units, as a gamma-distributed factor on each one's failure rate."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from wearwise.numerics.arrays import Floats

# Twice the gain in log-likelihood that chance gives 1% of the time, for a variance tested at its bound of zero.
_CLEAR_DIFFERENCE = 5.412


@dataclass(frozen=True)
class Frailty:
    """Each unit's factor, given its own record: gamma distributed with this `shape` and `mean`."""

    shape: Floats
    mean: Floats


def fit_frailty(observed: Floats, expected: Floats) -> Frailty | None:
    """Weigh each unit's count against what the pooled model `expected` of it. None unless units clearly differ.

    Counts are then negative binomial, and a unit's factor is (k + observed) / (k + expected), with k fitted.
    """

    def gain_over_poisson(log_k: float) -> float:
        k = np.exp(log_k)
        mixing = special.gammaln(k + observed) - special.gammaln(k) - observed * log_k
        return float(np.sum(mixing - (k + observed) * np.log1p(expected / k) + expected))

    best = optimize.minimize_scalar(lambda log_k: -gain_over_poisson(log_k), bounds=(-5, 10), method="bounded")
    if not -2 * best.fun > _CLEAR_DIFFERENCE:
        return None
    k = np.exp(best.x)
    return Frailty(k + observed, (k + observed) / (k + expected))
