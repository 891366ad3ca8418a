"""Fitting the failure rate of a hidden function, such as a protective device's."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearwise.domain.calendar import day_of
from wearwise.domain.records import DAYS_IN, TaskRow
from wearwise.planning.consequences.costs import group_costs
from wearwise.planning.consequences.severity import criticalities
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.mechanisms.hidden import HiddenFailures
from wearwise.planning.failure_models.model import FailureModel
from wearwise.planning.history.proof_tests import ProofTests, proof_tests
from wearwise.planning.history.task_cover import covering, limit_of
from wearwise.planning.history.task_intervals import shortest
from wearwise.reliability.lifetimes.dormant import DormantEvidence, observed_ageing, rate_posterior, stated_ageing
from wearwise.reliability.lifetimes.priors import WEAK_FOR_LIVES
from wearwise.reliability.numerics.arrays import Flags, Floats, floats
from wearwise.reliability.numerics.weighted import quantiles
from wearwise.specs.experience import Experience

_PARAMETER_DRAWS = 40


class HiddenRate(NamedTuple):
    """The posterior of a constant failure rate, for one position and one day."""

    rates: Floats
    weights: Floats
    ageing: float = 1
    """The rate of an old unit as a multiple of that, if tests show wear-out or it is stated."""

    @property
    def mean(self) -> float:
        """The posterior mean."""
        return float(self.weights @ self.rates)

    def quantiles(self, shares: Floats) -> Floats:
        """At these probabilities."""
        return quantiles(self.rates, self.weights, shares)

    def bound(self, confidence: float) -> float:
        """The upper one."""
        return max(self.quantiles(floats([confidence])).item(), self.mean)

    def draws(self, count: int) -> Floats:
        """Equally likely rates, with the same mean."""
        rates = self.quantiles((np.arange(count) + 0.5) / count)
        return floats(rates * self.mean / rates.mean())


def fit_hidden_rate(
    tests: ProofTests | None,
    demand_rate: float,
    experience: Experience | None,
    counts: Callable[[str | None], bool] = lambda _: True,
) -> HiddenRate | None:
    """The rate of the modes that `counts`. None where there is no test, no such failure and no stated life."""
    evidence = None
    if tests:
        gaps = [failure.gap for failure in tests.failures if counts(failure.mode)]
        of_other_modes = [failure.gap for failure in tests.failures if not counts(failure.mode)]
        # Tests that are only assumed to have been made are no proof that it never failed.
        if gaps or tests.tests:
            evidence = DormantEvidence(tests.working, floats(gaps), floats([*tests.open_gaps, *of_other_modes]))
    if evidence is None and not (experience and experience.life_days):
        return None
    prior = experience.applied_to(WEAK_FOR_LIVES) if experience else WEAK_FOR_LIVES
    rates, weights = rate_posterior(evidence or DormantEvidence(0, floats([]), floats([])), demand_rate, prior)
    stated = stated_ageing(experience.shape or 1) if experience else 1
    return HiddenRate(rates, weights, max(stated, _ageing_in(tests, counts) if tests else 1))


def _ageing_in(tests: ProofTests, counts: Callable[[str | None], bool]) -> float:
    failures = [failure for failure in tests.failures if failure.age is not None]
    # A failure is taken to have come halfway through its gap.
    exposures, ages = np.vstack([tests.passed, *([failure.gap / 2, failure.age or 0] for failure in failures)]).T
    return observed_ageing(floats([failure.age or 0 for failure in failures if counts(failure.mode)]), ages, exposures)


@dataclass(frozen=True)
class HiddenFit:
    """A group whose costs say how often it is demanded. Arrays are for the positions in service."""

    group: FittedGroup
    as_of: float

    scatter = 1.0
    """As `AgeFit.scatter`."""

    @property
    def demand_rate(self) -> float:
        """For one day."""
        return float(self.group.records.given("demands_per_year") / DAYS_IN["years"])

    @cached_property
    def tests(self) -> ProofTests:
        """Of all its positions, in service or not."""
        records, set_days = self.group.records, self._set_intervals[~np.isnan(self._set_intervals)]
        return proof_tests(records.history, records.findings, float(np.median(set_days)) if len(set_days) else None)

    @cached_property
    def rate(self) -> HiddenRate | None:
        """None where nothing tells."""
        return fit_hidden_rate(self.tests, self.demand_rate, self.group.records.experience)

    @cached_property
    def current_intervals(self) -> Floats:
        """That of each position's PM task, or else that which the records show or the fit has assumed. NaN: none."""
        otherwise = self.tests.assumed_interval if self.tests.usual_interval or self.tests.failures else None
        return np.where(np.isnan(self._set_intervals), otherwise or np.nan, self._set_intervals)

    @property
    def current_interval(self) -> float | None:
        """The median of those."""
        known = self.current_intervals[~np.isnan(self.current_intervals)]
        return float(np.median(known)) if len(known) else None

    @cached_property
    def limits(self) -> Floats:
        """The longest interval that the costs or the law allow. NaN: there is none."""
        group = self.group
        by_tasks = shortest(group.in_service, self._tasks, group.use_per_day, limit_of).days
        return floats(np.fmin(by_tasks, group.records.given("max_inspection_interval_days") or np.nan))

    @cached_property
    def last_checked(self) -> Floats:
        """The day of the last test or work on record, or as a PM task of its own has it."""
        days = self.tests.last_checked[self.group.running]
        for task, rows in covering(self.group.in_service, self._tasks):
            if task.asset and task.last_done:
                days[rows] = np.maximum(days[rows], day_of(task.last_done.date()))
        return np.minimum(days, self.as_of)

    @property
    def is_left_failed(self) -> Flags:
        """See `ProofTests`."""
        return self.tests.is_left_failed[self.group.running]

    @property
    def test_cost(self) -> float | None:
        """As given among the group's costs, or by its PM tasks."""
        return self.group.inspection_cost(self._tasks)

    @cached_property
    def repair_cost(self) -> float | None:
        """Of putting a failed unit right. Any price for harm belongs to the multiple failure."""
        records = self.group.records
        costs = group_costs(records.history, records.costs, records.findings, records.tasks)
        by_count = (costs.repair_cost, costs.failure_cost)
        if records.history.count("failure") >= records.history.count("repair"):
            by_count = by_count[::-1]
        return next((cost.amount for cost in (*by_count, costs.preventive_cost) if cost), None)

    @property
    def multiple_failure_cost(self) -> float | None:
        """For a position whose weight is 1."""
        cost: float | None = self.group.records.given("multiple_failure_cost")
        return cost

    @cached_property
    def weights(self) -> Floats:
        """The factor on that cost."""
        return criticalities(self.group.in_service)

    def cohorts(self) -> list[tuple[FailureModel, Flags]]:
        """The one model, if there is a rate."""
        if self.rate is None:
            return []
        draws = self.rate.draws(_PARAMETER_DRAWS).tolist()
        mechanism = HiddenFailures(rate=self.rate.mean, draws=draws, demand_rate=self.demand_rate)
        return [(FailureModel(repairs=mechanism), np.ones(len(self.weights), bool))]

    def columns(self) -> dict[str, Floats]:
        """The columns of state that the model and its tests need."""
        untested = self.as_of - self.last_checked
        if not self.tests.tests:
            untested = np.fmin(untested, self.current_intervals)
        on_demand = (self.repair_cost or 0) + self.weights * (self.multiple_failure_cost or 0)
        return {
            "cleared_on": self.last_checked,
            "untested_days": untested,
            "current_inspection_days": self.current_intervals,
            "inspection_cost": np.full(len(untested), self.test_cost or np.nan),
            "defect_cost": np.full(len(untested), self.repair_cost or np.nan),
            "repair_cost": np.where(on_demand > 0, on_demand, np.nan),
        }

    def relative_draws(self, horizon: float, draws: int, random: np.random.Generator) -> tuple[Floats, Floats]:
        """As `AgeFit.relative_draws`."""
        ratios = random.permutation(self.rate.draws(draws)) / self.rate.mean if self.rate else np.ones(draws)
        return ratios[:, None], ratios[:, None]

    @cached_property
    def _tasks(self) -> list[TaskRow]:
        """Its tests or, where no PM is called one, its inspections."""
        tasks = self.group.records.tasks
        tests = [task for task in tasks if task.type == "failure_finding"]
        return tests or [task for task in tasks if task.type == "on_condition"]

    @cached_property
    def _set_intervals(self) -> Floats:
        return shortest(self.group.in_service, self._tasks, self.group.use_per_day).days
