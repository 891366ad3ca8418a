"""Finding the prices that raise the Lagrangian bound most, by column generation.

The bound is smoothed over a pool of known paths, of which an item takes each with a Boltzmann weight. Each round climbs
the smoothed bound within a trust region, and then adds the paths that are cheapest at the new prices.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import optimize, sparse, special

from wearwise.reliability.numerics.arrays import TINY, Flags, Floats, Ints, floats
from wearwise.reliability.scheduling.arcs import arcs_of, no_work
from wearwise.reliability.scheduling.investment import MONEY
from wearwise.reliability.scheduling.paths import Priced, ShadowPrices, without_shares
from wearwise.reliability.scheduling.problem import Problem

# Temperatures are shares of the priced cost of an item's work.
_HOTTEST, _COOLING, _COLDEST = 0.1, 3, 3e-4
_STRIDE, _LONGEST_STRIDE = 10, 3
_ITERATIONS, _FEWEST_ROUNDS, _MOST_ROUNDS = 40, 4, 80

clock = time.thread_time
"""Deadlines are in processor time, so that a busy machine gives the same plan."""


class Paths(NamedTuple):
    """Some paths, of which an item may have several."""

    item: Ints
    schedule: Ints
    """By period and path."""


@dataclass(frozen=True)
class Pool:
    """Allowed paths in order of item, with at least one for each item that is in it."""

    paths: Paths
    costs: Floats
    use: sparse.csr_array
    """By path and row."""

    @classmethod
    def of(cls, problem: Problem, paths: Paths) -> Self:
        """Those of the paths that the problem allows."""
        arcs = arcs_of(paths.schedule)
        costs, use = problem.columns(arcs._replace(item=paths.item[arcs.item]), arcs.item, len(paths.item))
        order = np.argsort(paths.item, kind="stable")
        return cls(paths, costs, use).only(order[np.isfinite(costs[order])])

    def only(self, chosen: Ints) -> Self:
        """Some of the paths."""
        paths = Paths(self.paths.item[chosen], self.paths.schedule[:, chosen])
        return replace(self, paths=paths, costs=self.costs[chosen], use=self.use[chosen])

    def joined(self, other: "Pool") -> "Pool":
        """The paths of both pools."""
        paths = Paths(*(np.concatenate(pair, axis=-1) for pair in zip(self.paths, other.paths, strict=True)))
        both = Pool(paths, np.append(self.costs, other.costs), sparse.csr_array(sparse.vstack([self.use, other.use])))
        return both.only(np.argsort(paths.item, kind="stable"))

    @cached_property
    def firsts(self) -> Ints:
        """The index of each item's first path."""
        return np.flatnonzero(np.diff(self.paths.item, prepend=-1))

    @cached_property
    def owner(self) -> Ints:
        """For each path: its item's place among those of the pool."""
        return np.cumsum(np.diff(self.paths.item, prepend=-1) > 0) - 1

    def links(self, problem: Problem) -> sparse.csr_array:
        """By path, and by period and `sharing` item: whether the path needs that set-up."""
        place = np.full(problem.count, -1)
        place[problem.sharing] = np.arange(len(problem.sharing))
        shared = np.flatnonzero(place[self.paths.item] >= 0)
        period, path = np.nonzero(self.paths.schedule[:, shared])
        link = period * len(problem.sharing) + place[self.paths.item[shared[path]]]
        shape = len(self.costs), problem.periods * len(problem.sharing)
        return sparse.csr_array((np.ones(len(link)), (shared[path], link)), shape=shape)

    def slack(self, problem: Problem, prices: ShadowPrices) -> tuple[Floats, Floats]:
        """Each path's priced cost above its item's least, and each item's least."""
        priced = self.costs + self.use @ prices.rows + self.links(problem) @ prices.shares.ravel()
        least = np.minimum.reduceat(priced, self.firsts)
        return priced - least[self.owner], least

    def chances(self, slack: Floats, heat: Floats) -> Floats:
        """Each path's Boltzmann weight, given each item's temperature."""
        weights = np.exp(-np.minimum(slack / heat[self.paths.item], 60))
        return floats(weights / np.add.reduceat(weights, self.firsts)[self.owner])


class Relaxation(NamedTuple):
    """Where the search for prices ended."""

    best: Priced
    """With the highest bound."""
    prices: ShadowPrices
    """At which the pool's paths, mixed at the temperatures `heat`, about meet the limits."""
    pool: Pool
    heat: Floats
    units: Floats
    """By row: a price of the size that it takes to sway the items."""


def paths_in(*schedules: Ints) -> Paths:
    """The paths that the schedules take. Those that repeat the first's are left out."""
    first = schedules[0]
    items = [np.arange(first.shape[1]), *(np.flatnonzero((other != first).any(axis=0)) for other in schedules[1:])]
    return Paths(np.concatenate(items), np.hstack([s[:, own] for s, own in zip(schedules, items, strict=True)]))


