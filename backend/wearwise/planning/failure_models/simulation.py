"""Simulating positions under any programme, life by life."""

from collections.abc import Callable, Sequence

import numpy as np

from wearwise.planning.failure_models.mechanisms.base import (
    MOMENT,
    InspectionTimes,
    LifeMechanism,
    RepairMechanism,
    SimulatedUnits,
    SimulationSetup,
)
from wearwise.planning.failure_models.projection import Periods, Projection
from wearwise.planning.tasks.programme import Recurrence
from wearwise.planning.tasks.states import PositionStates
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats, quietly

_LIVES_AT_ONCE = 200_000
_PRICE_OF = {
    "renewing_failures": "failure_cost",
    "repairs": "repair_cost",
    "replacements": "preventive_cost",
    "inspections": "inspection_cost",
    "mended_defects": "defect_cost",
}


class Tally:
    """Counts and costs by period: for each run over all the positions, or for each position over all the runs."""

    def __init__(self, states: PositionStates, periods: Periods, simulation: SimulationSetup, *, by_run: bool) -> None:
        self._states, self._periods, self._simulation, self._by_run = states, periods, simulation, by_run
        self._rows = simulation.runs if by_run else len(states)
        self._certain: dict[str, Floats] = {}
        self._poisson: dict[str, Floats] = {}

    def add(self, kind: str, lives: SimulatedUnits, after: Floats, price: str | None = None) -> None:
        """One event of each unit, so many days from its start, at the price in that column."""
        period = np.minimum((lives.start + after + MOMENT) / self._periods.days, self._periods.number - 1).astype(int)
        cell = self._row(lives) * self._periods.number + period
        totals = self._totals(self._certain, kind).reshape(2, -1)
        totals[0] += np.bincount(cell, minlength=totals.shape[1])
        totals[1] += np.bincount(cell, self._prices(price or _PRICE_OF[kind], lives), totals.shape[1])

    def add_repairs(self, lives: SimulatedUnits, after: Floats) -> None:
        """One repair of each unit, so many days from its start."""
        self.add("repairs", lives, after)

    def add_poisson(self, kind: str, lives: SimulatedUnits, lengths: Floats, mean: Callable[[Floats], Floats]) -> None:
        """A Poisson process, by its `mean` at so many days from each unit's start."""
        self._add_by_period(self._totals(self._poisson, kind), kind, lives, lengths, mean)

    def add_inspections(self, lives: SimulatedUnits, lengths: Floats, inspections: InspectionTimes) -> None:
        """Those that fall within each life."""
        if np.isfinite(inspections.interval).any():
            totals = self._totals(self._certain, "inspections")
            self._add_by_period(totals, "inspections", lives, lengths, inspections.number_before)
        else:
            is_made = inspections.first + MOMENT < np.minimum(lengths, self._periods.horizon - lives.start)
            _add(self, "inspections", lives, inspections.first, is_made)

    def projection(self) -> Projection:
        """All that has been added. For positions, it is the mean over the runs."""

        def of(kind: str) -> Floats:
            totals = self._totals(self._certain, kind)
            if kind in self._poisson:
                totals = totals + self._drawn(self._poisson[kind])
            return totals if self._by_run else totals / self._simulation.runs

        failures, repairs, planned = of("renewing_failures"), of("repairs"), of("replacements")
        inspections, forestalled, mended = of("inspections"), of("forestalled"), of("mended_defects")
        return Projection(
            renewing_failures=failures[0],
            repairs=repairs[0],
            replacements=planned[0] + forestalled[0],
            inspections=inspections[0],
            failure_cost=failures[1] + repairs[1],
            replacement_cost=planned[1],
            on_condition_cost=inspections[1] + forestalled[1] + mended[1],
        )

    def _add_by_period(
        self, totals: Floats, kind: str, lives: SimulatedUnits, lengths: Floats, so_far: Callable[[Floats], Floats]
    ) -> None:
        prices, sum_by_row = self._prices(_PRICE_OF[kind], lives), self._summing(lives)
        before = so_far(np.zeros(len(lengths)))
        for period, edge in enumerate(self._periods.edges[1:].tolist()):
            by_then = so_far(np.minimum(np.maximum(edge - lives.start, 0), lengths))
            rise = by_then - before
            totals[0, :, period] += sum_by_row(rise)
            totals[1, :, period] += sum_by_row(rise * prices)
            before = by_then

    def _summing(self, lives: SimulatedUnits) -> Callable[[Floats], Floats]:
        """A function that adds the units' values up by row."""
        if not self._by_run:
            return lambda values: floats(np.bincount(lives.position, values, self._rows))
        # The units are in order of run, and adding up slices is several times as quick.
        firsts = np.flatnonzero(np.diff(lives.run, prepend=-1))
        return lambda values: floats(np.bincount(lives.run[firsts], np.add.reduceat(values, firsts), self._rows))

    def _drawn(self, means: Floats) -> Floats:
        """Given the lives, each period's count is Poisson, so it can be drawn at once."""
        if not self._by_run:
            return means
        mean, cost = means
        count = floats(self._simulation.random.poisson(np.nan_to_num(mean).clip(0, 1e15)))
        return np.array([count, np.nan_to_num(count * cost / mean)])

    def _totals(self, store: dict[str, Floats], kind: str) -> Floats:
        """The count and the cost, each by row and period."""
        if kind not in store:
            store[kind] = np.zeros((2, self._rows, self._periods.number))
        return store[kind]

    def _row(self, lives: SimulatedUnits) -> Ints:
        return lives.run if self._by_run else lives.position

    def _prices(self, column: str, lives: SimulatedUnits) -> Floats:
        prices = self._states[column]
        return np.where(np.isnan(prices), 0, prices).take(lives.position)


