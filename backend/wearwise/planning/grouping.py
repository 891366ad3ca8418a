"""The start of a plan: cleaning the records, and sorting them into groups."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, TypeVar

from wearwise.common.collector import collecting_seldom
from wearwise.common.errors import InputError
from wearwise.common.wording import some
from wearwise.domain.calendar import day_of
from wearwise.domain.records import CostRow, LimitRow, Records, SystemRow, TaskRow
from wearwise.planning.failure_models.fitting.group import GroupRecords
from wearwise.planning.failure_models.fitting.meters import meter_readings
from wearwise.planning.history.cleaning import cleaned
from wearwise.planning.history.condition_data import ReadingRules, match_readings
from wearwise.planning.history.coverage import Coverage, recorded_until
from wearwise.planning.history.event_columns import EventColumns
from wearwise.planning.history.findings import sort_findings
from wearwise.planning.history.hierarchy import without_locations
from wearwise.planning.history.histories import GroupHistory, GroupName
from wearwise.planning.history.observation_start import Timeline, start_of_class, start_of_fleet
from wearwise.planning.history.oddities import Oddities
from wearwise.planning.history.record_gaps import assets_with_gaps, choose_as_of
from wearwise.planning.history.sorting import SortedRecords
from wearwise.planning.history.task_cover import is_active, name_of, renews
from wearwise.planning.notices import Notice, notice, texts_of
from wearwise.planning.schemas.plan import PlanRequest

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class GroupedRecords:
    """All that a plan needs of the records, which take several times the memory."""

    request: PlanRequest
    as_of: date
    groups: list[GroupRecords]
    notices: list[Notice]
    systems: Sequence[SystemRow] = ()
    tasks: Sequence[TaskRow] = ()
    """The active ones, with names spelt as the groups' are. See `with_tasks_resolved`."""


@collecting_seldom()
def sort_into_groups(records: Records, request: PlanRequest, *, today: date) -> GroupedRecords:
    """Each group's history, costs, readings and findings, as they stood on the as-of date."""
    records, on_cleaning = cleaned(records)
    records, on_locations = without_locations(records)
    facts, on_date = FleetFacts.of(Coverage.of(records), records.limits, request, today)
    fleet = Grouping(records, facts)
    histories = fleet.histories(fleet.names, {})
    of_fleet = None
    if not request.records_from:
        timeline, failures = Timeline.of(histories), [history.lives.failure_count for history in histories]
        of_fleet = start_of_fleet(fleet.names, failures, timeline, lambda names: fleet.histories(names, {}))
    starts = fleet.starts(of_fleet)
    on_groups = notices_on_groups(fleet.names, fleet.oddities(starts), facts, records.costs, on_locations)
    tasks = [task for task in records.tasks if is_active(task)]
    notices = [*on_date, *on_cleaning, *on_groups]
    groups = fleet.groups(fleet.names, starts, records.costs)
    return GroupedRecords(request, facts.as_of, groups, notices, records.systems, tasks)


class FleetFacts(NamedTuple):
    """What must be known of all the records before any class can be sorted into groups."""

    as_of: date
    records_from: date | None
    merge_within_days: float
    recorded_until: float
    rules: ReadingRules
    has_register: bool

    @classmethod
    def of(
        cls, coverage: Coverage, limits: Sequence[LimitRow], request: PlanRequest, today: date
    ) -> tuple["FleetFacts", list[Notice]]:
        """With any warning of the as-of date."""
        as_of, on_date = choose_as_of(coverage, request.as_of, today, has_limits=bool(limits))
        if request.records_from and request.records_from >= as_of:
            raise InputError(f"records_from: {request.records_from} must lie before the as-of date, {as_of}.")
        until = recorded_until(coverage.service_days[coverage.service_days <= day_of(as_of)], day_of(as_of))
        rules = ReadingRules.of(limits, coverage.measures, coverage.ungraded)
        return cls(as_of, request.records_from, request.merge_within_days, until, rules, coverage.has_register), on_date


