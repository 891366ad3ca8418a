"""The best interval for one problem, within what is allowed."""

from dataclasses import dataclass

import numpy as np

from wearwise.common.errors import InputError
from wearwise.reliability.numerics.arrays import Floats, floats, merge_rows, quietly
from wearwise.reliability.numerics.optimise import NEGLIGIBLE_SAVING, Optimum, lowest_of, minimise
from wearwise.reliability.numerics.roots import bisect
from wearwise.reliability.policies.base import IntervalPolicy, spread

_EXTENSIONS, _EXTENSION = 3, 1e-3
_CLOSE_UP = np.geomspace(1 / 1.4, 1.4, 141)[:, None]
_BOUNDARIES_FOUND = 8


@dataclass(frozen=True)
class Allowed:
    """The user's restrictions on the interval: a range, or `only` the listed values."""

    shortest: float | None = None
    longest: float | None = None
    only: Floats | None = None

    @property
    def is_anything(self) -> bool:
        """Whether there is no restriction at all."""
        return self.shortest is None and self.longest is None and self.only is None


@dataclass(frozen=True)
class IntervalChoice:
    """The chosen interval, and how the restrictions bore on it."""

    interval: float
    """Infinite where it is best never to intervene."""
    on_edge: bool = False
    """Whether a bound on the interval decided the choice."""
    unrestricted: float | None = None
    """The best interval with no restriction, where that was worked out and differs."""
    best_allowed: float | None = None
    """The best finite interval, where never intervening wins although a longest interval was set."""


@quietly
def choose_interval(policy: IntervalPolicy, allowed: Allowed) -> IntervalChoice:
    """The best allowed interval of one policy. Raises `InputError` where none is feasible or none is best."""
    if allowed.is_anything and (direct := policy.direct_optimum()) and np.isfinite(direct.cost_rate):
        return IntervalChoice(direct.interval.item())
    never = policy.terms.score(policy.limit())
    best, first, last = _best_finite(policy, allowed)
    beaten = bool(np.isinf(best.or_never(never).interval) & np.isfinite(never))
    if allowed.longest is None and beaten and (allowed.shortest is None or not policy.limit_is_an_option()):
        return IntervalChoice(np.inf)
    interval = best.interval.item()
    if beaten and policy.limit_is_an_option():
        free = _best_finite(policy, Allowed())[0].or_never(never).interval.item()
        if np.isinf(free):
            return IntervalChoice(np.inf, best_allowed=interval if allowed.longest else None)
        if allowed.longest is None:
            return IntervalChoice(np.inf, on_edge=True, unrestricted=free)
    if np.isinf(best.cost_rate):
        floor = "meets min_reliability" if policy.terms.min_reliability else "has a finite cost"
        raise InputError(f"No allowed interval {floor}. Allow shorter ones, or ask for less.")
    if allowed.shortest is None and allowed.only is None and policy.may_be_zero:
        if policy.score(floats([[0]])) <= best.cost_rate + NEGLIGIBLE_SAVING * np.abs(best.cost_rate):
            return IntervalChoice(0.0)
    elif allowed.shortest is None and allowed.only is None and not policy.step and _falls_to(policy, first, best):
        raise InputError(
            "There is no best interval: the result keeps improving as the interval shrinks towards nothing. "
            "Give the planned work a cost and a duration that reflect it, or set search.min."
        )
    at_start = allowed.shortest is not None and interval <= first
    at_end = (allowed.longest is not None or np.isfinite(policy.longest)) and interval >= last
    return IntervalChoice(interval, on_edge=bool(at_start or at_end))


def _falls_to(policy: IntervalPolicy, first: float, best: Optimum) -> bool:
    return bool(policy.score(floats(first)[None]) <= best.cost_rate * (1 + NEGLIGIBLE_SAVING))


def _best_finite(policy: IntervalPolicy, allowed: Allowed) -> tuple[Optimum, float, float]:
    """The best of the allowed intervals, with the first and the last of those that were tried."""
    low, high = max(allowed.shortest or 0, policy.shortest), min(allowed.longest or np.inf, policy.longest)
    if policy.step or allowed.only is not None:
        listed = _listed(policy, allowed, low, high)
        return lowest_of(policy.score, listed), listed.min(), listed.max()
    if low > high:
        raise InputError(f"search: only intervals from {policy.shortest:g} to {policy.longest:g} can be worked out.")
    grid = np.clip(policy.candidates(), low, high)
    if allowed.shortest:
        grid = merge_rows(spread(low, grid.min(), 16), grid)
    elif policy.terms.min_reliability:
        grid = merge_rows(spread(max(low, grid.min() * 1e-20), grid.min(), 16), grid)
    if np.isfinite(high):
        grid = merge_rows(grid, spread(grid.max(), high, 16))
    best = _minimise(policy, grid)
    for _ in range(0 if allowed.shortest else _EXTENSIONS):
        # A policy's candidates suit least cost. Another goal, or a longest interval, can lead further down.
        if grid.min() <= low or not _falls_to(policy, grid.min(), best):
            break
        grid = merge_rows(spread(max(low, grid.min() * _EXTENSION), grid.min(), 16), grid)
        best = _minimise(policy, grid)
    return best, grid.min(), grid.max()


def _listed(policy: IntervalPolicy, allowed: Allowed, low: float, high: float) -> Floats:
    if allowed.only is not None:
        listed = allowed.only[:, None]
    else:
        assert policy.step
        ends = floats([np.ceil(low / policy.step - 1e-9), np.floor(high / policy.step + 1e-9)]) * policy.step
        listed = merge_rows(policy.candidates(), ends[np.isfinite(ends) & (ends > 0)][:, None])
    listed = listed[((listed >= low * (1 - 1e-9)) & (listed <= high * (1 + 1e-9)))[:, 0]]
    if not len(listed):
        raise InputError("search: it holds no interval that this policy can have.")
    return listed


def _minimise(policy: IntervalPolicy, grid: Floats) -> Optimum:
    grid = merge_rows(grid)
    if policy.saw_toothed:
        close_up = lowest_of(policy.score, grid).interval * _CLOSE_UP
        grid = merge_rows(grid, np.clip(close_up, grid.min(), grid.max()))
    if policy.terms.min_reliability:
        grid = merge_rows(grid, _floor_boundaries(policy, grid))
    return minimise(policy.score, grid, cheap=policy.cheap, smooth=policy.smooth and not policy.terms.min_reliability)


def _floor_boundaries(policy: IntervalPolicy, grid: Floats) -> Floats:
    """The last intervals that meet the reliability floor, which is where the optimum usually lies."""
    met = np.isfinite(policy.score(grid))[:, 0]
    rows = np.flatnonzero(met[:-1] & ~met[1:])[-_BOUNDARIES_FOUND:]
    if not len(rows):
        return np.empty((0, 1))

    def meets(minus_log: Floats) -> Floats:
        return np.where(np.isfinite(policy.score(np.exp(-minus_log))), 1.0, -1.0)

    return np.exp(-bisect(meets, -np.log(grid[rows + 1]), -np.log(grid[rows]), steps=40))
