"""Choosing each task's interval so that the tasks of one place share visits and stops, at the least cost.

This is the joint replenishment problem with its base intervals taken from a ladder. Each trade has at most one series
of visits to a place, and each place at most one series of stops. Once those two bases are fixed, each task chooses for
itself, so trying every pair of bases gives the exact least cost.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats

_FIT_TOLERANCE = 0.1
_TIE = 1e-10
"""Costs that differ by less than this share are equal."""


class PackagingProblem(NamedTuple):
    """Tasks, each with a choice of intervals."""

    costs: Floats
    """Task by option: the cost a day without set-ups. Infinite where the option is not allowed."""
    intervals: Floats
    """Task by option, in days. Infinite for an option that drops the task."""
    bases: Floats
    """Task by rung: the intervals at which a package may be visited, in days. The same for all tasks of one place."""
    place: Ints
    """The asset or route of each task, numbered from 0."""
    trade: Ints
    needs_stop: Flags
    setup_cost: float
    """Paid for each visit of one trade to one place."""
    stop_cost: float
    """Paid for each stop of one place, which all trades share."""


class Packaging(NamedTuple):
    """Each task's option and package."""

    option: Ints
    base: Floats
    """The interval of the visits that the task joins, in days. NaN where it goes alone or is dropped."""
    setup_cost: Floats
    """The task's share of the set-ups and stops, a day. Tasks share in proportion to how often they are done."""


def fits(interval: ArrayLike, base: ArrayLike) -> Flags:
    """Whether an interval is a whole number of visits, to within 10% of the interval. So a month fits a week."""
    interval, base = floats(interval), floats(base)
    with np.errstate(invalid="ignore", divide="ignore"):
        visits = np.round(interval / base)
        return np.asarray((visits >= 1) & (np.abs(interval - visits * base) <= _FIT_TOLERANCE * interval))


def package(problem: PackagingProblem) -> Packaging:
    """The options and packages of the least total cost.

    A task joins its trade's visits if its interval fits their base. If it needs a stop, the interval must fit the base
    of the stops too, and one of the two bases must fit the other, so that the stops and the visits coincide. Any other
    task goes alone, and pays for its own set-up and stop each time.

    Among equal costs, a base that is the interval of one of its tasks comes first, then the base that the most tasks
    join, then the longest.
    """
    if not len(problem.costs):
        return Packaging(np.zeros(0, dtype=np.intp), np.zeros(0), np.zeros(0))
    without_option = np.flatnonzero(~np.isfinite(problem.costs).any(axis=1))
    if len(without_option):
        raise ValueError(f"Task {without_option[0]} has no option with a finite cost.")
    tasks = _Tasks(problem)
    by_stop_rung = [tasks.best_visits(stop_rung) for stop_rung in range(tasks.rungs)]

    stop_bases = tasks.bases[tasks.first_of_place]
    stop_rung = _best_rung(
        tasks.by_place([visits.cost for visits in by_stop_rung]) + problem.stop_cost / stop_bases,
        tasks.by_place([visits.has_idle_visits for visits in by_stop_rung]),
        tasks.by_place([visits.members for visits in by_stop_rung]),
        stop_bases,
    )[tasks.place]
    visit_rung = np.column_stack([visits.rung for visits in by_stop_rung])[tasks.crew, stop_rung]
    return tasks.packaging(visit_rung, stop_rung)


class _Choice(NamedTuple):
    """Each task's best option, and its cost a day without the shared set-ups and stops."""

    option: Ints
    cost: Floats
    joins: Flags


class _Visits(NamedTuple):
    """The best series of visits for each crew."""

    rung: Ints
    cost: Floats
    has_idle_visits: Flags
    """Whether the base is shorter than the interval of every task that joins it."""
    members: Floats


