"""From records to jobs: one for each failure or renewal, however many records it left."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any, Literal, NamedTuple

import numpy as np

from wearwise.domain.calendar import day_of
from wearwise.domain.records import Event
from wearwise.planning.history.event_columns import ACTION_CODES, EventColumns, Objects
from wearwise.reliability.numerics.arrays import Floats, Ints

ActionType = Literal["failure", "preventive", "repair"]
ACTION_TYPES: tuple[ActionType, ...] = ("failure", "preventive", "repair")
_A_BLINK = 1e-6


class MaintenanceAction(NamedTuple):
    day: float
    type: ActionType
    cost: float | None = None
    downtime_hours: float | None = None
    absorbed: int = 0
    """How many later failures were taken to be this one."""
    mode: str | None = None


class Actions(NamedTuple):
    """The fields of `MaintenanceAction` for a whole group, by position and then by day. An unknown amount is NaN."""

    owner: Ints
    """The position's number."""
    day: Floats
    type: Ints
    """By `ACTION_CODES`."""
    cost: Floats
    downtime_hours: Floats
    absorbed: Ints
    mode: Objects


def group_actions(events: EventColumns, rows: Ints, owner: Ints, merge_within: float) -> Actions:
    """From the `rows` of a group's failures and renewals, in order. Only those close together need a closer look."""
    day, amounts = events.day[rows], (events.cost[rows], events.downtime_hours[rows])
    jobs = Actions(owner, day, events.type[rows], *amounts, np.zeros(len(rows), np.int32), events.mode[rows])
    close = (np.diff(owner) == 0) & (np.diff(day) <= merge_within + _A_BLINK)
    kept = np.ones(len(rows), bool)
    for first, last in np.flatnonzero(np.diff(close, prepend=False, append=False)).reshape(-1, 2).tolist():
        merged = actions_of([events[row] for row in rows[first : last + 1].tolist()], merge_within)
        kept[first + len(merged) : last + 1] = False
        for place, job in enumerate(merged, start=first):
            values: tuple[Any, ...] = (job.day, ACTION_CODES[job.type], *job[2:])
            for column, value in zip(jobs[1:], values, strict=True):
                column[place] = value
    return Actions._make(column[kept] for column in jobs)


def actions_of(events: Iterable[Event], merge_within: float = 0) -> list[MaintenanceAction]:
    """One position's jobs in order of time, with the records of one moment merged."""
    work = sorted((event for event in events if event.type in ACTION_TYPES), key=lambda event: day_of(event.date))
    jobs = [job for day, moment in groupby(work, lambda event: day_of(event.date)) for job in _merge(day, list(moment))]
    return _episodes(jobs, merge_within) if merge_within else jobs


def _episodes(jobs: list[MaintenanceAction], days: float) -> list[MaintenanceAction]:
    """A failure takes in the jobs of the `days` after it. They are counted from the first, so no chain can form."""
    episodes: list[MaintenanceAction] = []
    for job in jobs:
        first = episodes[-1] if episodes else None
        if first is None or first.type == "preventive" or job.day - first.day > days + _A_BLINK:
            episodes.append(job)
            continue
        costs = [cost for cost in (first.cost, job.cost) if cost is not None]
        episodes[-1] = MaintenanceAction(
            first.day,
            "repair" if first.type == job.type == "repair" else "failure",
            sum(costs) if costs else None,
            max((hours for hours in (first.downtime_hours, job.downtime_hours) if hours is not None), default=None),
            first.absorbed + (job.type != "preventive"),
            first.mode or job.mode,
        )
    return episodes


def _merge(day: float, moment: list[Event]) -> Iterator[MaintenanceAction]:
    """A position is renewed at most once in a moment, and that renewal takes in one failure.

    Further repairs stay separate: with dates but no times, several in a day are common and real.
    """
    repairs = sorted((event for event in moment if event.type == "repair"), key=_by_cost)
    renewal = [event for event in moment if event.type != "repair"]
    if renewal and repairs:
        renewal.append(repairs.pop())
    for repair in repairs:
        yield MaintenanceAction(day, "repair", repair.cost, repair.downtime_hours, mode=repair.mode)
    if renewal:
        costs = sorted(event.cost for event in renewal if event.cost is not None)
        downtimes = [event.downtime_hours for event in renewal if event.downtime_hours is not None]
        planned = all(event.type == "preventive" for event in renewal)
        yield MaintenanceAction(
            day,
            "preventive" if planned else "failure",
            sum(costs) if costs else None,
            max(downtimes, default=None),
            mode=min((event.mode for event in renewal if event.mode and event.type != "preventive"), default=None),
        )


def _by_cost(event: Event) -> tuple[float, float]:
    return event.cost or 0, event.downtime_hours or 0
