"""Damage that comes in equal shocks, which nobody sees: only their sum is found, on a sample of items."""

from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise.common.errors import InputError
from wearwise.reliability.degradation.passage import PassageChances, first_time
from wearwise.reliability.numerics.arrays import Floats, floats


class Shocks(NamedTuple):
    """A Poisson process of equal shocks: their rate, its standard error, and the damage that each does."""

    rate: float
    standard_error: float
    damage: float

    def at_rate(self, rate: float) -> "Shocks":
        """The same mean damage per unit of time, from shocks at another rate."""
        return Shocks(rate, self.standard_error, self.damage * self.rate / rate)


def fit_shocks(ages: Floats, damages: Floats, counts: Floats) -> Shocks:
    """Estimate the shocks from items' ages and total damage.

    The rate is the maximum-likelihood one from which items are undamaged. The size then follows from the total damage.
    """
    hit = damages > 0
    if hit.all() or not hit.any():
        raise InputError(
            f"items: {'all' if hit.any() else 'none'} of them are damaged, so the rate of shocks cannot be estimated. "
            "It takes both damaged and undamaged items."
        )
    hit_ages = ages[hit]
    hit_counts = counts[hit]
    rate = first_time(
        lambda rate: -floats(hit_counts @ (hit_ages / np.expm1(rate * hit_ages))), -floats(counts[~hit] @ ages[~hit])
    ).item()
    information = hit_counts @ (hit_ages / (2 * np.sinh(rate * hit_ages / 2))) ** 2
    return Shocks(rate, float(information**-0.5), float(counts @ damages / (counts @ ages) / rate))


class ShockedItems:
    """Items that each fail at the shock that uses up their capacity, which gives each an Erlang life."""

    def __init__(self, shocks: Shocks, capacities: Floats, counts: Floats) -> None:
        self._needed, kind = np.unique(np.ceil(capacities / shocks.damage * (1 - 1e-12)), return_inverse=True)
        self._rate = shocks.rate
        self._shares = np.bincount(kind, counts) / counts.sum()

    def _each(self, time: Floats) -> PassageChances:
        expected = self._rate * time[..., None]
        return PassageChances(special.gammainc(self._needed, expected), special.gammaincc(self._needed, expected))

    def chances(self, time: Floats) -> PassageChances:
        """The chances that an item picked at random has failed, and has survived, by each time."""
        by_capacity = self._each(time)
        return PassageChances(by_capacity.failed @ self._shares, by_capacity.surviving @ self._shares)

    def hazard_of_any(self, time: Floats, population: int) -> Floats:
        """Minus the log of the chance that none has failed, in a population made up like the sample."""
        return floats(population * (self._each(time).cumulative_hazard() @ self._shares))
