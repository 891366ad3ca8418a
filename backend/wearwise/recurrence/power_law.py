"""The power-law process (Crow-AMSAA): by age t a repaired unit has failed (t / scale)^shape times on average."""

import numpy as np

from wearwise.lifetimes.weibull_profile import WeibullProfile
from wearwise.numerics.arrays import Floats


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
