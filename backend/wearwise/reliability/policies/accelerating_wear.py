"""Gamma wear that speeds up at a random age, beside fatal shocks, with one limit before the change and one after.

Only the wear is simulated. The shocks are independent of it, so they are averaged out exactly.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from wearwise.common.errors import InputError
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import TINY, Floats, Ints, floats
from wearwise.reliability.policies.wear_grid import StationaryGammaWear

Recognition = Literal["detected", "known", "blind"]

MOST_INSPECTIONS = 2000
_MOST_DRAWS = 10_000_000
_HALVINGS = 10


class TwoLimitPlan(NamedTuple):
    """An inspection interval, with one wear limit for before the acceleration is recognised and one for after."""

    interval: float
    normal_limit: float
    accelerated_limit: float
    recognition: Recognition
    """Whether the change is detected by a CUSUM that reaches `alarm_limit`, known at once, or ignored."""
    alarm_limit: float | None


@dataclass(frozen=True)
class AcceleratingWear:
    """The model and its costs: gamma wear that changes from `normal` to `accelerated` at `change_time`.

    A unit fails at `failure_level` or at a `shock`. A worn-out unit is down until its cycle ends.
    """

    normal: StationaryGammaWear
    accelerated: StationaryGammaWear
    change_time: Lifetime | None
    failure_level: float
    shock: Lifetime | None
    inspection_cost: float
    preventive_cost: float
    failure_cost: float
    downtime_cost_rate: float

    @cached_property
    def last_shock_age(self) -> float:
        """The age that practically no unit passes without a shock. Infinite with no shocks."""
        return self.shock.age_at(floats(18)).item() if self.shock else math.inf

    def typical_life(self) -> float:
        """A rough life of a unit left alone, which sets the scale of the search."""
        life = self.normal.typical_life(self.failure_level)
        if self.change_time and (change := self.change_time.quantile(floats(0.5)).item()) < life:
            life = change + (1 - change / life) * self.accelerated.typical_life(self.failure_level)
        return min(life, self.shock.quantile(floats(0.7)).item()) if self.shock else life

    def longest_life(self) -> float:
        """The age that about one unit in a million survives, if left alone."""
        life = self.normal.longest_life(self.failure_level, 1e-6)
        if self.change_time:
            change = self.change_time.age_at(floats(14)).item()
            fast = self.accelerated.longest_life(self.failure_level, 1e-6)
            life = min(max(life, fast), change + fast)
        return min(life, self.last_shock_age)

    def unshocked(self, age: Floats) -> Floats:
        """The probability of no shock by each age."""
        return self.shock.survival(age) if self.shock else np.ones_like(age)

    def time_unshocked(self, age: Floats) -> Floats:
        """The expected time without a shock, up to each age."""
        return self.shock.restricted_mean(age[:, None])[:, 0] if self.shock else age

    def evidence(self, rises: Floats, interval: float) -> Floats:
        """The CUSUM of the log-likelihood ratio for accelerated wear, after each of the `rises` (first axis)."""
        (slow, slow_rate), (fast, fast_rate) = (
            (w.shape_rate * interval, w.rate) for w in (self.normal, self.accelerated)
        )
        ratios = (fast - slow) * np.log(np.maximum(rises, TINY)) + (slow_rate - fast_rate) * rises
        ratios += (
            fast * math.log(fast_rate) - slow * math.log(slow_rate) - special.gammaln(fast) + special.gammaln(slow)
        )
        for row in range(1, len(ratios)):
            ratios[row] += np.maximum(ratios[row - 1], 0)
        return floats(ratios)


class SimulatedWear:
    """Simulated wear of units left alone, in even steps, until all have worn out or had a shock."""

    def __init__(self, model: AcceleratingWear, step: float, count: int, random: np.random.Generator) -> None:
        self.model = model
        self.step = step
        self.change = model.change_time.draw(random, (count,)) if model.change_time else np.full(count, np.inf)
        level = np.zeros(count)
        rises = list[Floats]()
        # The stretch within one mode in which each unit wore out: its ages, the levels then, and the shape rate.
        stretch = np.full((5, count), np.nan)
        while (level < model.failure_level).any() and len(rises) * step < model.last_shock_age:
            working = level < model.failure_level
            start = len(rises) * step
            if len(rises) >= min(MOST_INSPECTIONS, _MOST_DRAWS // count):
                raise InputError(
                    "inspection_interval: the longest lives span too many inspections to simulate. Give a longer "
                    "interval, or fewer replications."
                )
            before = np.clip(self.change - start, 0, step)
            rise = np.zeros(count)
            for wear, since, length in ((model.normal, 0 * before, before), (model.accelerated, before, step - before)):
                units = np.flatnonzero((level < model.failure_level) & (length > 0))
                gained = random.standard_gamma(wear.shape_rate * length[units]) / wear.rate
                rise[units] += gained
                level[units] += gained
                through = level[units] >= model.failure_level
                units = units[through]
                gained = gained[through]
                stretch[:4, units] = start + since[units], length[units], level[units] - gained, gained
                stretch[4, units] = wear.shape_rate
            rises.append(rise * working)
        self.rises = floats(rises or [np.zeros(count)])
        self.worn_out = self._moments_of_wearing_out(stretch, random)
        self.uptime = model.time_unshocked(np.minimum(self.worn_out, model.last_shock_age))

    def _moments_of_wearing_out(self, stretch: Floats, random: np.random.Generator) -> Floats:
        """The age at which each unit reached the failure level, by bisecting a gamma bridge.

        The share of a gamma rise that comes in the first half of its time has a beta distribution.
        """
        crossed = ~np.isnan(stretch[0])
        start, length, level, rise, shape_rate = stretch[:, crossed]
        for _ in range(_HALVINGS):
            length = length / 2
            shape = np.maximum(shape_rate * length, 1e-12)
            first = rise * random.beta(shape, shape)
            later = level + first < self.model.failure_level
            start = start + later * length
            level = level + later * first
            rise = np.where(later, rise - first, first)
        moments = np.full(len(crossed), np.inf)
        moments[crossed] = start + length / 2
        return moments

    def rate_never_inspected(self) -> float:
        """The long-run cost rate with no inspections, when only a shock leads to a renewal."""
        model = self.model
        if model.shock is None or not np.isfinite(life := model.shock.mean().item()):
            return model.downtime_cost_rate
        return float(model.failure_cost + model.downtime_cost_rate * max(life - self.uptime.mean(), 0)) / life


class InspectedPaths:
    """The simulated wear as seen at every `steps`-th step. Index k stands for inspection k + 1."""

    def __init__(self, paths: SimulatedWear, steps: int = 1) -> None:
        self._paths = paths
        self.interval = steps * paths.step
        model = paths.model
        self._rises = floats(
            [paths.rises[first : first + steps].sum(axis=0) for first in range(0, len(paths.rises), steps)]
        )
        self._levels = np.cumsum(self._rises, axis=0)
        self._ages = self.interval * np.arange(1.0, len(self._rises) + 1)
        self._unshocked = model.unshocked(self._ages)
        self._lengths = model.time_unshocked(self._ages)
        self._failed_at = np.searchsorted(self._ages, paths.worn_out)

    @cached_property
    def _most_evidence(self) -> Floats:
        return np.maximum.accumulate(self._paths.model.evidence(self._rises, self.interval), axis=0)

    def recognised_at(self, recognition: Recognition, alarm_limit: float | None) -> Ints:
        """For each unit, the index of the inspection at which the change is recognised. Past the last if never."""
        if recognition == "known":
            return np.searchsorted(self._ages * (1 + 1e-12), self._paths.change)
        if recognition == "blind" or alarm_limit is None:
            return np.full(len(self._failed_at), len(self._ages))
        return np.asarray((self._most_evidence < alarm_limit).sum(axis=0))

    def reached_at(self, limits: Floats) -> Ints:
        """By limit and unit, the index of the inspection at which the limit is reached or the cycle ends anyway.

        The limits must be sorted.
        """
        count = len(self._failed_at)
        passed = np.searchsorted(limits, self._levels, side="right") * count + np.arange(count)
        short = np.bincount(passed.ravel(), minlength=(len(limits) + 1) * count).reshape(-1, count).cumsum(axis=0)
        return np.asarray(np.minimum(short[:-1], np.minimum(self._failed_at, len(self._ages) - 1)))

    def outcomes(self, ended_at: Ints) -> tuple[Floats, Floats]:
        """The expected cost and length of each cycle, given the index of the inspection that ends it."""
        model = self._paths.model
        planned = model.preventive_cost * self._unshocked + model.failure_cost * (1 - self._unshocked)
        planned += model.inspection_cost * np.cumsum(self._unshocked)
        last = np.minimum(self._failed_at, len(self._ages) - 1)
        if_failed = (model.failure_cost - model.preventive_cost) * self._unshocked[last]
        if_failed += model.downtime_cost_rate * np.maximum(self._lengths[last] - self._paths.uptime, 0)
        return planned[ended_at] + if_failed * (ended_at >= self._failed_at), self._lengths[ended_at]

    def cycles(self, plan: TwoLimitPlan) -> tuple[Floats, Floats, Floats]:
        """Each simulated cycle's cost, length and probability of ending in failure, under the plan."""
        accelerated, normal = self.reached_at(floats([plan.accelerated_limit, plan.normal_limit]))
        ended_at = np.minimum(normal, np.maximum(self.recognised_at(plan.recognition, plan.alarm_limit), accelerated))
        return *self.outcomes(ended_at), 1 - self._unshocked[ended_at] * (ended_at < self._failed_at)
