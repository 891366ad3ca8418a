"""When each chosen task first falls due, and how far it may be moved. Days are day numbers."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from wearwise.domain.calendar import day_of
from wearwise.planning.programmes.choosing import Choice
from wearwise.planning.programmes.groups import ReviewedGroup
from wearwise.planning.results.positions import renewal_worth
from wearwise.planning.results.risks import risks_of
from wearwise.planning.tasks.constraints import inspection_window, renewal_window
from wearwise.planning.tasks.programme import Programme
from wearwise.planning.tasks.states import PositionStates
from wearwise.planning.tasks.task import Interval, Task
from wearwise.planning.tasks.windows import ANYTIME, Window
from wearwise.reliability.numerics.arrays import floats

_YEAR = 365


@dataclass(eq=False)
class Slot:
    """A task's first turn."""

    choice: Choice
    due: float
    """By its interval. It may be past, and is NaN where nothing says when it was last done."""
    deadline: float
    """The last day that its limits allow. It may be past too."""
    tolerance: float
    """In days, either way."""
    is_catch_up: bool
    window: Window
    worth: float = 0
    """Of overdue work: what doing it is worth within a year."""
    first: float = math.nan
    """The day that it is given."""
    visit: Hashable = None
    """The same for the tasks of one interval that share their visits. None: it goes alone."""
    days_lost: float = 0
    """By which it was brought forward, beyond its tolerance, to join them."""

    @property
    def days(self) -> float:
        """Its interval."""
        return self.choice.interval.days

    @property
    def is_tied(self) -> bool:
        """Whether rounds, shutdowns or a block set its date."""
        return self.window != ANYTIME

    @property
    def is_dated(self) -> bool:
        """Whether it has a day still to come."""
        return not (self.is_catch_up or math.isnan(self.due))

    @property
    def latest(self) -> float:
        """The last day within its tolerance and its limits."""
        return max(min(self.due + self.tolerance, self.deadline), self.due)


def slots_of(choices: Sequence[Choice], as_of: float, tolerance_percent: float) -> list[Slot]:
    """Those of the choices that have an interval in days."""
    by_window: dict[Window, list[Choice]] = defaultdict(list)
    for choice in choices:
        if choice.is_scheduled and choice.interval.known_days:
            by_window[_window(choice)].append(choice)
    slots = []
    for window, own in by_window.items():
        elapsed = floats([_elapsed(choice, as_of) for choice in own])
        none = np.full(len(own), np.nan)
        columns = {
            "age": elapsed,
            "service_age": elapsed,
            "age_known": elapsed,
            "age_assumed": none,
            "use_per_day": none,
        }
        task = Task("scheduled_replacement", Interval.by_calendar(floats([c.interval.days for c in own])), window)
        (due,) = Programme((task,)).due(PositionStates(as_of, columns))
        for choice, day, since in zip(own, due.day.tolist(), elapsed.tolist(), strict=True):
            percent = choice.assignment.task.tolerance_percent
            tolerance = min(tolerance_percent if percent is None else percent, 50) / 100 * choice.interval.days
            longest = _longest(choice)
            # With no date on record, a limit may have been passed already.
            deadline = (
                as_of if math.isnan(since) and choice.assignment.limits else as_of + longest - np.nan_to_num(since)
            )
            slots.append(Slot(choice, day, float(np.floor(deadline)), tolerance, day < as_of, window))
    _add_worth(slots)
    return slots


def _window(choice: Choice) -> Window:
    group, work = choice.assignment.group, choice.terms.costing.work
    if not (group and work and choice.assignment.is_main):
        return ANYTIME
    return (renewal_window if work == "renew" else inspection_window)(group.planned.plan.constraint)


def _elapsed(choice: Choice, as_of: float) -> float:
    """The days since it was last done, or the age of the oldest of its units. NaN: not known."""
    assignment, work = choice.assignment, choice.terms.costing.work
    stated = day_of(assignment.task.last_done) if assignment.task.last_done else math.nan
    since = as_of - float(np.fmax(stated, assignment.last_order))
    if assignment.group and assignment.is_main:
        states = assignment.group.planned.states.take(assignment.rows)
        if work == "inspect":
            since = float(np.fmin(since, as_of - states.get("cleared_on").min()))
        # An age that is not known is only a least age, which cannot show that a limit is kept.
        elif states["age_known"].all() or (math.isnan(since) and not assignment.limits):
            age = float(states["service_age" if choice.interval.meter else "age"].max())
            # One date for a whole class says less than each unit's own orders.
            since = float(np.fmin(since, age)) if assignment.task.asset else age
    return max(since, 0) if not math.isnan(since) else since


def _longest(choice: Choice) -> float:
    """The most days between two turns. Against harm, a task comes no later than it does today."""
    assignment = choice.assignment
    days = [limit.interval.known_days or math.inf for limit in assignment.limits]
    if assignment.is_harmful:
        days.append(max(assignment.today.known_days or 0, choice.interval.days))
    return min(days, default=math.inf)


def _add_worth(slots: Sequence[Slot]) -> None:
    overdue: dict[ReviewedGroup, list[Slot]] = defaultdict(list)
    for slot in slots:
        assignment = slot.choice.assignment
        if slot.is_catch_up and assignment.group and assignment.is_main and slot.choice.terms.costing.work == "renew":
            overdue[assignment.group].append(slot)
    for group, own in overdue.items():
        model = group.planned.model.take(np.array([slot.choice.assignment.rows[0] for slot in own]))
        if model.has_a_risk.any():
            due, days = floats([(slot.due, slot.days) for slot in own]).T
            worth = renewal_worth(model, risks_of(model, _YEAR).risk, due, days, _YEAR)
            for slot, amount in zip(own, np.nan_to_num(worth).tolist(), strict=True):
                slot.worth = amount
