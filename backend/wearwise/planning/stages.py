"""The stages of a plan that each group goes through alone, and so can go through on any worker.

One group's extreme records must not cost the planner the rest of the plan, so a stage that fails gives up on its group.
"""

import logging
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from wearwise.planning.consequences.severity import RedundancyCredit
from wearwise.planning.failure_models.fitting.fleet_calendar import FleetCalendar
from wearwise.planning.failure_models.fitting.group import FittedGroup, GroupRecords, fit_group, unfitted_group
from wearwise.planning.failure_models.selection import Selection, select_models, without_models
from wearwise.planning.notices import GroupNote
from wearwise.planning.report.alarms import alarms_of
from wearwise.planning.report.group_plan import group_plan
from wearwise.planning.report.health import health_counts, health_of
from wearwise.planning.report.notes import notes_on
from wearwise.planning.report.past import GroupPast, past_of
from wearwise.planning.report.reasons import reasons_for
from wearwise.planning.report.track_record import notes_on_track_record, track_record_of
from wearwise.planning.results.extremes import TOO_EXTREME, fails_too_often_now, note_on_too_often
from wearwise.planning.results.forecast import periods_over
from wearwise.planning.results.planned_group import PlannedGroup
from wearwise.planning.results.positions import Columns, position_columns, renewal_worth, texts
from wearwise.planning.results.risks import CountForecast, Risks, risks_of, uncertainty_of
from wearwise.planning.schemas.plan import Advice
from wearwise.planning.strategies.candidate import Case
from wearwise.planning.strategies.costing.explanation import Explanation
from wearwise.planning.strategies.recommendation import Recommendation, advise
from wearwise.planning.tasks.programme import Programme
from wearwise.reliability.numerics.arrays import Floats, quietly

_log = logging.getLogger(__name__)

_TOO_EXTREME = GroupNote(
    TOO_EXTREME,
    "No advice: its records lead to figures too extreme to compute. Check its dates, sizes and costs, "
    "and whether it has orders that are minutes apart.",
    makes_rough=True,
    for_plan="Records lead to figures too extreme to compute",
)


@dataclass(frozen=True)
class Assessment:
    """All that has been worked out for a group. It stays on the worker that made it."""

    case: Case
    recommendation: Recommendation
    planned: PlannedGroup
    horizon: int
    count: CountForecast | None
    """Of the failures within the horizon, with no planned work."""

    @property
    def group(self) -> FittedGroup:
        """With the fits that are in force."""
        return self.case.selection.group


Keep = Callable[[Assessment], Any]
"""Makes what the caller wants of a group beyond the plan, on the worker that has its assessment."""


class GroupResult(NamedTuple):
    """What comes back from a group's assessment."""

    planned: PlannedGroup
    notes: list[GroupNote]
    positions: Columns
    risk_draws: Floats | None
    past: GroupPast | None
    kept: Any


@quietly
def fit_or_give_up(records: GroupRecords, *, severity_cost: float, fleet: FleetCalendar) -> FittedGroup:
    """The first stage: the group's fits against age, under the weak prior."""
    try:
        return fit_group(records, severity_cost=severity_cost, fleet=fleet)
    except (ArithmeticError, ValueError) as error:
        return _given_up(records, error)


@quietly
def failures_ahead(group: FittedGroup, *, as_of: float, horizon: int) -> list[tuple[str, float]]:
    """Each position's asset and expected failures, which the redundancy of systems is worked out from."""
    failures = np.full(len(group.in_service), np.nan)
    # The assessment will meet the same fault, and report it.
    with suppress(ArithmeticError, ValueError):
        if group.hazards:
            failures = risks_of(select_models(group, as_of).model, horizon).expected_failures
    return list(zip((asset.asset for asset in group.in_service), failures.tolist(), strict=True))


