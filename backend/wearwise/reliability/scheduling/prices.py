"""A price for each period's money and hours, at which every position can choose for itself (Lagrangian relaxation).

Whatever the prices, the positions' least priced costs, less the worth of the limits, bound the true least cost from
below. The prices that raise that bound most are sought on a smoothed version of it, in which a position takes each path
with a Boltzmann weight. A shutdown's set-up is shared out among its positions by further prices.
"""

import time
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from wearwise.reliability.numerics.arrays import HUGE, Flags, Floats, floats
from wearwise.reliability.scheduling.problem import RenewalProblem

# As shares of each renewal's cost.
_TEMPERATURES = (0.1, 0.02, 0.004)
_ITERATIONS = 60


class ShadowPrices(NamedTuple):
    """The Lagrange multipliers of the limits, and of the links between renewals and their shutdown's set-up."""

    resources: Floats
    """The price of a unit of each resource, by resource and period."""
    shares: Floats
    """What a renewal pays towards its shutdown's set-up, by period and `RenewalProblem.sharing` position."""


def no_prices(problem: RenewalProblem) -> ShadowPrices:
    """Prices of zero, at which each position plans as if there were no limits."""
    return ShadowPrices(np.zeros(problem.limits.shape), np.zeros((problem.periods, len(problem.sharing))))


@dataclass(frozen=True)
class Priced:
    """The Lagrangian relaxation at given prices: a shortest-path problem for each position."""

    problem: RenewalProblem
    prices: ShadowPrices

    @cached_property
    def tolls(self) -> Floats:
        """What the prices add to the cost of an arc, by its end and its position."""
        tolls = np.zeros((self.problem.periods + 1, self.problem.count))
        tolls[:-1] = self.prices.resources.T @ self.problem.use
        tolls[:-1, self.problem.sharing] += self.prices.shares
        return tolls

    @cached_property
    def uncovered(self) -> Floats:
        """By period and shutdown: the part of the priced set-up that its positions do not pay."""
        return self.problem.priced_setups(self.prices.resources) - self.problem.by_shutdown(self.prices.shares)

    @cached_property
    def to_go(self) -> Floats:
        """The least priced cost from each origin on, with a last row of zeros for the horizon."""
        values = np.zeros((self.problem.periods + 2, self.problem.count))
        for origin in reversed(range(self.problem.periods + 1)):
            values[origin] = self._onward(origin, values).min(axis=0)
        return values

    @property
    def bound(self) -> float:
        """The Lagrangian lower bound on the cost of any schedule within the limits."""
        return float(self.to_go[0].sum() + np.minimum(self.uncovered, 0).sum() - self._worth_of_limits)

    @property
    def schedule(self) -> Flags:
        """Each position's cheapest renewals at these prices, by period and position. They may exceed the limits."""
        ends = np.zeros((self.problem.periods + 1, self.problem.count), dtype=bool)
        for origin in range(self.problem.periods):
            here = np.flatnonzero(ends[origin - 1]) if origin else np.arange(self.problem.count)
            ends[origin + self._onward(origin, self.to_go)[:, here].argmin(axis=0), here] = True
        return ends[:-1]

    def slack(self) -> Floats:
        """The reduced cost of each arc: any schedule that has it costs at least this much more than `bound`."""
        problem = self.problem
        arcs = problem.arcs + self.tolls
        so_far = np.zeros((problem.periods + 1, problem.count))
        for end in range(problem.periods):
            so_far[end + 1] = (so_far[: end + 1] + arcs[: end + 1, end]).min(axis=0)
        arcs += so_far[:, None] + (self.to_go[1:] - self.to_go[0])
        arcs[:, :-1, problem.sharing] += np.maximum(self.uncovered, 0)[:, problem.shutdown[problem.sharing]]
        return floats(arcs)

    def smoothed(self, heat: Floats, setup_heat: Floats) -> tuple[float, ShadowPrices]:
        """The bound at these temperatures, one for each position and each shutdown; and its gradient."""
        problem = self.problem
        choices = []
        values = np.zeros((problem.periods + 2, problem.count))
        for origin in reversed(range(problem.periods + 1)):
            costs = self._onward(origin, values)
            least = np.minimum(costs.min(axis=0), HUGE)  # Some origins lead nowhere.
            weights = np.exp(np.maximum((least - costs) / heat, -60))
            total = weights.sum(axis=0)
            values[origin] = least - heat * np.log(total)
            choices.append(weights / total)
        reached = np.zeros_like(values)
        reached[0] = 1
        for origin, chances in enumerate(reversed(choices)):
            reached[origin + 1 :] += reached[origin] * chances
        renewed = reached[1:-1]
        opened = special.expit(-self.uncovered / setup_heat)
        setups = np.sum(setup_heat * special.log_expit(self.uncovered / setup_heat))
        return float(values[0].sum() + setups - self._worth_of_limits), ShadowPrices(
            problem.use @ renewed.T + problem.setup_use @ opened.T - problem.limits,
            renewed[:, problem.sharing] - opened[:, problem.shutdown[problem.sharing]],
        )

    def _onward(self, origin: int, values: Floats) -> Floats:
        return self.problem.arcs[origin, origin:] + self.tolls[origin:] + values[origin + 1 :]

    @property
    def _worth_of_limits(self) -> float:
        return float(np.sum(self.prices.resources * self.problem.limits))


