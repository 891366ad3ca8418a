"""The search: prices give a bound and a first schedule, and HiGHS settles the choices that the prices leave close."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints
from wearwise.reliability.scheduling.integer import choices_beside, solve_within
from wearwise.reliability.scheduling.openings import can_try_every_set, choose_openings
from wearwise.reliability.scheduling.paths import Priced, ShadowPrices, priced_at
from wearwise.reliability.scheduling.prices import Paths, Pool, Relaxation, clock, find_prices, paths_in
from wearwise.reliability.scheduling.problem import Problem, with_rounding
from wearwise.reliability.scheduling.rounding import rounded
from wearwise.reliability.scheduling.rules import by_gain
from wearwise.reliability.scheduling.scales import Scales
from wearwise.reliability.scheduling.shares import share_setups

# With no more arcs than the first, the search goes on to the very best schedule.
_CLOSE_ARCS = (600, 2500, 10_000)
_MOST_ARCS_TO_LIST = 4e7
# As shares of the objective, and of what a plan can change of it.
_GOOD_ENOUGH, _GOOD_ENOUGH_OF_GAIN = 2e-4, 2e-3
# Within this multiple of those, HiGHS takes seconds to gain next to nothing.
_NOT_WORTH_SETTLING = 5
_LEAST_SECONDS_IF_SMALL = 2
_PATHS_KEPT = 20_000


class Start(NamedTuple):
    """What a search leaves for that of a similar problem."""

    prices: ShadowPrices
    paths: Paths


class Found(NamedTuple):
    """The best schedule found, with its cost and a lower bound."""

    schedule: Ints
    cost: float
    bound: float
    """No schedule costs less."""
    start: Start | None


def search(problem: Problem, required: Ints, *, known: Sequence[Ints], start: Start | None, seconds: float) -> Found:
    """The cheapest schedule that can be found in about `seconds`. `required` or one of the `known` must be feasible."""
    if not problem.count:
        return Found(required, 0, 0, None)
    state = _ScheduleSearch(_without_the_unaffordable(problem), required, seconds)
    state.consider(known)
    if len(problem.sharing):
        priced, start = _with_setups(state, start)
    else:
        relaxation = state.relax(state.problem, start, state.after(0.6))
        priced, start = relaxation.best, Start(relaxation.best.prices, _nearest_paths(relaxation))
        state.bound = priced.bound
        state.round(relaxation, state.after(0.8))
    state.settle(priced)
    return Found(state.best, state.cost, min(state.bound, state.cost), start)


def _with_setups(state: "_ScheduleSearch", start: Start | None) -> tuple[Priced, Start]:
    """Chooses the shutdowns' periods, and fills them."""
    problem, scales = state.problem, Scales(state.problem)
    if start is None:
        relaxation = state.relax(problem.without_setups(), None, state.after(0.03))
        start = Start(priced_at(problem, relaxation.prices).prices, _nearest_paths(relaxation))
    elif not state.is_small:
        state.fill(problem.opened(state.best), start, state.after(0.3))
    prices = start.prices._replace(rows=np.minimum(start.prices.rows, problem.penalty))
    until = clock() if state.is_small else state.after(0.3 if can_try_every_set(problem) else 0.6)
    priced = share_setups(problem, prices, scales, until)
    start, state.bound = start._replace(prices=priced.prices), priced.bound
    state.consider([_greedy(priced, state.required)])
    if state.is_unfinished and not state.is_small:
        opened = None
        if can_try_every_set(problem):
            opened, bound = choose_openings(problem, priced.prices.rows, scales.at(priced)[1], state.after(0.6))
            state.bound = max(state.bound, bound)
        state.fill(problem.opened(state.best) if opened is None else opened, start, state.after(0.8))
    return priced, start


def is_small(problem: Problem) -> bool:
    """Whether the problem has so few arcs that it is solved exactly."""
    if problem.allowed.sum() > 2 * _CLOSE_ARCS[0] or not problem.count:
        return not problem.count
    return len(priced_at(problem).close_arcs(np.inf, _CLOSE_ARCS[0] + 1)[1]) <= _CLOSE_ARCS[0]


def yardstick(problem: Problem, required: Ints) -> float:
    """The objective from which a plan's gain is counted: that of the required work alone.

    Where that misses a target it is no rival, and the yardstick is the least objective with no limits at all.
    """
    if problem.excess(problem.used(required)).any():
        return priced_at(problem).bound
    return problem.objective(required)