def with_credits(group: FittedGroup, credits: Mapping[str, RedundancyCredit]) -> FittedGroup:
    """The group with the cost of its failures lowered by its assets' redundancy credits."""
    by_position = [credits.get(asset.asset) for asset in group.in_service] if credits else []
    return replace(group, consequences=group.consequences.lowered_by(by_position)) if any(by_position) else group


@quietly
def assess_or_give_up(
    numbered: tuple[int, FittedGroup], *, as_of: float, horizon: int, draws: int, keep: Keep | None
) -> GroupResult:
    """The second stage: select the group's models, project its risks, and recommend its tasks."""
    number, group = numbered
    if group.hazards:
        try:
            selection = select_models(group, as_of)
            risks = risks_of(selection.model, horizon)
            too_often = fails_too_often_now(selection.model, float(np.nansum(risks.expected_failures)), horizon)
            if too_often.any() and too_often.all():
                raise OverflowError("failures a day")
            case = Case(selection, _present_cost_rate(selection, risks, horizon))
            recommendation = advise(case)
            notes = notes_on(selection, recommendation)
            if too_often.any():
                notes.append(note_on_too_often([asset.asset for asset in compress(group.in_service, too_often)]))
            return _result(number, case, risks, recommendation, notes, horizon, draws, keep)
        except (ArithmeticError, ValueError) as error:
            group = _given_up(group.records, error)
    selection = without_models(group, as_of)
    no_advice = Explanation(Advice(action="needs_data", method=None, reason=_TOO_EXTREME.text))
    recommendation = Recommendation(no_advice, Programme(), "needs_data")
    risks = risks_of(selection.model, horizon)
    return _result(number, Case(selection, None), risks, recommendation, [_TOO_EXTREME], horizon, draws, keep)


def _result(
    number: int,
    case: Case,
    risks: Risks,
    recommendation: Recommendation,
    notes: list[GroupNote],
    horizon: int,
    draws: int,
    keep: Keep | None,
) -> GroupResult:
    selection = case.selection
    uncertainty = uncertainty_of(selection, risks, horizon, draws=draws, random=np.random.default_rng(number))
    risk_draws, count = uncertainty or (None, None)
    track_record = track_record_of(selection, horizon)
    notes = sorted([*notes_on_track_record(track_record), *notes], key=lambda note: not note.is_urgent)
    failures_range = count.range if count else None
    health = health_of(selection)
    plan = group_plan(number, case, recommendation.explanation, risks, failures_range, notes, track_record)
    plan = plan.model_copy(update={"health": health_counts(health.bands, selection.model.states["size"])})
    planned = PlannedGroup(plan, selection.model, recommendation.programme)
    positions = position_columns(selection, planned, risks, recommendation.idle_action)
    positions["renewal_worth"] = renewal_worth(
        selection.model, risks.risk, positions["due"], positions["interval_days"], horizon
    )
    positions["why"] = texts(reasons_for(selection, horizon))
    positions["health"], positions["health_why"] = health.bands, texts(health.reasons)
    positions["alarm"] = texts(alarms_of(selection.wear) if selection.wear else [None] * case.count)
    kept = keep(Assessment(case, recommendation, planned, horizon, count)) if keep else None
    past = past_of(selection.group, case.as_of, periods_over(horizon)) if selection.model.is_modelled.any() else None
    return GroupResult(planned, notes, positions, risk_draws, past, kept)


def _present_cost_rate(selection: Selection, risks: Risks, horizon: int) -> float | None:
    """See `Case`."""
    costs, is_priced = selection.group.costs, ~np.isnan(risks.risk)
    if not is_priced.any():
        return None
    kinds = ((costs.failure_cost, risks.renewing_failures), (costs.repair_cost, risks.repairs))
    return sum(cost.amount * float(counts[is_priced].mean()) for cost, counts in kinds if cost) / horizon


def _given_up(records: GroupRecords, error: Exception) -> FittedGroup:
    _log.warning("Could not assess %r / %r", records.history.asset_class, records.history.component, exc_info=error)
    return unfitted_group(records)
