"""What each age of planned renewal would cost a group, over all the lifetimes that are plausible."""

from functools import cached_property

import numpy as np

from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.schemas.plan import Band, Saving, Sensitivity
from wearwise.planning.strategies.costing.point_estimate import prices_of
from wearwise.planning.strategies.costing.rounding import RoundedInterval, round_interval
from wearwise.reliability.numerics.arrays import TINY, Floats, floats
from wearwise.reliability.numerics.interpolation import few_nodes
from wearwise.reliability.numerics.weighted import quantiles
from wearwise.reliability.policies.constrained_cost import MOST_VISITS_IN_A_LIFE, AsBlock, AtVisits, OnRounds
from wearwise.reliability.policies.expected_cost import (
    Frequencies,
    Plausible,
    Prices,
    Renewal,
    UncertainRenewal,
    ages_for,
)
from wearwise.specs.policies import CostCurve

NEAR_BEST = 0.03
_ENDS = floats([0.05, 0.95])
_CURVE_POINTS = 90
_LOG_FACTOR_STEP = 0.3
_THINNED = 160
# By what factor a cost may well be out.
_DOUBT_IF_GIVEN, _DOUBT_IF_ESTIMATED = 1.5, 2.0


def renewal_of(group: FittedGroup, around: float) -> Renewal:
    """By the policy that matches its working constraint."""
    hazard, constraint = group.life or group.repairs, group.constraint
    assert hazard
    life, repairs = (each.plausible if each else None for each in (group.life, group.repairs))
    ages = ages_for(hazard.plausible, ends_lives=hazard.ends_lives, around=around)
    step = constraint and constraint.visit_interval_days
    typical = float(np.exp(hazard.plausible.weights @ hazard.plausible.points.log_median)) if life else around
    is_free = not constraint or (step * MOST_VISITS_IN_A_LIFE < typical if step else not life)
    if group.imperfect:
        count = len(group.imperfect.draws.effect)
        plausible = Plausible(np.full(count, 1 / count), None, group.imperfect.mean_repairs)
    else:
        plausible = Plausible.of(life, repairs, count=_THINNED if life and not is_free else None)
    if constraint and constraint.counts_visits and step and (life or not is_free):
        return AtVisits(plausible, ages, step)
    if is_free:
        return UncertainRenewal(plausible, ages)
    return OnRounds(plausible, ages, step=step, typical=typical) if step else AsBlock(plausible, ages, typical=typical)


