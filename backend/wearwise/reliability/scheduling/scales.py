"""The sizes that prices and temperatures are measured against, whatever the units of the objective and the limits."""

import numpy as np

from wearwise.reliability.numerics.arrays import TINY, Flags, Floats, floats
from wearwise.reliability.scheduling.arcs import no_work
from wearwise.reliability.scheduling.investment import MONEY
from wearwise.reliability.scheduling.paths import Priced, priced_at
from wearwise.reliability.scheduling.problem import Problem

# A unit of money counts for at least this share of what it gains on average, even where it has no price.
_LEAST_WORTH = 1e-4


class Scales:
    """A problem's scales, and a guess at its prices. They bear on the search's speed, and not on its bound."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        cost = (problem.takes[MONEY] * problem.allowed).sum(axis=(0, 1)) / np.maximum(
            problem.allowed.sum(axis=(0, 1)), 1
        )
        self._cost = np.maximum(cost, 1e-6 * cost.mean() or 1)
        self._per_money = _change_per_money(problem)
        self.first_prices = np.zeros(len(problem.rows))
        worth = float(problem.weights.spend.mean())
        if not worth and (is_soft := np.isfinite(problem.penalty)).any():
            worth = float(np.mean((problem.penalty * self._per_money)[is_soft]))
        elif problem.investment.objective not in ("cost", "spend"):
            free = priced_at(problem)
            gains = np.nan_to_num(free.stretches(0, 0, slice(None))[-1] - free.least, posinf=0)
            worth = max(float(gains.sum() / self._cost.sum()), worth)
            # The last item that the budget can buy sets its price. On average it is bought halfway to the horizon.
            rows, budget = _total_budget(problem)
            order = np.argsort(-gains / self._cost)
            last = order[min(int(np.searchsorted(np.cumsum(self._cost[order]), budget)), len(order) - 1)]
            self.first_prices[rows] = gains[last] / self._cost[last] / 2
        self._least_worth = _LEAST_WORTH * worth

    def at(self, priced: Priced) -> tuple[Floats, Floats]:
        """The priced cost of each item's work; and for each row, a price of the size that sways the items."""
        problem = self._problem
        tolls = priced.tolls.sum(axis=(0, 2)) / np.maximum(problem.takes[MONEY].sum(axis=(0, 2)), TINY)
        worth = problem.weights.spend + tolls + self._least_worth
        # Money may be worth far more in some periods than in others. The dearest set the costs, but not the units.
        typical = np.exp(np.log(worth + worth.mean() / 100).mean())
        return worth.mean() * self._cost, typical / self._per_money


def _change_per_money(problem: Problem) -> Floats:
    """For each row: what its limit's total changes by for a unit of money, if every item gets each treatment once."""
    limits, schedule = problem.investment.limits, no_work(problem.periods, problem.count)
    idle = problem.by_limit(schedule)
    change, spend = np.zeros(len(limits)), np.zeros(len(limits))
    for index, money in enumerate(problem.takes[MONEY]):
        schedule[0] = (index + 1) * problem.allowed[index].any(axis=0)
        change += np.abs(problem.by_limit(schedule) - idle).sum(axis=1)
        spend += [np.sum(money[0] * (schedule[0] > 0) * limit.covers) for limit in limits]
    return floats(np.where((change > 0) & (spend > 0), change / np.maximum(spend, TINY), 1))[
        problem.rows // problem.periods
    ]


def _total_budget(problem: Problem) -> tuple[Flags, float]:
    """The rows that between them hold the whole of the first budget for all items, and its sum."""
    for number, limit in enumerate(problem.investment.limits):
        if limit.of == MONEY and limit.items is None:
            own = problem.rows // problem.periods == number
            if limit.carries_over:
                own &= problem.rows % problem.periods == problem.periods - 1
            return own, float(problem.limits[own].sum())
    return np.zeros(len(problem.rows), dtype=bool), np.inf
