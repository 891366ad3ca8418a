"""From events to maintenance actions: one for each failure or renewal, however many records it left."""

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
_TOLERANCE_DAYS = 1e-6
_SMALL_SHARE = 0.25


class MaintenanceAction(NamedTuple):
    """One piece of work on a position: a renewal after a failure, a preventive renewal, or a minimal repair."""

    day: float
    type: ActionType
    cost: float | None = None
    downtime_hours: float | None = None
    absorbed: int = 0
    """How many later failures were merged into this one."""
    mode: str | None = None


class Actions(NamedTuple):
    """The fields of `MaintenanceAction` for a whole group, by position and then by day. An unknown amount is NaN."""

    owner: Ints
    """The position's number."""
    day: Floats
    type: Ints
    """A value of `ACTION_CODES`."""
    cost: Floats
    downtime_hours: Floats
    absorbed: Ints
    mode: Objects


def group_actions(events: EventColumns, rows: Ints, owner: Ints, merge_within: float) -> Actions:
    """A group's maintenance actions, from the `rows` of its failures and renewals, sorted by position and day.

    For speed, only runs of events within `merge_within` days of each other are passed through `actions_of`.
    """
    actions = Actions(
        owner=owner,
        day=events.day[rows],
        type=events.type[rows],
        cost=events.cost[rows],
        downtime_hours=events.downtime_hours[rows],
        absorbed=np.zeros(len(rows), np.int32),
        mode=events.mode[rows],
    )
    is_close_to_next = (np.diff(owner) == 0) & (np.diff(actions.day) <= merge_within + _TOLERANCE_DAYS)
    runs = np.flatnonzero(np.diff(is_close_to_next, prepend=False, append=False)).reshape(-1, 2)
    kept = np.ones(len(rows), bool)
    for first, last in runs.tolist():
        # The merged actions overwrite the first rows of the run, and its other rows are dropped.
        merged = actions_of([events[row] for row in rows[first : last + 1].tolist()], merge_within)
        kept[first + len(merged) : last + 1] = False
        for row, action in enumerate(merged, start=first):
            values: tuple[Any, ...] = (action.day, ACTION_CODES[action.type], *action[2:])
            for column, value in zip(actions[1:], values, strict=True):
                column[row] = value
    return Actions._make(column[kept] for column in actions)


def actions_of(events: Iterable[Event], merge_within: float = 0) -> list[MaintenanceAction]:
    """One position's maintenance actions, in order of time.

    Simultaneous events are merged, and so are those up to `merge_within` days after a failure.
    """
    work = sorted((event for event in events if event.type in ACTION_TYPES), key=_day)
    actions = [action for day, together in groupby(work, _day) for action in _merge_simultaneous(day, list(together))]
    return _merge_follow_ups(actions, merge_within) if merge_within else actions


def _day(event: Event) -> float:
    return day_of(event.date)


def _merge_follow_ups(actions: list[MaintenanceAction], days: float) -> list[MaintenanceAction]:
    """Merges into each failure the actions of the `days` after it. These count from the failure, so no chain forms."""
    merged: list[MaintenanceAction] = []
    for action in actions:
        first = merged[-1] if merged else None
        if first is None or first.type == "preventive" or action.day - first.day > days + _TOLERANCE_DAYS:
            merged.append(action)
            continue
        if first.type == "repair" and action.type == "preventive" and _is_beside(first.cost, action.cost):
            merged.append(action)
            continue
        costs = [cost for cost in (first.cost, action.cost) if cost is not None]
        downtimes = [hours for hours in (first.downtime_hours, action.downtime_hours) if hours is not None]
        merged[-1] = MaintenanceAction(
            day=first.day,
            type="repair" if first.type == action.type == "repair" else "failure",
            cost=sum(costs) if costs else None,
            downtime_hours=max(downtimes, default=None),
            absorbed=first.absorbed if action.type == "preventive" else first.absorbed + 1,
            mode=first.mode or action.mode,
        )
    return merged


def _merge_simultaneous(day: float, events: list[Event]) -> Iterator[MaintenanceAction]:
    """The actions of one instant: at most one renewal, which absorbs the costliest repair unless that is small.

    Further repairs stay separate: with dates but no times, several in a day are common and real.
    """
    repairs = sorted((event for event in events if event.type == "repair"), key=_by_cost)
    renewal = [event for event in events if event.type != "repair"]
    is_planned = all(event.type == "preventive" for event in renewal)
    planned_cost = sum(event.cost or 0 for event in renewal) if is_planned else None
    if renewal and repairs and not _is_beside(repairs[-1].cost, planned_cost):
        renewal.append(repairs.pop())
    for repair in repairs:
        yield MaintenanceAction(day, "repair", repair.cost, repair.downtime_hours, mode=repair.mode)
    if renewal:
        costs = sorted(event.cost for event in renewal if event.cost is not None)
        downtimes = [event.downtime_hours for event in renewal if event.downtime_hours is not None]
        failures = [event for event in renewal if event.type != "preventive"]
        yield MaintenanceAction(
            day=day,
            type="failure" if failures else "preventive",
            cost=sum(costs) if costs else None,
            downtime_hours=max(downtimes, default=None),
            mode=min((event.mode for event in failures if event.mode), default=None),
        )


def _is_beside(repair_cost: float | None, planned_cost: float | None) -> bool:
    """Whether a repair is too small to be the failure that led to a renewal which is on record as planned."""
    return repair_cost is not None and max(repair_cost, 0) < _SMALL_SHARE * (planned_cost or 0)


def _by_cost(event: Event) -> tuple[float, float]:
    return event.cost or 0, event.downtime_hours or 0
