"""What positions cost, period by period, between planned renewals. A failure brings a new unit, which may fail too.

Each amount solves the renewal equation Z(t) = z(t) + integral of Z(t - x) dF(x), where z is what accrues within the
first life. Z is taken as linear within a step, as in `wearwise.reliability.lifetimes.renewal`.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise.common.errors import InputError
from wearwise.reliability.numerics.arrays import Floats, Ints, quietly
from wearwise.reliability.numerics.series import multiply, reciprocal
from wearwise.reliability.risk.age_burden import AgeBurden, age_burden
from wearwise.reliability.risk.units import Units, hazard_rises

_STEPS_A_LIFE, _FEWEST_STEPS, _MOST_STEPS = 32, 120, 8000
_UNITS_AT_ONCE, _VALUES_AT_ONCE = 2000, 250_000


class Accrued(NamedTuple):
    """A row for each unit, and a column for 0, 1, 2, ... periods without a planned renewal."""

    failures: Floats
    cost: Floats
    discounted_cost: Floats
    """To the start of those periods."""
    burden: Floats
    """Of the age of whichever unit is then in place. See `wearwise.reliability.risk.age_burden`."""


class ShortLifeError(InputError):
    """A unit's life is too short beside the horizon for the grid to follow it."""

    def __init__(self, unit: int) -> None:
        super().__init__("lasts too short a time beside the horizon. Check its units, or plan fewer periods.")
        self.unit = unit


@quietly
def accrue(units: Units, *, periods: int, length: float, discount_rate: float) -> tuple[Accrued, Accrued]:
    """From each unit's present age, and from new."""
    count, horizon = len(units.age), periods * length
    found = np.empty((2, len(Accrued._fields), count, periods + 1))
    for part in np.array_split(np.arange(count), -(-count // _UNITS_AT_ONCE)):
        own = new = age_burden(units.successors, part, horizon=horizon, discount_rate=discount_rate)
        if units.later:
            own = age_burden(units, part, horizon=horizon, discount_rate=discount_rate, rate=new.rate)
        wanted = _STEPS_A_LIFE * horizon / np.minimum(own.median_life, new.median_life)
        # The present unit ends once, however soon.
        if horizon / new.median_life.min() > _MOST_STEPS / 2:
            raise ShortLifeError(int(part[new.median_life.argmin()]))
        doublings = np.ceil(np.log2(np.clip(wanted, _FEWEST_STEPS, _MOST_STEPS) / _FEWEST_STEPS))
        for each in np.unique(doublings).tolist():
            alike, within = np.flatnonzero(doublings == each), -(-_FEWEST_STEPS * 2 ** int(each) // periods)
            times = np.linspace(0, horizon, within * periods + 1)
            for rows in np.array_split(alike, -(-len(alike) * len(times) // _VALUES_AT_ONCE)):
                amounts = _on_grid(units, part[rows], (own.of(rows), new.of(rows)), times, discount_rate)
                found[:, :, part[rows]] = amounts[..., ::within]
    return Accrued(*found[0]), Accrued(*found[1])


def _on_grid(
    units: Units, which: Ints, burdens: tuple[AgeBurden, AgeBurden], times: Floats, discount_rate: float
) -> Floats:
    def first_life(kind: Units, age: Floats, burden: AgeBurden) -> tuple[Floats, Floats]:
        """Its failures, repairs and burden by each time; and one less the weights of the time at which it ends."""
        ages = age[:, None] + np.append(times, times[-1] + times[1])
        ending = hazard_rises(kind.life(which, ages))
        hazard = _so_far(ending[:, :-1])
        running = np.exp(-hazard) * special.exprel(-ending)
        repairs = _so_far((running * hazard_rises(kind.repairs(which, ages)))[:, :-1])
        amounts = np.array([-np.expm1(-hazard), repairs, np.exp(-hazard) * burden.at(ages[:, :-1])])
        return amounts, np.diff(running, prepend=0)

    own, own_kernel = first_life(units, units.age[which], burdens[0])
    new, kernel = first_life(units.successors, np.zeros(len(which)), burdens[1])
    if new[0].any() or own[0].any():
        new = multiply(new, reciprocal(kernel), len(times))
        own = own + new - multiply(new, own_kernel, len(times))
    discount = np.exp(-discount_rate * times[:-1]) * special.exprel(-discount_rate * times[1])

    def accrued(renewals: Floats, repairs: Floats, left: Floats) -> list[Floats]:
        # The transform's rounding must not make a count fall.
        ended, patched = (np.maximum(np.diff(each), 0) for each in (renewals, repairs))
        cost = units.failure_cost[which, None] * ended + units.repair_cost[which, None] * patched
        return [_so_far(ended + patched), _so_far(cost), _so_far(cost * discount), left]

    return np.array([accrued(*own), accrued(*new)])


def _so_far(steps: Floats) -> Floats:
    return np.column_stack([np.zeros(len(steps)), np.cumsum(steps, axis=1)])
