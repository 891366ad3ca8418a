"""The pipeline: records -> histories -> fits -> advice -> ranking."""

import logging
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from wearwise.errors import InputError
from wearwise.fleet.advice import Counsel, advise, intervals_by_criticality
from wearwise.fleet.ages import with_ages_registered
from wearwise.fleet.calendar import date_of, day_of
from wearwise.fleet.costs import group_costs
from wearwise.fleet.histories import GroupHistory, build_histories
from wearwise.fleet.models import GroupModel, fit_group
from wearwise.fleet.notes import GAPS, Note, notes_on
from wearwise.fleet.outlook import Outlook, look_ahead
from wearwise.fleet.records import CostRow, Records
from wearwise.fleet.schemas import Advice, GroupCosts, GroupPlan, Plan, PlanRequest, RankedPosition
from wearwise.fleet.silences import choose_as_of, quiet_assets, quiet_warnings, without_silences
from wearwise.fleet.spelling import unify_spelling
from wearwise.methods.policy_schema import PolicyResult
from wearwise.numerics.arrays import Floats, floats, quietly
from wearwise.wording import some

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Planned:
    plan: Plan
    curves: list[PolicyResult | None]
    """For each group, its analysis solved."""


@dataclass(frozen=True)
class _Assessment:
    model: GroupModel
    outlook: Outlook | None
    counsel: Counsel
    intervals: Floats
    notes: list[Note]


def make_plan(
    records: Records, request: PlanRequest, *, today: date, progress: Callable[[float], None] = lambda _: None
) -> Planned:
    records, on_ages = with_ages_registered(unify_spelling(records))
    as_of, warnings = choose_as_of(records, request.as_of, today)
    quiet = quiet_assets(records, as_of)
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
    groups, curves = [], []
    rows: list[dict[str, Any]] = []
    affected: dict[str, list[str]] = defaultdict(list)
    for number, history in enumerate(histories.groups):
        progress(number / len(histories.groups))
        costs = group_costs(history, records.costs)
        assessed = _assess_or_explain(history, costs, request.horizon_days, quiet)
        groups.append(_group_plan(number, history, costs, assessed))
        curves.append(assessed.counsel.result)
        rows += _position_rows(groups[-1], history, assessed, day_of(as_of))
        for note in assessed.notes:
            if note.for_plan:
                affected[note.for_plan].append(group_name(groups[-1]))
    warnings += on_ages + quiet_warnings(quiet) + histories.warnings + _unused_costs(records.costs, groups)
    warnings += [f"{text} ({some(names)})." for text, names in affected.items()]
    rows.sort(key=_highest_risk_first)
    plan = Plan(
        as_of=as_of,
        horizon_days=request.horizon_days,
        records_from=request.records_from,
        merge_within_days=request.merge_within_days,
        warnings=warnings,
        groups=groups,
        ranking=[RankedPosition(rank=rank, **row) for rank, row in enumerate(rows, start=1)],
    )
    return Planned(plan, curves)


def group_name(group: GroupPlan | RankedPosition) -> str:
    return f"{group.asset_class} / {group.component}" if group.component else group.asset_class


def _assess_or_explain(
    history: GroupHistory, costs: GroupCosts, horizon: int, quiet: Mapping[str, date]
) -> _Assessment:
    try:
        return _assess(history, costs, horizon, quiet)
    except (ArithmeticError, ValueError) as error:
        # One group's extreme records must not cost the planner the rest of the plan.
        _log.warning("Could not assess %r / %r", history.asset_class, history.component, exc_info=error)
        reason = "No advice: its records lead to figures too extreme to compute. Check its dates, sizes and costs."
        return _Assessment(
            GroupModel(None, None, ages_assumed=False),
            None,
            Counsel(Advice(action="needs_data", method=None, reason=reason)),
            np.full(sum(position.in_service for position in history.positions), np.inf),
            [Note(reason, doubt=True, for_plan="Records lead to figures too extreme to compute")],
        )


