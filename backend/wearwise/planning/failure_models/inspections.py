"""Putting what a group's inspections show in the place of what its failures alone say.

Where inspections forestall failures, a fit of the failures alone flatters both running to failure and renewal by age.
"""

from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np

from wearwise.common.wording import counted, figure
from wearwise.planning.failure_models.fitting.delay_time import DelayTimeFit, TooFewFindingsError, fit_defects
from wearwise.planning.failure_models.fitting.group import FittedGroup, InspectionHistory
from wearwise.planning.failure_models.inspection_outlook import models_by_defects, outlook_by_defects, own_intervals
from wearwise.planning.history.findings import InspectionTimelines
from wearwise.planning.results.group_plan import Assessment, Inspections
from wearwise.planning.schemas.inspection import Alternative, InspectionPlan
from wearwise.planning.strategies.costing.defects import InspectionCosts
from wearwise.planning.tasks.advice import Counsel
from wearwise.planning.tasks.inspection_advice import lacking, lifetimes_of, range_of, weigh_inspection
from wearwise.reliability.numerics.arrays import floats, quietly

_SURE_FINDINGS, _SURE_FAILURES = 15, 10


@quietly
def with_inspections(assessed: Assessment, as_of: float, horizon: int, draws: int) -> Assessment:
    group, plan = assessed.group, assessed.plan
    if not (given := group.inspected) or not group.in_service:
        return assessed
    lines = InspectionTimelines.of(given.history, given.findings)
    try:
        defects = fit_defects(lines, as_of)
    except TooFewFindingsError as cause:
        note = f"Inspection is not weighed: {cause}."
        if flattered := lines.inspections_with_defects > 0:
            note += " Without the inspections, failures may be more frequent than is forecast here."
        changes = {"notes": [*plan.notes, note], "rough": plan.rough or flattered}
        return replace(assessed, plan=plan.model_copy(update=changes))
    prices, gaps = _prices(group, given, defects), np.concatenate([np.diff(each) for each in lines.inspected_on()])
    usual = float(np.median(gaps)) if len(gaps) else None
    missing = [name for name in ("inspection", "defect", "failure") if not prices[name]]
    costs = None if missing else InspectionCosts(**prices)
    verdict = weigh_inspection(defects, costs, usual) if costs else lacking(missing)
    intervals = own_intervals(group, defects, costs) if costs else np.full((2, len(group.in_service)), np.inf)
    is_rough = defects.found < _SURE_FINDINGS or defects.failures < _SURE_FAILURES
    summary = _summary(defects, prices, usual, verdict.alternatives)
    changes = {"inspection": summary, "notes": _notes(group, defects, is_rough=is_rough), "rough": is_rough}
    is_open = np.isfinite(defects.present.found) & (not defects.at_random)
    found = Inspections(intervals[0] + as_of - defects.idle, is_open, None, None)
    if defects.at_random and plan.advice.action == "renew":
        # Its repairs come faster with age, which a steady rate of defects knows nothing of.
        more = [*plan.notes, f"Beside that renewal, at its average rate of defects: {verdict.advice.reason}"]
        return replace(assessed, plan=plan.model_copy(update={"inspection": summary, "notes": more}), inspections=found)
    outlook = outlook_by_defects(group, defects, prices["failure"], horizon, draws)
    changes |= dict.fromkeys(("belief", "constraint", "use_per_day")) | {
        "effects": [],
        "advice": verdict.advice,
        "analysis": verdict.analysis,
        "expected_failures": float(outlook.expected_failures.sum()),
        "failures_range": outlook.failures_range,
        "risk": None if outlook.risk is None else float(outlook.risk.sum()),
    }
    return replace(
        assessed,
        group=replace(group, history=given.history, constraint=None, hazards=[]),
        plan=plan.model_copy(update=changes),
        outlook=outlook,
        draws=outlook.draws,
        counsel=Counsel(verdict.advice, verdict.analysis, intervals=intervals[1]),
        notes=[],
        reasons=[
            [_why(days, is_open=each)] for days, each in zip(defects.idle.tolist(), is_open.tolist(), strict=True)
        ],
        inspections=found._replace(
            models=models_by_defects(group, defects, prices, outlook, horizon), figure=verdict.figure
        ),
    )


def _why(days: float, *, is_open: bool) -> str:
    if is_open:
        return "a defect was found, and no renewal followed"
    return f"last inspected or renewed {counted(days, 'day')} ago"


def _prices(group: FittedGroup, given: InspectionHistory, defects: DelayTimeFit) -> dict[str, Any]:
    def booked(*, is_defect: bool) -> float | None:
        costs = [
            f.cost for own in given.findings.values() for f in own if f.is_defect == is_defect and (f.cost or 0) > 0
        ]
        return fmean(filter(None, costs)) if costs else None

    costs, history = group.costs, given.history
    kinds = ((costs.failure_cost, history.count("failure")), (costs.repair_cost, history.count("repair")))
    known = [(cost.amount, count) for cost, count in kinds if cost and count]
    renewal, inspection = (
        costs.preventive_cost and costs.preventive_cost.amount,
        given.inspection_cost or booked(is_defect=False),
    )
    # A planned renewal of a machine that is only ever repaired is far more than the mending of a defect.
    mending = max((booked(is_defect=True) or 0) - (inspection or 0), 0) if defects.at_random else renewal
    return {
        "inspection": inspection,
        "defect": given.defect_cost or mending or None,
        "failure": fmean(*zip(*known, strict=True)) if known else None,
        "renewal": renewal,
    }


def _summary(
    defects: DelayTimeFit, prices: dict[str, Any], usual: float | None, found: list[Alternative]
) -> InspectionPlan:
    best, draws = defects.fit.best, defects.fit.draws(400)
    rates, delays = floats([(1 / each.onset().mean().item(), each.delay.mean().item()) for each in draws]).T
    return InspectionPlan(
        defects="at-random" if defects.at_random else "one-at-a-time",
        inspections=sum(map(len, defects.lines.inspected_on())),
        defects_found=defects.found,
        failures=defects.failures,
        usual_interval_days=usual,
        defect_rate=1 / best.onset().mean().item(),
        defect_rate_range=range_of(rates),
        mean_delay_days=best.delay.mean().item(),
        mean_delay_range=range_of(delays),
        inspection_cost=prices["inspection"],
        defect_cost=prices["defect"],
        alternatives=found,
        **lifetimes_of(defects),
    )


def _notes(group: FittedGroup, defects: DelayTimeFit, *, is_rough: bool) -> list[str]:
    estimated = [
        each.basis for each in (group.costs.preventive_cost, group.costs.failure_cost) if each and each.estimated
    ]
    notes = {
        "Forecast and advice come from its inspections and failures together. An inspection is taken to find any "
        "defect that is there, and every failure to begin as a defect.": True,
        f"With {counted(defects.found, 'defect')} found and {counted(defects.failures, 'failure')}, the figures are "
        "rough.": is_rough,
        "Its working constraint is not kept to: an inspection, and the work that it calls for, can be on any day.": (
            group.constraint
        ),
        "Time is by the calendar, not the meter.": group.history.use_per_day,
        f"Today's cost is that of its inspections alone, without renewal at "
        f"{figure(group.costs.current_interval_days or 0)} days.": group.costs.current_interval_days,
        "Some costs are estimated from its work orders.": estimated,
    }
    return [text for text, applies in notes.items() if applies]
