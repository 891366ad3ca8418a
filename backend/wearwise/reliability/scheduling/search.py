"""The search: prices give a bound and a first schedule, and HiGHS settles the choices that the prices leave close."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Flags, Floats
from wearwise.reliability.scheduling.integer import place_required, solve_within
from wearwise.reliability.scheduling.openings import can_try_every_set, choose_openings
from wearwise.reliability.scheduling.prices import Priced, ShadowPrices, find_prices, no_prices
from wearwise.reliability.scheduling.problem import RenewalProblem, with_rounding
from wearwise.reliability.scheduling.rules import by_gain

# With no more arcs than the first, the search goes on to the very best schedule.
_CLOSE_ARCS = (600, 2500, 10_000)
_GOOD_ENOUGH = 2e-4
_LEAST_SECONDS_IF_SMALL = 2


class Found(NamedTuple):
    """The best schedule found, by period and position, with its cost, a lower bound and the shadow prices."""

    schedule: Flags
    cost: float
    bound: float
    """No schedule costs less."""
    prices: ShadowPrices


class OverrunError(Exception):
    """The required work does not fit. `amounts` more, by resource and period, would do, where that is known."""

    def __init__(self, schedule: Flags | None, amounts: Floats | None, *, proven: bool) -> None:
        self.schedule = schedule
        self.amounts = amounts
        self.proven = proven


def required_work(problem: RenewalProblem, seconds: float) -> Flags:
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


def worth_considering(problem: RenewalProblem) -> Flags:
    """Which positions are worth renewing at all. One that is not with no limits is not under any budget."""
    return np.asarray(Priced(problem, no_prices(problem)).to_go[0] < problem.arcs[0, -1])


def search(
    problem: RenewalProblem, required: Flags, *, known: Sequence[Flags], prices: ShadowPrices | None, seconds: float
) -> Found:
    """The cheapest schedule within the limits that can be found in about `seconds`.

    It improves on the `known` schedules that fit, and may start from the `prices` of a similar problem.
    """
    if not problem.count:
        return Found(required, 0, 0, no_prices(problem))
    state = _ScheduleSearch(_without_the_unaffordable(problem), required, seconds)
    state.consider(known)
    shares_setups = len(problem.sharing) > 0 and not state.is_small
    if shares_setups and prices:
        state.fill(problem.opened(state.best), prices, state.after(0.3))
    priced = find_prices(state.problem, prices or no_prices(problem), state.after(0.3 if shares_setups else 0.6))
    state.bound = priced.bound
    state.consider([_rounded(priced, required)])
    if shares_setups and state.is_unfinished:
        opened = None
        if can_try_every_set(problem):
            opened, bound = choose_openings(state.problem, priced.prices.resources, state.after(0.6))
            state.bound = max(state.bound, bound)
        state.fill(problem.opened(state.best) if opened is None else opened, priced.prices, state.after(0.8))
    state.settle(priced)
    return Found(state.best, state.cost, min(state.bound, state.cost), priced.prices)


class _ScheduleSearch:
    def __init__(self, problem: RenewalProblem, required: Flags, seconds: float) -> None:
        self.problem = problem
        self._required = required
        self.is_small = np.isfinite(problem.arcs).sum() <= _CLOSE_ARCS[0]
        self._deadline = time.monotonic() + max(seconds, _LEAST_SECONDS_IF_SMALL if self.is_small else 0)
        self.best = required
        self.cost = problem.cost(required)
        self.bound = -np.inf

    def after(self, share: float) -> float:
        """The moment at which this share of the time that is left will have passed."""
        return self._deadline - (1 - share) * (self._deadline - time.monotonic())

    @property
    def _enough(self) -> float:
        return (1e-10 if self.is_small else _GOOD_ENOUGH) * abs(self.cost)

    @property
    def is_unfinished(self) -> bool:
        return self.cost - self.bound > self._enough and time.monotonic() < self._deadline

    def consider(self, schedules: Iterable[Flags | None]) -> None:
        for schedule in schedules:
            if (
                schedule is not None
                and self.problem.fits(schedule)
                and (cost := self.problem.cost(schedule)) < self.cost
            ):
                self.best = schedule
                self.cost = cost

    def fill(self, opened: Flags, prices: ShadowPrices, deadline: float) -> None:
        """Consider the schedule that results from fixing the shutdowns' periods, which decouples the positions."""
        alone = self.problem.within(opened)
        start = ShadowPrices(prices.resources, prices.shares[:, :0])
        if np.all(alone.limits >= 0) and np.isfinite(Priced(alone, start).bound):
            self.consider([_rounded(find_prices(alone, start, deadline), self._required)])

    def settle(self, priced: Priced) -> None:
        """Gives HiGHS ever more of the arcs, those of least slack first."""
        if not self.is_unfinished:
            return
        slack = priced.slack()
        ordered = np.sort(slack[np.isfinite(slack) & (slack > 1e-12 * abs(self.cost))])
        for size in _CLOSE_ARCS:
            useful = self.cost - priced.bound
            reach = ordered[size] if size < len(ordered) else np.inf
            allowed = slack <= min(useful, reach) * (1 + 1e-9)
            allowed[self.problem.arcs_of(self.best)] = True
            if allowed.sum() - self.best.sum() - self.problem.count > 2 * _CLOSE_ARCS[-1]:
                return  # HiGHS would overrun its time just getting ready.
            seconds = self.after(1 if useful <= reach or size == _CLOSE_ARCS[-1] else 0.5) - time.monotonic()
            solved = solve_within(self.problem, allowed, start=self.best, seconds=seconds, gap=self._enough / 2)
            self.consider([solved.schedule])
            # A schedule with any other arc costs at least that arc's slack more than the priced bound.
            self.bound = max(self.bound, min(solved.bound, priced.bound + min(useful, reach)))
            if useful <= reach or not self.is_unfinished:
                return


def _rounded(priced: Priced, required: Flags) -> Flags:
    """Positions with required work take their own priced courses, if the limits allow that."""
    own = priced.schedule & priced.problem.required
    return by_gain(priced, own if priced.problem.fits(own) else required)


def _without_the_unaffordable(problem: RenewalProblem) -> RenewalProblem:
    """Prices alone would buy a fraction of a job that no period's limits can hold."""
    setups = np.column_stack([problem.setup_use, np.zeros(len(problem.use))])[:, problem.shutdown]
    too_large = np.asarray(((problem.use + setups)[:, None] > with_rounding(problem.limits)[..., None]).any(axis=0))
    return replace(problem, arcs=problem.barring(too_large)) if too_large.any() else problem
