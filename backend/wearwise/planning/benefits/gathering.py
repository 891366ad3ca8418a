"""Gathering what today's records show since a programme's approval."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from wearwise.domain.calendar import day_of
from wearwise.domain.records import Records
from wearwise.planning.benefits.baseline import Baseline, Place, place_of
from wearwise.planning.benefits.comparison import plant_level
from wearwise.planning.benefits.completeness import months_on_record
from wearwise.planning.benefits.evidence import PositionRecords, TaskOrders
from wearwise.planning.grouping import sort_into_groups
from wearwise.planning.history.event_columns import EventColumns
from wearwise.planning.schemas.plan import PlanRequest
from wearwise.reliability.numerics.arrays import Floats, floats


@dataclass(frozen=True)
class Evidence:
    """What today's records show, as far as a baseline needs it."""

    baseline: Baseline
    positions: PositionRecords
    orders: TaskOrders
    changed_again_on: Mapping[Place, float]
    plant_level: Floats
    recorded_until: float
    months: int
    """The whole months since approval whose orders are in."""

    @property
    def origin(self) -> float:
        """The day after approval."""
        return day_of(self.baseline.start) + 1


def gather(
    baseline: Baseline, records: Records, today: date, later: Sequence[Baseline], texts: Sequence[str | None]
) -> Evidence:
    """`later` are the baselines of the programmes that were approved since."""
    origin = day_of(baseline.start) + 1
    # With no as-of date, records that have stopped as a whole do not pass for each asset's leaving service.
    request = PlanRequest(records_from=baseline.records_from, merge_within_days=baseline.merge_within_days)
    grouped = sort_into_groups(records, request, today=today)
    histories = [group.history for group in grouped.groups]
    events = EventColumns.of(records.events)
    last_record = events.day.max(initial=0, where=events.day < day_of(today) + 1)
    recorded_until = min(histories[0].recorded_until, math.floor(last_record) + 1)
    changed_again_on: dict[Place, float] = {}
    for other in sorted(later, key=lambda other: other.start, reverse=True):
        changed_again_on |= {change.place: day_of(other.start) + 1 for change in other.changes}
    with_orders = {(change.asset, change.task) for change in baseline.changes if change.work != "renew"}
    for group in baseline.groups:
        with_orders.update(
            (asset, task[0]) for asset, task in zip(group.assets, group.inspections, strict=True) if task
        )
    assets, numbers = {asset for asset, _ in with_orders}, {number for _, number in with_orders}
    changed = {change.place for change in baseline.changes}
    return Evidence(
        baseline,
        PositionRecords(grouped.groups, changed),
        TaskOrders(records, texts, grouped, assets=assets, numbers=numbers),
        changed_again_on,
        plant_level(histories, origin, changed, changed_again_on),
        recorded_until,
        months_on_record(_days_elsewhere(events, changed), origin, recorded_until),
    )


def _days_elsewhere(events: EventColumns, changed: set[Place]) -> Floats:
    """Of the orders that the programme has no bearing on, whose flow shows whether the records are all in."""
    count = len(events.component.names)
    pairs, pair_of = np.unique(events.asset.codes * count + events.component.codes, return_inverse=True)
    places = (place_of(events.asset.names[pair // count], events.component.names[pair % count]) for pair in pairs)
    return floats(events.day[np.array([place not in changed for place in places], bool)[pair_of]])
