"""The start of a plan: cleaning the records, and sorting them into groups."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TypeVar

from wearwise.common.collector import collecting_seldom
from wearwise.common.errors import InputError
from wearwise.common.wording import counted, some
from wearwise.domain.calendar import day_of
from wearwise.domain.records import CostRow, Records, SystemRow, TaskRow
from wearwise.planning.failure_models.fitting.group import GroupRecords
from wearwise.planning.failure_models.fitting.meters import meter_readings
from wearwise.planning.history.cleaning import cleaned
from wearwise.planning.history.condition_data import match_readings
from wearwise.planning.history.event_columns import EventColumns
from wearwise.planning.history.findings import Findings, sort_findings
from wearwise.planning.history.hierarchy import without_locations
from wearwise.planning.history.histories import GroupHistory, build_histories
from wearwise.planning.history.record_gaps import assets_with_gaps, choose_as_of, gap_warnings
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
    as_of, on_date = choose_as_of(records, request.as_of, today)
    if request.records_from and request.records_from >= as_of:
        raise InputError(f"records_from: {request.records_from} must lie before the as-of date, {as_of}.")
    records, condition_data, on_readings = match_readings(records, day_of(as_of))
    histories = build_histories(
        records,
        as_of=day_of(as_of),
        records_from=day_of(request.records_from) if request.records_from else -math.inf,
        finds_start=True,
        merge_within=request.merge_within_days,
        monitored=condition_data,
    )
    if not histories.groups:
        cause = (
            " ".join(texts_of([*on_locations, *histories.warnings])) or "Import records first, or choose a later date."
        )
        raise InputError(f"There are no assets or events up to {as_of}. {cause}")

    record_gaps = assets_with_gaps(records, as_of)
    meters = meter_readings(records, day_of(as_of))
    findings, on_findings = sort_findings(EventColumns.of(records.events), day_of(as_of))
    costs = defaultdict(list)
    for row in records.costs:
        costs[row.asset_class].append(row)
    tasks = [task for task in records.tasks if is_active(task)]
    tasks_of = defaultdict(list)
    for task in tasks:
        tasks_of[task.asset_class, task.component].append(task)
    groups = [
        GroupRecords(
            history=history,
            costs=costs[history.asset_class],
            meter_readings=_of_its_assets(history, meters),
            record_gaps=_of_its_assets(history, record_gaps),
            condition_data=condition_data.get((history.asset_class, history.component), ()),
            findings=_of_its_assets(history, findings.get(history.component, {})),
            tasks=tasks_of[history.asset_class, history.component],
        )
        for history in histories.groups
    ]
    notices = [
        *on_date,
        *on_cleaning,
        *on_locations,
        *gap_warnings(record_gaps),
        *histories.warnings,
        *_on_unused_costs(records.costs, histories.groups),
        *_on_unused_renewals(tasks, histories.groups),
        *on_readings,
        *on_findings,
        *_on_unused_findings(findings.get(None, {}), groups),
    ]
    return GroupedRecords(request, as_of, groups, notices, records.systems, tasks)


def _of_its_assets(history: GroupHistory, by_asset: Mapping[str, _Value]) -> dict[str, _Value]:
    if not by_asset:
        return {}
    return {asset.asset: by_asset[asset.asset] for asset in history.assets if asset.asset in by_asset}


def _on_unused_costs(rows: Sequence[CostRow], groups: Sequence[GroupHistory]) -> list[Notice]:
    unused = sorted({row.asset_class for row in rows} - {group.asset_class for group in groups})
    text = f"Costs are given for classes that no asset has ({some(unused)}). Check their spelling."
    return [notice("unused_costs", text, unused)] if unused else []


def _on_unused_renewals(tasks: Sequence[TaskRow], groups: Sequence[GroupHistory]) -> list[Notice]:
    planned = {(group.asset_class, group.component) for group in groups}
    classes = {asset_class for asset_class, _ in planned}
    unused = [task for task in tasks if renews(task) and (task.asset_class, task.component) not in planned]
    names = sorted({name_of(task) for task in unused if task.asset_class in classes})
    text = (
        f"Not part of any group's current programme: {counted(len(names), 'task')} whose renewal is not of one "
        f"component on record ({some(names)}). Name the component, in a row for each."
    )
    return [notice("tasks_without_group", text, names)] if names else []


def _on_unused_findings(without_component: Findings, groups: Sequence[GroupRecords]) -> list[Notice]:
    used = {asset for group in groups if group.history.component is None for asset in group.findings or ()}
    unused = sorted(without_component.keys() - used)
    text = f"Findings with no component are not used, as the asset has components ({some(unused)})."
    return [notice("unused_findings", text, unused)] if unused else []
