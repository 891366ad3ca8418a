"""Wear-out that early failures hide: flawed new units, or second orders for one failure, flatten a single fit."""

from typing import NamedTuple

import numpy as np

from wearwise.reliability.lifetimes.evidence import LifeEvidence
from wearwise.reliability.numerics.arrays import quietly
from wearwise.reliability.recurrence.power_law import power_law_profile

# The shares of the failures that are tried as the early ones.
_EARLY_SHARES = (0.1, 0.2, 0.3, 0.45, 0.6, 0.75)
_FEWEST_LATER = 10
# Several ages are tried, so each has to be this sure of this shape.
_CONFIDENCE, _CLEAR_SHAPE = 0.995, 1.2


class HiddenWearOut(NamedTuple):
    """What the units that outlived an age show."""

    age: float
    early_failures: int
    shape_interval: tuple[float, float]
    """At 90%, of the later failures."""


@quietly
def hidden_wear_out(evidence: LifeEvidence) -> HiddenWearOut | None:
    """For the least age beyond which the hazard clearly rises. None where there is no such age."""
    ages = evidence.failure_ages
    for age in np.quantile(ages, _EARLY_SHARES, method="lower").tolist() if len(ages) else ():
        later, outlived = ages[ages > age], evidence.end > age
        if len(later) < _FEWEST_LATER:
            break
        entry = np.maximum(evidence.entry[outlived], age)
        profile = power_law_profile(
            entry=entry, end=evidence.end[outlived], size=evidence.weight[outlived], failure_ages=later
        )
        shape = profile.fit().shape
        if shape.item() > _CLEAR_SHAPE and profile.shape_interval(shape, _CONFIDENCE)[0].item() > _CLEAR_SHAPE:
            lower, upper = profile.shape_interval(shape, 0.9)
            return HiddenWearOut(age, len(ages) - len(later), (lower.item(), upper.item()))
    return None