def find_prices(
    problem: Problem, pool: Pool, start: ShadowPrices | None, *, enough: Callable[[float], float], deadline: float
) -> Relaxation:
    """Climbs from `start` until about the `deadline`, or until the bound seems within `enough(bound)` of its top."""
    scales = _Scales(problem)
    priced = best = Priced(problem, start or scales.first_prices())
    pool, _ = _with_cheapest(pool, priced)
    temperature, stride = _HOTTEST, _STRIDE * _HOTTEST
    for number in range(1, _MOST_ROUNDS + 1):
        sizes, units = scales.at(priced)
        heat = temperature * sizes
        slack, _ = pool.slack(problem, priced.prices)
        near = pool.only(np.flatnonzero(slack <= (2 * stride + 10 * temperature) * sizes[pool.paths.item]))
        reach = ShadowPrices(units + priced.prices.rows, sizes[problem.sharing] + priced.prices.shares)
        prices, is_held_back = _climb(problem, near, priced.prices, stride * _flat(reach), heat)
        priced = Priced(problem, prices)
        best = max(best, priced, key=lambda relaxed: relaxed.bound)
        pool, unforeseen = _with_cheapest(pool, priced)
        slack, _ = pool.slack(problem, prices)
        blur = float(pool.chances(slack, heat) @ slack)
        if number >= _FEWEST_ROUNDS and clock() > deadline:
            break
        if is_held_back:
            stride = min(1.5 * stride, _LONGEST_STRIDE)
        elif unforeseen <= max(blur, enough(best.bound)) / 2:
            if blur <= enough(best.bound) or temperature < _COLDEST:
                break
            temperature /= _COOLING
            stride = _STRIDE * temperature
        else:
            stride = max(stride / 2, _STRIDE * temperature / 3)
    return Relaxation(best, priced.prices, pool, heat, units)


def _with_cheapest(pool: Pool, priced: Priced) -> tuple[Pool, float]:
    """The pool with each item's cheapest path at these prices, and by how much those beat the known ones."""
    least = np.full(priced.problem.count, np.inf)
    least[pool.paths.item[pool.firsts]] = pool.slack(priced.problem, priced.prices)[1]
    items = np.flatnonzero(least > priced.least + 1e-11 * np.abs(priced.least))
    if not len(items):
        return pool, 0
    cheapest = Pool.of(priced.problem, Paths(items, priced.schedule(items)))
    return pool.joined(cheapest), float((least - priced.least)[items].sum())


class _Scales:
    """The sizes that prices and temperatures are measured against, whatever the units of the objective and the rows."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        money = problem.takes[MONEY]
        size = (money * problem.allowed).sum(axis=(0, 1)) / np.maximum(problem.allowed.sum(axis=(0, 1)), 1)
        self._size = np.maximum(size, 1e-6 * size.mean() or 1)
        # Each row's unit is what it changes by for a unit of money, where every item gets each treatment once.
        idle = problem.by_limit(no_work(problem.periods, problem.count))
        change, spend = np.zeros(len(idle)), np.full(len(idle), TINY)
        for index in range(len(money)):
            schedule = no_work(problem.periods, problem.count)
            schedule[0] = (index + 1) * problem.allowed[index].any(axis=0)
            change += np.abs(problem.by_limit(schedule) - idle).sum(axis=1)
            paid = money[index, 0] * (schedule[0] > 0)
            spend += [
                paid[slice(None) if limit.items is None else limit.items].sum() for limit in problem.investment.limits
            ]
        self._per_money = np.where(change > 0, change / np.maximum(spend, 1e-100), 1)[problem.rows // problem.periods]
        self._least_worth = 1e-4 * self._worth_of_money()[0]

    def _worth_of_money(self) -> tuple[float, float]:
        """What a unit of money gains: on average with no limits, and at the margin of the total budget."""
        problem = self._problem
        if np.isfinite(problem.penalty).any() and not problem.weights.spend.any():
            soft = np.isfinite(problem.penalty)
            return float(np.mean((problem.penalty * self._per_money)[soft])), 0
        rate = float(problem.weights.spend.mean())
        if problem.investment.objective in ("cost", "spend"):
            return rate, 0
        idle = Priced(problem, without_shares(problem))
        gains = np.nan_to_num(idle.onward(0, 0, slice(None), idle.offers)[-1] - idle.least, posinf=0) / self._size
        order = np.argsort(-gains)
        margin = min(int(np.searchsorted(np.cumsum(self._size[order]), self._total_budget[1])), len(order) - 1)
        return max(float(gains @ self._size / self._size.sum()), rate), float(gains[order[margin]]) / 2

    @property
    def _total_budget(self) -> tuple[Flags, float]:
        """The rows that hold the first budget for all items, and its sum."""
        problem = self._problem
        for number, limit in enumerate(problem.investment.limits):
            if limit.of == MONEY and limit.items is None:
                own = problem.rows // problem.periods == number
                if limit.carries_over:
                    own &= problem.rows % problem.periods == problem.periods - 1
                return own, float(problem.limits[own].sum())
        return np.zeros(len(problem.rows), dtype=bool), np.inf

    def first_prices(self) -> ShadowPrices:
        problem, size = self._problem, self._size[self._problem.sharing]
        rows = self._total_budget[0] * self._worth_of_money()[1]
        per_size = problem.priced_setups(rows) / np.maximum(problem.by_shutdown(size[None]), TINY)
        return ShadowPrices(rows, per_size[:, problem.shutdown[problem.sharing]] * size)

    def at(self, priced: Priced) -> tuple[Floats, Floats]:
        """The priced cost of each item's work, and a unit of price for each row."""
        problem = self._problem
        tolls = priced.tolls.sum(axis=(0, 2)) / np.maximum(problem.takes[MONEY].sum(axis=(0, 2)), TINY)
        worth = float(np.exp(np.log(problem.weights.spend + tolls + self._least_worth).mean()))
        return worth * self._size, worth / self._per_money


