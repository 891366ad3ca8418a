"""The cleaned history as arrays, from which any period and branch can be tallied at once.

It is cleaned by the same steps as a plan's. Times are day numbers, and a node is a number in the `Tree`.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

import numpy as np

from wearwise.common.collector import collecting_seldom
from wearwise.domain.calendar import day_of, days_of
from wearwise.domain.records import FAILED_TYPES, UNCLASSIFIED, Records
from wearwise.planning.history.actions import group_actions
from wearwise.planning.history.cleaning import cleaned
from wearwise.planning.history.coverage import outside_service, recorded_until
from wearwise.planning.history.event_columns import FAILURE, NO_ACTION, PREVENTIVE, REPAIR, Coded, EventColumns, coded
from wearwise.planning.history.hierarchy import Tree
from wearwise.planning.history.record_gaps import assets_with_gaps, late_starts
from wearwise.planning.history.spelling import asset_names, commonest_spellings
from wearwise.planning.performance.meters import Meters
from wearwise.planning.performance.periods import Period
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats

REPEAT_DAYS = 30
_HOURS_A_WEEK = 168
# Records are taken to reach this many of their usual gaps beyond the first and the last.
_GAPS_OF_SLACK = 3
_GAPS_IN_A_HOLE, _LONG_QUIET_DAYS = 10, 180


class TimedOrder(NamedTuple):
    """An order that is open, or has a due or a finish date."""

    id: int
    asset: str
    date: datetime
    type: str
    status: str | None
    due: datetime | None
    finished: datetime | None


class Nodes(NamedTuple):
    """A value for each node. A location has no time in service."""

    start: Floats
    end: Floats
    scheduled_share: Floats
    """Of the calendar's hours."""
    size: Floats
    asset_class: Coded
    site: Coded
    is_undated: Flags
    quiet_from: Floats
    """The day after its last record, where its regular records stopped long before the plant's. Otherwise infinity."""


class Orders(NamedTuple):
    """A value for each event, in order of time. An order that was coded as several jobs has an event for each."""

    id: Ints
    node: Ints
    day: Floats
    component: Ints
    mode: Ints
    cost: Floats
    hours: Floats
    """Its downtime as recorded."""
    is_main: Flags
    """Whether it is its order's first event."""
    is_breakdown: Flags
    is_in_service: Flags
    is_failure: Flags
    """Whether it stands for a failure, as a plan counts them."""
    is_repeat: Flags
    is_metered: Flags
    repair_hours: Floats
    """For a failure, the longest downtime of its orders."""


class Outages(NamedTuple):
    """In order of their starts. Those of one node do not overlap: an hour belongs to the outage that began first."""

    row: Ints
    """Among the `Orders`."""
    start: Floats
    end: Floats
    overlap: Floats
    """The days of it that an earlier outage has."""


class Timings(NamedTuple):
    """The `TimedOrder`s, by whole days."""

    id: Ints
    node: Ints
    raised: Floats
    due: Floats
    closed: Floats
    """Infinity while it is open."""
    is_planned: Flags


@dataclass(frozen=True, eq=False)
class History:
    """All that KPIs are counted from."""

    today: date
    tree: Tree
    nodes: Nodes
    orders: Orders
    components: list[str | None]
    modes: list[str | None]
    outages: Outages
    timings: Timings
    meters: Meters
    recorded: tuple[float, float]
    """From when until when there are regular records."""
    usual_gap: float
    """The mean number of days from one day with records to the next."""
    has_costs: bool
    has_downtime: bool
    has_backlog: bool
    has_planned_work: bool

    def covers(self, period: Period) -> bool:
        """Whether the records reach over all of it."""
        since, until = self.recorded
        slack = _GAPS_OF_SLACK * self.usual_gap
        is_within = period.start >= since - slack and period.end <= until + slack
        return is_within and period.end > since and period.start < until and not self.skips(period)

    def skips(self, period: Period) -> bool:
        """Whether the whole plant has no order in it, where many would be usual."""
        first, last = np.searchsorted(self.orders.day, [period.start, period.end])
        return bool(first == last and period.end - period.start > _GAPS_IN_A_HOLE * self.usual_gap)


