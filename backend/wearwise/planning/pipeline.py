"""The pipeline: records -> histories -> each group's evidence -> a shared prior -> advice -> ranking."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial
from typing import Any

from wearwise.common.collector import collecting_seldom
from wearwise.common.errors import InputError
from wearwise.common.wording import joined, some
from wearwise.domain.calendar import day_of
from wearwise.domain.records import CostRow, Records, SystemRow
from wearwise.planning.consequences.redundancy import as_planned, failure_rates, redundancy_credits, with_credits
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.hazards import pool_priors
from wearwise.planning.failure_models.fitting.meters import meter_readings
from wearwise.planning.history.ages import with_ages_registered
from wearwise.planning.history.condition_data import match_readings
from wearwise.planning.history.event_columns import EventColumns
from wearwise.planning.history.findings import sort_findings
from wearwise.planning.history.histories import GroupHistory, build_histories
from wearwise.planning.history.record_gaps import assets_with_gaps, choose_as_of, gap_warnings
from wearwise.planning.history.spelling import unify_spelling
from wearwise.planning.notices import texts_of
from wearwise.planning.results.positions import as_positions
from wearwise.planning.results.ranking import Ranking, rank
from wearwise.planning.results.stability import FEWEST_DRAWS, draws_for
from wearwise.planning.schemas.plan import GroupPlan, Plan, PlanRequest, PlanSummary, RankedPosition
from wearwise.planning.steps import (
    GroupRecords,
    GroupResult,
    Keep,
    Progress,
    Spread,
    assess_or_give_up,
    one_by_one,
    weigh_or_give_up,
)

_SHARE_OF_TIME_WEIGHING = 0.4


@dataclass(frozen=True)
class Planned:
    summary: PlanSummary
    ranking: Ranking
    kept: list[Any]
    """For each group, what `keep` made of it."""

    @cached_property
    def plan(self) -> Plan:
        with collecting_seldom():
            return Plan(**dict(self.summary), ranking=list(as_positions(self.ranking.columns)))


@dataclass(frozen=True)
class Sorted:
    """All that a plan needs of the records, which take several times the memory."""

    request: PlanRequest
    as_of: date
    groups: list[GroupRecords]
    warnings: list[str]
    systems: Sequence[SystemRow] = ()


def make_plan(
    records: Records,
    request: PlanRequest,
    *,
    today: date,
    progress: Progress = lambda _: None,
    keep: Keep | None = None,
) -> Planned:
    return plan_groups(sort_into_groups(records, request, today=today), progress=progress, keep=keep)


@collecting_seldom()
def sort_into_groups(records: Records, request: PlanRequest, *, today: date) -> Sorted:
    records, on_ages = with_ages_registered(unify_spelling(records))
    as_of, on_as_of = choose_as_of(records, request.as_of, today)
    if request.records_from and request.records_from >= as_of:
        raise InputError(f"records_from: {request.records_from} must lie before the as-of date, {as_of}.")
    records, monitored, on_readings = match_readings(records, day_of(as_of))
    histories = build_histories(
        records,
        as_of=day_of(as_of),
        records_from=day_of(request.records_from) if request.records_from else -math.inf,
        merge_within=request.merge_within_days,
        monitored=monitored,
    )
    if not histories.groups:
        cause = " ".join(texts_of(histories.warnings)) or "Import records first, or choose a later date."
        raise InputError(f"There are no assets or events up to {as_of}. {cause}")
    quiet, readings, costs = assets_with_gaps(records, as_of), meter_readings(records, day_of(as_of)), defaultdict(list)
    for row in records.costs:
        costs[row.asset_class].append(row)

    findings, on_findings = sort_findings(EventColumns.of(records.events), day_of(as_of))
    placed: set[tuple[str | None, str]] = set()

    def records_of(history: GroupHistory) -> GroupRecords:
        assets = [asset.asset for asset in history.assets] if readings or quiet else []
        own_readings = {asset: readings[asset] for asset in assets if asset in readings}
        own_quiet = {asset: quiet[asset] for asset in assets if asset in quiet}
        measures = monitored.get((history.asset_class, history.component), ())
        found = findings.get(history.component, {})
        own_findings = (
            {each.asset: found[each.asset] for each in history.assets if each.asset in found} if found else {}
        )
        placed.update((history.component, asset) for asset in own_findings)
        return GroupRecords(history, costs[history.asset_class], own_readings, own_quiet, measures, own_findings)

    warnings = texts_of(on_as_of + on_ages + gap_warnings(quiet) + histories.warnings)
    warnings += _unused_costs(records.costs, histories.groups) + texts_of(on_readings + on_findings)
    groups = [*map(records_of, histories.groups)]
    if stray := sorted(asset for asset in findings.get(None, ()) if (None, asset) not in placed):
        warnings.append(f"Findings with no component are not used, as the asset has components ({some(stray)}).")
    return Sorted(request, as_of, groups, warnings, records.systems)


@collecting_seldom()
def plan_groups(given: Sorted, *, progress: Progress, keep: Keep | None, spread: Spread = one_by_one) -> Planned:
    """Each group is weighed alone, then given the prior that all of them make up, then assessed alone."""
    request, first = given.request, _SHARE_OF_TIME_WEIGHING
    weigh = partial(weigh_or_give_up, severity_cost=request.severity_cost)
    groups = spread(weigh, given.groups, lambda share: progress(first * share))
    shared = pool_priors([each.hazards for each in groups])
    groups = [replace(group, hazards=hazards) for group, hazards in zip(groups, shared, strict=True)]
    groups, on_systems = _backed_up(groups, given, spread, lambda _: progress(first))
    informed = [(number, group, given.groups[number].costs) for number, group in enumerate(groups)]
    draws = draws_for(sum(int(group.running.sum()) for group in groups))
    assess = partial(assess_or_give_up, as_of=day_of(given.as_of), horizon=request.horizon_days, draws=draws, keep=keep)
    results = spread(assess, informed, lambda share: progress(first + (1 - first) * share))
    ranking = rank([each.positions for each in results], [each.draws for each in results if each.draws is not None])
    summary = PlanSummary(
        **dict(request) | {"as_of": given.as_of},
        warnings=given.warnings + on_systems + _shared_notes(results),
        groups=[each.plan for each in results],
        stability=ranking.stability,
        risk_matrix=ranking.risk_matrix,
    )
    return Planned(summary, ranking, [each.kept for each in results])


def _backed_up(
    groups: list[FittedGroup], given: Sorted, spread: Spread, progress: Progress
) -> tuple[list[FittedGroup], list[str]]:
    """What a failure costs turns on how often the system's other assets fail, so their groups are forecast first."""
    if not (systems := as_planned(given.systems, groups)):
        return groups, []
    members, horizon = {name for each in systems for name in each.structure.parts}, given.request.horizon_days
    concerned = [
        (number, group, given.groups[number].costs)
        for number, group in enumerate(groups)
        if any(each.asset in members for each in group.in_service)
    ]
    forecast = partial(assess_or_give_up, as_of=day_of(given.as_of), horizon=horizon, draws=FEWEST_DRAWS, keep=None)
    rates = failure_rates((each.positions for each in spread(forecast, concerned, progress)), horizon)
    backups, warnings = redundancy_credits(systems, rates)
    return [with_credits(group, backups) for group in groups], texts_of(warnings)


def group_name(group: GroupPlan | RankedPosition) -> str:
    return joined(group.asset_class, group.component)


def _shared_notes(results: Sequence[GroupResult]) -> list[str]:
    affected: dict[str, list[str]] = defaultdict(list)
    for each in results:
        for text in each.warnings:
            affected[text].append(group_name(each.plan))
    return [f"{text} ({some(names)})." for text, names in affected.items()]


def _unused_costs(rows: Sequence[CostRow], groups: Sequence[GroupHistory]) -> list[str]:
    unused = sorted({row.asset_class for row in rows} - {group.asset_class for group in groups})
    return [f"Costs are given for classes that no asset has ({some(unused)}). Check their spelling."] if unused else []
