"""The long-run cost of renewal against its age, over the posterior of a group's fits against age."""

import math
from copy import copy
from functools import cached_property
from typing import Self

import numpy as np
from scipy import optimize

from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.hazards import Hazard
from wearwise.planning.schemas.plan import Band, Constraint, Saving, Sensitivity
from wearwise.planning.strategies.costing.point_estimate import (
    PointEstimate,
    missing_costs,
    point_estimate_of,
    prices_of,
    thin_costs,
)
from wearwise.planning.strategies.costing.rounding import RoundedInterval, round_interval
from wearwise.reliability.numerics.arrays import TINY, Floats, floats, significant
from wearwise.reliability.numerics.interpolation import few_nodes
from wearwise.reliability.numerics.weighted import quantiles
from wearwise.reliability.policies.constrained_cost import MOST_VISITS_IN_A_LIFE, AsBlock, AtVisits, OnRounds
from wearwise.reliability.policies.expected_cost import (
    Frequencies,
    Plausible,
    Prices,
    RenewalPolicy,
    UncertainRenewal,
    ages_for,
)
from wearwise.specs.policies import CostCurve

NEAR_BEST = 0.03
"""An interval that costs no more than this share above the best is as good for practical purposes."""
_RANGE = floats([0.05, 0.95])
# Times the oldest age on record.
_REACH = 1.5
_MOST_TIMES_A_RENEWAL = 1000
_CURVE_POINTS, _ROUNDING = 90, 1e-9
_LEAST_DIP = 1e-6
_LOG_FACTOR_STEP = 0.3
_DRAWS_UNDER_A_CONSTRAINT = 160
# By what factor a cost may well be out.
_ERROR_IF_GIVEN, _ERROR_IF_ESTIMATED = 1.5, 2.0


def _restricts(constraint: Constraint | None, typical_life: float, *, ends_lives: bool) -> bool:
    """Whether a constraint changes the cost curve, rather than only moving the dates."""
    if constraint is None:
        return False
    step = constraint.visit_interval_days
    return step * MOST_VISITS_IN_A_LIFE >= typical_life if step else ends_lives


def under_constraint(
    plausible: Plausible, ages: Floats, constraint: Constraint | None, *, typical_life: float
) -> RenewalPolicy:
    """The renewal policy that matches a working constraint."""
    ends_lives = plausible.life is not None
    restricts = _restricts(constraint, typical_life, ends_lives=ends_lives)
    step = constraint.visit_interval_days if constraint else None
    if constraint and constraint.counts_visits and step and (ends_lives or restricts):
        return AtVisits(plausible, ages, step)
    if not restricts:
        return UncertainRenewal(plausible, ages)
    if step:
        return OnRounds(plausible, ages, step=step, typical=typical_life)
    return AsBlock(plausible, ages, typical=typical_life)


def renewal_of(group: FittedGroup, around: float) -> RenewalPolicy:
    """A group's renewal policy over its posterior, worked out in detail near the age `around`."""
    hazard = group.life or group.repairs
    assert hazard
    life = group.life.plausible if group.life else None
    typical_life = float(np.exp(life.weights @ life.points.log_median)) if life else around
    if group.imperfect:
        count = len(group.imperfect.draws.effect)
        plausible = Plausible(np.full(count, 1 / count), None, group.imperfect.mean_repairs)
    else:
        is_costly = life and _restricts(group.constraint, typical_life, ends_lives=True)
        repairs = group.repairs.plausible if group.repairs else None
        plausible = Plausible.of(life, repairs, count=_DRAWS_UNDER_A_CONSTRAINT if is_costly else None)
    ages = ages_for(hazard.plausible, ends_lives=hazard.ends_lives, around=around)
    return under_constraint(plausible, ages, group.constraint, typical_life=typical_life)


def reach_of(hazard: Hazard) -> float:
    """The greatest age that the records can speak for. With experience of the life, there is no limit."""
    is_stated = hazard.experience and hazard.experience.life_days
    return math.inf if is_stated or not hazard.evidence.oldest else _REACH * hazard.evidence.oldest


