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
from scipy import optimize, sparse

from wearwise.reliability.numerics.arrays import TINY, Floats, Ints, floats
from wearwise.reliability.scheduling.arcs import arcs_of
from wearwise.reliability.scheduling.paths import Priced, priced_at
from wearwise.reliability.scheduling.problem import Problem
from wearwise.reliability.scheduling.scales import Scales

# Temperatures are shares of the priced cost of an item's work.
_HOTTEST, _COOLING, _COLDEST = 0.1, 3, 1e-5
# A stride is the share by which a price may move in one round. `_STRIDE` is a multiple of the temperature.
_FIRST_STRIDE, _STRIDE, _SHORTEST_STRIDE, _LONGEST_STRIDE = 0.25, 10, 0.03, 1
_ITERATIONS, _FEWEST_ROUNDS, _MOST_ROUNDS, _MOST_HALVINGS = 60, 6, 200, 12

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

    def slack(self, prices: Floats) -> tuple[Floats, Floats]:
        """Each path's priced cost above its item's least, and each item's least."""
        priced = self.costs + self.use @ prices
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
    prices: Floats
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
    problem: Problem, pool: Pool, start: Floats | None, *, enough: Callable[[float], float], deadline: float
) -> Relaxation:
    """Climbs from `start` until about the `deadline`, or until the bound seems within `enough(bound)` of its top.

    The problem must have no set-ups.
    """
    scales = Scales(problem)
    centre = best = _rescaled(problem, scales.first_prices if start is None else start)
    pool, _ = _with_cheapest(pool, centre)
    temperature, stride = _HOTTEST, _FIRST_STRIDE
    for number in range(1, _MOST_ROUNDS + 1):
        sizes, units = scales.at(centre)
        heat, prices = temperature * sizes, centre.prices.rows
        is_near = pool.slack(prices)[0] <= (2 * stride + 10 * temperature) * sizes[pool.paths.item]
        reach = stride * (units + prices)
        trial = priced_at(problem, _climb(problem, pool.only(np.flatnonzero(is_near)), prices, reach, heat))
        best = max(best, trial, key=lambda priced: priced.bound)
        pool, unforeseen = _with_cheapest(pool, trial)
        slack, _ = pool.slack(trial.prices.rows)
        # What the smoothing costs: the mixture's priced cost above the least.
        blur = float(pool.chances(slack, heat) @ slack)
        rise = trial.bound - centre.bound
        is_worse = rise < -blur
        centre = centre if is_worse else trial
        if number >= _FEWEST_ROUNDS and clock() > deadline:
            break
        if is_worse:
            stride /= 2
        elif np.any(np.abs(trial.prices.rows - prices) > 0.99 * reach):
            stride = min(1.5 * stride, _LONGEST_STRIDE)
        elif max(unforeseen, rise) <= max(blur, enough(best.bound)) / 2:
            if blur <= enough(best.bound) or temperature < _COLDEST:
                break
            temperature /= _COOLING
            stride = min(stride, max(_STRIDE * temperature, _SHORTEST_STRIDE))
    return Relaxation(best, centre.prices.rows, pool, heat, units)


def _rescaled(problem: Problem, prices: Floats) -> Priced:
    """First prices, halved for as long as that raises the bound."""
    best = priced_at(problem, np.minimum(prices, problem.penalty))
    for _ in range(_MOST_HALVINGS if prices.any() else 0):
        halved = priced_at(problem, best.prices.rows / 2)
        if halved.bound <= best.bound:
            break
        best = halved
    return best


def _with_cheapest(pool: Pool, priced: Priced) -> tuple[Pool, float]:
    """The pool with each item's cheapest path at these prices, and by how much those beat the known ones."""
    least = np.full(priced.problem.count, np.inf)
    least[pool.paths.item[pool.firsts]] = pool.slack(priced.prices.rows)[1]
    items = np.flatnonzero(least > priced.least + 1e-11 * np.abs(priced.least))
    if not len(items):
        return pool, 0
    cheapest = Pool.of(priced.problem, Paths(items, priced.schedule(items)))
    return pool.joined(cheapest), float((least - priced.least)[items].sum())


def _climb(problem: Problem, pool: Pool, start: Floats, reach: Floats, heat: Floats) -> Floats:
    """The prices at the top of the smoothed bound, within `reach` of `start`."""
    if not len(start):
        return start
    has_choice = np.diff(pool.firsts, append=len(pool.costs))[pool.owner] > 1
    left = problem.limits - ~has_choice @ pool.use
    pool = pool.only(np.flatnonzero(has_choice))
    own_heat, path_heat, unit = heat[pool.paths.item[pool.firsts]], heat[pool.paths.item], heat.mean()
    slack, by_row = pool.slack(start)[0], pool.use.T

    # Scaled so that the curvature is much the same along each price.
    spread = pool.use - pool.use[pool.firsts[pool.owner]]
    curvature = (pool.chances(slack, 3 * heat) / path_heat) @ spread.multiply(spread)
    scale = np.minimum(np.sqrt(unit / np.maximum(curvature, TINY)), reach)

    def descent(point: Floats) -> tuple[float, Floats]:
        step = point * scale
        costs = (slack + pool.use @ step) / path_heat
        least = np.minimum.reduceat(costs, pool.firsts)
        weights = np.exp(np.maximum(least[pool.owner] - costs, -60))
        totals = np.bincount(pool.owner, weights)
        value = own_heat @ (least - np.log(totals)) - step @ left
        return -value / unit, (left - by_row @ (weights / totals[pool.owner])) * scale / unit

    minimise: Any = optimize.minimize  # Its stubs take no arrays of unstated precision.
    result = minimise(
        descent,
        np.zeros(len(start)),
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(-np.minimum(start, reach) / scale, np.minimum(problem.penalty - start, reach) / scale),
        options={"maxiter": _ITERATIONS, "ftol": 1e-10, "maxcor": 30},
    )
    return floats(np.clip(start + np.nan_to_num(result.x) * scale, 0, problem.penalty))
