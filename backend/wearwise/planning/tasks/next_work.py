"""A programme as a list of work: each position's next renewal, and its next inspection of each kind."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from wearwise.planning.tasks.programme import DueTask, Programme, earliest
from wearwise.planning.tasks.states import PositionStates
from wearwise.planning.tasks.task import Work
from wearwise.reliability.numerics.arrays import Floats, Ints


class NextWork(NamedTuple):
    """One kind of work, with a value for each position. NaN: none."""

    work: Work
    failure_mode: str | None
    """Of an inspection. A renewal serves against every mode."""
    due: Floats
    """As a day number."""
    interval_days: Floats
    interval_meter: Floats
    decision: Ints
    """The number of the decision that sets it, or 0 where it is only proposed."""


def next_work(programme: Programme, states: PositionStates) -> list[NextWork]:
    """The renewal, and then an inspection for each failure mode that has any.

    A reading that a unit's condition calls for is listed apart from those at a set interval, so that neither is hidden.
    """
    tasks = [due for due in programme.due(states) if not due.task.is_assumed]
    renewal = _next_renewal([due for due in tasks if due.task.work == "renew"], len(states))

    def kind(due: DueTask) -> tuple[str, bool]:
        return due.task.failure_mode or "", not due.task.is_adaptive

    inspections = groupby(sorted((due for due in tasks if due.task.work == "inspect"), key=kind), kind)
    return [renewal, *(_first_of([*rivals], "inspect", mode or None, len(states)) for (mode, _), rivals in inspections)]


def _next_renewal(tasks: Sequence[DueTask], count: int) -> NextWork:
    """A renewal on a set day has nothing to do with the interval, unless a planner has decided on both."""
    by_age = _first_of([due for due in tasks if due.task.repeats], "renew", None, count)
    on_a_day = [due for due in tasks if not due.task.repeats]
    one_off = _first_of(on_a_day, "renew", None, count)
    has_a_day = ~np.isnan(earliest((due.day for due in on_a_day), count))
    keeps_interval = ~has_a_day | ((one_off.decision > 0) & (by_age.decision > 0))
    return by_age._replace(
        due=np.where(has_a_day, one_off.due, by_age.due),
        interval_days=np.where(keeps_interval, by_age.interval_days, np.nan),
        interval_meter=np.where(keeps_interval, by_age.interval_meter, np.nan),
        decision=np.where(has_a_day, one_off.decision, by_age.decision),
    )


def _first_of(tasks: Sequence[DueTask], work: Work, failure_mode: str | None, count: int) -> NextWork:
    """For each position, the task that is due first. With no date, any that the position has or that is decided."""
    due, days, meter = np.full((3, count), np.nan)
    decision = np.zeros(count, int)
    for each in tasks:
        own_decision = np.zeros(count, int) if each.task.decision is None else each.task.decision
        applies = each.task.positions(count) | (own_decision > 0)
        is_first = applies & (np.isnan(due) | (each.due < due))
        due[is_first] = each.due[is_first]
        days[is_first] = each.interval_days[is_first]
        meter[is_first] = each.task.interval.meter[is_first] if each.task.interval else np.nan
        decision[is_first] = own_decision[is_first]
    return NextWork(work, failure_mode, due, days, meter, decision)