@collecting_seldom()
def build_history(
    records: Records,
    *,
    today: date,
    ids: Sequence[int] | None = None,
    timed: Sequence[TimedOrder] = (),
    merge_within: float = 0,
) -> History:
    """`ids` has each event's order. `timed` has no cancelled order."""
    records, _ = cleaned(records)
    events = EventColumns.of(records.events)
    known = {*events.asset.names, *(asset.asset for asset in records.assets)}
    spelt = asset_names(Counter(order.asset for order in timed), known)
    owners = [spelt.get(order.asset, order.asset) for order in timed]
    tree = Tree.of(records.assets, {*events.asset.names, *owners})
    node = np.array([tree.numbers[name] for name in events.asset.names], int)[events.asset.codes]
    meters = Meters.of(records, tree, day_of(today))
    modes = _in_one_spelling(events.values["mode"])
    own_ids = np.arange(len(events)) if ids is None else np.array(ids, int)
    orders = _orders(events, own_ids, node, modes.codes, tree, meters, merge_within)
    timings = _timings(timed, np.array([tree.numbers[name] for name in owners], int))
    days = np.unique(np.floor(orders.day[orders.day < day_of(today) + 1]))
    since, until = _recorded(days, day_of(today) + 1)
    nodes = _nodes(tree, records, today, until)
    return History(
        today=today,
        tree=tree,
        nodes=nodes,
        orders=orders,
        components=events.component.names,
        modes=modes.names,
        outages=_outages(orders, np.where(tree.is_location, np.inf, nodes.end)),
        timings=timings,
        meters=meters,
        recorded=(since, until),
        usual_gap=(until - since) / max(int(np.sum((days >= since) & (days < until))), 1),
        has_costs=not np.isnan(orders.cost).all(),
        has_downtime=bool(np.any(orders.hours > 0)),
        has_backlog=bool(np.any(timings.closed > timings.raised)),
        has_planned_work=not orders.is_breakdown.all(),
    )


def _recorded(days: Floats, tomorrow: float) -> tuple[float, float]:
    if not len(days):
        return tomorrow, tomorrow
    # The start is found as the end is, with time run backwards.
    since = 1 - recorded_until(-days, math.inf)
    return max(since, float(days[0])), min(recorded_until(days, math.inf), float(days[-1]) + 1)


def _in_one_spelling(names: list[str | None]) -> Coded:
    spellings = commonest_spellings(Counter(names))
    return coded([name and spellings.get(name, name) for name in names] if spellings else names)


def _nodes(tree: Tree, records: Records, today: date, until: float) -> Nodes:
    rows = tree.rows
    installed, retired = days_of([row.installed for row in rows]), days_of([row.retired for row in rows])
    late, quiet = late_starts(EventColumns.of(records.events)), assets_with_gaps(records, today)
    start = np.where(np.isnan(installed), np.nan_to_num(days_of(map(late.get, tree.names))), installed)
    end = np.maximum(np.where(np.isnan(retired), np.inf, retired), start)
    quiet_from = days_of(map(quiet.get, tree.names)) + 1
    sites: list[str | None] = []
    for row, parent in zip(rows, tree.parent.tolist(), strict=True):
        sites.append(row.site or (sites[parent] if parent >= 0 else None))
    classes = [
        None if is_location else row.asset_class or UNCLASSIFIED
        for row, is_location in zip(rows, tree.is_location, strict=True)
    ]
    return Nodes(
        start=np.where(tree.is_location, 0, start),
        end=np.where(tree.is_location, 0, end),
        scheduled_share=floats([min((row.scheduled_hours_per_week or math.inf) / _HOURS_A_WEEK, 1) for row in rows]),
        size=floats([row.size or math.nan for row in rows]),
        asset_class=coded(classes),
        site=_in_one_spelling(sites),
        is_undated=np.isnan(installed) & ~tree.is_location,
        quiet_from=np.where(~tree.is_location & (quiet_from < until - _LONG_QUIET_DAYS), quiet_from, np.inf),
    )


