"""Choosing each task's interval, with the set-ups that it would share."""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from wearwise.planning.programmes.assignments import Assignment
from wearwise.planning.programmes.ladder import Every
from wearwise.planning.programmes.options import Option, Terms, is_irregular
from wearwise.planning.schemas.programme import ProgrammeRequest
from wearwise.reliability.numerics.arrays import Ints
from wearwise.reliability.scheduling.packaging import PackagingProblem, package


class Choice(NamedTuple):
    """What an assignment is to become."""

    terms: Terms
    option: Option
    base: float
    """The days between the visits that it shares. NaN where it goes alone."""
    setup_cost: float
    """Its share of the set-ups and stops, for one day."""

    @property
    def assignment(self) -> Assignment:
        """That it is for."""
        return self.terms.assignment

    @property
    def interval(self) -> Every:
        """The new one."""
        return self.option.interval

    @property
    def is_scheduled(self) -> bool:
        """Whether it has an interval. Renewals that stay at no fixed age have none."""
        return not (self.interval.is_never or (self.option.is_today and is_irregular(self.assignment)))

    @property
    def place(self) -> Hashable:
        """The tasks of one place can share visits."""
        return _place(self.terms)


def choose(all_terms: Sequence[Terms], request: ProgrammeRequest) -> list[Choice]:
    """The options that cost least together."""
    if not all_terms:
        return []
    shape = len(all_terms), max(len(terms.options) for terms in all_terms)
    costs, intervals = np.full(shape, np.inf), np.full(shape, np.inf)
    bases = np.empty((len(all_terms), max(1, *(len(terms.rungs) for terms in all_terms))))
    for row, terms in enumerate(all_terms):
        for column, option in enumerate(terms.options):
            costs[row, column] = option.cost * (1 + option.bias)
            intervals[row, column] = option.interval.known_days or np.inf
        rungs = [rung.days for rung in terms.rungs] or [min(intervals[row].min(), 1e9)]
        bases[row] = rungs + rungs[-1:] * (bases.shape[1] - len(rungs))
    packaging = package(
        PackagingProblem(
            costs=costs,
            intervals=intervals,
            bases=bases,
            place=_numbered(map(_place, all_terms)),
            trade=_numbered(terms.assignment.task.trade for terms in all_terms),
            needs_stop=np.array([bool(terms.assignment.task.needs_stop) for terms in all_terms]),
            setup_cost=request.setup_cost,
            stop_cost=request.stop_cost,
        )
    )
    chosen = zip(
        all_terms, packaging.option.tolist(), packaging.base.tolist(), packaging.setup_cost.tolist(), strict=True
    )
    return [Choice(terms, terms.options[option], base, setup) for terms, option, base, setup in chosen]


def setups_saved(choices: Sequence[Choice], request: ProgrammeRequest) -> list[float]:
    """For each, for one day. Today's tasks are taken to share their set-ups as well as their intervals allow."""
    as_today = [
        choice.terms.with_options([choice.option if choice.option.is_today else Option(choice.assignment.today, 0)])
        for choice in choices
    ]
    return [old.setup_cost - new.setup_cost for old, new in zip(choose(as_today, request), choices, strict=True)]


def own_setup_cost(assignment: Assignment, days: float, request: ProgrammeRequest) -> float:
    """For one day, where it shares nothing."""
    cost = request.setup_cost + (request.stop_cost if assignment.task.needs_stop else 0)
    return cost / days if math.isfinite(days) else 0


def _place(terms: Terms) -> Hashable:
    """Meters run at each asset's own pace, so a route is by the calendar."""
    assignment = terms.assignment
    if not terms.rungs:
        return assignment
    if terms.rungs[0].meter:
        return assignment.asset.asset, assignment.use_per_day
    return ("route", assignment.task.route) if assignment.task.route else assignment.asset.asset


def _numbered(values: Iterable[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(value, len(numbers)) for value in values])
