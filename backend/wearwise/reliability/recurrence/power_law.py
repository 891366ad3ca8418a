"""The power-law process (Crow-AMSAA): by age t a repaired unit has failed (t / scale)^shape times on average."""

import numpy as np

from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.lifetimes.weibull_profile import WeibullProfile
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.recurrence.trend import Recurrences


def power_law_profile(*, entry: Floats, end: Floats, size: Floats, failure_ages: Floats) -> WeibullProfile:
    """The profile likelihood of `failure_ages`, for units observed from the age `entry` to `end`.

    A unit's intensity is proportional to its `size`. Which unit had which failure does not bear on the fit.
    """
    zeros = np.zeros(len(failure_ages))
    ones = np.ones(len(failure_ages))
    return WeibullProfile(
        time=np.concatenate([end, failure_ages]),
        entry=np.concatenate([entry, zeros]),
        failures=np.concatenate([np.zeros(len(end)), ones]),
        weight=np.concatenate([size, zeros]),
    )


def expected_ahead(data: Recurrences, model: Weibull, age: float, length: float) -> tuple[float, float]:
    """A unit's expected failures in the `length` after `age`, and the variance of their log (delta method)."""

    def moments(entry: Floats, end: Floats) -> Floats:
        """The sum over the stretches of H, and its first two derivatives in the shape, each times a power of it."""
        hazards = model.cumulative_hazard(np.array([end, entry]))
        logs = np.log(np.where(hazards > 0, hazards, 1))
        return floats([np.subtract(*(hazards * logs**power)).sum() for power in range(3)])

    total, first, second = moments(data.entry, data.end)
    ahead = moments(floats([age]), floats([age + length]))
    information = len(data.ages) + second - first**2 / total
    return float(ahead[0]), float(1 / total + (ahead[1] / ahead[0] - first / total) ** 2 / information)
