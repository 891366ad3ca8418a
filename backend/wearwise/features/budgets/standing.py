"""Standing work: the renewals that follow from decided intervals and blocks, and are paid for first."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from wearwise.features.budgets.items import Item
from wearwise.features.budgets.schemas import BudgetRequest
from wearwise.methods.priorities.budget_plan_schema import Shutdown
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.results.cost_tables import Lot, runs_within_reach
from wearwise.planning.results.standing_work import standing_renewals
from wearwise.reliability.numerics.arrays import Floats, Ints, floats
from wearwise.reliability.scheduling.problem import with_rounding


class Commitment(NamedTuple):
    """Standing renewals in one period, which the search takes as one job that must be done."""

    period: int
    """Counting from 1."""
    shutdown: Shutdown | None
    """Where other renewals may share its set-up. Otherwise its set-ups are in the cost and the hours."""
    cost: float
    hours: float
    renewals: int


def lots_of(items: Iterable[Item], *, standing: bool, as_newest: bool = False) -> list[tuple[list[Item], Lot]]:
    """The items group by group: with all their tasks if they are `standing`, and otherwise with their inspections."""
    of_group = defaultdict(list)
    for item in items:
        of_group[item.plan.number].append(item)
    lots = []
    for own in of_group.values():
        group, rows = own[0].group, np.array([item.row for item in own])
        model, programme = group.planned.model.take(rows), group.programme.take(rows)
        successors = model.renewed(as_newest=as_newest)
        lots.append((own, Lot(model, programme if standing else programme.of_work("inspect"), successors)))
    return lots


def fund_standing_work(items: Sequence[Item], request: BudgetRequest, periods: Periods) -> Floats:
    """Sets `standing` on the items whose programme the limits can pay for, highest risk first.

    Gives by how much each limit falls short of all that should stand, by resource and period.
    """
    lots = lots_of((item for item in items if item.should_stand), standing=True)
    # An interval of a day or so, over years, is too many renewals to follow one by one.
    lots = [(own, lot) for own, lot in lots if math.isfinite(lot.model.steps_to_simulate(lot.programme, periods))]
    runs = runs_within_reach([lot for _, lot in lots], periods)
    wanted: list[list[tuple[Item, Ints]]] = []
    for own, lot in lots:
        renewals = list(zip(own, standing_renewals(lot.model, lot.programme, periods, runs=runs), strict=True))
        wanted += [renewals] if own[0].is_in_a_block else [[pair] for pair in renewals]

    limits = with_rounding(floats([request.budgets, request.crew_hours or [np.inf] * periods.number]))
    funded, needed = _Ledger(periods.number), _Ledger(periods.number)
    for item in items:
        if not item.should_stand and (period := item.demands().must_do_in) and period <= periods.number:
            for ledger in (funded, needed):
                ledger.add([(item, (np.arange(periods.number) == period - 1).astype(int))])
    for together in sorted(wanted, key=lambda pairs: pairs[0][0].position.rank):
        needed.add(together)
        if np.all(funded.used + funded.extra(together) <= limits):
            funded.add(together)
            for item, counts in together:
                item.standing = counts
    return np.maximum(needed.used - limits, 0)


def commitments_of(items: Sequence[Item]) -> list[Commitment]:
    """The funded standing work, in as few jobs as keep each shutdown's set-up paid once."""
    shared = {item.shutdown for item in items if item.shutdown and not item.demands().must_not_do}
    totals: dict[tuple[int, Shutdown | None], Floats] = defaultdict(lambda: np.zeros(3))
    paid = set()
    for item in items:
        if item.standing is None:
            continue
        shutdown = item.shutdown if item.shutdown in shared else None
        for period in np.flatnonzero(item.standing).tolist():
            totals[period, shutdown] += item.standing[period] * floats([item.cost, item.hours, 1])
            if item.shutdown and not shutdown and (period, item.shutdown) not in paid:
                paid.add((period, item.shutdown))
                totals[period, None] += (item.shutdown.setup_cost, item.shutdown.setup_hours, 0)
    return [
        Commitment(period + 1, shutdown, cost, hours, round(renewals))
        for (period, shutdown), (cost, hours, renewals) in totals.items()
    ]


class _Ledger:
    """The money and the crew hours that some renewals take in each period."""

    def __init__(self, periods: int) -> None:
        self.used = np.zeros((2, periods))
        self._opened: dict[Shutdown, Floats] = defaultdict(lambda: np.zeros(periods))

    def extra(self, renewals: Sequence[tuple[Item, Ints]]) -> Floats:
        """What these would add, with the set-ups that are not paid yet."""
        extra = sum((np.outer((item.cost, item.hours), counts) for item, counts in renewals), 0 * self.used)
        for shutdown, opened in self._openings(renewals).items():
            extra += np.outer((shutdown.setup_cost, shutdown.setup_hours), opened - self._opened[shutdown])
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
