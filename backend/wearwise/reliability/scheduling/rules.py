"""Schedules that are filled period by period, in some order of merit. They keep within the limits."""

from collections.abc import Callable, Iterable
from itertools import groupby

import numpy as np

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats
from wearwise.reliability.scheduling.prices import Priced, no_prices
from wearwise.reliability.scheduling.problem import ALONE, RenewalProblem, with_rounding

Urgency = Callable[[int, Ints], Floats]
"""Maps a period and each position's origin to its priority. The highest is renewed first."""


class _Filling:
    def __init__(self, problem: RenewalProblem, required: Flags) -> None:
        self.problem = problem
        self.schedule = required.copy()
        self._left = (with_rounding(problem.limits) - problem.used(required)).T.tolist()
        self._opened = problem.opened(required)
        self._use = problem.use.T.tolist()
        self._setup_use = problem.setup_use.T.tolist()

    def is_open(self, period: int) -> Flags:
        """For each position: whether its renewal would need no further set-up."""
        return np.append(self._opened[period], True)[self.problem.shutdown]

    def take(self, period: int, positions: Iterable[int], shutdown: int, gain: Floats | None = None) -> None:
        """Schedule those of one shutdown's positions that fit, provided that their `gain` pays for its set-up."""
        left = self._left[period]
        taken = []
        setup = 0.0
        if shutdown != ALONE and not self._opened[period, shutdown]:
            left = [have - need for have, need in zip(left, self._setup_use[shutdown], strict=True)]
            setup = self.problem.discount[period] * self._setup_use[shutdown][0]
        for position in positions:
            after = [have - need for have, need in zip(left, self._use[position], strict=True)]
            if min(after) >= 0:
                left = after
                taken.append(position)
        if taken and (gain is None or not setup or gain[taken].sum() > setup):
            self._left[period] = left
            self.schedule[period, taken] = True
            if shutdown != ALONE:
                self._opened[period, shutdown] = True


def _roll(priced: Priced, required: Flags, choose: Callable[[_Filling, int, Ints, Floats], None]) -> Flags:
    """Fill a schedule period by period.

    `choose` gets each position's gain from renewal now over its best alternative.
    """
    problem = priced.problem
    filling = _Filling(priced.problem, required)
    origin = np.zeros(problem.count, dtype=int)
    everyone = np.arange(problem.count)
    for period in range(problem.periods):
        onward = problem.arcs[origin, period:, everyone].T + priced.to_go[period + 1 :]
        gain = (onward[1:] + priced.tolls[period + 1 :]).min(axis=0) - onward[0]
        choose(filling, period, origin, np.where(filling.schedule[period] | ~np.isfinite(gain), 0, gain))
        origin = np.where(filling.schedule[period], period + 1, origin)
    return filling.schedule


def by_rule(problem: RenewalProblem, required: Flags, urgency: Urgency) -> Flags:
    """The schedule that a rule of thumb gives, renewing in order of `urgency` until the limits are reached.

    To show the rule at its best, it renews only what would be worth renewing then if there were no limits.
    """

    def choose(filling: _Filling, period: int, origin: Ints, gain: Floats) -> None:
        order = np.argsort(-urgency(period, origin), kind="stable")
        for position in order[gain[order] > 0].tolist():
            filling.take(period, [position], int(problem.shutdown[position]))

    return _roll(Priced(problem, no_prices(problem)), required, choose)


def by_gain(priced: Priced, required: Flags) -> Flags:
    """The greedy schedule, which renews first what gains most per unit of priced resources.

    A shutdown's positions take their turn together, at the best ratio that they can reach with its set-up.
    """
    problem = priced.problem

    def choose(filling: _Filling, period: int, _: Ints, gain: Floats) -> None:
        prices = priced.prices.resources[:, period] + 1e-3 * (np.arange(len(problem.use)) == 0)
        weight = prices @ problem.use
        ratio = gain / weight
        shutdown = np.where(filling.is_open(period), ALONE, problem.shutdown)
        wanted = np.flatnonzero(gain > 0)
        shut = wanted[shutdown[wanted] != ALONE]
        if len(shut):
            shut = shut[np.lexsort((-ratio[shut], shutdown[shut]))]
            _, first, own = np.unique(shutdown[shut], return_index=True, return_inverse=True)
            gains = _running_totals(gain[shut], first, own)
            weights = _running_totals(weight[shut], first, own)
            setup = problem.setup_use[:, shutdown[shut]]
            reach = floats((gains - problem.discount[period] * setup[0]) / (weights + prices @ setup))
            ratio[shut] = np.minimum(ratio[shut], np.maximum.reduceat(reach, first)[own])
        order = wanted[np.lexsort((-(gain / weight)[wanted], shutdown[wanted], -ratio[wanted]))]
        turns = list(zip(shutdown.tolist(), ratio.tolist(), strict=True))
        for (shared, _ratio), together in groupby(order.tolist(), turns.__getitem__):
            filling.take(period, together, shared, gain)

    return _roll(priced, required, choose)


def _running_totals(values: Floats, first: Ints, group: Ints) -> Floats:
    """Cumulative sums that restart in each group. `first` is each group's first row, and `group` each row's group."""
    total = np.cumsum(values)
    return floats(total - (total - values)[first][group])
