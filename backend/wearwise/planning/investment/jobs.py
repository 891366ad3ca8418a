"""A schedule as lists of work: for each project, and for each position."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from wearwise.domain.calendar import date_of, day_of
from wearwise.planning.investment.items import Horizon, Item
from wearwise.planning.investment.layout import NO_SLOT, Layout
from wearwise.planning.investment.projects import Project
from wearwise.planning.investment.request import REPLACE
from wearwise.planning.investment.result import DatedRenewal, ProjectJob, TypicalJob
from wearwise.reliability.numerics.arrays import Floats, Ints, floats
from wearwise.reliability.scheduling.investment import FAILURES, RISK, Investment

_MOST_ATTRIBUTES = 20


class Work(NamedTuple):
    """A plan's work."""

    projects: list[ProjectJob]
    positions: list[DatedRenewal]
    """With the standing work."""
    size_renewed: Floats
    """By period."""


def work_of(
    layout: Layout, investment: Investment, schedule: Ints, horizon: Horizon, *, gains: Floats, bands: Ints
) -> Work:
    """By period, and then by gain. `bands` is as `Outcomes` has it."""
    periods, numbers = np.nonzero(schedule[:, : len(layout.projects)])
    if investment.objective in (FAILURES, RISK):
        # The search gives no gain for a job that a later one needs in order to apply.
        is_free = np.array([not project.requirements for project in layout.projects])[numbers]
        needed = np.isinf(gains[periods, numbers]) & is_free
        gains = gains.copy()
        jobs = periods[needed], numbers[needed]
        gains[jobs] = _avoided(investment.objective, investment, schedule, *jobs)
    order = np.lexsort((-gains[periods, numbers], periods))
    periods, numbers = periods[order], numbers[order]
    avoided = _avoided(FAILURES, investment, schedule, periods, numbers)
    place_of = {item.name: (placed, place) for placed in layout.lots for place, item in enumerate(placed.items)}

    work = standing_work(layout, horizon)
    for period, number, failures in zip(periods.tolist(), numbers.tolist(), avoided.tolist(), strict=True):
        project, slot, prices = layout.projects[number], schedule[period, number] - 1, horizon.inflation[period]
        treatment, cost = layout.treatment_names[slot, number], float(layout.costs[slot, number] * prices)
        gain = float(gains[period, number]) if math.isfinite(gains[period, number]) else None
        job = ProjectJob(
            project=project.name,
            treatment=treatment,
            period=period + 1,
            start=horizon.starts[period],
            assets=list(dict.fromkeys(item.position.asset for item in project.items)),
            size=_known(project.size),
            attributes=_attributes(project),
            cost=cost,
            gain=gain,
            failures_avoided=failures,
            health=int(bands[period, number]) or None,
            is_pinned=any(own.first <= period <= own.last for own in project.requirements)
            and (bool(investment.pinned[period, number]) or not schedule[:period, number].any()),
        )
        work.projects.append(job)
        for item in project.items:
            placed, place = place_of[item.name]
            own = float(placed.costs[treatment][place] * prices)
            fields = {"cost": own, "gain": gain and gain * own / cost, "treatment": treatment, "project": project.name}
            work.positions.append(_dated(item, period, _due(item, period + 1, horizon), horizon, **fields))
            if placed.lot.offers[treatment].treatment.replaces:
                work.size_renewed[period] += placed.sizes[place]
    work.positions.sort(key=lambda renewal: renewal.period)
    return work


def standing_work(layout: Layout, horizon: Horizon) -> Work:
    """Only the present unit's renewal has a day."""
    work = Work([], [], np.zeros(horizon.periods.number))
    for item in layout.items:
        if item.standing is None:
            continue
        first = item.group.terms.first[item.row]
        for number, period in enumerate(np.repeat(np.arange(len(item.standing)), item.standing).tolist()):
            is_dated = number == 0 and period <= first / horizon.periods.days < period + 1
            due, cost = (
                date_of(day_of(horizon.as_of) + first) if is_dated else None,
                item.cost * horizon.inflation[period],
            )
            work.size_renewed[period] += _known(item.size) or 0
            work.positions.append(_dated(item, period, due, horizon, cost=cost, gain=None, treatment=REPLACE))
    return work


