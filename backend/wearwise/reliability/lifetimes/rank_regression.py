"""A Weibull by least squares on median ranks, with a failure-free period that straightens the plot."""

import numpy as np
from scipy import optimize

from wearwise.reliability.numerics.arrays import Floats


def median_ranks(count: int) -> Floats:
    """The median rank of each of `count` sorted failures, by Benard's approximation."""
    return (np.arange(1, count + 1) - 0.3) / (count + 0.4)


def _heights(count: int) -> Floats:
    return np.log(-np.log1p(-median_ranks(count)))


def regress(ages: Floats, location: float) -> tuple[float, float, float]:
    """The Weibull shape, scale and squared correlation, by regressing the plot's heights on the sorted log ages."""
    x, y = np.log(ages - location), _heights(len(ages))
    (spread, both), (_, height_spread) = np.cov(x, y)
    shape = both / spread
    return float(shape), float(np.exp(x.mean() - y.mean() / shape)), float(shape * both / height_spread)


def straightening_location(ages: Floats) -> float:
    """The least failure-free period at which a parabola through the Weibull plot has no curvature.

    It is zero unless the plot bends downwards.
    """
    y = _heights(len(ages))

    def bend(location: float) -> float:
        x = np.log(ages - location)
        return float(np.polyfit((x - x.mean()) / x.std(), y, 2)[0])

    tried = ages[0] * (1 - np.geomspace(1, 1e-12, 60))
    straight = next((number for number, trial in enumerate(tried.tolist()) if bend(trial) >= -1e-12), 0)
    if not straight:
        return 0.0
    low, high = tried[straight - 1 : straight + 1].tolist()
    return float(optimize.brentq(lambda trial: bend(trial) + 1e-12, low, high, xtol=1e-12 * high))
