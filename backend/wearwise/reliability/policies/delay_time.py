"""Inspect at fixed intervals for a defect, which turns into a failure after a delay (Christer's delay-time model)."""

from collections.abc import Callable
from copy import copy
from functools import cache, cached_property
from typing import Self

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from typing_extensions import override

from wearwise.reliability.lifetimes.base import JUST_BEFORE, Lifetime
from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.lifetimes.smooth import SmoothLifetime
from wearwise.reliability.lifetimes.waiting import Waits, telling_ages
from wearwise.reliability.numerics.arrays import HUGE, TINY, Floats, floats, merge_rows, quietly, times
from wearwise.reliability.policies.base import one_by_one, spread
from wearwise.reliability.policies.defect_inspection import Cycle, DefectInspection, chances_of_missing
from wearwise.reliability.policies.expected_cost import steps_of
from wearwise.reliability.policies.performance import LEAST_COST, Performance, PolicyTerms, renewal_reward

_JUMPS_AIMED_AT = 4
_CHECKS_AIMED = np.arange(1.0, 25)[:, None]


class DelayTimeInspection(DefectInspection):
    """Periodic inspection of one component under the delay-time model (P-F interval).

    A defect that arises at X waits U for the K-th inspection, and fails first with the probability F_Y(U). With no
    `repair_cost`, a failure is renewed at once, which spares that inspection. With one, failures get minimal repair,
    H_Y(U) times in all, and the unit is renewed at the inspection. Either way a cycle runs from one renewal to the
    next. Each inspection finds a defect with the `detection_probability`, but a failure is never overlooked.
    """

    def __init__(
        self,
        time_to_defect: Lifetime,
        delay: Lifetime,
        *,
        inspection_cost: float,
        preventive_cost: float,
        failure_cost: float,
        repair_cost: float | None = None,
        detection_probability: float = 1.0,
        terms: PolicyTerms = LEAST_COST,
    ) -> None:
        self._onset = time_to_defect
        self._delay = delay
        self.terms = terms
        self._minimal_repair = repair_cost is not None
        self._set_costs(inspection_cost, preventive_cost, failure_cost, repair_cost or 0.0)
        self._onset_mean = time_to_defect.mean().item()
        breaks = telling_ages(delay)
        # Minimal repairs go on mounting long after survival has come to nothing.
        self._breaks = np.union1d(breaks, delay.landmarks()[-12:, 0]) if self._minimal_repair else breaks
        self._waits = Waits(time_to_defect, self._breaks)
        self._missed = chances_of_missing(detection_probability)
        self._longest_delay = float(breaks[-1])
        self._cycle = cache(self._work_out_cycle)
        quartiles = time_to_defect.quantile(floats([0.25, 0.75]))
        # The defect's age can be foreseen.
        self.saw_toothed = bool(len(time_to_defect.kinks())) or bool(quartiles[1] < 1.6 * quartiles[0])
        self.smooth = isinstance(time_to_defect, SmoothLifetime) and isinstance(delay, SmoothLifetime)

    def at_costs(self, *, inspection_cost: float, preventive_cost: float, failure_cost: float) -> Self:
        """The same policy, with no repairs, at other costs. The two share the cycles that either works out."""
        other = copy(self)
        other._set_costs(inspection_cost, preventive_cost, failure_cost, 0.0)
        return other

    def _set_costs(self, inspection: float, preventive: float, failure: float, repair: float) -> None:
        self.prices = self.terms.prices(inspection=inspection, preventive=preventive, failure=failure, repair=repair)
        self._cost_ratio = inspection / (inspection + failure + repair or 1)

    @cached_property
    def _time_to_failure(self) -> Callable[[Floats], Floats]:
        delay = self._delay
        return delay.restricted_mean if isinstance(delay, Weibull) else _tabulated_restricted_mean(delay)

    @quietly
    def _work_out_cycle(self, interval: float) -> tuple[float, float, float]:
        """The chance of a failure, the periods begun, and the running time or else the repairs after the defect."""
        missed = self._missed[: int(min(self._longest_delay / interval + 2, len(self._missed)))]
        waits, weights = self._waits_at(interval, len(missed))
        # A row for each inspection that the defect may meet. It is still there for it only if the earlier ones missed.
        ages = waits + interval * np.arange(len(missed))[:, None]
        hazards = self._delay.cumulative_hazard(ages)
        gained = steps_of(hazards.T).T
        lasted = np.concatenate([np.ones((1, len(waits))), np.exp(-hazards[:-1])])
        failing = min(float(missed @ times(lasted, -np.expm1(-gained)) @ weights), 1.0)
        added = times(lasted, gained) if self._minimal_repair else steps_of(self._time_to_failure(ages).T).T
        # K T = X + U, so no second sum over the periods is needed.
        periods = (self._onset_mean + weights @ waits) / interval + missed[1:] @ lasted[1:] @ weights
        return failing, float(periods), float(missed @ added @ weights)

    def _waits_at(self, interval: float, inspections: int) -> tuple[Floats, Floats]:
        breaks = self._breaks[self._breaks < inspections * interval]
        waits, weights = self._waits.at(interval, np.unique(breaks % interval) if inspections > 1 else breaks)
        return waits[weights > 0], weights[weights > 0]

    @override
    @quietly
    def cycle(self, interval: Floats) -> Cycle:
        failing, checks, afterwards = one_by_one(self._cycle, interval)
        jobs = {
            "inspection": checks if self._minimal_repair else checks - failing,
            "preventive": 1 - failing,
            "failure": failing,
        }
        if self._minimal_repair:
            return Cycle(jobs | {"repair": afterwards}, interval * checks, 1 - failing)
        return Cycle(jobs, self._onset_mean + afterwards, 1 - failing)

    @override
    def limit(self) -> Performance:
        if self._minimal_repair:
            return renewal_reward(self.prices, {"repair": self._delay.limiting_hazard()}, floats(1), floats(0))
        return renewal_reward(self.prices, {"failure": floats(1)}, self._onset_mean + self._delay.mean(), floats(0))

    @override
    def typical_interval(self) -> Floats:
        return self._delay.quantile(floats(0.6))

    @override
    def candidates(self) -> Floats:
        onset = self._onset.quantile(floats(0.5))
        delay = self.typical_interval()
        shortest = np.minimum(onset * (self._cost_ratio or 1e-3), delay) / 4
        longest = 3 * (self._onset.quantile(floats(0.999)) + self._delay.quantile(floats(0.999)))
        delays = np.append(_likeliest_kinks(self._delay), delay)
        # Where defects are missed, it also pays to fit a whole number of inspections into the delay.
        fitted = (delays / _CHECKS_AIMED[: min(len(self._missed), 8)]).reshape(-1, 1)
        blocks = [_ladder(shortest.item(), longest.item()), spread(longest, 1e6 * longest, 8), fitted]
        if self.saw_toothed:
            # The curve dips wherever some inspection comes soon after the likely onset.
            onsets = np.append(_likeliest_kinks(self._onset), self._onset.quantile(floats([0.7, 0.97])))
            aims = np.append(onsets, (onsets[:, None] + _likeliest_kinks(self._delay)[:1]) * JUST_BEFORE)
            blocks.append((np.unique(aims) / _CHECKS_AIMED).reshape(-1, 1))
        return floats(np.maximum(merge_rows(*blocks), shortest))


