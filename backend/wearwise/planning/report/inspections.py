"""What a plan says of a group's inspections."""

from collections.abc import Iterator

import numpy as np

from wearwise.common.wording import counted, figure
from wearwise.planning.failure_models.fitting.delay_time import DelayTimeFit
from wearwise.planning.notices import GroupNote
from wearwise.planning.schemas.inspection import InspectionCurve, InspectionPlan
from wearwise.planning.strategies.costing.defect_advice import alternatives_of, central_range, lifetimes_of
from wearwise.planning.strategies.costing.defects import DefectCosts
from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.numerics.arrays import floats, significant

_SURE_FINDINGS, _SURE_FAILURES = 15, 10
_DRAWS_FOR_RANGES = 400
_CURVE_POINTS = 50


def inspection_plan(defects: DelayTimeFit, costs: DefectCosts | None) -> InspectionPlan:
    """The fit and, where the costs are known, each policy's cost."""
    alternatives = alternatives_of(costs) if costs else []
    if costs and defects.current_interval:
        as_today = costs.priced("inspect", defects.current_interval)
        alternatives.append(as_today.model_copy(update={"policy": "inspect_as_today"}))
    best = defects.fit.best
    onset_scales, delay_scales, onset_shapes, delay_shapes = floats(defects.fit.draws(_DRAWS_FOR_RANGES)).T
    return InspectionPlan(
        defects="at-random" if defects.is_stream else "one-at-a-time",
        inspections=sum(map(len, defects.timelines.inspected_on())),
        defects_found=defects.defects_found,
        failures=defects.failures,
        usual_interval_days=defects.current_interval,
        defect_rate=1 / best.onset().mean().item(),
        defect_rate_range=central_range(1 / Weibull(onset_shapes, onset_scales).mean()),
        mean_delay_days=best.delay.mean().item(),
        mean_delay_range=central_range(Weibull(delay_shapes, delay_scales).mean()),
        inspection_cost=defects.prices.inspection,
        defect_cost=defects.prices.defect,
        alternatives=alternatives,
        **lifetimes_of(defects),
    )


def inspection_curve(costs: DefectCosts, plan: InspectionPlan) -> InspectionCurve:
    """From a fifth of the shortest interval of interest to five times the longest."""
    marked = [each.interval_days for each in plan.alternatives if each.interval_days] or [365.25]
    days = np.geomspace(min(marked) / 5, max(marked) * 5, _CURVE_POINTS)
    return InspectionCurve(interval=days.tolist(), cost_rate=significant(costs.curve("inspect", days), 7).tolist())


def notes_on_inspections(defects: DelayTimeFit) -> Iterator[GroupNote]:
    """For a group whose forecast and advice rest on the delay-time model."""
    group = defects.group
    yield GroupNote(
        "delay_time_model",
        "Forecast and advice come from its inspections and failures together. An inspection is taken to find any "
        "defect that is there, and every failure to begin as a defect.",
    )
    if defects.defects_found < _SURE_FINDINGS or defects.failures < _SURE_FAILURES:
        evidence = f"{counted(defects.defects_found, 'defect')} found and {counted(defects.failures, 'failure')}"
        yield GroupNote("few_findings", f"With {evidence}, the figures are rough.", makes_rough=True)
    if group.constraint and group.constraint.visit_interval_days:
        text = f"A defect can be put right only at a {group.constraint.visit}, so that is when it is inspected."
        yield GroupNote("inspected_at_visits", text)
    if group.history.use_per_day:
        yield GroupNote("meter_overruled", "Time is by the calendar, not the meter.")
    if current := group.costs.current_interval_days:
        text = f"Today's cost is that of its inspections alone, without renewal at {figure(current)} days."
        yield GroupNote("current_renewal_not_costed", text)
    if any(cost and cost.estimated for cost in (group.costs.preventive_cost, group.costs.failure_cost)):
        yield GroupNote("costs_estimated", "Some costs are estimated from its work orders.")
