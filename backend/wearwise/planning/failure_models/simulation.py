"""Simulating positions under any programme, life by life."""

from collections.abc import Sequence

import numpy as np

from wearwise.planning.failure_models.mechanisms.base import (
    MOMENT,
    InspectionTimes,
    LifeMechanism,
    RepairMechanism,
    SimulatedUnits,
)
from wearwise.planning.failure_models.tally import Tally
from wearwise.planning.tasks.programme import Recurrence
from wearwise.reliability.numerics.arrays import Floats, floats, quietly

_LIVES_AT_ONCE = 200_000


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


def _first_renewal(task: Recurrence, lives: SimulatedUnits, random: np.random.Generator) -> Floats:
    """As `_first_within`. Where the ages of renewal are spread, each unit draws one that it has not yet passed."""
    if task.task.spread is None:
        return _first_within(task, lives)
    multiples, interval = floats(task.task.spread), task.interval[lives.position]
    age = task.elapsed[lives.position] if lives.are_present else np.zeros(len(interval))
    passed = np.searchsorted(multiples, age / interval, side="right")
    drawn = np.minimum(passed + random.random(len(age)) * (len(multiples) - passed), len(multiples) - 1).astype(int)
    wait = np.maximum(multiples[drawn] * interval - age, 0)
    # Where a day is set for the present unit's renewal, the task has no first time of its own.
    return np.where(np.isinf(task.first[lives.position]) & lives.are_present, np.inf, wait)


@quietly
def simulate(
    life_mechanisms: Sequence[LifeMechanism],
    repairs: RepairMechanism | None,
    tasks: Sequence[Recurrence],
    tally: Tally,
    *,
    renews_on_failure: bool,
) -> None:
    """Follows every position from life to life. A life ends at the first of its failures, findings and renewals."""
    states, periods, simulation = tally.states, tally.periods, tally.simulation
    life_samplers = [mechanism.sampler(states, simulation) for mechanism in life_mechanisms]
    sample_repairs = repairs.sampler(states, simulation) if repairs else None
    renewals = [task for task in tasks if task.task.work == "renew"]
    follower = simulation.follower

    def live_out(lives: SimulatedUnits) -> SimulatedUnits:
        """Records all that happens to these units, and gives their successors."""
        length = np.full(len(lives.run), np.inf)
        for task in renewals:
            length = np.minimum(length, _first_renewal(task, lives, simulation.random))
        ends_by = [
            sample(lives, inspections_for(mechanism.failure_mode, tasks, lives))
            for mechanism, sample in zip(life_mechanisms, life_samplers, strict=True)
        ]
        # Which mechanism ends each life, counting from 1. Zero is a planned renewal.
        cause = np.zeros(len(length), np.int8)
        is_forestalled = np.zeros(len(length), bool)
        horizon = np.minimum(follower.until[lives.position], periods.horizon) if follower else periods.horizon
        left = horizon - lives.start
        for number, end in enumerate(ends_by, start=1):
            is_first = end.after < length - MOMENT
            if not renews_on_failure:
                stays = is_first & ~end.is_forestalled
                tally.add_where(stays & (end.after < left - MOMENT), "renewing_failures", lives, end.after)
                is_first &= ~stays
            length = np.where(is_first, end.after, length)
            cause = np.maximum(cause, is_first * np.int8(number))
            is_forestalled = (is_first & end.is_forestalled) | (is_forestalled & ~is_first)

        if follower:
            follower.add_lives(lives, length)
        if repairs and sample_repairs:
            sample_repairs(lives, inspections_for(repairs.failure_mode, tasks, lives), np.minimum(length, left), tally)
        for inspections in inspections_counted(tasks, lives):
            # The inspection that ends a life belongs to that life.
            tally.add_inspections(
                lives, np.minimum(length + np.where(is_forestalled, 2 * MOMENT, 0), left), inspections
            )

        rows = np.flatnonzero(length < left - MOMENT)
        ended, length, cause, is_forestalled = lives.take(rows), length[rows], cause[rows], is_forestalled[rows]
        tally.add_where(cause == 0, "replacements", ended, length)
        tally.add_where((cause > 0) & ~is_forestalled, "renewing_failures", ended, length)
        for number, mechanism in enumerate(life_mechanisms, start=1):
            tally.add_where(is_forestalled & (cause == number), "forestalled", ended, length, mechanism.finding_price)
        return SimulatedUnits(ended.run, ended.position, ended.start + length, are_present=False)

    count = len(states)
    runs_at_once = max(_LIVES_AT_ONCE // count, 1)
    for first_run in range(0, simulation.runs, runs_at_once):
        runs = np.arange(first_run, min(first_run + runs_at_once, simulation.runs))
        positions = np.tile(np.arange(count), len(runs))
        lives = SimulatedUnits(np.repeat(runs, count), positions, np.zeros(len(positions)), are_present=True)
        while len(lives.run):
            lives = live_out(lives)
