"""Schedules that are filled period by period, in some order of merit. They keep within the limits."""

from collections.abc import Callable, Iterable
from itertools import groupby

import numpy as np

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats
from wearwise.reliability.scheduling.prices import Priced, no_prices
from wearwise.reliability.scheduling.problem import ALONE, Problem, with_rounding

Urgency = Callable[[int, Ints], Floats]
"""From a period and each position's origin to how soon its turn comes: the highest first."""


class _Filling:
    def __init__(self, problem: Problem, required: Flags) -> None:
        self.problem, self.schedule = problem, required.copy()
        self._left = (with_rounding(problem.limits) - problem.used(required)).T.tolist()
        self._opened = problem.opened(required)
        self._use, self._setup_use = problem.use.T.tolist(), problem.setup_use.T.tolist()

    def is_open(self, period: int) -> Flags:
        """For each position: whether its renewal would need no further set-up."""
        return np.append(self._opened[period], True)[self.problem.shutdown]

    def take(self, period: int, positions: Iterable[int], shutdown: int, gain: Floats | None = None) -> None:
        """Those of one shutdown that fit; but none unless their `gain` pays for its set-up."""
        left, taken, setup = self._left[period], [], 0.0
        if shutdown != ALONE and not self._opened[period, shutdown]:
            left = [have - need for have, need in zip(left, self._setup_use[shutdown], strict=True)]
            setup = self.problem.discount[period] * self._setup_use[shutdown][0]
        for position in positions:
            after = [have - need for have, need in zip(left, self._use[position], strict=True)]
            if min(after) >= 0:
                left = after
                taken.append(position)
        if taken and (gain is None or not setup or gain[taken].sum() > setup):
            self._left[period], self.schedule[period, taken] = left, True
            if shutdown != ALONE:
                self._opened[period, shutdown] = True


def _roll(priced: Priced, required: Flags, choose: Callable[[_Filling, int, Ints, Floats], None]) -> Flags:
    """`choose` is given what each position gains by renewal now, against its best priced course otherwise."""
    problem, filling = priced.problem, _Filling(priced.problem, required)
    origin, everyone = np.zeros(problem.count, dtype=int), np.arange(problem.count)
    for period in range(problem.periods):
        onward = problem.arcs[origin, period:, everyone].T + priced.to_go[period + 1 :]
        gain = (onward[1:] + priced.tolls[period + 1 :]).min(axis=0) - onward[0]
        choose(filling, period, origin, np.where(filling.schedule[period] | ~np.isfinite(gain), 0, gain))
        origin = np.where(filling.schedule[period], period + 1, origin)
    return filling.schedule


def by_rule(problem: Problem, required: Flags, urgency: Urgency) -> Flags:
    """A rule of thumb at its best: it renews only what would be worth renewing then if money were no object."""

    def choose(filling: _Filling, period: int, origin: Ints, gain: Floats) -> None:
        order = np.argsort(-urgency(period, origin), kind="stable")
        for position in order[gain[order] > 0].tolist():
            filling.take(period, [position], int(problem.shutdown[position]))

    return _roll(Priced(problem, no_prices(problem)), required, choose)


def by_gain(priced: Priced, required: Flags) -> Flags:
    """The most gain for the priced resources first. A shutdown's turn comes with the best ratio that it can reach."""
    problem = priced.problem

    def choose(filling: _Filling, period: int, _: Ints, gain: Floats) -> None:
        prices = priced.prices.resources[:, period] + 1e-3 * (np.arange(len(problem.use)) == 0)
        weight = prices @ problem.use
        ratio, shutdown = gain / weight, np.where(filling.is_open(period), ALONE, problem.shutdown)
        wanted = np.flatnonzero(gain > 0)
        if len(shut := wanted[shutdown[wanted] != ALONE]):
            shut = shut[np.lexsort((-ratio[shut], shutdown[shut]))]
            _, first, own = np.unique(shutdown[shut], return_index=True, return_inverse=True)
            gains, weights = (
                (total := np.cumsum(each[shut])) - (total - each[shut])[first][own] for each in (gain, weight)
            )
            setup = problem.setup_use[:, shutdown[shut]]
            reach = floats((gains - problem.discount[period] * setup[0]) / (weights + prices @ setup))
            ratio[shut] = np.minimum(ratio[shut], np.maximum.reduceat(reach, first)[own])
        order = wanted[np.lexsort((-(gain / weight)[wanted], shutdown[wanted], -ratio[wanted]))]
        turns = list(zip(shutdown.tolist(), ratio.tolist(), strict=True))
        for (shared, _ratio), together in groupby(order.tolist(), turns.__getitem__):
            filling.take(period, together, shared, gain)

    return _roll(priced, required, choose)
