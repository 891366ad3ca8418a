"""The work that must be done, whatever else a plan does."""

from dataclasses import replace

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, Ints
from wearwise.reliability.scheduling.arcs import no_work
from wearwise.reliability.scheduling.integer import least_overrun
from wearwise.reliability.scheduling.paths import Priced, ShadowPrices, priced_at
from wearwise.reliability.scheduling.problem import Problem, weights_of


class OverrunError(Exception):
    """The required work does not fit. `amounts` more, by limit and period, would do for `schedule`."""

    def __init__(self, schedule: Ints, amounts: Floats, *, proven: bool) -> None:
        self.schedule = schedule
        self.amounts = amounts
        self.proven = proven


class InapplicableError(Exception):
    """No treatment applies to an item when one is required."""

    def __init__(self, item: int) -> None:
        self.item = item


def required_work(problem: Problem, seconds: float) -> Ints:
    """A schedule of the required work alone. More work only uses more, so if none fits the budgets, nothing does."""
    schedule, items = no_work(problem.periods, problem.count), np.flatnonzero(problem.required)
    if not len(items):
        return schedule
    own = replace(problem.only(items), weights=weights_of(problem.investment, "spend"))
    cheapest = priced_at(own)
    if np.isinf(cheapest.least).any():
        raise InapplicableError(int(items[cheapest.least.argmax()]))
    placed, overrun = cheapest.schedule(), 0.0
    # First the paths with the fewest jobs. With several treatments, one more job may allow a cheaper one.
    for reach in (0.5, np.inf)[: len(own.allowed)]:
        if not own.fits(placed):
            placed, overrun = least_overrun(own, _by_jobs(own).close_arcs(reach)[0], start=placed, seconds=seconds)
    schedule[:, items] = placed
    if not own.fits(placed):
        amounts = np.zeros(len(problem.investment.limits) * problem.periods)
        amounts[own.rows] = own.excess(own.used(placed)) * ~own.is_target
        raise OverrunError(schedule, amounts.reshape(-1, problem.periods), proven=overrun > 0)
    return schedule


def _by_jobs(problem: Problem) -> Priced:
    """Prices at which each job costs 1: that is its share of one free set-up."""
    investment = replace(problem.investment, shutdown=np.zeros(problem.count, dtype=int), setup_use=np.zeros((2, 1)))
    setup_use = np.zeros((len(problem.rows), problem.periods, 1))
    counting = replace(problem, investment=investment, weights=problem.weights.times(0), setup_use=setup_use)
    return Priced(counting, ShadowPrices(np.zeros(len(problem.rows)), np.ones((problem.periods, problem.count))))
