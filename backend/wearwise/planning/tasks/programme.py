"""A programme: the tasks of a group's positions, and when they fall due. No other code makes a due date."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, Self

import numpy as np

from wearwise.planning.tasks.states import PositionStates
from wearwise.planning.tasks.task import Task, Work
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats, quietly

# An age that was worked out from day numbers can be a little out, which must not move a date back by a day.
_ROUNDING_DAYS = 1e-6


class DueTask(NamedTuple):
    """A task with its next day for each position, as a day number. It may be past. NaN: none."""

    task: Task
    interval_days: Floats
    """In calendar days. NaN for a task that does not repeat."""
    day: Floats
    """When it is expected to be done. For a unit of unknown age, when its least possible age reaches the interval."""
    due: Floats
    """The same, but NaN where no date can be put forward."""
    elapsed: Floats
    """How much of the interval has gone, in calendar days."""


class Recurrence(NamedTuple):
    """A task in a projection. Times are days from the as-of date, and are infinite for never."""

    task: Task
    first: Floats
    interval: Floats
    elapsed: Floats
    as_of: float

    @quietly
    def after(self, done: Floats, positions: Ints) -> Floats:
        """When these positions next have the task, after a renewal or the task itself at the times `done`."""
        return self.task.window.next_time(done, self.interval[positions], self.as_of)


@dataclass(frozen=True)
class Programme:
    """Any number of tasks for each of a group's positions: the current ones, the advised, or the approved."""

    tasks: tuple[Task, ...] = ()

    def take(self, rows: Ints | Flags) -> Self:
        """The programme of some of the positions."""
        return type(self)(tuple(task.take(rows) for task in self.tasks))

    def of_work(self, work: Work) -> Self:
        """Its renewals alone, or its inspections."""
        return type(self)(tuple(task for task in self.tasks if task.work == work))

    @quietly
    def due(self, states: PositionStates) -> list[DueTask]:
        """Each task's next day, in the order of `tasks`.

        A renewal on a set day stands in for that unit's next renewal by age. A unit that is already due for renewal
        needs no further inspection.
        """
        own = [_due_alone(task, states) for task in self.tasks]
        if len(own) < 2:
            return own
        has_a_set_day = _any(~np.isnan(each.day) for each in own if each.task.day is not None)
        own = [_dropped(each, has_a_set_day) if _is_renewal_by_age(each.task) else each for each in own]
        is_due = _any(each.due <= states.as_of for each in own if each.task.work == "renew")
        return [each._replace(due=_without(each.due, is_due)) if each.task.work == "inspect" else each for each in own]

    @quietly
    def recurrences(self, states: PositionStates) -> list[Recurrence]:
        """The tasks that any of the positions will have, on the clock of a projection."""
        recurrences = []
        for task, interval, day, _, elapsed in self.due(states):
            first = task.window.carried_out(_never_if_none(day) - states.as_of, states.as_of)
            if task.jobs is None and (np.isfinite(first).any() or np.isfinite(interval).any()):
                recurrences.append(Recurrence(task, first, _never_if_none(interval), elapsed, states.as_of))
        return recurrences

    def fingerprint(self, states: PositionStates) -> bytes:
        """The same for two programmes that would have these positions treated alike."""
        digest = hashlib.blake2b()
        for task, first, interval, *_ in self.recurrences(states):
            mode = task.failure_mode if task.work == "inspect" else None
            digest.update(repr((task.work, mode, task.window, task.is_adaptive, task.spread)).encode())
            digest.update(first.tobytes() + interval.tobytes())
        return digest.digest()


def earliest(days: Iterable[Floats], count: int) -> Floats:
    """For each of `count` positions, the least of the values that are not NaN."""
    return floats(np.fmin.reduce([np.full(count, np.nan), *days]))


def _due_alone(task: Task, states: PositionStates) -> DueTask:
    """A task's next day, if the position had no other task."""
    none = np.full(len(states), np.nan)
    if task.interval is None:
        if task.day is None or states.is_new:
            return DueTask(task, none, none, none, none)
        day = np.floor(task.window.first_opening(task.day))
        return DueTask(task, none, day, _as_date(day), none)

    interval = task.interval.in_days(states)
    if task.work == "inspect":
        interval = task.window.repeat_interval(interval)
    elapsed = np.where(task.interval.is_by_meter(states), states["service_age"], states["age"])
    is_known = (states["age_known"] > 0) | (states["age_assumed"] > 0) | (not task.window.goes_by_age)
    if task.last_done is not None and not states.is_new:
        was_done = ~np.isnan(task.last_done)
        elapsed = np.where(was_done, states.as_of - task.last_done, elapsed)
        is_known |= was_done

    reached = states.as_of + interval - elapsed + _ROUNDING_DAYS
    if task.first is not None and not states.is_new:
        is_levelled = ~np.isnan(task.first + interval)
        reached = np.where(is_levelled, task.first, reached)
        is_known |= is_levelled
    day = np.floor(task.window.due_day(reached, interval, states.as_of))
    # A unit of unknown age has no date until even its least possible age is past the interval.
    has_a_date = (is_known | (reached <= states.as_of + 2 * _ROUNDING_DAYS)) & (not task.is_assumed and not task.spread)
    return DueTask(task, interval, day, np.where(has_a_date, _as_date(day), np.nan), elapsed)


def _is_renewal_by_age(task: Task) -> bool:
    return task.work == "renew" and task.repeats


def _dropped(due: DueTask, rows: Flags) -> DueTask:
    return due._replace(day=_without(due.day, rows), due=_without(due.due, rows))


def _without(days: Floats, rows: Flags) -> Floats:
    return np.where(rows, np.nan, days)


def _any(flags: Iterable[Flags]) -> Flags:
    return np.asarray(np.any(list(flags), axis=0))


def _as_date(day: Floats) -> Floats:
    return np.where(np.isfinite(day), np.clip(day, 1, date.max.toordinal()), np.nan)


def _never_if_none(values: Floats) -> Floats:
    return np.where(np.isnan(values), np.inf, values)