def _orders(
    events: EventColumns, ids: Ints, node: Ints, mode: Ints, tree: Tree, meters: Meters, merge_within: float
) -> Orders:
    too_early, too_late = outside_service(events, dict(zip(tree.names, tree.rows, strict=True)))
    is_in_service, is_breakdown = ~too_early & ~too_late, np.isin(events.type, (FAILURE, REPAIR))
    place = _in_one_spelling(events.values["component_position"])
    position = (node * len(events.component.names) + events.component.codes) * len(place.names) + place.codes
    rows = np.flatnonzero(is_in_service & (events.type != NO_ACTION))
    rows = rows[np.lexsort((~is_breakdown[rows], events.day[rows], position[rows]))]
    failed, hours = _failures(events, rows, position[rows], merge_within)

    is_failure, is_repeat = np.zeros((2, len(events)), bool)
    repair_hours = np.full(len(events), np.nan)
    is_failure[failed], repair_hours[failed] = True, hours
    is_repeat[failed[1:]] = (np.diff(position[failed]) == 0) & (np.diff(np.floor(events.day[failed])) <= REPEAT_DAYS)
    orders = Orders(
        id=ids,
        node=node,
        day=events.day,
        component=events.component.codes,
        mode=mode,
        cost=events.cost,
        hours=events.downtime_hours,
        is_main=np.diff(ids, prepend=-1) != 0,
        is_breakdown=is_breakdown,
        is_in_service=is_in_service,
        is_failure=is_failure,
        is_repeat=is_repeat,
        is_metered=meters.reach(node, events.day),
        repair_hours=repair_hours,
    )
    by_time = np.argsort(events.day, kind="stable")
    return Orders._make(column[by_time] for column in orders)


def _failures(events: EventColumns, rows: Ints, position: Ints, merge_within: float) -> tuple[Ints, Floats]:
    """The row that stands for each of the failures that a plan would count, and that failure's downtime."""
    actions = group_actions(events, rows, position, merge_within)
    is_failed = actions.type != PREVENTIVE
    # As complex numbers, pairs sort by position and then by day. The breakdowns of one instant come first.
    instants, failures = position + 1j * events.day[rows], (actions.owner + 1j * actions.day)[is_failed]
    turn = np.arange(len(failures)) - np.searchsorted(failures, failures)
    return rows[np.searchsorted(instants, failures) + turn], actions.downtime_hours[is_failed]


def _outages(orders: Orders, retired: Floats) -> Outages:
    rows = np.flatnonzero((orders.hours > 0) & orders.is_in_service)
    rows = rows[np.argsort(orders.node[rows], kind="stable")]
    node, begun = orders.node[rows], orders.day[rows]
    end = np.maximum(np.minimum(begun + orders.hours[rows] / 24, retired[node]), begun)
    # The latest end so far within each node, through ranks, which keep the days exact.
    ends, rank = np.unique(end, return_inverse=True)
    latest = ends[np.maximum.accumulate(node * len(ends) + rank) - node * len(ends)]
    start = np.where(np.diff(node, prepend=-1) == 0, np.clip(np.roll(latest, 1), begun, end), begun)
    by_time = np.argsort(start, kind="stable")
    return Outages._make(column[by_time] for column in (rows, start, end, start - begun))


def _timings(timed: Sequence[TimedOrder], node: Ints) -> Timings:
    dated, due, finished = (
        np.floor(days_of(getattr(order, name) for order in timed)) for name in ("date", "due", "finished")
    )
    is_open = np.array([order.status == "open" for order in timed], bool)
    return Timings(
        id=np.array([order.id for order in timed], int),
        node=node,
        # An open order's date may be the one that it is planned for.
        raised=np.where(is_open, np.fmin(dated, due), dated),
        due=due,
        closed=np.where(is_open, np.inf, np.where(np.isnan(finished), dated, finished)),
        is_planned=np.array([order.type not in FAILED_TYPES for order in timed], bool),
    )
