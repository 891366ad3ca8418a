"""Spending a budget on stock where it cuts shortages most: marginal analysis, with an exact search near its margin."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats

_STEPS_EACH_SIDE = 100
_BUDGET_CELLS = 50_000
_ROUNDING = 1e-9


class Ladder(NamedTuple):
    """The stock levels that one part can be raised through, in steps of equal cost."""

    step_cost: float
    losses: Floats
    """The loss from shortages at each level, today's first. Each step gains no more than the one before."""


class Allocation(NamedTuple):
    """The steps that a budget buys of each part."""

    steps: Ints
    cost: float
    loss: float
    least_loss: float
    """A bound: no choice within the budget has a smaller loss."""


class Margins:
    """All the parts' steps, in order of gain for their cost (Sherbrooke's marginal analysis)."""

    def __init__(self, ladders: Sequence[Ladder]) -> None:
        self._parts = len(ladders)
        self._first_loss = float(sum(ladder.losses[0] for ladder in ladders))
        # Rounding must not put a part's later step before its earlier one.
        gains = np.concatenate([[], *(np.minimum.accumulate(-np.diff(ladder.losses)) for ladder in ladders)])
        owners = np.repeat(np.arange(len(ladders)), [len(ladder.losses) - 1 for ladder in ladders])
        costs = floats([ladder.step_cost for ladder in ladders])[owners]
        order = np.argsort(-gains / costs, kind="stable")
        order = order[gains[order] > 0]
        self._gains, self._costs, self._owners = gains[order], costs[order], owners[order]

    def curve(self) -> tuple[Floats, Floats]:
        """What is spent after each step, from 0, and the loss that is left. No other choice does better for as much."""
        spent, gained = (np.concatenate([[0], np.cumsum(values)]) for values in (self._costs, self._gains))
        return spent, np.maximum(self._first_loss - gained, 0)

    def within(self, budget: float) -> Allocation:
        """The best steps that the budget buys."""
        budget *= 1 + _ROUNDING
        affordable = np.flatnonzero(self._costs <= budget)
        costs, gains = self._costs[affordable], self._gains[affordable]
        spent = np.concatenate([[0], np.cumsum(costs)])
        margin = int(np.searchsorted(spent, budget, side="right")) - 1
        first, last = max(margin - _STEPS_EACH_SIDE, 0), margin + _STEPS_EACH_SIDE
        is_taken = np.arange(len(costs)) < first
        is_taken[first:last] = _knapsack(costs[first:last], gains[first:last], budget - spent[first])
        left = budget - costs[is_taken].sum()
        for step in np.flatnonzero(~is_taken & (costs <= left)).tolist():
            if costs[step] <= left:
                is_taken[step], left = True, left - costs[step]
        most_gained = np.interp(budget, spent, np.concatenate([[0], np.cumsum(gains)]))
        return Allocation(
            steps=np.bincount(self._owners[affordable[is_taken]], minlength=self._parts),
            cost=float(costs[is_taken].sum()),
            loss=max(self._first_loss - float(gains[is_taken].sum()), 0),
            least_loss=max(self._first_loss - float(most_gained), 0),
        )


def _knapsack(costs: Floats, gains: Floats, budget: float) -> Flags:
    """Which items gain most within the budget, by Nemhauser and Ullmann's list of the choices that none beats.

    Of choices that cost within one part in `_BUDGET_CELLS` of each other, only the best is kept.
    """
    spent, gained = np.zeros(1), np.zeros(1)
    trail = []
    for cost, gain in zip(costs.tolist(), gains.tolist(), strict=True):
        before = len(spent)
        spent, gained = np.append(spent, spent + cost), np.append(gained, gained + gain)
        kept = np.lexsort((-gained, spent))
        kept = kept[spent[kept] <= budget]
        kept = kept[np.diff(np.maximum.accumulate(gained[kept]), prepend=-1) > 0]
        if len(kept) > _BUDGET_CELLS:
            kept = kept[np.diff(spent[kept] * _BUDGET_CELLS // budget, append=np.inf) > 0]
        spent, gained = spent[kept], gained[kept]
        trail.append((kept.astype(np.int32), before))
    is_taken, choice = np.zeros(len(costs), bool), len(spent) - 1
    for item in reversed(range(len(costs))):
        places, before = trail[item]
        is_taken[item], choice = divmod(int(places[choice]), before)
    return is_taken
