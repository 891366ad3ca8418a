"""Inspect at fixed intervals, and renew a unit whose wear is found at or above a limit."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from typing_extensions import override

from wearwise.reliability.degradation.processes import WearProcess
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.policies.base import IntervalPolicy, spread
from wearwise.reliability.policies.performance import LEAST_COST, Performance, PolicyTerms, in_chunks, renewal_reward

# Every multiple of a step is tried up to the 300th, and from there on they are this share apart.
_MULTIPLES_APART = 1 / 300


@dataclass(frozen=True)
class WearCosts:
    """The costs of a control-limit policy, and the state in which a renewal leaves the unit."""

    preventive: float
    failure: float
    failure_per_interval_length: float
    """A further cost of a failure, per unit of the inspection interval's length."""
    inspection: float
    running: Floats
    """The running cost per unit of time, by the level at which the interval begins."""
    start: Floats
    """The chance that a renewal leaves the unit at each level."""
    failure_shows_at_once: bool = False
    """If so, the unit is renewed as it fails and the inspections start afresh. Otherwise it waits for the next."""


class LimitPolicy(IntervalPolicy):
    """Periodic inspection with renewal at a wear limit: the given `limit`, or else the best at each interval."""

    limits: Floats
    """Those that are tried. The last is renewal on failure only."""

    def __init__(self, costs: WearCosts, limit: float | None, terms: PolicyTerms) -> None:
        self.costs = costs
        self.terms = terms
        self._limit = limit
        self._prices = terms.prices(
            inspection=costs.inspection, preventive=costs.preventive, failure=costs.failure, failed=1.0, running=1.0
        )

    @abstractmethod
    def by_limit(self, interval: Floats) -> Performance:
        """The performance of each of `limits` (last axis) at (m, 1) intervals."""

    @abstractmethod
    def _run_to_failure(self) -> Performance:
        """The performance with no inspections, where a failure shows at once."""

    def _of_cycles(
        self, interval: Floats, checks: Floats, failing: Floats, length: Floats, **others: Floats
    ) -> Performance:
        """From a cycle's expected inspections, failures and length, and any other costs."""
        jobs = {"inspection": checks, "preventive": 1 - failing, "failure": failing}
        if self.costs.failure_per_interval_length:
            jobs["failed"] = self.costs.failure_per_interval_length * interval * failing
        return renewal_reward(self._prices, jobs | others, length, 1 - failing, limit=self.limits)

    @override
    def limit(self) -> Performance:
        if self.costs.failure_shows_at_once:
            return self._run_to_failure()
        jobs = {
            "failed": floats(self.costs.failure_per_interval_length),
            "running": floats(self.costs.start @ self.costs.running),
        }
        return renewal_reward(self._prices, jobs, floats(1), floats(0))

    @override
    def limit_is_an_option(self) -> bool:
        # Where a failure is seen only at an inspection, never inspecting means leaving the unit failed for good.
        return self.costs.failure_shows_at_once


class ControlLimit(LimitPolicy):
    """The policy for a Markov process that is read without error, solved exactly."""

    def __init__(
        self, wear: WearProcess, costs: WearCosts, limit: float | None = None, terms: PolicyTerms = LEAST_COST
    ) -> None:
        super().__init__(costs, limit, terms)
        self.wear = wear
        self.step = wear.step
        self.saw_toothed = limit is None and wear.level_width is None
        self.limits = self.wear_at(np.arange(1.0, wear.levels + 1))

    def wear_at(self, level: Floats) -> Floats:
        """The least wear that counts as each level."""
        return (level - 0.5) * self.wear.level_width if self.wear.level_width else level

    @cached_property
    def _to_failure(self) -> list[Floats]:
        """From each level, the expected time until failure and the running cost until then."""
        return [self.wear.totals_to_failure(rates) for rates in (np.ones(self.wear.levels), self.costs.running)]

    @override
    @quietly
    def by_limit(self, interval: Floats) -> Performance:
        at_once, has_running_cost = self.costs.failure_shows_at_once, bool(self.costs.running.any())
        ones = np.ones(self.wear.levels)
        if at_once:
            # What accrues in an interval is the total until failure, less what is left of that total afterwards.
            totals = self._to_failure[: 1 + has_running_cost]
            amounts = [total - self.wear.expected_after(interval, total) for total in totals]
        else:
            amounts = [interval * rates for rates in (ones, self.costs.running)[: 1 + has_running_cost]]
        begun, length, *running, failing = self.wear.cycle_sums(interval, self.costs.start, [ones, *amounts])
        failing = np.clip(failing, 0, 1)
        failing[:, -1] = 1
        checks = np.maximum(begun - failing, 0) if at_once else begun
        return self._of_cycles(interval, checks, failing, length, **dict(zip(["running"], running, strict=False)))

    @override
    def _run_to_failure(self) -> Performance:
        life, running = (floats(self.costs.start @ total) for total in self._to_failure)
        return renewal_reward(self._prices, {"failure": floats(1), "running": running}, life)

    @override
    def performance(self, interval: Floats) -> Performance:
        return in_chunks(self._at_best_limit, interval)

    @quietly
    def _at_best_limit(self, interval: Floats) -> Performance:
        options = self.by_limit(interval)
        if self._limit is not None:
            position = np.interp(self._limit, self.limits, np.arange(len(self.limits)))
            return _between_limits(options, np.full(interval.size, position))
        if self.wear.level_width:
            return _between_limits(options, _lowest_position(self.terms.score(options)))
        return self.terms.best_option(options)

    @override
    def typical_interval(self) -> Floats:
        return floats(max(self.wear.typical_life() / 4, 2 * (self.step or 0)))

    @override
    def candidates(self) -> Floats:
        life = self.wear.typical_life()
        if self.step:
            most = max(5 * life / self.step, 5)
            multiples = np.rint(np.geomspace(1, most, int(np.log(most) / _MULTIPLES_APART) + 1))
            return floats(self.step * np.unique(multiples)[:, None])
        return np.concatenate(
            [spread(life / 1e4, life / 50, 10), spread(life / 40, 3 * life, 60), spread(4 * life, 1e3 * life, 6)]
        )


def _lowest_position(scores: Floats) -> Floats:
    """The fractional column at which each row is lowest, by a parabola through the best three."""
    best = np.argmin(np.nan_to_num(scores, nan=np.inf, posinf=np.inf), axis=1)
    middle = np.clip(best, 1, scores.shape[1] - 2)
    before, at, after = (scores[np.arange(len(scores)), middle + shift] for shift in (-1, 0, 1))
    offset = (before - after) / (2 * (before - 2 * at + after))
    return floats(best + np.where((best == middle) & np.isfinite(offset), offset, 0))


def _between_limits(options: Performance, position: Floats) -> Performance:
    """Each row's performance at a fractional position among the limits, by a parabola through three."""
    rows = np.arange(len(position))
    nearest = np.rint(position).astype(int)

    def read(values: Floats) -> Floats:
        if np.all(position == nearest):
            return floats(values[rows, nearest])
        middle = np.clip(nearest, 1, values.shape[1] - 2)
        before, at, after = (values[rows, middle + shift] for shift in (-1, 0, 1))
        x = position - middle
        curved = np.maximum(at + x * (after - before) / 2 + x**2 * (before - 2 * at + after) / 2, 0)
        return floats(np.where(position == nearest, values[rows, nearest], curved))

    return options.mapped(read)
