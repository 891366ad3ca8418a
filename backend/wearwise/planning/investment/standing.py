"""Standing work: the renewals that follow from decided intervals and blocks, and are paid for first."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearwise.methods.priorities.budget_plan_schema import Shutdown
from wearwise.planning.investment.items import Horizon, Item, by_group, tasks_of
from wearwise.planning.investment.request import InvestmentRequest
from wearwise.planning.investment.trajectory import Grid
from wearwise.planning.results.standing_work import standing_renewals
from wearwise.reliability.numerics.arrays import Floats, Ints, floats
from wearwise.reliability.scheduling.problem import with_rounding


class Commitment(NamedTuple):
    """Standing renewals in one period, which the search takes as one job that must be done."""

    period: int
    """Counting from 1."""
    shutdown: Shutdown | None
    """Where other renewals may share its set-up. Otherwise its set-ups are in the cost and the hours."""
    branches: tuple[int, ...]
    cost: float
    hours: float
    renewals: int


def fund_standing_work(items: Sequence[Item], request: InvestmentRequest, horizon: Horizon) -> Floats:
    """Sets `standing` on the items whose programme the limits can pay for, highest risk first.

    Gives by how much each limit falls short of all that should stand, by resource and period. The resources are money,
    crew hours and each branch's money.
    """
    periods = horizon.periods
    lots = [(own, *tasks_of(own, standing=True)) for own in by_group(item for item in items if item.should_stand)]
    # An interval of a day or so, over years, is too many renewals to follow one by one.
    lots = [(own, model, tasks) for own, model, tasks in lots if math.isfinite(model.steps_to_simulate(tasks, periods))]
    runs = Grid.of(periods).with_runs_for((model, tasks) for _, model, tasks in lots).runs
    wanted: list[list[tuple[Item, Ints]]] = []
    for own, model, tasks in lots:
        renewals = list(zip(own, standing_renewals(model, tasks, periods, runs=runs), strict=True))
        wanted += [renewals] if own[0].is_in_a_block else [[pair] for pair in renewals]

    funded, needed = _Ledger(request, horizon), _Ledger(request, horizon)
    for item in items:
        if not item.should_stand and (period := item.demands().must_do_in) and period <= periods.number:
            for ledger in (funded, needed):
                ledger.add([(item, (np.arange(periods.number) == period - 1).astype(int))])
    for together in sorted(wanted, key=lambda pairs: pairs[0][0].position.rank):
        needed.add(together)
        if not funded.overrun(funded.extra(together)).any():
            funded.add(together)
            for item, counts in together:
                item.standing = counts
    return needed.overrun()


def commitments_of(items: Sequence[Item]) -> list[Commitment]:
    """The funded standing work, in as few jobs as keep each shutdown's set-up paid once."""
    shared = {item.shutdown for item in items if item.shutdown and not item.demands().must_not_do}
    totals: dict[tuple[int, Shutdown | None, tuple[int, ...]], Floats] = defaultdict(lambda: np.zeros(3))
    paid = set()
    for item in items:
        if item.standing is None:
            continue
        shutdown = item.shutdown if item.shutdown in shared else None
        for period in np.flatnonzero(item.standing).tolist():
            totals[period, shutdown, item.branches] += item.standing[period] * floats([item.cost, item.hours, 1])
            if item.shutdown and not shutdown and (period, item.shutdown) not in paid:
                paid.add((period, item.shutdown))
                totals[period, None, item.branches] += (item.shutdown.setup_cost, item.shutdown.setup_hours, 0)
    return [
        Commitment(period + 1, shutdown, branches, cost, hours, round(renewals))
        for (period, shutdown, branches), (cost, hours, renewals) in totals.items()
    ]


class _Ledger:
    """The money and the crew hours that some renewals take in each period, at today's prices."""

    def __init__(self, request: InvestmentRequest, horizon: Horizon) -> None:
        periods = horizon.periods.number
        limits = [request.budgets, request.crew_hours, *(branch.budgets for branch in request.branch_budgets)]
        self._limits = with_rounding(floats([own or [np.inf] * periods for own in limits]))
        is_money = (np.arange(len(limits)) != 1)[:, None]
        self._prices = np.where(is_money, horizon.inflation[:-1], 1)
        self._carries_over = is_money & request.carry_over
        self.used = np.zeros(self._limits.shape)
        self._opened: dict[Shutdown, Floats] = defaultdict(lambda: np.zeros(periods))

    def overrun(self, extra: Floats | float = 0) -> Floats:
        """By how much each limit would be exceeded."""
        excess = (self.used + extra) * self._prices - self._limits
        return np.maximum(np.where(self._carries_over, np.cumsum(excess, axis=1), excess), 0)

    def extra(self, renewals: Sequence[tuple[Item, Ints]]) -> Floats:
        """What these would add, with the set-ups that are not paid yet."""
        extra = np.zeros(self.used.shape)
        for item, counts in renewals:
            extra[[0, *(2 + branch for branch in item.branches)]] += item.cost * counts
            extra[1] += item.hours * counts
        for shutdown, opened in self._openings(renewals).items():
            extra[:2] += np.outer((shutdown.setup_cost, shutdown.setup_hours), opened - self._opened[shutdown])
        return extra

    def add(self, renewals: Sequence[tuple[Item, Ints]]) -> None:
        """Books them."""
        self.used += self.extra(renewals)
        self._opened |= self._openings(renewals)

    def _openings(self, renewals: Sequence[tuple[Item, Ints]]) -> dict[Shutdown, Floats]:
        openings: dict[Shutdown, Floats] = {}
        for item, counts in renewals:
            if item.shutdown:
                openings[item.shutdown] = np.maximum(
                    openings.get(item.shutdown, self._opened[item.shutdown]), counts > 0
                )
        return openings