def inspections_for(failure_mode: str, tasks: Sequence[Recurrence], lives: SimulatedUnits) -> InspectionTimes:
    """When each unit is inspected for one failure mode. Of several such tasks, the most frequent counts."""
    chosen = InspectionTimes.never(len(lives.run))
    for task in tasks:
        if task.task.work == "inspect" and task.task.failure_mode == failure_mode:
            times = _inspection_times(task, lives)
            is_closer = times.interval < chosen.interval
            chosen = InspectionTimes(*(np.where(is_closer, *pair) for pair in zip(times, chosen, strict=True)))
    return chosen


def inspections_counted(tasks: Sequence[Recurrence], lives: SimulatedUnits) -> list[InspectionTimes]:
    """The inspections whose dates can be known. Of an adaptive task, that is the present unit's next alone."""
    counted = []
    for task in tasks:
        if task.task.work != "inspect":
            continue
        times = _inspection_times(task, lives)
        if not task.task.is_adaptive:
            counted.append(times)
        elif lives.are_present:
            counted.append(times._replace(interval=np.full(len(lives.run), np.inf)))
    return counted


def _inspection_times(task: Recurrence, lives: SimulatedUnits) -> InspectionTimes:
    return InspectionTimes(_first_within(task, lives), task.interval[lives.position])


def _first_within(task: Recurrence, lives: SimulatedUnits) -> Floats:
    """Days from each life's start to its first such task."""
    if lives.are_present:
        return task.first[lives.position]
    return task.after(lives.start, lives.position) - lives.start


@quietly
def simulate(
    life_mechanisms: Sequence[LifeMechanism],
    repairs: RepairMechanism | None,
    states: PositionStates,
    tasks: Sequence[Recurrence],
    periods: Periods,
    simulation: SimulationSetup,
    *,
    by_run: bool,
) -> Projection:
    """Follows every position from life to life. A life ends at the first of its failures, findings and renewals."""
    tally = Tally(states, periods, simulation, by_run=by_run)
    life_samplers = [mechanism.sampler(states, simulation) for mechanism in life_mechanisms]
    sample_repairs = repairs.sampler(states, simulation) if repairs else None
    renewals = [task for task in tasks if task.task.work == "renew"]

    def live_out(lives: SimulatedUnits) -> SimulatedUnits:
        """Records all that happens to these units, and gives their successors."""
        length = np.full(len(lives.run), np.inf)
        for task in renewals:
            length = np.minimum(length, _first_within(task, lives))
        ends_by = [
            sample(lives, inspections_for(mechanism.failure_mode, tasks, lives))
            for mechanism, sample in zip(life_mechanisms, life_samplers, strict=True)
        ]
        # Which mechanism ends each life, counting from 1. Zero is a planned renewal.
        cause = np.zeros(len(length), np.int8)
        is_forestalled = np.zeros(len(length), bool)
        for number, end in enumerate(ends_by, start=1):
            is_first = end.after < length - MOMENT
            length = np.where(is_first, end.after, length)
            cause = np.maximum(cause, is_first * np.int8(number))
            is_forestalled = (is_first & end.is_forestalled) | (is_forestalled & ~is_first)

        left = periods.horizon - lives.start
        if repairs and sample_repairs:
            sample_repairs(lives, inspections_for(repairs.failure_mode, tasks, lives), np.minimum(length, left), tally)
        for inspections in inspections_counted(tasks, lives):
            # The inspection that ends a life belongs to that life.
            tally.add_inspections(lives, length + np.where(is_forestalled, 2 * MOMENT, 0), inspections)

        rows = np.flatnonzero(length < left - MOMENT)
        ended, length, cause, is_forestalled = lives.take(rows), length[rows], cause[rows], is_forestalled[rows]
        _add(tally, "replacements", ended, length, cause == 0)
        _add(tally, "renewing_failures", ended, length, (cause > 0) & ~is_forestalled)
        for number, mechanism in enumerate(life_mechanisms, start=1):
            _add(tally, "forestalled", ended, length, is_forestalled & (cause == number), mechanism.finding_price)
        return SimulatedUnits(ended.run, ended.position, ended.start + length, are_present=False)

    count = len(states)
    runs_at_once = max(_LIVES_AT_ONCE // count, 1)
    for first_run in range(0, simulation.runs, runs_at_once):
        runs = np.arange(first_run, min(first_run + runs_at_once, simulation.runs))
        positions = np.tile(np.arange(count), len(runs))
        lives = SimulatedUnits(np.repeat(runs, count), positions, np.zeros(len(positions)), are_present=True)
        while len(lives.run):
            lives = live_out(lives)
    return tally.projection()


def _add(
    tally: Tally, kind: str, lives: SimulatedUnits, length: Floats, which: Flags, price: str | None = None
) -> None:
    if len(rows := np.flatnonzero(which)):
        tally.add(kind, lives.take(rows), length[rows], price)