class _Tasks:
    """The tasks by place and by crew: one trade at one place. A last, infinite rung stands for no series at all."""

    def __init__(self, problem: PackagingProblem) -> None:
        self.problem = problem
        self.rows = np.arange(len(problem.costs))
        bases = np.where(problem.bases > 0, problem.bases, np.inf)
        self.bases = np.column_stack([bases, np.full(len(bases), np.inf)])
        self.rungs = self.bases.shape[1]
        _, self.first_of_place, self.place = np.unique(problem.place, return_index=True, return_inverse=True)
        trades, trade = np.unique(problem.trade, return_inverse=True)
        _, self.first_of_crew, self.crew = np.unique(
            self.place * len(trades) + trade, return_index=True, return_inverse=True
        )
        self.place_of_crew = self.place[self.first_of_crew]
        self.fitting = np.stack([fits(problem.intervals, base[:, None]) for base in self.bases.T])
        """Rung by task by option."""
        self.own_setup = problem.setup_cost + problem.stop_cost * problem.needs_stop
        costs_alone = problem.costs + self.own_setup[:, None] / problem.intervals
        self.option_alone = costs_alone.argmin(axis=1)
        self.cost_alone = costs_alone.min(axis=1)

    def by_place(self, columns: list[Floats | Flags]) -> Floats:
        """Columns of the crews' values, summed for each place."""
        return floats(np.column_stack([np.bincount(self.place_of_crew, column) for column in columns]))

    def choose(self, visit_rung: Ints | int, stop_rung: Ints | int) -> _Choice:
        """What each task does, given the rungs of its visits and its stops."""
        visit_base, stop_base = self.bases[self.rows, visit_rung], self.bases[self.rows, stop_rung]
        coincide = fits(np.maximum(visit_base, stop_base), np.minimum(visit_base, stop_base))
        at_stops = self.fitting[stop_rung, self.rows] & coincide[:, None]
        may_join = self.fitting[visit_rung, self.rows] & (at_stops | ~self.problem.needs_stop[:, None])
        costs = np.where(may_join, self.problem.costs, np.inf)
        option = costs.argmin(axis=1)
        cost = costs[self.rows, option]
        joins = cost <= self.cost_alone
        return _Choice(np.where(joins, option, self.option_alone), np.minimum(cost, self.cost_alone), joins)

    def best_visits(self, stop_rung: int) -> _Visits:
        """Each crew's best rung, if every place stops at `stop_rung`."""
        bases = self.bases[self.first_of_crew]
        costs = self.problem.setup_cost / bases
        members = np.zeros(bases.shape)
        has_idle_visits = np.zeros(bases.shape, dtype=bool)
        for rung in range(self.rungs):
            choice = self.choose(rung, stop_rung)
            intervals = self.problem.intervals[self.rows, choice.option]
            at_every_visit = choice.joins & (intervals < 1.5 * self.bases[:, rung])
            costs[:, rung] += np.bincount(self.crew, choice.cost)
            members[:, rung] = np.bincount(self.crew, choice.joins)
            has_idle_visits[:, rung] = (members[:, rung] > 0) & (np.bincount(self.crew, at_every_visit) == 0)
        rungs = _best_rung(costs, has_idle_visits, members, bases)
        best = np.arange(len(bases)), rungs
        return _Visits(rungs, costs[best], has_idle_visits[best], members[best])

    def packaging(self, visit_rung: Ints, stop_rung: Ints) -> Packaging:
        """The answer, given each task's rungs."""
        problem = self.problem
        option, _, joins = self.choose(visit_rung, stop_rung)
        frequency = 1 / problem.intervals[self.rows, option]
        visit_base, stop_base = self.bases[self.rows, visit_rung], self.bases[self.rows, stop_rung]
        setups = problem.setup_cost / visit_base * _shares(frequency * joins, self.crew)
        stops = problem.stop_cost / stop_base * _shares(frequency * (joins & problem.needs_stop), self.place)
        return Packaging(
            option, np.where(joins, visit_base, np.nan), np.where(joins, setups + stops, self.own_setup * frequency)
        )


def _best_rung(costs: Floats, has_idle_visits: Floats | Flags, members: Floats, bases: Floats) -> Ints:
    """The column of the least cost in each row, with ties broken as `package` says."""
    least = costs.min(axis=1, keepdims=True)
    is_dearer = costs > least + _TIE * np.abs(least)
    return np.lexsort((-bases, -members, has_idle_visits, is_dearer), axis=1)[:, 0]


def _shares(weights: Floats, groups: Ints) -> Floats:
    """Each weight over its group's total, or 0 where that is 0."""
    totals = np.bincount(groups, weights)[groups]
    return weights / np.where(totals > 0, totals, 1)