class Grouping:
    """The groups of any whole classes, from their cleaned records. `starts` are observation starts, by class."""

    def __init__(self, records: Records, facts: FleetFacts) -> None:
        self._facts = facts
        as_of = day_of(facts.as_of)
        records, self._condition_data, self._on_readings = match_readings(records, as_of, facts.rules)
        self._sorted = SortedRecords(
            records,
            as_of=as_of,
            merge_within=facts.merge_within_days,
            monitored=self._condition_data,
            until=facts.recorded_until,
        )
        self._histories: dict[tuple[GroupName, float], GroupHistory] = {}
        self._record_gaps = assets_with_gaps(records, facts.as_of)
        self._meters = meter_readings(records, as_of)
        self._findings, self._on_findings = sort_findings(EventColumns.of(records.events), as_of)
        self._tasks = defaultdict(list)
        for task in filter(is_active, records.tasks):
            self._tasks[task.asset_class, task.component].append(task)
        self.names = [(name, own) for name, components in self._sorted.components.items() for own in components]
        """Of its groups, in their order."""
        self.assets = self._sorted.assets
        """How many its classes have."""

    def histories(self, names: Iterable[GroupName], starts: Mapping[str, float]) -> list[GroupHistory]:
        """Of these groups."""
        given = day_of(self._facts.records_from) if self._facts.records_from else -math.inf
        wanted = [(name, starts.get(name[0], given)) for name in names]
        missing = defaultdict(list)
        for (asset_class, component), start in wanted:
            if ((asset_class, component), start) not in self._histories:
                missing[asset_class, start].append(component)
        for (asset_class, start), components in missing.items():
            for history in self._sorted.histories(asset_class, start, components):
                self._histories[history.name, start] = history
        return [self._histories[key] for key in wanted]

    def starts(self, of_fleet: float | None) -> dict[str, float]:
        """Of the classes whose records plainly begin later than their assets. None is sought where one is given."""
        starts = {}
        for name, components in () if self._facts.records_from else self._sorted.components.items():
            if start := start_of_class(self.histories([(name, own) for own in components], {}), of_fleet):
                starts[name] = start
        return starts

    def groups(
        self, names: Iterable[GroupName], starts: Mapping[str, float], costs: Iterable[CostRow]
    ) -> list[GroupRecords]:
        """All that the records, and these costs, say of each of these groups."""
        costs_of = defaultdict(list)
        for row in costs:
            costs_of[row.asset_class].append(row)
        return [
            GroupRecords(
                history=history,
                costs=costs_of[history.asset_class],
                meter_readings=_of_its_assets(history, self._meters),
                record_gaps=_of_its_assets(history, self._record_gaps),
                condition_data=self._condition_data.get(history.name, ()),
                findings=_of_its_assets(history, self._findings.get(history.component, {})),
                tasks=self._tasks.get(history.name, []),
            )
            for history in self.histories(names, starts)
        ]

    def oddities(self, starts: Mapping[str, float]) -> Oddities:
        """Of all its classes."""
        histories = self.histories(self.names, starts)
        as_a_whole = {asset.asset for history in histories if history.component is None for asset in history.assets}
        groups, classes = set(self.names), self._sorted.components
        ungrouped = [own for name, own in self._tasks.items() if name not in groups and name[0] in classes]
        own = Oddities(
            starts=dict(starts),
            record_gaps=self._record_gaps,
            tasks_without_group={name_of(task) for tasks in ungrouped for task in tasks if renews(task)},
            unused_findings=self._findings.get(None, {}).keys() - as_a_whole,
        )
        return Oddities.total([own, self._sorted.oddities(histories), self._on_readings, self._on_findings])


def notices_on_groups(
    names: Collection[GroupName],
    oddities: Oddities,
    facts: FleetFacts,
    costs: Sequence[CostRow],
    on_locations: Sequence[Notice],
) -> list[Notice]:
    """Of all that was left out of the fleet's groups, or assumed. A fleet with no groups is refused."""
    on_histories = list(oddities.on_histories(has_register=facts.has_register, merge_within=facts.merge_within_days))
    if not names:
        cause = " ".join(texts_of([*on_locations, *on_histories])) or "Import records first, or choose a later date."
        raise InputError(f"There are no assets or events up to {facts.as_of}. {cause}")
    unused = sorted({row.asset_class for row in costs} - {asset_class for asset_class, _ in names})
    text = f"Costs are given for classes that no asset has ({some(unused)}). Check their spelling."
    return [
        *on_locations,
        *oddities.on_gaps(),
        *on_histories,
        *([notice("unused_costs", text, unused)] if unused else []),
        *oddities.on_tasks(),
        *oddities.on_readings(facts.rules.limits),
        *oddities.on_findings(),
    ]


def _of_its_assets(history: GroupHistory, by_asset: Mapping[str, _Value]) -> dict[str, _Value]:
    if not by_asset:
        return {}
    return {asset.asset: by_asset[asset.asset] for asset in history.assets if asset.asset in by_asset}