def _climb(problem: Problem, pool: Pool, start: ShadowPrices, reach: Floats, heat: Floats) -> tuple[ShadowPrices, bool]:
    """The top of the smoothed bound within `reach` of `start`, and whether that held back the price of any row."""
    rows, centre = len(start.rows), _flat(start)
    if not len(centre):
        return start, False
    use = sparse.csr_array(sparse.hstack([pool.use, pool.links(problem)]))
    has_choice = np.diff(pool.firsts, append=len(pool.costs))[pool.owner] > 1
    left = np.append(problem.limits, np.zeros(start.shares.size)) - ~has_choice @ use
    pool, use = pool.only(np.flatnonzero(has_choice)), use[np.flatnonzero(has_choice)]
    own_heat, path_heat = heat[pool.paths.item[pool.firsts]], heat[pool.paths.item]
    slack = pool.slack(problem, start)[0]
    setup_heat = np.maximum(problem.by_shutdown(heat[None, problem.sharing])[0], 1e-100)
    members, unit = problem.shutdown[problem.sharing], heat.mean()

    # Scaled so that the curvature is much the same along each price.
    spread = use - use[pool.firsts[pool.owner]]
    curvature = (pool.chances(slack, 3 * heat) / path_heat) @ spread.multiply(spread)
    curvature[:rows] += (problem.setup_use**2 / np.maximum(setup_heat, heat.min())).sum(axis=(1, 2)) / 10
    curvature[rows:] = np.tile(0.3 / heat[problem.sharing], problem.periods)
    scale = np.minimum(np.sqrt(unit / np.maximum(curvature, TINY)), reach)

    def unpacked(flat: Floats) -> ShadowPrices:
        return ShadowPrices(flat[:rows], flat[rows:].reshape(start.shares.shape))

    def descent(point: Floats) -> tuple[float, Floats]:
        step = point * scale
        costs = (slack + use @ step) / path_heat
        least = np.minimum.reduceat(costs, pool.firsts)
        weights = np.exp(np.maximum(least[pool.owner] - costs, -60))
        totals = np.bincount(pool.owner, weights)
        value = own_heat @ (least - np.log(totals)) - step @ left
        gradient = (weights / totals[pool.owner]) @ use - left
        if len(members):
            uncovered = Priced(problem, unpacked(centre + step)).uncovered / setup_heat
            opened = special.expit(-uncovered)
            value += np.sum(setup_heat * special.log_expit(uncovered))
            gradient += np.append(np.tensordot(problem.setup_use, opened, 2), -opened[:, members])
        return -value / unit, -gradient * scale / unit

    ceiling = np.append(problem.penalty, np.full(start.shares.size, np.inf))
    minimise: Any = optimize.minimize  # Its stubs take no arrays of unstated precision.
    result = minimise(
        descent,
        np.zeros(len(centre)),
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(-np.minimum(centre, reach) / scale, np.minimum(ceiling - centre, reach) / scale),
        options={"maxiter": _ITERATIONS, "ftol": 1e-10, "maxcor": 6 if len(members) else 30},
    )
    step = np.nan_to_num(result.x) * scale
    return unpacked(np.clip(centre + step, 0, ceiling)), bool(np.any(np.abs(step[:rows]) > 0.99 * reach[:rows]))


def _flat(prices: ShadowPrices) -> Floats:
    return np.append(prices.rows, prices.shares)
