"""The search: prices give a bound and a first schedule, and HiGHS settles the choices that the prices leave close."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wearwise.numerics.arrays import Flags, Floats
from wearwise.scheduling.integer import place_required, solve_within
from wearwise.scheduling.prices import Priced, Prices, find_prices, no_prices
from wearwise.scheduling.problem import Problem, with_rounding
from wearwise.scheduling.rules import by_gain

# With no more arcs than the first, the search goes on to the very best schedule.
_CLOSE_ARCS = (600, 2500, 10_000)
_GOOD_ENOUGH = 2e-4


class Found(NamedTuple):
    schedule: Flags
    cost: float
    bound: float
    """No schedule costs less."""
    prices: Prices


class OverrunError(Exception):
    """The required work does not fit. `amounts` more, by resource and period, would do, where that is known."""

    def __init__(self, schedule: Flags | None, amounts: Floats | None, *, proven: bool) -> None:
        self.schedule, self.amounts, self.proven = schedule, amounts, proven


def required_work(problem: Problem, seconds: float) -> Flags:
    """A schedule of the required renewals alone. Further renewals only use more, so if none fits, nothing does."""
    if not problem.required.any():
        return np.zeros((problem.periods, problem.count), dtype=bool)
    schedule, least_overrun = place_required(problem, seconds=seconds)
    if schedule is None:
        raise OverrunError(None, None, proven=False)
    if not problem.fits(schedule):
        used = problem.used(schedule)
        over = np.where(used > with_rounding(problem.limits), used - problem.limits, 0)
        raise OverrunError(schedule, over, proven=least_overrun > 0)
    return schedule


def worth_considering(problem: Problem) -> Flags:
    """A position that is best left alone when money is no object is best left alone under any budget."""
    return np.asarray(Priced(problem, no_prices(problem)).to_go[0] < problem.arcs[0, -1])


def search(
    problem: Problem, required: Flags, *, known: Sequence[Flags], prices: Prices | None, seconds: float
) -> Found:
    """Improves on the `known` schedules that fit. It may start from the `prices` of a like problem."""
    deadline = time.monotonic() + seconds
    if not problem.count:
        return Found(required, 0, 0, no_prices(problem))
    problem = _without_the_unaffordable(problem)
    priced = find_prices(problem, prices or no_prices(problem), deadline - 0.4 * seconds)
    best = min([required, by_gain(priced, required), *filter(problem.fits, known)], key=problem.cost)
    bound, slack = priced.bound, priced.slack()
    ordered = np.sort(slack[np.isfinite(slack) & (slack > 1e-12 * abs(bound))])
    for size in _CLOSE_ARCS:
        gap, left = problem.cost(best) - bound, deadline - time.monotonic()
        enough = (1e-10 if len(ordered) <= _CLOSE_ARCS[0] else _GOOD_ENOUGH) * abs(problem.cost(best))
        if gap <= enough or left <= 0:
            break
        most = min(problem.cost(best) - priced.bound, ordered[size] if size < len(ordered) else np.inf)
        allowed, is_whole = (
            slack <= most * (1 + 1e-9),
            most == problem.cost(best) - priced.bound or size >= len(ordered),
        )
        allowed[problem.arcs_of(best)] = True
        is_last = is_whole or size == _CLOSE_ARCS[-1]
        better, within = solve_within(
            problem, allowed, start=best, seconds=left if is_last else left / 2, gap=enough / 2
        )
        best = best if better is None else min(best, better, key=problem.cost)
        bound = max(bound, min(within, priced.bound + most))
        if is_whole:
            break
    return Found(best, problem.cost(best), min(bound, problem.cost(best)), priced.prices)


def _without_the_unaffordable(problem: Problem) -> Problem:
    """Prices alone would buy a fraction of a job that no period's limits can hold."""
    setups = np.column_stack([problem.setup_use, np.zeros(len(problem.use))])[:, problem.shutdown]
    too_large = ((problem.use + setups)[:, None] > with_rounding(problem.limits)[..., None]).any(axis=0)
    if not too_large.any():
        return problem
    arcs = problem.arcs.copy()
    arcs[:, :-1][:, too_large] = np.inf
    return replace(problem, arcs=arcs)