class ReplacementCosts:
    def __init__(self, group: FittedGroup) -> None:
        assert group.main
        self._group, self.prices = group, prices_of(group.costs)
        around = group.main.typical_age
        self.renewal = renewal_of(group, around)
        self.frequencies = self.renewal.frequencies()
        if not around / 8 < (best := self.frequencies.best_age(self.prices)) < 3 * around and best < self.ages[-2]:
            self.renewal = renewal_of(group, best)
            self.frequencies = self.renewal.frequencies()
        self.best = self.best_age(self.frequencies, self.prices)

    @property
    def ages(self) -> Floats:
        return self.frequencies.ages

    def best_age(self, frequencies: Frequencies, prices: Prices) -> float:
        best, main = frequencies.best_age(prices), self._group.main
        if main and not main.evidence.failures and not main.experience:
            # Lives that all ended well are no reason to cut them shorter.
            return max(best, float(np.median(main.planned_ages)))
        return best

    def scheduled(self, frequencies: Frequencies, prices: Prices) -> RoundedInterval:
        if (constraint := self._group.constraint) and constraint.counts_visits and constraint.visit_interval_days:
            step = constraint.visit_interval_days
            days = step * max(round(self.best_age(frequencies, prices) / step), 1)
            return RoundedInterval(days, days, "day")
        curve, pace = frequencies.expected(prices), self._group.history.use_per_day
        return round_interval(
            self.best_age(frequencies, prices), lambda age: float(frequencies.at(curve, age)), use_per_day=pace
        )

    def means_for(self, life_factors: Floats) -> list[Frequencies]:
        """The mean frequencies alone, with each of these factors on the hazard of the failures that end a life."""
        nodes, weights = few_nodes(np.log(life_factors), _LOG_FACTOR_STEP)
        exact = [self.renewal.frequencies(np.exp(node)) if node else self.frequencies for node in nodes.tolist()]
        # By logarithms, so that a job that is all but never due stays so, and none gets a negative frequency.
        logs = {job: np.log([each.mean_jobs[job] + TINY for each in exact]) for job in self.frequencies.jobs}
        means = {job: np.exp(weights @ each) for job, each in logs.items()}
        return [self.frequencies.like({job: each[row] for job, each in means.items()}) for row in range(len(weights))]

    @cached_property
    def _rates(self) -> Floats:
        return self.frequencies.rates(self.prices)

    def _at(self, age: float) -> Floats:
        return self.frequencies.at(self._rates, min(age, self.ages[-1]))

    def cost(self, age: float) -> float:
        """An infinite age is running to failure."""
        return float(self.frequencies.weights @ self._at(age))

    def cost_range(self, age: float) -> tuple[float, float]:
        return self._range(self._at(age))

    def chance_of_beating(self, age: float, other: float) -> float:
        return min(float(self.frequencies.weights @ (self._at(age) < self._at(other))), 1)

    def saving(self, age: float, against: float) -> Saving:
        difference = self._at(against) - self._at(age)
        rate, chance = float(self.frequencies.weights @ difference), self.chance_of_beating(age, against)
        return Saving(rate=rate, range=self._range(difference), chance=chance)

    def near_best(self) -> tuple[float, float | None]:
        curve, cut = self.frequencies.expected(self.prices), (1 + NEAR_BEST) * self.cost(self.best)
        middle = int(np.searchsorted(self.ages, self.best))
        shorter, longer = (np.flatnonzero(part > cut) for part in (curve[:middle], curve[middle:]))

        def crossing(left: int) -> float:
            share = np.clip((cut - curve[left]) / (curve[left + 1] - curve[left]), 0, 1)
            return float(self.ages[left] + share * (self.ages[left + 1] - self.ages[left]))

        return (
            crossing(shorter[-1]) if len(shorter) else float(self.ages[0]),
            crossing(middle + longer[0] - 1) if len(longer) else None,
        )

    def sensitivities(self, advised: float) -> list[Sensitivity]:
        """Most sensitive first: by the money lost in keeping to the advice, were that cost out."""
        found = []
        for job in self.frequencies.jobs:
            if not (cost := getattr(self._group.costs, f"{job}_cost")) or not cost.amount:
                continue
            factor = _DOUBT_IF_ESTIMATED if cost.estimated else _DOUBT_IF_GIVEN
            intervals, losses = [], []
            for prices in (self.prices._replace(**{job: cost.amount * each}) for each in (1 / factor, factor)):
                curve, best = self.frequencies.expected(prices), self.best_age(self.frequencies, prices)
                least = float(self.frequencies.at(curve, best))
                pays = self._group.life is None or least < 0.995 * curve[-1]
                intervals.append(best if pays else None)
                losses.append(max(float(self.frequencies.at(curve, min(advised, self.ages[-1]))) - least, 0))
            found.append(
                Sensitivity(
                    cost=f"{job}_cost",
                    factor=factor,
                    interval_days_if_lower=intervals[0],
                    interval_days_if_higher=intervals[1],
                    loss_rate=max(losses),
                )
            )
        return sorted(found, key=lambda each: -each.loss_rate)

    def curve(self, marks: list[float]) -> tuple[CostCurve, Band]:
        """Through the `marks`, and far enough beyond them to show the shape."""
        main = self._group.main
        assert main
        reach = 2.5 * min(self.best, 4 * main.typical_age) if self._group.life is None else 2 * main.typical_age
        longest = min(max(reach, *(1.3 * mark for mark in marks), 0), self.ages[-2])
        first = min(self.best, longest) / 8
        ages = np.unique([*np.geomspace(first, longest, 30), *np.linspace(first, longest, _CURVE_POINTS), *marks])
        jobs, along = self.frequencies.mean_jobs, self.frequencies.along
        parts = {job: (getattr(self.prices, job) * along(each, ages)).tolist() for job, each in jobs.items()}
        rates = along(self._rates, ages)
        lower, upper = quantiles(rates, self.frequencies.weights, _ENDS).tolist()
        curve = CostCurve(interval=ages.tolist(), cost_rate=(self.frequencies.weights @ rates).tolist(), parts=parts)
        return curve, Band(lower=lower, upper=upper)

    def _range(self, values: Floats) -> tuple[float, float]:
        lower, upper = quantiles(values, self.frequencies.weights, _ENDS).tolist()
        return lower, upper
