"""Prices for a problem with set-ups, which are shared out among their shutdowns' items.

There is a share for every item and period, and a pool of paths is too sparse to set so many. So here the bound is
smoothed over all paths: an item takes each with a Boltzmann weight.
"""

from typing import Any

import numpy as np
from scipy import optimize, special

from wearwise.reliability.numerics.arrays import HUGE, Floats
from wearwise.reliability.scheduling.arcs import courses_in
from wearwise.reliability.scheduling.paths import Priced, ShadowPrices
from wearwise.reliability.scheduling.prices import clock
from wearwise.reliability.scheduling.problem import Problem
from wearwise.reliability.scheduling.scales import Scales

# As shares of the priced cost of each item's work.
_TEMPERATURES = (0.1, 0.02, 0.004)
_ITERATIONS = 60
_ARCS_AT_ONCE = 4_000_000


def share_setups(problem: Problem, start: ShadowPrices, scales: Scales, deadline: float) -> Priced:
    """The relaxation with the highest bound that is found from `start` by `deadline`."""
    priced = best = Priced(problem, start)
    for stage, temperature in enumerate(_TEMPERATURES):
        if (now := clock()) > deadline:
            break
        sizes, units = scales.at(priced)
        until = now + (deadline - now) / (len(_TEMPERATURES) - stage)
        priced = Priced(problem, _climb(problem, priced.prices, temperature * sizes, temperature * units, until))
        best = max(best, priced, key=lambda relaxed: relaxed.bound)
    return best


def _climb(problem: Problem, start: ShadowPrices, heat: Floats, sway: Floats, deadline: float) -> ShadowPrices:
    """`sway` is the change in each row's price that moves an item's cost by about its `heat`."""
    setup_heat = np.maximum(problem.by_shutdown(heat[None, problem.sharing])[0], 1e-100)
    # Scaled so that the curvature is much the same along each price.
    rows = sway * np.sqrt(problem.periods / heat.sum())
    scale = np.append(rows, np.tile(np.sqrt(heat[problem.sharing]), problem.periods)) * np.sqrt(heat.mean())
    ceiling = np.append(problem.penalty, np.full(start.shares.size, np.inf)) / scale

    def unpacked(point: Floats) -> ShadowPrices:
        prices, shares = np.split(np.clip(point, 0, ceiling) * scale, [len(rows)])
        return ShadowPrices(prices, shares.reshape(start.shares.shape))

    def descent(point: Floats) -> tuple[float, Floats]:
        value, gradient = _smoothed(Priced(problem, unpacked(point)), heat, setup_heat)
        return -value / heat.mean(), -np.append(*gradient) * scale / heat.mean()

    def watch_the_clock(_: Floats) -> None:
        if clock() > deadline:
            raise StopIteration

    minimise: Any = optimize.minimize  # Its stubs take no arrays of unstated precision.
    result = minimise(
        descent,
        np.append(*start) / scale,
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(0, ceiling),
        callback=watch_the_clock,
        options={"maxiter": _ITERATIONS, "ftol": 1e-10, "maxcor": 6},
    )
    return unpacked(result.x) if np.isfinite(result.x).all() else start


def _smoothed(priced: Priced, heat: Floats, setup_heat: Floats) -> tuple[float, ShadowPrices]:
    """The bound at these temperatures, one for each item and each shutdown; and its gradient."""
    problem, limits = priced.problem, priced.problem.investment.limits
    offers, treated = priced.work.copy(), np.zeros(priced.work.shape)
    amounts = {limit.of: np.zeros(treated.shape[1:]) for limit in limits if limit.is_target}
    width = max(_ARCS_AT_ONCE // treated[..., 0].size ** 2, 500)
    value = sum(
        _mix(priced, slice(first, first + width), heat, offers, treated, amounts)
        for first in range(0, problem.count, width)
    )
    amounts |= {name: (takes * treated).sum(axis=0) for name, takes in problem.takes.items()}
    by_limit = [(amounts[limit.of] * limit.covers).sum(axis=1) for limit in limits]
    opened = special.expit(-priced.uncovered / setup_heat)
    value += np.sum(setup_heat * special.log_expit(priced.uncovered / setup_heat))
    return float(value - priced.prices.rows @ problem.limits), ShadowPrices(
        problem.to_rows @ np.ravel(by_limit) + np.tensordot(problem.setup_use, opened, 2) - problem.limits,
        treated.sum(axis=0)[:, problem.sharing] - opened[:, problem.shutdown[problem.sharing]],
    )


def _mix(
    priced: Priced, items: slice, heat: Floats, offers: Floats, treated: Floats, amounts: dict[str, Floats]
) -> float:
    """Some items' smoothed least cost. Fills in their smoothed `offers`, chances of work and expected measures."""
    kinds, periods, _ = offers.shape
    origins = [(0, 0), *((index + 1, start) for start, index in np.ndindex(periods, kinds))]
    own_heat, choices = heat[items], []
    for last, start in reversed(origins):
        stretches = priced.stretches(last, start, items)
        following = dict(priced.following(last, start, items, offers))
        costs = np.vstack([*(stretches[:-1] + offer for offer in following.values()), stretches[-1:]])
        least = np.minimum(costs.min(axis=0), HUGE)  # Some origins lead nowhere.
        weights = np.exp(np.maximum((least - costs) / own_heat, -60))
        total = weights.sum(axis=0)
        value = least - own_heat * np.log(total)
        if last:
            offers[last - 1, start, items] += value
        choices.append((list(following), weights, total))
    for (last, start), (indices, weights, total) in zip(origins, reversed(choices), strict=True):
        reached = treated[last - 1, start, items] if last else 1
        ending = (weights[:-1] * (reached / total)).reshape(len(indices), periods - start, len(total))
        for index, chances in zip(indices, ending, strict=True):
            treated[index, start:, items] += chances
        for name, expected in amounts.items():
            table = courses_in(priced.problem.investment)[last].measures[name].after(start, periods, items)
            expected[start:, items] += (reached - np.cumsum(ending.sum(axis=0), axis=0)) * table
    return float(value.sum())