def _ladder(shortest: float, longest: float) -> Floats:
    """Intervals in equal ratios, counted down from the longest, so that other costs lead to the same ones."""
    span = np.log(min(longest, HUGE)) - np.log(max(shortest, TINY))
    step = 1 / 6 if 40 <= 6 * span <= 120 else span / (40 if 6 * span < 40 else 120)
    return floats(min(longest, HUGE) * np.exp(-step * np.arange(np.ceil(span / step) + 1)))[:, None]


def _tabulated_restricted_mean(lifetime: Lifetime) -> Callable[[Floats], Floats]:
    """The restricted mean as a fast function: a Hermite spline whose slopes are S.

    It is needed at millions of ages, and the exact one may take a quadrature at each.
    """
    marks = lifetime.landmarks()[:, 0]
    marks = marks[(marks > 0) & (marks < 1e100)]
    between = np.geomspace(marks[:-1], marks[1:], 24)[1:-1].ravel()
    ages = np.unique(np.concatenate([[0], marks, between, lifetime.jumps()[:, 0] * JUST_BEFORE]))
    ages = ages[np.diff(ages, append=np.inf) > 1e-13 * ages]
    # In units of the median of those that ever fail, so that no power in the spline overflows.
    unit = lifetime.quantile(lifetime.failure_probability(floats(np.inf)) / 2).item()
    ages = ages[(ages == 0) | (ages > 1e-60 * unit)]
    spline = CubicHermiteSpline(ages / unit, lifetime.restricted_mean(ages) / unit, lifetime.survival(ages))
    return lambda age: floats(unit * spline(np.minimum(age, ages[-1]) / unit))


def _likeliest_kinks(lifetime: Lifetime) -> Floats:
    jumps = lifetime.jumps()[np.argsort(-lifetime.jump_sizes()[:, 0], kind="stable")[:_JUMPS_AIMED_AT], 0]
    kinks = lifetime.kinks()[:, 0]
    return np.union1d(jumps, kinks[kinks > 0][:2])