def find_prices(problem: RenewalProblem, start: ShadowPrices, deadline: float) -> Priced:
    """The relaxation with the highest bound that is found from `start` by `deadline`, on the monotonic clock."""
    best = Priced(problem, start)
    prices = start
    for stage, temperature in enumerate(_TEMPERATURES):
        if (now := time.monotonic()) > deadline:
            break
        prices = _climb(problem, prices, temperature, now + (deadline - now) / (len(_TEMPERATURES) - stage))
        best = max(best, Priced(problem, prices), key=lambda priced: priced.bound)
    return best


def _climb(problem: RenewalProblem, start: ShadowPrices, temperature: float, deadline: float) -> ShadowPrices:
    heat = temperature * problem.use[0]
    setup_heat = np.maximum(problem.by_shutdown(heat[None, problem.sharing])[0], 1e-100)
    # Scaled so that the curvature is much the same along each price.
    curvature = (problem.use**2 / heat).sum(axis=1) + (problem.setup_use**2 / np.maximum(setup_heat, heat.min())).sum(1)
    scale = _flat(
        ShadowPrices(
            np.ones(problem.limits.shape) / np.sqrt(np.where(curvature > 0, curvature / problem.periods, 1))[:, None],
            np.ones(start.shares.shape) * np.sqrt(heat[problem.sharing]),
        )
    ) * np.sqrt(heat.mean())

    def unpacked(point: Floats) -> ShadowPrices:
        resources, shares = np.split(np.maximum(point, 0) * scale, [start.resources.size])
        return ShadowPrices(resources.reshape(start.resources.shape), shares.reshape(start.shares.shape))

    def descent(point: Floats) -> tuple[float, Floats]:
        value, gradient = Priced(problem, unpacked(point)).smoothed(heat, setup_heat)
        return -value / heat.mean(), -_flat(gradient) * scale / heat.mean()

    def watch_the_clock(_: Floats) -> None:
        if time.monotonic() > deadline:
            raise StopIteration

    minimise: Any = optimize.minimize  # Its stubs take no arrays of unstated precision.
    result = minimise(
        descent,
        _flat(start) / scale,
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(0, np.inf),
        callback=watch_the_clock,
        options={"maxiter": _ITERATIONS, "ftol": 1e-10, "maxcor": 6},
    )
    return unpacked(result.x) if np.isfinite(result.x).all() else start


def _flat(prices: ShadowPrices) -> Floats:
    return np.append(prices.resources, prices.shares)
