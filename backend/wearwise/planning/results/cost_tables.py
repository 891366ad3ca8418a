"""The budget plan's tables: what each position costs, period by period, from its present state and from new."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearwise.planning.failure_models.group_model import GroupModel
from wearwise.planning.failure_models.model import FailureModel
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.results.standing_work import renewal_terms
from wearwise.planning.tasks.programme import Programme
from wearwise.planning.tasks.task import WEAR
from wearwise.reliability.numerics.arrays import Floats, Ints, floats, quietly
from wearwise.reliability.risk.age_burden import AgeBurden, age_burden
from wearwise.reliability.risk.periods import Accrued
from wearwise.reliability.risk.units import Units

# Periods are divided, so that costs are discounted from near the time at which they fall.
_FEWEST_STEPS = 48
_POSITIONS_AT_ONCE = 2000
_FEWEST_RUNS, _MOST_RUNS, _STEPS_WANTED = 10, 2000, 4e6


class Lot(NamedTuple):
    """Some positions of one group, and the tasks that go on in them whatever the budget plan chooses."""

    model: GroupModel
    programme: Programme
    successors: GroupModel
    """The same positions after a renewal."""


class CostTable(NamedTuple):
    """Amounts so far, with a row for each position and a column for 0, 1, 2, ... periods."""

    failures: Floats
    failure_cost: Floats
    discounted_cost: Floats
    """Of the failures, the inspections and the work that those call for."""
    inspections: Floats
    inspection_cost: Floats
    renewals: Floats
    """Expected renewals for any cause. These are not cumulative: there is a column for each step within the periods."""


def runs_within_reach(lots: Sequence[Lot], periods: Periods) -> int:
    """How often to simulate the lots whose tasks leave no closed form. In a large fleet the errors cancel out."""
    steps = sum(lot.model.steps_to_simulate(lot.programme, _divided(periods)) for lot in lots if lot.programme.tasks)
    return int(np.clip(_STEPS_WANTED / max(steps, 1), _FEWEST_RUNS, _MOST_RUNS))


class CostTables:
    """The tables of some lots, one after another. A lot with renewals of its own is never renewed besides."""

    def __init__(self, lots: Sequence[Lot], periods: Periods, discount_rate: float) -> None:
        self._periods = periods
        self._discount_rate = discount_rate
        self._lots = [part for lot in lots for part in _split(lot)]
        runs = runs_within_reach(self._lots, periods)
        present = [self._table(lot.model, lot.programme, runs) for lot in self._lots]
        new = [
            table if _has_renewals(lot.programme) else self._table(lot.successors, lot.programme, runs)
            for lot, table in zip(self._lots, present, strict=True)
        ]
        self.present = CostTable(*map(np.vstack, zip(*present, strict=True)))
        self.new = CostTable(*map(np.vstack, zip(*new, strict=True)))

    @quietly
    def accrued(self, later_renewal_cost: Floats) -> tuple[Accrued, Accrued]:
        """The two tables with the burden of the age that is left, given what a renewal will cost beyond the horizon."""
        burdens = []
        first = 0
        for lot in self._lots:
            rows = slice(first, first + len(lot.model.states))
            first = rows.stop
            burdens.append(self._burdens(lot, later_renewal_cost[rows], rows))
        present, new = (
            Accrued(table.failures, table.failure_cost, table.discounted_cost, burden)
            for table, burden in zip((self.present, self.new), np.hstack(burdens), strict=True)
        )
        return present, new

    @quietly
    def _table(self, model: GroupModel, programme: Programme, runs: int) -> CostTable:
        steps = _divided(self._periods)
        readings, others = _with_readings_apart(programme)
        projection = model.project(others, steps, runs=runs)
        read = FailureModel().project(model.states, readings, steps)
        inspection_cost = projection.on_condition_cost + read.on_condition_cost
        discount = np.exp(-self._discount_rate * _middles(steps))

        def so_far(amounts: Floats) -> Floats:
            by_period = amounts.reshape(len(amounts), self._periods.number, -1).sum(axis=2)
            return np.column_stack([np.zeros(len(amounts)), np.cumsum(by_period, axis=1)])

        return CostTable(
            failures=so_far(projection.failures),
            failure_cost=so_far(projection.failure_cost),
            discounted_cost=so_far((projection.failure_cost + inspection_cost) * discount),
            inspections=so_far(projection.inspections + read.inspections),
            inspection_cost=so_far(inspection_cost),
            renewals=projection.spares,
        )

    def _burdens(self, lot: Lot, renewal_cost: Floats, rows: slice) -> Floats:
        """From the present state and from new: the mean burden of whichever unit is in place at each period's end."""
        steps, edges = _divided(self._periods), self._periods.edges
        count, within = len(renewal_cost), steps.number // self._periods.number
        new = self._age_burden(lot.successors, renewal_cost)
        present = self._age_burden(lot.model, renewal_cost, new.rate)
        terms = renewal_terms(lot.programme, lot.model.states)
        first_renewal = terms.first[:, None]
        longest_life = terms.interval[:, None]

        # A unit that came in so many steps ago is still there with this chance, and then has this burden.
        ages = _middles(steps)
        lasting = np.exp(-lot.successors.life_hazard(ages).T) * ((ages <= longest_life) | (ages == ages[0]))
        burdened = lasting * new.at(np.tile(ages, (count, 1)))
        burdens = []
        for model, burden, table in ((lot.model, present, self.present), (lot.successors, new, self.new)):
            chance = np.exp(-model.life_hazard(edges).T) * (edges <= first_renewal)
            total = chance * burden.at(np.tile(edges, (count, 1)))
            for period in range(1, len(edges)):
                newest_first = table.renewals[rows, : period * within][:, ::-1]
                chance[:, period] += (newest_first * lasting[:, : period * within]).sum(axis=1)
                total[:, period] += (newest_first * burdened[:, : period * within]).sum(axis=1)
            burdens.append(np.nan_to_num(total / chance, posinf=0))
        return floats(burdens)

    def _age_burden(self, model: GroupModel, renewal_cost: Floats, rate: Floats | None = None) -> AgeBurden:
        """Its ages count from now, so that every position has the same grid of them."""
        count = len(renewal_cost)

        def life(_: Ints, days: Floats) -> Floats:
            return model.life_hazard(days[0]).T

        def repairs(_: Ints, days: Floats) -> Floats:
            return model.expected_repairs(days[0]).T

        failure_cost, repair_cost = (np.nan_to_num(model.states[name]) for name in ("failure_cost", "repair_cost"))
        units = Units(life, repairs, np.zeros(count), renewal_cost, failure_cost, repair_cost)
        # A fit says little of ages far beyond the records, so no unit is credited with being better than a new one.
        return age_burden(
            units,
            np.arange(count),
            horizon=self._periods.horizon,
            discount_rate=self._discount_rate,
            rate=rate,
            least=0,
        )


def _with_readings_apart(programme: Programme) -> tuple[Programme, Programme]:
    """The readings that are only counted, and the tasks that act on failures.

    Where the budget plan sets the dates of renewal, it sets them in advance, and cannot count on a later warning.
    """
    if _has_renewals(programme):
        return Programme(), programme
    readings = tuple(task for task in programme.tasks if task.failure_mode == WEAR)
    return Programme(readings), Programme(tuple(task for task in programme.tasks if task.failure_mode != WEAR))


def _has_renewals(programme: Programme) -> bool:
    return bool(programme.of_work("renew").tasks)


def _split(lot: Lot) -> list[Lot]:
    count = len(lot.model.states)
    parts = np.array_split(np.arange(count), -(-count // _POSITIONS_AT_ONCE))
    return [Lot(lot.model.take(rows), lot.programme.take(rows), lot.successors.take(rows)) for rows in parts]


def _divided(periods: Periods) -> Periods:
    within = -(-_FEWEST_STEPS // periods.number)
    return Periods(within * periods.number, periods.days / within)


def _middles(periods: Periods) -> Floats:
    return periods.edges[:-1] + periods.days / 2