class _ScheduleSearch:
    def __init__(self, problem: Problem, required: Ints, seconds: float) -> None:
        self.problem = problem
        self.required = required
        self.is_small = is_small(problem)
        self._deadline = clock() + max(seconds, _LEAST_SECONDS_IF_SMALL if self.is_small else 0)
        self._yardstick = yardstick(problem, required)
        self.best = required
        self.cost = problem.cost(required)
        self.bound = -np.inf

    def after(self, share: float) -> float:
        """The moment at which this share of the time that is left will have passed."""
        return self._deadline - (1 - share) * (self._deadline - clock())

    def _close_enough(self, cost: float) -> float:
        return min(_GOOD_ENOUGH * abs(cost), _GOOD_ENOUGH_OF_GAIN * abs(cost - self._yardstick))

    @property
    def _enough(self) -> float:
        return max(1e-10 * abs(self.cost), 0 if self.is_small else self._close_enough(self.cost))

    @property
    def is_unfinished(self) -> bool:
        return self.cost - self.bound > self._enough and clock() < self._deadline

    def consider(self, schedules: Iterable[Ints]) -> None:
        for schedule in schedules:
            if (cost := self.problem.cost(schedule)) < self.cost:
                self.best = schedule
                self.cost = cost

    def relax(self, problem: Problem, start: Start | None, deadline: float) -> Relaxation:
        pool = Pool.of(problem, paths_in(self.required, self.best))
        if start:
            pool = pool.joined(Pool.of(problem, start.paths))

        def enough(bound: float) -> float:
            return np.inf if self.is_small else self._close_enough(bound) / 2

        return find_prices(problem, pool, start.prices.rows if start else None, enough=enough, deadline=deadline)

    def round(self, relaxation: Relaxation, deadline: float) -> None:
        problem = relaxation.best.problem
        self.consider(rounded(problem, relaxation, deadline))
        if self.cost - self.bound > self._enough:
            self.consider([_greedy(relaxation.best, self.required)])

    def fill(self, opened: Flags, start: Start, deadline: float) -> None:
        """Considers the schedules with just these shutdowns, which decouples the items."""
        alone = self.problem.within(opened)
        if np.all(alone.limits[~alone.is_target] >= 0) and np.isfinite(priced_at(alone).bound):
            self.round(self.relax(alone, start, (clock() + deadline) / 2), deadline)

    def settle(self, priced: Priced) -> None:
        """Gives HiGHS ever more of the arcs, those of least slack first."""
        problem = self.problem
        is_close = problem.count > _CLOSE_ARCS[0] and self.cost - self.bound < _NOT_WORTH_SETTLING * self._enough
        is_too_large = problem.count * problem.allowed[..., 0].size ** 2 > _MOST_ARCS_TO_LIST
        if is_close or is_too_large or not self.is_unfinished:
            return
        useful = (self.cost - priced.bound) * (1 + 1e-9)
        most = int(np.count_nonzero(self.best)) + problem.count + 3 * _CLOSE_ARCS[-1]
        arcs, slack = priced.close_arcs(useful, most)
        tight = int(np.searchsorted(slack, 1e-12 * abs(self.cost)))
        for size in _CLOSE_ARCS:
            count = min(
                tight + size, most - 1, int(np.searchsorted(slack, (self.cost - priced.bound) * (1 + 1e-9), "right"))
            )
            # A schedule with any other arc costs at least that arc's slack more than the priced bound.
            beyond = priced.bound + (slack[count] if count < len(slack) else useful)
            allowed, is_last = arcs.only(np.arange(count)), beyond >= self.cost or size == _CLOSE_ARCS[-1]
            if np.count_nonzero(~choices_beside(self.best, allowed)[1]) > 2 * _CLOSE_ARCS[-1]:
                return  # HiGHS would overrun its time just getting ready.
            seconds = self.after(1 if is_last else 0.5) - clock()
            solved = solve_within(problem, allowed, start=self.best, seconds=seconds, gap=self._enough / 2)
            gap = self.cost - self.bound
            self.consider([solved.schedule])
            self.bound = max(self.bound, min(solved.bound, beyond))
            is_stuck = size > _CLOSE_ARCS[0] and self.cost - self.bound > 0.9 * gap
            if is_last or is_stuck or not self.is_unfinished:
                return


def _nearest_paths(relaxation: Relaxation) -> Paths:
    """Only the paths that are near the cheapest are worth costing again."""
    pool = relaxation.pool
    distance = pool.slack(relaxation.prices)[0] / relaxation.heat[pool.paths.item]
    near = np.argsort(distance, kind="stable")[: len(relaxation.heat) + _PATHS_KEPT]
    return Paths(pool.paths.item[near], pool.paths.schedule[:, near])


def _greedy(priced: Priced, required: Ints) -> Ints:
    """Items with required work take their own priced paths, if the budgets allow that."""
    own, items = required.copy(), np.flatnonzero(priced.problem.required)
    own[:, items] = priced.schedule(items)
    return by_gain(priced, own if priced.problem.fits(own) else required)


def _without_the_unaffordable(problem: Problem) -> Problem:
    """Prices alone would buy a fraction of a job that a budget cannot hold."""
    allowed, periods = problem.allowed.copy(), problem.periods
    for row in np.flatnonzero(~problem.is_target).tolist():
        number, period = divmod(problem.rows[row], periods)
        limit = problem.investment.limits[number]
        use: Floats = problem.takes[limit.of][:, period] * limit.covers
        setups = np.append(problem.setup_use[row, period], 0)[problem.shutdown]
        allowed[:, period] &= use + setups <= with_rounding(problem.limits)[row]
    return replace(problem, allowed=allowed)
