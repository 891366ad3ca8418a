"""The method `inspection-technique`: coarse or precise inspection."""

from typing import Annotated

import numpy as np
from pydantic import Field

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import figure, percent
from wearwise.methods.monitoring.gamma_schema import DowntimeCostRate, GradualWear, checked_gamma, fit_warnings
from wearwise.methods.shared.sources import MIMAR
from wearwise.reliability.degradation.readings import WearScale
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.policies.technique_switch import (
    MOST_INSPECTIONS,
    AtInterval,
    SwitchPlan,
    Technique,
    TwoTechniques,
    best_plans,
)
from wearwise.reliability.policies.wear_grid import grid_warnings
from wearwise.specs.charts import Figure, axis, chart, line, points
from wearwise.specs.declaration import Method, Result
from wearwise.specs.quantities import (
    ADVANCED,
    Duration,
    FailureCost,
    InspectionCost,
    NotNegative,
    Number,
    Positive,
    PreventiveCost,
    charted,
    shown,
)

_InspectionNumber = Annotated[int, Field(strict=True, ge=1, le=MOST_INSPECTIONS)]


class InspectionTechnique(Schema):
    """How exactly it measures the wear, and what it costs."""

    error: NotNegative = Field(description="The standard deviation of a reading about the true wear.")
    cost: InspectionCost


class TechniquePlan(Schema):
    """A plan to cost: an interval, the reading at which to renew, and when the precise technique takes over."""

    interval: Duration
    limit: Number
    first_precise_inspection: _InspectionNumber | None = Field(None, description="Leave it out for never.")


class InspectionTechniqueInput(Schema):
    """Gamma wear, a coarse and a precise way of measuring it, and the costs."""

    degradation: GradualWear
    coarse: InspectionTechnique = Field(title="The coarse technique")
    precise: InspectionTechnique = Field(title="The precise technique")
    preventive_cost: PreventiveCost
    failure_cost: FailureCost
    downtime_cost_rate: DowntimeCostRate
    inspection_interval: Duration | None = Field(None, description="Leave it out to find the best.")
    limit: Number | None = Field(None, description="Renew at this reading or worse. Leave it out to find the best.")
    first_precise_inspection: _InspectionNumber | None = Field(
        None, description="Counted from a renewal. Leave it out to find the best."
    )
    compare: list[TechniquePlan] = Field([], max_length=20, title="Plans to compare")
    interval_step: Duration | None = Field(None, description="Try only its multiples.", json_schema_extra=ADVANCED)
    limit_step: Positive | None = Field(
        None, description="Try only its multiples, from new.", json_schema_extra=ADVANCED
    )
    downtime_step: Duration | None = Field(
        None, description="Count downtime only in whole steps of this length.", json_schema_extra=ADVANCED
    )


class TechniquePoint(Schema):
    """One plan of inspection, with its long-run cost per unit of time and its availability."""

    interval: float = shown(unit="time")
    limit: float = shown(description="Renew at this reading or worse.")
    first_precise_inspection: int | None = shown(null="Never")
    cost_rate: float = shown(unit="money per time")
    cycle_length: float = shown("Mean time between renewals", "time")
    failure_probability: float = shown("Chance of failing first", "share")
    availability: float = shown(unit="share")


class TechniqueCurve(Schema):
    """The cost per unit of time against one decision: the interval, the limit or the switch."""

    at: list[float]
    cost_rate: list[float]


class InspectionTechniqueResult(Result):
    """The best plan, beside the best with each technique alone."""

    optimum: TechniquePoint = shown("The best")
    coarse_only: TechniquePoint = shown("The best with the coarse technique alone")
    precise_only: TechniquePoint = shown("The best with the precise technique alone")
    saving: float = shown(unit="share", description="Against the better technique alone.")
    evaluated: list[TechniquePoint] = shown("Plans compared")
    by_interval: TechniqueCurve = charted(description="With the best limit and switch for each interval.")
    by_limit: TechniqueCurve = charted(description="At the optimum's interval and switch.")
    by_switch: TechniqueCurve = charted(description="At the optimum's interval and limit.")


