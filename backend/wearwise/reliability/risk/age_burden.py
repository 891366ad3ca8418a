"""What a unit's age will cost in future, beyond what a new unit would: the value that is left at a horizon.

Under the best age policy, with g its equivalent cost rate and d the discount rate, the burden W solves

    W(a) = min(cp, the least over T of the discounted costs from age a to a renewal at T, less g a unit of time).

So W(0) = 0, and W = cp for a unit that is due. Where old units are the safer ones it is negative. d may be 0.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise.reliability.numerics.arrays import Floats, Ints, floats
from wearwise.reliability.risk.units import Units, hazard_rises

_STEPS = 480
_REACH = 1e4


class AgeBurden(NamedTuple):
    """Each unit's burden W, tabulated against its age."""

    ages: Floats
    """A row for each unit: zero, and then evenly spaced on a logarithmic scale."""
    burden: Floats
    median_life: Floats
    """To the step below. Huge where lives do not end."""
    rate: Floats
    """g, as a column."""

    def at(self, ages: Floats) -> Floats:
        """W at these ages, interpolated. They have a row for each unit."""
        first, ratio = self.ages[:, 1:2], self.ages[:, 2:3] / self.ages[:, 1:2]
        left = np.clip(np.log(np.maximum(ages / first, 1e-9)) / np.log(ratio) + 1, 0, _STEPS - 1).astype(int)
        (low, high), (below, above) = (
            (np.take_along_axis(table, left, 1), np.take_along_axis(table, left + 1, 1))
            for table in (self.ages, self.burden)
        )
        return floats(below + (above - below) * (ages - low) / (high - low))

    def of(self, rows: Ints) -> "AgeBurden":
        """Some of the units."""
        return AgeBurden(*(each[rows] for each in self))


def age_burden(
    units: Units,
    which: Ints,
    *,
    horizon: float,
    discount_rate: float,
    rate: Floats | None = None,
    least: float = -np.inf,
) -> AgeBurden:
    """`rate` is that of the units that will follow, where they differ from these. W stays above `least`."""
    spread = np.geomspace(horizon / _REACH, (units.age[which] + horizon) * _REACH, _STEPS, axis=1)
    ages = np.column_stack([np.zeros(len(which)), spread])
    life, steps, renewal = units.life(which, ages), np.diff(ages), units.preventive_cost[which]
    ending, patched = hazard_rises(life), hazard_rises(units.repairs(which, ages))
    # Within a step both hazards are taken to be constant.
    fading = ending + discount_rate * steps
    running, kept = special.exprel(-fading), np.exp(-fading)
    cost = running * (units.failure_cost[which, None] * ending + units.repair_cost[which, None] * patched)
    time = running * steps
    reached = np.cumprod(kept, axis=1)
    started = np.column_stack([np.ones(len(which)), reached[:, :-1]])
    rates = (np.cumsum(started * cost, axis=1) + renewal[:, None] * reached) / np.cumsum(started * time, axis=1)
    rate = rates.min(axis=1, keepdims=True) if rate is None else rate
    excess = (cost - rate * time).T.copy()
    burden = np.tile(renewal, (_STEPS + 1, 1))
    for step in reversed(range(_STEPS)):
        burden[step] = np.minimum(renewal, np.maximum(excess[step] + kept[:, step] * burden[step + 1], least))
    return AgeBurden(ages, burden.T, np.where(life < np.log(2), ages, 0).max(axis=1), rate)