def typical_jobs(layout: Layout) -> Iterator[TypicalJob]:
    """For each group and treatment, the job of the median cost."""
    slots_of: dict[tuple[int, str], dict[int, int]] = defaultdict(dict)
    for placed in layout.lots:
        for name, slots in placed.slots.items():
            has_it = slots != NO_SLOT
            pairs = zip(placed.project[has_it].tolist(), slots[has_it].tolist(), strict=True)
            slots_of[placed.items[0].plan.number, name].update(pairs)
    for (group, name), slot_of in sorted(slots_of.items(), key=lambda pair: pair[0][0]):
        if not slot_of:
            continue
        numbers = list(slot_of)
        costs = layout.costs[list(slot_of.values()), numbers]
        middle = int(np.argsort(costs, kind="stable")[len(costs) // 2])
        project = layout.projects[numbers[middle]]
        plan = next(item.plan for item in project.items if item.plan.number == group)
        shared = [
            own.prices.shared[item.row] for item in project.items for own in item.group.offers if own.name == name
        ]
        yield TypicalJob.model_validate(
            {
                "class": plan.asset_class,
                "component": plan.component,
                "treatment": name,
                "size": _known(project.size),
                "fixed_cost": max(shared),
                "cost": costs[middle],
            }
        )


def _avoided(measure: str, investment: Investment, schedule: Ints, periods: Ints, numbers: Ints) -> Floats:
    """For each job: until the item's next, against the course that its last one began."""
    tables = [course.measures[measure] for course in (investment.untreated, *(t.course for t in investment.treatments))]
    moments = np.arange(len(schedule))[:, None]
    is_job = schedule[:, numbers] > 0
    last = np.where(is_job & (moments < periods), moments, -1).max(axis=0, initial=-1)
    end = np.where(is_job & (moments > periods), moments, len(schedule)).min(axis=0, initial=len(schedule))
    moment, job = np.nonzero((moments >= periods) & (moments < end))
    avoided = np.zeros(len(periods))
    for sign, start in ((1, last), (-1, periods)):
        course = np.where(start < 0, 0, schedule[start, numbers])[job]
        for number, table in enumerate(tables):
            own, when = job[course == number], moment[course == number]
            avoided += sign * np.bincount(own, table.at(np.maximum(start[own], 0), when, numbers[own]), len(periods))
    return floats(avoided)


def _attributes(project: Project) -> dict[str, str]:
    weights: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for item in project.items:
        for name, value in (item.asset.attributes or {}).items():
            weights[name][value] += _known(item.size) or 1
    return {name: max(own, key=own.__getitem__) for name, own in list(weights.items())[:_MOST_ATTRIBUTES]}


def _due(item: Item, period: int, horizon: Horizon) -> date | None:
    if horizon.period_of(item.decided_day) == period:
        return date_of(item.decided_day)
    constraint = item.plan.constraint
    return item.group.visits[period - 1] if item.group.visits and constraint and constraint.visit_date else None


def _dated(item: Item, period: int, due: date | None, horizon: Horizon, **fields: object) -> DatedRenewal:
    return DatedRenewal.model_validate(
        {
            "period": period + 1,
            "name": item.name,
            "hours": item.hours,
            "shutdown": item.shutdown.name if item.shutdown else None,
            "start": horizon.starts[period],
            "asset": item.position.asset,
            "component": item.position.component,
            "component_position": item.position.component_position,
            "due": due,
            "is_standing": item.standing is not None,
            "size": _known(item.size),
            **fields,
        }
    )


def _known(size: float) -> float | None:
    return None if math.isnan(size) else size