def _model(request: InspectionTechniqueInput) -> TwoTechniques:
    model = TwoTechniques(
        checked_gamma(request.degradation),
        request.degradation.margin,
        Technique(request.coarse.error, request.coarse.cost),
        Technique(request.precise.error, request.precise.cost),
        request.preventive_cost,
        request.failure_cost,
        request.downtime_cost_rate,
        request.downtime_step,
    )
    intervals = {f"compare[{row}].interval": plan.interval for row, plan in enumerate(request.compare)}
    for place, interval in (intervals | {"inspection_interval": request.inspection_interval}).items():
        if interval and interval * MOST_INSPECTIONS < model.life:
            raise InputError(f"{place}: a life may span at most {MOST_INSPECTIONS:,} inspections.")
    return model


def inspection_technique(request: InspectionTechniqueInput) -> InspectionTechniqueResult:
    """Finds the interval, the limit, and the inspection from which to measure precisely, for the least cost."""
    model = _model(request)
    scale = request.degradation.scale
    plans = best_plans(
        model,
        interval=request.inspection_interval,
        limit=None if request.limit is None else scale.wear(request.limit),
        first_precise=request.first_precise_inspection,
        interval_step=request.interval_step,
        limit_step=request.limit_step,
    )
    from_grid: list[str] = []

    def point(plan: SwitchPlan) -> TechniquePoint:
        rough, fine = (
            AtInterval(model, plan.interval, fineness * model.search_levels).cycle(plan.limit, plan.first_precise)
            for fineness in (2, 4)
        )
        cost, length, failure, downtime = fine
        from_grid.extend(grid_warnings(cost / length, rough[0] / rough[1]))
        return TechniquePoint(
            interval=plan.interval,
            limit=scale.reading(plan.limit),
            first_precise_inspection=plan.first_precise,
            cost_rate=cost / length,
            cycle_length=length,
            failure_probability=failure,
            availability=max(1 - downtime / length, 0),
        )

    best, coarse, precise = map(point, (plans.best, plans.coarse_only, plans.precise_only))
    alone = min(coarse, precise, key=lambda plan: plan.cost_rate)
    if not request.first_precise_inspection and alone.cost_rate <= best.cost_rate:
        best = alone
    idle_is_cheaper = best.cost_rate >= request.downtime_cost_rate
    if idle_is_cheaper and not request.inspection_interval:
        raise InputError(
            "There is no best interval: none costs less than leaving the unit failed for good. Check "
            "downtime_cost_rate, or give an inspection_interval."
        )
    evaluated = [
        point(SwitchPlan(compared.interval, scale.wear(compared.limit), compared.first_precise_inspection))
        for compared in request.compare
    ]
    at_edge = not request.inspection_interval and best.interval in (plans.intervals[0], plans.intervals[-1])
    warnings = fit_warnings(request.degradation, exact_readings=False)
    if idle_is_cheaper:
        warnings.append("Leaving the unit failed for good would cost less. Check the cost of lying failed.")
    if at_edge:
        warnings.append("The interval is at the end of the range tried, so one beyond it may cost less.")
    if request.downtime_step:
        warnings.append("Counting downtime in whole steps leaves part of it out, so the true cost is higher.")
    saving = 1 - best.cost_rate / alone.cost_rate
    by_interval, by_limit, by_switch = _curves(model, scale, best, plans.intervals.tolist(), plans.cost_rates.tolist())
    return InspectionTechniqueResult(
        summary=_summary(best, saving, scale),
        warnings=[*sorted(from_grid)[-1:], *warnings],
        optimum=best,
        coarse_only=coarse,
        precise_only=precise,
        saving=saving,
        evaluated=evaluated,
        by_interval=by_interval,
        by_limit=by_limit,
        by_switch=by_switch,
    )


