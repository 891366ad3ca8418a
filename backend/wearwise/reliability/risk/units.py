"""Many positions with lifetimes and costs of their own, in the form that work over periods takes them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, Ints, floats

Hazards = Callable[[Ints, Floats], Floats]
"""From some units' numbers, and a row of ages for each, to the cumulative hazards at those ages."""


class Units(NamedTuple):
    """The hazards, present ages and costs of many units. Arrays have a value for each."""

    life: Hazards
    """Of the failures that end in a renewal."""
    repairs: Hazards
    age: Floats
    preventive_cost: Floats
    failure_cost: Floats
    repair_cost: Floats
    later: tuple[Hazards, Hazards] | None = None
    """The two hazards of the units that follow, where those are not like the present ones."""

    @property
    def successors(self) -> "Units":
        """The units that follow these."""
        return self._replace(life=self.later[0], repairs=self.later[1], later=None) if self.later else self


def of_lifetimes(lifetimes: Sequence[Lifetime | None]) -> Hazards:
    """None is a kind of failure that does not happen."""

    def hazards(units: Ints, ages: Floats) -> Floats:
        found = np.zeros(ages.shape)
        for row, unit in enumerate(units.tolist()):
            if lifetime := lifetimes[unit]:
                found[row] = lifetime.cumulative_hazard(ages[row][:, None])[:, 0]
        return found

    return hazards


def of_weibulls(shape: Floats, scale: Floats) -> Hazards:
    """An infinite scale is a kind of failure that does not happen."""
    return lambda units, ages: floats((ages / scale[units, None]) ** shape[units, None])


def hazard_rises(cumulative: Floats) -> Floats:
    """From each age to the next. A unit that is past its longest life fails at once."""
    return floats(np.clip(np.nan_to_num(np.diff(cumulative), nan=np.inf), 0, 1e100))