@quietly
def _assess(history: GroupHistory, costs: GroupCosts, horizon: int, quiet: Mapping[str, date]) -> _Assessment:
    model = fit_group(history)
    for fit in model.fits:
        fit.summary()  # Refuses parameters beyond what a lifetime can hold.
    outlook = look_ahead(history, model, costs, horizon)
    if outlook and not np.all(outlook.expected_failures < 1e12):
        raise OverflowError("expected failures")
    failures, present = history.failures, outlook.cost_rate if outlook else None
    trimmed = without_silences(history, quiet)
    if_retired = fit_group(trimmed) if trimmed else None
    counsel = advise(model, costs, failures=failures, present_cost_rate=present, if_retired=if_retired)
    criticality = floats([position.criticality for position in history.positions if position.in_service])
    intervals = intervals_by_criticality(model, costs, counsel.advice, criticality)
    notes = notes_on(history, model, costs, outlook, counsel.advice)
    return _Assessment(model, outlook, counsel, intervals, [GAPS, *notes] if trimmed else notes)


def _group_plan(number: int, history: GroupHistory, costs: GroupCosts, assessed: _Assessment) -> GroupPlan:
    model, outlook = assessed.model, assessed.outlook
    return GroupPlan(
        number=number,
        asset_class=history.asset_class,
        component=history.component,
        positions=len(assessed.intervals),
        failures=history.failures,
        repairs=history.count("repair"),
        preventive_renewals=history.count("preventive"),
        lifetime=model.main.value if model.main else None,
        life_fit=model.life.summary() if model.life else None,
        repair_fit=model.repairs.summary() if model.repairs else None,
        costs=costs,
        advice=assessed.counsel.advice,
        analysis=assessed.counsel.analysis,
        expected_failures=float(outlook.expected_failures.sum()) if outlook else None,
        risk=float(outlook.risk.sum()) if outlook and outlook.risk is not None else None,
        rough=any(note.doubt for note in assessed.notes),
        notes=[note.text for note in assessed.notes],
    )


def _position_rows(
    group: GroupPlan, history: GroupHistory, assessed: _Assessment, as_of: float
) -> Iterator[dict[str, Any]]:
    outlook = assessed.outlook
    otherwise = assessed.model.waiting if group.advice.action == "renew" else group.advice.action
    for index, position in enumerate(position for position in history.positions if position.in_service):
        life, interval = position.lives[-1], float(assessed.intervals[index])
        renew = math.isfinite(interval)
        # A unit of unknown age has no due date, until even its least possible age is past the interval.
        dated = renew and (life.age_known or assessed.model.ages_assumed or life.start + interval <= as_of)
        yield {
            "asset": position.asset.asset,
            "name": position.asset.name,
            "site": position.asset.site,
            "asset_class": group.asset_class,
            "component": group.component,
            "group": group.number,
            "criticality": position.criticality,
            "age_days": life.end,
            "age_known": life.age_known,
            "expected_failures": float(outlook.expected_failures[index]) if outlook else None,
            "failure_probability": float(outlook.failure_probability[index]) if outlook else None,
            "risk": float(outlook.risk[index]) if outlook and outlook.risk is not None else None,
            "rough": group.rough,
            "action": "renew" if renew else otherwise,
            "interval_days": interval if renew else None,
            "due": date_of(life.start + interval) if dated else None,
        }


def _highest_risk_first(row: dict[str, Any]) -> tuple[float, float, str, str]:
    risk, failures = (math.inf if row[name] is None else -row[name] for name in ("risk", "expected_failures"))
    return risk, failures, row["asset"], row["component"] or ""


def _unused_costs(rows: Sequence[CostRow], groups: Sequence[GroupPlan]) -> list[str]:
    unused = sorted({row.asset_class for row in rows} - {group.asset_class for group in groups})
    return [f"Costs are given for classes that no asset has ({some(unused)}). Check their spelling."] if unused else []
