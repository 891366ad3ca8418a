"""The pipeline: records -> histories -> each group's evidence -> a shared prior -> advice -> ranking."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from statistics import median
from typing import Any

import numpy as np

from wearwise.errors import InputError
from wearwise.fleet.ages import with_ages_registered
from wearwise.fleet.calendar import day_of
from wearwise.fleet.consequences import place_in_matrix
from wearwise.fleet.group_plan import Assessment, position_rows
from wearwise.fleet.hazards import share_strength
from wearwise.fleet.histories import GroupHistory, build_histories
from wearwise.fleet.meters import meter_readings
from wearwise.fleet.records import CostRow, Records
from wearwise.fleet.schemas import GroupPlan, Plan, PlanRequest, RankedPosition, Stability
from wearwise.fleet.silences import choose_as_of, quiet_assets, quiet_warnings
from wearwise.fleet.spelling import unify_spelling
from wearwise.fleet.stability import draws_for, judge_stability
from wearwise.fleet.steps import GroupRecords, Progress, Spread, assess_or_give_up, one_by_one, weigh_or_give_up
from wearwise.wording import figure, joined, some


@dataclass(frozen=True)
class Planned:
    plan: Plan
    assessments: list[Assessment]


def make_plan(
    records: Records,
    request: PlanRequest,
    *,
    today: date,
    progress: Progress = lambda _: None,
    spread: Spread = one_by_one,
) -> Planned:
    records, on_ages = with_ages_registered(unify_spelling(records))
    as_of, warnings = choose_as_of(records, request.as_of, today)
    if request.records_from and request.records_from >= as_of:
        raise InputError(f"records_from: {request.records_from} must lie before the as-of date, {as_of}.")
    histories = build_histories(
        records,
        as_of=day_of(as_of),
        records_from=day_of(request.records_from) if request.records_from else -math.inf,
        merge_within=request.merge_within_days,
    )
    if not histories.groups:
        cause = " ".join(histories.warnings) or "Import records first, or choose a later date."
        raise InputError(f"There are no assets or events up to {as_of}. {cause}")
    quiet = quiet_assets(records, as_of)
    assessments = _assess_all(histories.groups, records, request, as_of, quiet, progress, spread)
    groups = [each.plan for each in assessments]
    warnings += on_ages + quiet_warnings(quiet) + histories.warnings + _unused_costs(records.costs, groups)
    rows, stability = _ranked(assessments, day_of(as_of))
    matrix = place_in_matrix(rows)
    plan = Plan(
        **dict(request) | {"as_of": as_of},
        warnings=warnings + _shared_notes(assessments),
        groups=groups,
        stability=stability,
        risk_matrix=matrix,
        ranking=[RankedPosition(rank=rank, **row) for rank, row in enumerate(rows, start=1)],
    )
    return Planned(plan, assessments)


def group_name(group: GroupPlan | RankedPosition) -> str:
    return joined(group.asset_class, group.component)


def _assess_all(
    histories: Sequence[GroupHistory],
    records: Records,
    request: PlanRequest,
    as_of: date,
    quiet: dict[str, date],
    progress: Progress,
    spread: Spread,
) -> list[Assessment]:
    """Each group is weighed alone, then given the prior that all of them make up, then assessed alone."""
    readings, costs = meter_readings(records, day_of(as_of)), defaultdict(list)
    for row in records.costs:
        costs[row.asset_class].append(row)

    def records_of(history: GroupHistory) -> GroupRecords:
        assets = [position.asset.asset for position in history.positions] if readings or quiet else []
        own_readings = {asset: readings[asset] for asset in assets if asset in readings}
        own_quiet = {asset: quiet[asset] for asset in assets if asset in quiet}
        return GroupRecords(history, costs[history.asset_class], own_readings, own_quiet)

    weigh = partial(weigh_or_give_up, severity_cost=request.severity_cost)
    groups = spread(weigh, [*map(records_of, histories)], lambda share: progress(share / 2))
    informed = [
        (number, replace(group, hazards=hazards), costs[group.history.asset_class])
        for number, (group, hazards) in enumerate(zip(groups, share_strength([g.hazards for g in groups]), strict=True))
    ]
    draws = draws_for(sum(len(group.in_service) for group in groups))
    assess = partial(assess_or_give_up, horizon=request.horizon_days, draws=draws)
    return spread(assess, informed, lambda share: progress((1 + share) / 2))


def _ranked(assessments: Sequence[Assessment], as_of: float) -> tuple[list[dict[str, Any]], Stability | None]:
    """Highest risk first. Positions with no forecast come last, and play no part in the stability."""
    rows = [row for each in assessments if each.outlook for row in position_rows(each, as_of)]
    order = sorted(range(len(rows)), key=lambda index: _highest_risk_first(rows[index]))
    drawn = [each.outlook.draws for each in assessments if each.outlook]
    rows = [rows[index] for index in order]
    stability = judge_stability(rows, np.concatenate(drawn, axis=1)[:, order]) if drawn else None
    _explain(rows)
    unknown = [row | {"why": None} for each in assessments if not each.outlook for row in position_rows(each, as_of)]
    return rows + sorted(unknown, key=_highest_risk_first), stability


def _explain(rows: list[dict[str, Any]]) -> None:
    """Adds to what sets a position apart in its group what sets the group apart in the fleet."""
    costs, rates = defaultdict(list), defaultdict(list)
    for row in rows:
        rates[row["group"]].append(row["expected_failures"])
        if row["risk"] and row["expected_failures"]:
            costs[row["group"]].append(row["risk"] / row["expected_failures"])
    remarks = defaultdict(list)
    for values, words in ((costs, "a costly group"), (rates, "a group that fails often")):
        usual = median([value for each in values.values() for value in each] or [0])
        for group, each in values.items():
            if usual and (times := median(each) / usual) >= 2:
                remarks[group].append(f"{words} (\u00d7{figure(times, 2)})")
    for row in rows:
        text = "; ".join([*row["why"], *remarks[row["group"]]]) or "nothing raises it above the rest of its group"
        row["why"] = text[0].upper() + text[1:]


def _highest_risk_first(row: dict[str, Any]) -> tuple[float, float, str, str]:
    risk, failures = (math.inf if row[name] is None else -row[name] for name in ("risk", "expected_failures"))
    return risk, failures, row["asset"], row["component"] or ""


def _shared_notes(assessments: Sequence[Assessment]) -> list[str]:
    affected: dict[str, list[str]] = defaultdict(list)
    for each in assessments:
        for note in each.notes:
            if note.for_plan:
                affected[note.for_plan].append(group_name(each.plan))
    return [f"{text} ({some(names)})." for text, names in affected.items()]


def _unused_costs(rows: Sequence[CostRow], groups: Sequence[GroupPlan]) -> list[str]:
    unused = sorted({row.asset_class for row in rows} - {group.asset_class for group in groups})
    return [f"Costs are given for classes that no asset has ({some(unused)}). Check their spelling."] if unused else []