def _curves(
    model: TwoTechniques, scale: WearScale, best: TechniquePoint, intervals: list[float], rates: list[float]
) -> list[TechniqueCurve]:
    at = AtInterval(model, best.interval, model.search_levels)
    first = best.first_precise_inspection
    limits = np.unique([*np.linspace(0, model.failure_level, 41), scale.wear(best.limit)])
    by_limit = at.cost_rates(limits, first or 1)[-2 if first else -1]
    by_switch = at.cost_rates(floats(scale.wear(best.limit)))[:-1, 0]
    return [
        TechniqueCurve(at=intervals, cost_rate=rates),
        TechniqueCurve(at=scale.reading(limits).tolist(), cost_rate=by_limit.tolist()),
        TechniqueCurve(at=list(range(1, len(by_switch) + 1)), cost_rate=by_switch.tolist()),
    ]


def _summary(best: TechniquePoint, saving: float, scale: WearScale) -> str:
    first = best.first_precise_inspection
    technique = {None: "always by the coarse technique", 1: "always by the precise technique"}.get(
        first, f"by the precise technique from inspection {first} after a renewal"
    )
    gain = f", {percent(saving)} less than with either technique alone" if saving >= 5e-5 else ""
    always = best.cycle_length < best.interval * (1 + 1e-5)
    when = (
        "at each one, whatever the reading"
        if always
        else f"at a reading of {figure(best.limit, scale.digits(best.limit))} or {scale.worse}"
    )
    return (
        f"Inspect at intervals of {figure(best.interval)}, {technique}, and renew {when}. That costs "
        f"{figure(best.cost_rate, 4)} for each unit of time{gain}."
    )


def _charts(result: InspectionTechniqueResult) -> list[Figure]:
    best = result.optimum

    def drawn(curve: TechniqueCurve, decision: str, chosen: float | None, kind: str = "linear") -> Figure:
        traces = [line("Total cost", curve.at, curve.cost_rate)]
        if chosen is not None:
            traces.append(points("Optimum", [chosen], [best.cost_rate], "best", size=13))
        high = max(curve.cost_rate) > 2.5 * best.cost_rate
        y = axis("Cost per unit of time", **({"range": [0, 2.5 * best.cost_rate]} if high else {}))
        return chart(f"Cost against {decision.lower()}", traces, x=axis(decision, type=kind), y=y)

    charts = [
        drawn(result.by_interval, "Interval", best.interval, "log"),
        drawn(result.by_limit, "Limit", best.limit),
        drawn(result.by_switch, "First precise inspection", best.first_precise_inspection),
    ]
    return charts if len(result.by_interval.at) > 1 else charts[1:]


def _case(coarse_cost: float, *plans: tuple[int, int, int | None], **others: object) -> dict[str, object]:
    return {
        "degradation": {"process": "gamma", "shape_rate": 1, "rate": 1, "failure_level": 12},
        "coarse": {"error": 2, "cost": coarse_cost},
        "precise": {"error": 0, "cost": 5},
        "preventive_cost": 50,
        "failure_cost": 100,
        "downtime_cost_rate": 30,
        "compare": [
            {"interval": interval, "limit": limit} | ({"first_precise_inspection": first} if first else {})
            for interval, limit, first in plans
        ],
        **others,
    }


_PUBLISHED: dict[float, list[tuple[int, int, int | None]]] = {
    3: [(4, 7, None), (4, 8, 1), (4, 8, 2)],
    1: [(2, 9, 12)],
    1.5: [(2, 9, 8)],
    2: [(3, 8, 4)],
    2.5: [(3, 8, 3)],
}

METHOD = Method(
    name="inspection-technique",
    title="Coarse or precise inspection",
    question="How often should wear be read, at what reading is it renewed, and when is the dearer technique worth it?",
    input_type=InspectionTechniqueInput,
    result_type=InspectionTechniqueResult,
    function=inspection_technique,
    charts=_charts,
    sources=[f"A paper on adjusting the quality of inspection, in the proceedings of {MIMAR}"],
    examples={
        "Any interval and limit": _case(2),
        **{
            f"A coarse reading at {cost:g}, {name}": _case(cost, *plans, interval_step=1, limit_step=1, **options)
            for name, options in (("in whole numbers", {}), ("with downtime in whole steps", {"downtime_step": 1}))
            for cost, plans in _PUBLISHED.items()
        },
    },
)
