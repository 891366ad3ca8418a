"""The time until wear first reaches a limit, and the table that makes a lifetime of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise.common.errors import InputError
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.lifetimes.bounded import Constant
from wearwise.reliability.lifetimes.tabulated import Tabulated
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.numerics.optimise import minimise
from wearwise.reliability.numerics.roots import bisect

SOONEST, LATEST = 1e-39, 1e39
NEGLIGIBLE_SHARE = 1e-4
OUT_OF_RANGE = "The life is too long or too short to compute. Check the parameters and their units."
_MOST_ROWS = 400
_TABLE_TOLERANCE = 1e-6


class PassageChances(NamedTuple):
    """The probabilities of having reached the limit and of not. Either may be too small to get from the other."""

    failed: Floats
    surviving: Floats

    @quietly
    def cumulative_hazard(self) -> Floats:
        """H = -log S, from whichever of the two probabilities is the more precise."""
        failed, surviving = np.clip(self.failed, 0, 1), np.clip(self.surviving, 0, 1)
        return np.where(failed < 0.5, -np.log1p(-failed), -np.log(surviving))


def reflected_term(near: Floats, far: Floats) -> Floats:
    """exp((far^2 - near^2) / 2) Phi(-far), whose factors would overflow and underflow."""
    return floats(np.exp(-(near**2) / 2) * special.erfcx(far / np.sqrt(2)) / 2)


def first_time(rising: Callable[[Floats], Floats], heights: Floats) -> Floats:
    """The time at which a rising function reaches each height, or `LATEST` if it never does."""
    low, high = (np.full(heights.shape, np.log(bound)) for bound in (SOONEST, LATEST))
    log_times = bisect(lambda log_time: rising(np.exp(log_time)) - heights, low, high, steps=54)
    return np.where(log_times < high, np.exp(log_times), LATEST)


@dataclass(frozen=True)
class Passage:
    """The distribution of a first-passage time, counted from now. Some units may never reach the limit."""

    chances: Callable[[Floats], PassageChances]
    standard_error: float | None = None
    """The standard error of the mean time, if it was simulated."""
    approximation_error: float = 0.0
    """How far from its proper total an approximate density was, before it was scaled."""

    @classmethod
    def through(
        cls,
        times: Floats,
        known: PassageChances,
        *,
        standard_error: float | None = None,
        approximation_error: float = 0.0,
    ) -> "Passage":
        """Interpolate the distribution from its values at some times. A unit that survives the last never fails."""
        hazards = known.cumulative_hazard()
        if np.isnan(hazards).any():
            raise InputError(OUT_OF_RANGE)
        table = _table(times, hazards)
        last = hazards[-1]

        def chances(after: Floats) -> PassageChances:
            hazard = np.minimum(table.cumulative_hazard(after), last)
            return PassageChances(-np.expm1(-hazard), np.exp(-hazard))

        return cls(chances, standard_error, approximation_error)

    def stretched(self, about: float, factor: float) -> "Passage":
        """The same with each time's distance from `about`, on a log scale, multiplied by `factor`."""
        if factor == 1:
            return self
        return replace(self, chances=lambda after: self.chances(about * (after / about) ** (1 / factor)))

    def given_not_yet(self) -> "Passage":
        """The same for a unit that is not at the limit now, where an uncertain level gives that some chance."""
        now = self.chances(floats(SOONEST))

        def chances(after: Floats) -> PassageChances:
            failed, surviving = self.chances(after)
            return PassageChances(np.maximum(failed - now.failed, 0) / now.surviving, surviving / now.surviving)

        if not now.surviving > 1e-6:
            raise InputError("By its readings together, the unit has reached the failure level, so no life is left.")
        return replace(self, chances=chances)

    def cumulative_hazard(self, after: Floats) -> Floats:
        """H = -log S at each time from now."""
        return self.chances(after).cumulative_hazard()

    def survival(self, after: Floats) -> Floats:
        """The probability of not having reached the limit by each time from now."""
        return np.where(after > 0, np.exp(-self.cumulative_hazard(np.maximum(after, SOONEST))), 1.0)

    @cached_property
    def never(self) -> float:
        """The share of units that never reach the limit."""
        return self.survival(floats(LATEST)).item()

    def quantiles(self, shares: Floats) -> Floats:
        """The times by which these shares of units have reached the limit. Infinite where they never do."""
        times = first_time(self.cumulative_hazard, -np.log1p(-shares))
        return np.where(times < LATEST, times, np.inf)

    def mean(self) -> float:
        """The mean time to the limit. Infinite if more than a negligible share of units never reaches it."""
        return np.inf if self.never > NEGLIGIBLE_SHARE else self.lifetime.mean().item()

    @cached_property
    def lifetime(self) -> Lifetime:
        """The distribution as a tabulated `Lifetime`, for use in policies.

        If some units never fail, the table ends when nearly all the others have, and its tail makes them fail too.
        """
        if self.never > 1 - 1e-6:
            raise InputError("Fewer than one unit in a million ever reaches the limit. Check it, and the units.")
        if np.isnan(self.never) or not self.cumulative_hazard(floats(SOONEST)).item() < 1e-3:
            raise InputError(OUT_OF_RANGE)
        last = -np.log(self.never + 0.01 * self.never * (1 - self.never) + 1e-10)
        heights = last * np.append(np.geomspace(1e-10, 1e-3, 16, endpoint=False), np.geomspace(1e-3, 1, 32))
        times = np.unique(first_time(self.cumulative_hazard, heights))
        if times[-1] < times[0] * (1 + 1e-8):
            return Constant(times[-1])
        for _ in range(12):
            table = _table(times, self.cumulative_hazard(times))
            middles = np.sqrt(table.ages[:-1] * table.ages[1:])
            # Errors in the slopes at a gap's ends can cancel at its middle, so it is checked on either side.
            checked = np.sqrt(middles * np.stack([table.ages[:-1], table.ages[1:]]))
            survival = self.survival(checked)
            errors = np.max(np.abs(table.survival(checked) - survival) / np.maximum(1 - survival, 0.01), axis=0)
            worst = np.argsort(-errors)[: min(int(np.sum(errors > _TABLE_TOLERANCE)), _MOST_ROWS - len(table.ages))]
            if not len(worst):
                break
            times = np.union1d(table.ages, middles[worst])
        return table

    def trade_off(self, age: float) -> float | None:
        """The wait that maximises (age + wait) times survival. None if that has no peak while units still fail."""
        waits = np.unique(self.quantiles((1 - self.never) * np.append(1e-9, np.linspace(0.001, 0.99, 60))))
        best = minimise(lambda wait: -(age + wait) * self.survival(wait), waits[:, None], cheap=True)
        if -best.cost_rate.item() <= age:
            return 0.0
        return None if len(waits) > 1 and best.interval.item() >= waits[-1] else best.interval.item()


def _table(times: Floats, hazards: Floats) -> Tabulated:
    """A lifetime through these cumulative hazards, without the rows that rounding has left level or falling."""
    usable = (hazards > 1e-30) & (hazards < 700)
    times = times[usable]
    hazards = hazards[usable]
    rising = hazards > np.maximum.accumulate(np.append(0, hazards))[:-1] * (1 + 1e-11)
    rising &= times > np.append(0, times)[:-1] * (1 + 1e-12)
    if rising.sum() < 2:
        raise InputError("The life has too little scatter to compute. Check the parameters and their units.")
    return Tabulated(times[rising], hazards[rising])
