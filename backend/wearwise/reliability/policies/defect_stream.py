"""Inspect a machine in which defects keep arising, each a breakdown after a delay (Christer and Waller's model)."""

import numpy as np
from typing_extensions import override

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.lifetimes.time_failed import time_failed
from wearwise.reliability.numerics.arrays import Floats, floats, merge_rows, quietly
from wearwise.reliability.policies.base import candidates_for, spread
from wearwise.reliability.policies.defect_inspection import Cycle, DefectInspection, chances_of_missing
from wearwise.reliability.policies.performance import LEAST_COST, Performance, PolicyTerms, renewal_reward

_CHECKS_AIMED = np.arange(1.0, 9)[:, None, None]


class DefectStreamInspection(DefectInspection):
    """Defects arise as a Poisson process. Each inspection finds each one with the chance r, and it is put right.

    A defect waits between n and n + 1 intervals with the chance r (1 - r)^n, evenly spread. So with G the integral of
    the delay's F, the share that become breakdowns is r^2 sum (1 - r)^(n - 1) G(n T) / T. `reliability` is the rest.
    Unless `breakdowns_stop_clock`, their downtime lies within the interval, and must be a small part of it.
    """

    def __init__(
        self,
        defect_rate: Floats | float,
        delay: Lifetime,
        *,
        inspection_cost: Floats | float,
        preventive_cost: Floats | float,
        failure_cost: Floats | float,
        detection_probability: float = 1.0,
        breakdowns_stop_clock: bool = False,
        terms: PolicyTerms = LEAST_COST,
    ) -> None:
        self._rate = floats(defect_rate)
        self._delay = delay
        self.terms = terms
        self.prices = terms.prices(inspection=inspection_cost, preventive=preventive_cost, failure=failure_cost)
        self._within_interval = 0.0 if breakdowns_stop_clock else self.prices["failure"].duration
        self._time_failed = time_failed(delay)
        self._found_at = detection_probability * chances_of_missing(detection_probability)
        self.cheap = detection_probability == 1

    @quietly
    def breakdown_share(self, interval: Floats) -> Floats:
        """The share of defects that become breakdowns, at each inspection interval."""
        if len(self._found_at) == 1:
            failed = self._time_failed(interval)
        else:
            checks = np.arange(1.0, len(self._found_at) + 1)[:, None]
            failed = floats([self._found_at @ self._time_failed(checks * row) for row in interval])
        return floats(np.minimum(self._found_at[0] * failed / interval, 1))

    @override
    @quietly
    def cycle(self, interval: Floats) -> Cycle:
        share = self.breakdown_share(interval)
        defects = self._rate * interval
        jobs = {"inspection": np.ones_like(defects), "preventive": defects * (1 - share), "failure": defects * share}
        return Cycle(jobs, interval - self._within_interval * jobs["failure"], 1 - share)

    @override
    def limit(self) -> Performance:
        return renewal_reward(self.prices, {"failure": self._rate}, 1 - self._within_interval * self._rate, floats(0))

    @override
    def typical_interval(self) -> Floats:
        return self._delay.quantile(floats(0.6))

    @override
    def candidates(self) -> Floats:
        # The cost of a cycle is convex in its length, so there is one dip at most, and it may lie on a kink.
        longest = 10 * self._delay.quantile(floats(1 - 1e-9))
        kinks = self._delay.kinks()[:8] / _CHECKS_AIMED[: len(self._found_at)]
        shortest = 1e-6 * self.typical_interval()
        even = candidates_for(self._delay, shortest, longest)
        merged = merge_rows(even, spread(longest, 1e6 * longest, 8), kinks.reshape(-1, kinks.shape[-1]))
        return floats(np.maximum(merged, shortest))