class ReplacementCosts:
    """Costs for one typical position and one day. Ages are in days, and an infinite one is running to failure."""

    def __init__(self, group: FittedGroup) -> None:
        assert group.main
        self._group, self.main = group, group.main
        self.prices = prices_of(group.costs)
        around = self.main.typical_age
        self._renewal = self._renewal_near(around)
        self.frequencies = self._renewal.frequencies()
        best = self.frequencies.best_age(self.prices)
        curve = self.frequencies.expected(self.prices)
        # Where the curve only levels off, its lowest point is wherever rounding puts it.
        has_a_dip = best < self._ages[-2] and curve.min() < (1 - _LEAST_DIP) * curve[-1]
        if has_a_dip and not around / 8 < best < 3 * around:
            # The best age lies where the curve is coarse.
            self._renewal = self._renewal_near(best)
            self.frequencies = self._renewal.frequencies()
        self.best = self._best_age(self.frequencies, self.prices)

    @classmethod
    def of(cls, group: FittedGroup) -> Self | None:
        """None where the fits say too little, or a cost is missing or rests on one or two booked ones."""
        return cls(group) if group.main and not missing_costs(group) and not thin_costs(group) else None

    @property
    def reach(self) -> float:
        """See `reach_of`."""
        return reach_of(self.main)

    def is_out_of_reach(self, age: float) -> bool:
        """Any rise in repairs pays for renewal in the end, so such an age is a figure and not advice.

        Where lives end in failure, the best age within reach is advised instead, if it pays.
        """
        return not self._group.life and age > self.reach

    @property
    def is_held_back(self) -> bool:
        """Whether a later age than the records can speak for might cost less."""
        return bool(self._group.life) and self.best == self.reach

    @cached_property
    def ages_today(self) -> Floats | None:
        """Where PM tasks renew any position: each one's age at renewal, which is infinite for never."""
        today = self._group.renewed_today
        return (
            None if today is None else np.nan_to_num(today.days * self._group.present.pace, nan=np.inf, posinf=np.inf)
        )

    def kept_to(self, interval: RoundedInterval) -> Self:
        """The same costs, with this interval in the place of the best."""
        limited = copy(self)
        limited.best, limited.rounded_best = interval.days, interval
        return limited

    def todays_costs(self, frequencies: Frequencies, prices: Prices) -> Floats | None:
        """By parameter draw, at the current interval or under today's practice. None: there is no long-run cost."""
        costs = self._group.costs
        if self.ages_today is not None:
            if not self._group.life and np.isinf(self.ages_today).any():
                return None
            ages, counts = np.unique(
                significant(np.minimum(self.ages_today, frequencies.ages[-1]), 6), return_counts=True
            )
            return floats(frequencies.along(frequencies.rates(prices), ages) @ (counts / counts.sum()))
        if costs.current_interval_days:
            return frequencies.at(frequencies.rates(prices), min(costs.current_interval_days, frequencies.ages[-1]))
        if costs.practice and (self._group.life or all(costs.practice.ages_days)):
            return frequencies.mixed(floats([age or math.inf for age in costs.practice.ages_days]), prices)
        return None

    @cached_property
    def cost_today(self) -> float | None:
        """The posterior mean of that for a typical position."""
        return None if self._today is None else float(self.frequencies.weights @ self._today)

    def failure_cost_to_pay(self, saving: float) -> float | None:
        """The least cost of a failure at which renewal would save this share. None: no likely cost would."""

        def shortfall(log_cost: float) -> float:
            prices = self.prices._replace(failure=math.exp(log_cost))
            curve = self.frequencies.expected(prices)
            return saving - 1 + float(self.frequencies.at(curve, self._best_age(self.frequencies, prices)) / curve[-1])

        least, most = math.log(self.prices.failure), math.log(_MOST_TIMES_A_RENEWAL * self.prices.preventive)
        if not (least < most and shortfall(least) > 0 > shortfall(most)):
            return None
        return math.exp(optimize.brentq(shortfall, least, most, xtol=1e-4))

    @cached_property
    def point_estimate(self) -> PointEstimate | None:
        """The answer for the maximum-likelihood fit."""
        return point_estimate_of(self._group)

    @cached_property
    def rounded_best(self) -> RoundedInterval:
        """The interval to schedule for a typical position."""
        return self.rounded(self.frequencies, self.prices)

    def rounded(self, frequencies: Frequencies, prices: Prices) -> RoundedInterval:
        """The interval to schedule at these frequencies and prices."""
        best, constraint = self._best_age(frequencies, prices), self._group.constraint
        if constraint and constraint.counts_visits and (step := constraint.visit_interval_days):
            days = step * max(round(best / step), 1)
            return RoundedInterval(days, days, "day")
        curve = frequencies.expected(prices)
        return round_interval(
            best, lambda age: float(frequencies.at(curve, age)), use_per_day=self._group.history.use_per_day
        )

    def means_for(self, life_factors: Floats) -> list[Frequencies]:
        """The mean frequencies alone, with each of these factors on the hazard of the failures that end a life."""
        nodes, weights = few_nodes(np.log(life_factors), _LOG_FACTOR_STEP)
        exact = [self._renewal.frequencies(np.exp(node)) if node else self.frequencies for node in nodes.tolist()]
        # By logarithms, so that a job that is all but never due stays so, and none gets a negative frequency.
        logs = {job: np.log([at_node.mean_jobs[job] + TINY for at_node in exact]) for job in self.frequencies.jobs}
        means = {job: np.exp(weights @ values) for job, values in logs.items()}
        return [self.frequencies.like({job: rates[row] for job, rates in means.items()}) for row in range(len(weights))]

    def cost(self, age: float) -> float:
        """The posterior mean, or for running to failure the median where `has_heavy_tail`."""
        if math.isinf(age) and self.has_heavy_tail:
            return float(quantiles(self._at(age), self.frequencies.weights, floats([0.5]))[0])
        return float(self.frequencies.weights @ self._at(age))

    @cached_property
    def has_heavy_tail(self) -> bool:
        """Whether the mean cost of running to failure lies above its own 90% range.

        A few draws then have a life far beyond any on record, with repairs that go on rising all through it.
        """
        costs = self._at(math.inf)
        has_both = bool(self._group.life and self._group.repairs)
        return has_both and float(self.frequencies.weights @ costs) > self._range(costs)[1] * (1 + _ROUNDING)

    def cost_range(self, age: float) -> tuple[float, float]:
        """The 90% range over the posterior."""
        return self._range(self._at(age))

    def saving_share(self, age: float) -> float:
        """What renewal at this age saves, as a share of the cost of running to failure."""
        return 1 - self.cost(age) / self.cost(math.inf)

    def chance_of_beating(self, age: float, other: float) -> float:
        """The posterior chance that renewal at `age` costs less than at the `other`."""
        return min(float(self.frequencies.weights @ (self._at(age) < self._at(other))), 1)

    @property
    def nearest_to_paying(self) -> float:
        """The age by which renewal is judged where it is not advised."""
        assert self._group.life
        return min(self.best, 2 * self._group.life.typical_age)

    def saving_range(self, age: float) -> tuple[float, float]:
        """The 90% range of what renewal at this age saves, as a share of the cost of running to failure."""
        return self._range(1 - self._at(age) / self._at(math.inf))

    def saving_against_today(self, age: float) -> Saving | None:
        """What renewal at `age` saves against the current interval, or today's practice."""
        if self._today is None:
            return None
        difference, weights = self._today - self._at(age), self.frequencies.weights
        chance = min(float(weights @ (difference > 0)), 1)
        return Saving(rate=float(weights @ difference), range=self._range(difference), chance=chance)

    def near_best(self) -> tuple[float, float | None]:
        """The shortest and the longest age that cost within `NEAR_BEST` of the best. None: there is no longest."""
        ages, curve = self._ages, self.frequencies.expected(self.prices)
        most = (1 + NEAR_BEST) * self.cost(self.best)
        middle = int(np.searchsorted(ages, self.best))
        too_short, too_long = np.flatnonzero(curve[:middle] > most), np.flatnonzero(curve[middle:] > most)

        def crossing(left: int) -> float:
            share = np.clip((most - curve[left]) / (curve[left + 1] - curve[left]), 0, 1)
            return float(ages[left] + share * (ages[left + 1] - ages[left]))

        return (
            crossing(too_short[-1]) if len(too_short) else float(ages[0]),
            crossing(middle + too_long[0] - 1) if len(too_long) else None,
        )

    def sensitivities(self, advised: float) -> list[Sensitivity]:
        """For each cost, the money lost in keeping to the advised age were that cost out. The largest comes first."""
        sensitivities = []
        for job in self.frequencies.jobs:
            cost = getattr(self._group.costs, f"{job}_cost")
            if not cost or not cost.amount:
                continue
            factor = _ERROR_IF_ESTIMATED if cost.estimated else _ERROR_IF_GIVEN
            if_lower, loss_if_lower = self._at_other_prices(advised, **{job: cost.amount * (1 / factor)})
            if_higher, loss_if_higher = self._at_other_prices(advised, **{job: cost.amount * factor})
            sensitivities.append(
                Sensitivity(
                    cost=f"{job}_cost",
                    factor=factor,
                    interval_days_if_lower=if_lower,
                    interval_days_if_higher=if_higher,
                    loss_rate=max(loss_if_lower, loss_if_higher),
                )
            )
        return sorted(sensitivities, key=lambda sensitivity: -sensitivity.loss_rate)

    def curve(self, marks: list[float]) -> tuple[CostCurve, Band]:
        """The cost curve and its 90% range, through the `marks` and far enough beyond them to show its shape."""
        typical, frequencies = self.main.typical_age, self.frequencies
        reach = 2.5 * min(self.best, 4 * typical) if self._group.life is None else 2 * typical
        longest = min(max(reach, *(1.3 * mark for mark in marks), 0), self._ages[-2])
        shortest = min(self.best, longest) / 8
        ages = np.unique([*np.geomspace(shortest, longest, 30), *np.linspace(shortest, longest, _CURVE_POINTS), *marks])
        parts = {
            job: (getattr(self.prices, job) * frequencies.along(rates, ages)).tolist()
            for job, rates in frequencies.mean_jobs.items()
        }
        costs = frequencies.along(self._curves, ages)
        lower, upper = quantiles(costs, frequencies.weights, _RANGE).tolist()
        curve = CostCurve(interval=ages.tolist(), cost_rate=(frequencies.weights @ costs).tolist(), parts=parts)
        return curve, Band(lower=lower, upper=upper)

    def _renewal_near(self, age: float) -> RenewalPolicy:
        return renewal_of(self._group, age)

    def _at_other_prices(self, advised: float, **changed: float) -> tuple[float | None, float]:
        """The best age, if any pays, and the loss from keeping to the advised one."""
        prices = self.prices._replace(**changed)
        curve, best = self.frequencies.expected(prices), self._best_age(self.frequencies, prices)
        least = float(self.frequencies.at(curve, best))
        pays = self._group.life is None or least < 0.995 * curve[-1]
        as_advised = float(self.frequencies.at(curve, min(advised, self._ages[-1])))
        return best if pays else None, max(as_advised - least, 0)

    def _best_age(self, frequencies: Frequencies, prices: Prices) -> float:
        best = frequencies.best_age(prices)
        if not self.main.evidence.failures and not self.main.experience:
            # Lives that all ended well are no reason to cut them shorter.
            best = max(best, float(np.median(self.main.planned_ages)))
        return min(best, self.reach) if self._group.life else best

    @cached_property
    def _today(self) -> Floats | None:
        return self.todays_costs(self.frequencies, self.prices)

    @property
    def _ages(self) -> Floats:
        return self.frequencies.ages

    @cached_property
    def _curves(self) -> Floats:
        """One for each point of the posterior."""
        return self.frequencies.rates(self.prices)

    def _at(self, age: float) -> Floats:
        return self.frequencies.at(self._curves, min(age, self._ages[-1]))

    def _range(self, values: Floats) -> tuple[float, float]:
        lower, upper = quantiles(values, self.frequencies.weights, _RANGE).tolist()
        return lower, upper
