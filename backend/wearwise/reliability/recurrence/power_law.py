"""The power-law process (Crow-AMSAA): by age t a repaired unit has failed (t / scale)^shape times on average."""

import numpy as np

from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.lifetimes.weibull_profile import WeibullProfile
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.recurrence.trend import Recurrences


def power_law_profile(*, entry: Floats, end: Floats, size: Floats, failure_ages: Floats) -> WeibullProfile:
    """The likelihood of `failure_ages` among units watched from the age `entry` to `end`, failing in step with `size`.

    Which unit had which failure does not bear on the fit.
    """
    none, each = np.zeros(len(failure_ages)), np.ones(len(failure_ages))
    return WeibullProfile(
        time=np.concatenate([end, failure_ages]),
        entry=np.concatenate([entry, none]),
        failures=np.concatenate([np.zeros(len(end)), each]),
        weight=np.concatenate([size, none]),
    )


def expected_ahead(data: Recurrences, model: Weibull, age: float, length: float) -> tuple[float, float]:
    """The failures to expect of a unit from `age` on, and the variance of the log of that, by the delta method."""

    def moments(entry: Floats, end: Floats) -> Floats:
        """The sum over the stretches of H, and its first two derivatives in the shape, each times a power of it."""
        hazards = model.cumulative_hazard(np.array([end, entry]))
        logs = np.log(np.where(hazards > 0, hazards, 1))
        return floats([np.subtract(*(hazards * logs**power)).sum() for power in range(3)])

    (total, first, second), ahead = moments(data.entry, data.end), moments(floats([age]), floats([age + length]))
    information = len(data.ages) + second - first**2 / total
    return float(ahead[0]), float(1 / total + (ahead[1] / ahead[0] - first / total) ** 2 / information)
