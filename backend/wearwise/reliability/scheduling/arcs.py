"""A schedule as paths. Each item goes from its present state, through its treatments, to the horizon."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearwise.reliability.numerics.arrays import Floats, Ints
from wearwise.reliability.scheduling.investment import Course, Investment

TREATMENT_NUMBER = np.int8


class Arcs(NamedTuple):
    """Stretches with no work in them, each with the treatment that ends it."""

    item: Ints
    last: Ints
    """The treatment that began it, or 0 for an item that has had none."""
    start: Ints
    end: Ints
    """The period of the next treatment, or the number of periods for none."""
    next: Ints
    """That treatment, or 0 at the horizon."""

    def only(self, chosen: NDArray[Any]) -> "Arcs":
        """Some of the arcs, by flags or indices."""
        return Arcs(*(column[chosen] for column in self))


def joined_arcs(*parts: Arcs) -> Arcs:
    """The arcs of all the parts, in order."""
    return Arcs(*map(np.concatenate, zip(*parts, strict=True)))


def no_work(periods: int, count: int) -> Ints:
    """An empty schedule."""
    return np.zeros((periods, count), dtype=TREATMENT_NUMBER)


def arcs_of(schedule: Ints) -> Arcs:
    """The arcs that a schedule takes, in order of item and then of time."""
    periods, count = schedule.shape
    item, end = np.nonzero(np.column_stack([schedule.T != 0, np.ones(count, dtype=bool)]))
    following = np.where(end < periods, schedule[np.minimum(end, periods - 1), item], 0).astype(int)
    last = np.roll(following, 1)
    return Arcs(item, last, np.where(last > 0, np.roll(end, 1), 0), end, following)


def schedule_of(arcs: Arcs, periods: int, count: int) -> Ints:
    """The schedule that takes these arcs."""
    schedule, work = no_work(periods, count), arcs.only(arcs.next > 0)
    schedule[work.end, work.item] = work.next
    return schedule


def courses_in(investment: Investment) -> list[Course]:
    """By the number of the last treatment."""
    return [investment.untreated, *(treatment.course for treatment in investment.treatments)]


def amounts_on(investment: Investment, arcs: Arcs, measure: str) -> tuple[Ints, Ints, Floats]:
    """For each period of each arc: the arc's index, the period and the measure's amount."""
    parts = []
    for last, course in enumerate(courses_in(investment)):
        own = np.flatnonzero(arcs.last == last)
        lengths = (arcs.end - arcs.start)[own]
        arc = np.repeat(own, lengths)
        period = np.arange(len(arc)) - np.repeat(np.cumsum(lengths) - arcs.end[own], lengths)
        parts.append((arc, period, course.measures[measure].at(arcs.start[arc], period, arcs.item[arc])))
    arc, period, amounts = map(np.concatenate, zip(*parts, strict=True))
    return arc, period, amounts


def along(investment: Investment, schedule: Ints, measure: str) -> Floats:
    """A measure under a schedule, by period and item."""
    arcs, by_period = arcs_of(schedule), np.zeros(schedule.shape)
    arc, period, amounts = amounts_on(investment, arcs, measure)
    by_period[period, arcs.item[arc]] = amounts
    return by_period


def in_full(investment: Investment, items: Ints | None = None) -> Investment:
    """The investment with every array broadcast to its full shape; for just these `items`, if any are given."""
    periods = investment.periods

    def full(values: NDArray[Any], *shape: int) -> NDArray[Any]:
        whole = np.broadcast_to(values, (*shape, investment.count))
        return whole if items is None else whole.take(items, axis=-1)

    def course(own: Course) -> Course:
        measures = {name: table if items is None else table.only(items) for name, table in own.measures.items()}
        return Course(measures, full(own.left, periods))

    treatments = [
        treatment._replace(
            cost=full(treatment.cost, periods),
            course=course(treatment.course),
            hours=full(treatment.hours, periods),
            allowed=full(treatment.allowed, periods),
            first=full(treatment.first, periods),
            after={
                last: full(applies, *[periods] * max(np.ndim(applies) - 1, 1))
                for last, applies in treatment.after.items()
            },
        )
        for treatment in investment.treatments
    ]
    return replace(
        investment,
        untreated=course(investment.untreated),
        treatments=treatments,
        limits=[
            limit if limit.items is None else limit._replace(items=full(limit.items)) for limit in investment.limits
        ],
        age=full(investment.age),
        inflation=np.broadcast_to(investment.inflation, periods + 1),
        pinned=full(investment.pinned, periods),
        must_by=full(investment.must_by),
        shutdown=full(investment.shutdown),
    )
