"""The steps of a plan that each group takes alone, and so can take on any worker.

One group's extreme records must not cost the planner the rest of the plan, so a step that fails gives up on its group.
"""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple, Protocol, TypeVar

from wearwise.domain.records import CostRow
from wearwise.planning.consequences.costs import given_for, group_costs
from wearwise.planning.consequences.severity import consequences_of
from wearwise.planning.failure_models.fitting.group import ConditionData, FittedGroup, InspectionHistory, fit_group
from wearwise.planning.failure_models.fitting.meters import Readings
from wearwise.planning.failure_models.fitting.point_fits import PointFits
from wearwise.planning.failure_models.inspections import with_inspections
from wearwise.planning.history.condition_data import MeasureReadings
from wearwise.planning.history.findings import Findings
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.results.group_plan import Assessment, assess, unassessed, with_conditions
from wearwise.planning.results.positions import Columns, position_columns
from wearwise.planning.schemas.plan import GroupPlan
from wearwise.reliability.numerics.arrays import Floats, quietly

_log = logging.getLogger(__name__)
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
Progress = Callable[[float], None]
Keep = Callable[[Assessment], Any]
"""Makes what the caller wants of a group beyond the plan, on the worker that has its assessment."""


class Spread(Protocol):
    """Applies a step to each item, wherever it likes, and gives the results in order."""

    def __call__(
        self, step: Callable[[_Item], _Result], items: Sequence[_Item], progress: Progress
    ) -> list[_Result]: ...


def one_by_one(step: Callable[[_Item], _Result], items: Sequence[_Item], progress: Progress) -> list[_Result]:
    results = []
    for number, item in enumerate(items):
        progress(number / len(items))
        results.append(step(item))
    return results


class GroupRecords(NamedTuple):
    history: GroupHistory
    costs: Sequence[CostRow]
    readings: Readings
    quiet: Mapping[str, date]
    monitored: Sequence[MeasureReadings] = ()
    findings: Findings | None = None


@quietly
def weigh_or_give_up(given: GroupRecords, *, severity_cost: float) -> FittedGroup:
    try:
        group = fit_group(
            given.history, given.costs, readings=given.readings, quiet=given.quiet, severity_cost=severity_cost
        )
    except (ArithmeticError, ValueError) as error:
        return _without_models(given.history, given.costs, error)
    cost = given_for(given.history, given.costs)
    watch = ConditionData(given.history, given.monitored, cost("inspection_cost"))
    inspected = InspectionHistory(given.history, given.findings or {}, cost("inspection_cost"), cost("defect_cost"))
    return replace(group, watch=watch if given.monitored else None, inspected=inspected if given.findings else None)


class GroupResult(NamedTuple):
    plan: GroupPlan
    warnings: list[str]
    positions: Columns
    draws: Floats | None
    kept: Any


@quietly
def assess_or_give_up(
    given: tuple[int, FittedGroup, Sequence[CostRow]], *, as_of: float, horizon: int, draws: int, keep: Keep | None
) -> GroupResult:
    def result_of(assessed: Assessment) -> GroupResult:
        warnings = [note.for_plan for note in assessed.notes if note.for_plan]
        kept = keep(assessed) if keep else None
        return GroupResult(assessed.plan, warnings, position_columns(assessed, as_of), assessed.draws, kept)

    number, group, costs = given
    try:
        if not group.hazards:
            return result_of(unassessed(number, group))
        by_events = with_inspections(assess(number, group, horizon=horizon, draws=draws), as_of, horizon, draws)
        return result_of(with_conditions(by_events, as_of, horizon, draws))
    except (ArithmeticError, ValueError) as error:
        return result_of(unassessed(number, _without_models(group.history, costs, error)))


def _without_models(history: GroupHistory, rows: Sequence[CostRow], error: Exception) -> FittedGroup:
    _log.warning("Could not assess %r / %r", history.asset_class, history.component, exc_info=error)
    costs, consequences = consequences_of(history, group_costs(history, rows), given_for(history, rows), 0)
    return FittedGroup(history, PointFits(None, None, ages_assumed=False), [], costs, consequences)
