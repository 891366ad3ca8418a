"""The method `accelerating-wear-limit`: wear limits when wear can speed up."""

from functools import cache

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import figure, percent
from wearwise.methods.monitoring.accelerating_wear_schema import (
    AcceleratingWearInput,
    AcceleratingWearResult,
    AlarmState,
    SearchedIntervals,
    TwoLimitPoint,
)
from wearwise.methods.monitoring.gamma_schema import fit_warnings
from wearwise.methods.shared.sources import MIMAR
from wearwise.reliability.degradation.readings import WearScale
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.numerics.simulation import Streams, estimate_mean, estimate_ratio
from wearwise.reliability.policies.accelerating_wear import (
    AcceleratingWear,
    InspectedPaths,
    SimulatedWear,
    TwoLimitPlan,
)
from wearwise.reliability.policies.accelerating_wear_search import Fixed, best_plans
from wearwise.specs.charts import Figure, axis, chart, line, points
from wearwise.specs.declaration import Method
from wearwise.specs.simulation import Simulation

_SEARCHED_SHARE = 4


def accelerating_wear_limit(request: AcceleratingWearInput) -> AcceleratingWearResult:
    """Finds by simulation the inspection interval, and the wear limits before and after wear speeds up."""
    model = request.build()
    streams = Streams(request.seed)
    recognition = request.recognition if request.acceleration else "blind"
    scale = request.degradation.scale
    normal, accelerated = request.wear_limits()
    fixed = Fixed(request.inspection_interval, normal, accelerated, recognition, request.alarm_limit)
    plans = best_plans(model, fixed, request.replications // _SEARCHED_SHARE, streams.for_searching())

    @cache
    def seen(interval: float) -> InspectedPaths:
        return InspectedPaths(SimulatedWear(model, interval, request.replications, streams.for_judging()))

    def judged(plan: TwoLimitPlan) -> tuple[TwoLimitPoint, Floats]:
        """The plan's figures on fresh units, and each cycle's influence on the cost rate, for paired errors."""
        costs, lengths, failures = seen(plan.interval).cycles(plan)
        rate, error = estimate_ratio(costs, lengths)
        point = TwoLimitPoint(
            interval=plan.interval,
            normal_limit=scale.reading(plan.normal_limit),
            accelerated_limit=None if plan.recognition == "blind" else scale.reading(plan.accelerated_limit),
            alarm_limit=plan.alarm_limit,
            cost_rate=float(rate),
            standard_error=float(error),
            cycle_length=float(lengths.mean()),
            failure_probability=float(failures.mean()),
        )
        return point, (costs - rate * lengths) / lengths.mean()

    best, pulls = judged(plans.best)
    blind, blind_pulls = judged(plans.blind)
    gain = blind.cost_rate - best.cost_rate
    gain_error = float(estimate_mean(blind_pulls - pulls).standard_error)
    alarm = _alarm(model, plans.best, request.readings, scale) if request.readings else None
    adapts = recognition != "blind"
    warnings = fit_warnings(request.degradation)
    if adapts and gain <= 2 * gain_error:
        warnings.append("No gain from a second limit shows above the noise of the simulation: one limit does as well.")
    if recognition == "known":
        warnings.append("This takes the change to be known at the first inspection after it, which is a best case.")
    if not request.inspection_interval and best.interval in (plans.intervals[0], plans.intervals[-1]):
        warnings.append("The interval is at the end of the range tried, so one beyond it may cost less.")
    if best.standard_error > 0.02 * best.cost_rate:
        warnings.append("The simulation is rough, and may have missed the best plan. Raise the replications.")
    if _cost_of_unseen_failures(model, best, request.replications) > 0.05 * best.cost_rate:
        warnings.append(
            "Wearing out is so dear that cases too rare to be simulated could change the cost. Raise the replications."
        )
    return AcceleratingWearResult(
        summary=_summary(best, alarm, gain / blind.cost_rate if gain > 2 * gain_error else 0, scale),
        warnings=warnings,
        alarm=alarm,
        optimum=best,
        blind=blind,
        gain=gain,
        gain_standard_error=gain_error,
        simulation=Simulation(seed=request.seed, replications=request.replications, standard_error=best.standard_error),
        searched=SearchedIntervals(
            interval=plans.intervals.tolist(),
            cost_rate=plans.cost_rates[0].tolist(),
            blind_cost_rate=plans.cost_rates[1].tolist(),
        ),
    )


def _cost_of_unseen_failures(model: AcceleratingWear, best: TwoLimitPoint, replications: int) -> float:
    """What three more units wearing out would add to the cost rate: so many can be expected where none is seen."""
    cost = model.failure_cost + model.downtime_cost_rate * min(best.interval, best.cycle_length) / 2
    return 3 * cost / replications / best.cycle_length


def _alarm(model: AcceleratingWear, plan: TwoLimitPlan, readings: list[float], scale: WearScale) -> AlarmState:
    levels = scale.wear(floats(readings))
    rises = np.diff(levels, prepend=0)
    # A rise of nothing would count as endless evidence for the mode with the smaller shape.
    impossible = rises < 0 if model.normal.shape_rate == model.accelerated.shape_rate else rises <= 0
    if impossible.any():
        place = f"readings[{impossible.argmax()}]"
        raise InputError(f"{place}: it must be {scale.worse} the one before, as this wear only grows.")
    evidence = model.evidence(rises, plan.interval)
    raised = np.flatnonzero(evidence >= (plan.alarm_limit or np.inf))
    limit = plan.accelerated_limit if len(raised) else plan.normal_limit
    return AlarmState(
        action="failed" if levels[-1] >= model.failure_level else "renew" if levels[-1] >= limit else "keep",
        raised_at=int(raised[0]) + 1 if len(raised) else None,
        limit=scale.reading(limit),
        evidence=evidence.tolist(),
    )


def _summary(best: TwoLimitPoint, alarm: AlarmState | None, saving: float, scale: WearScale) -> str:
    lead = ""
    if alarm:
        state = f"raised the alarm at inspection {alarm.raised_at}" if alarm.raised_at else "has raised no alarm"
        action = {"keep": "keep it running", "renew": "renew it now", "failed": "it has failed"}[alarm.action]
        lead = f"This unit {state}: {action}. "
    normal, lower = best.normal_limit, best.accelerated_limit
    digits = scale.digits(normal)
    rule = f"at a reading of {figure(normal, digits)} or {scale.worse}" if scale.wear(normal) else "at each one"
    if lower is not None and scale.wear(lower) < scale.wear(normal):
        rule += f", or of {figure(lower, digits)} once the wear is seen to have sped up"
    gain = f", {percent(saving)} less than if the change is ignored" if saving else ""
    return (
        f"{lead}Inspect at intervals of {figure(best.interval)}, and renew {rule}. That costs "
        f"{figure(best.cost_rate)} for each unit of time (standard error {figure(best.standard_error, 1)}){gain}."
    )


def _charts(result: AcceleratingWearResult) -> list[Figure]:
    best = result.optimum
    searched = result.searched
    traces = [points("The plan, on fresh units", [best.interval], [best.cost_rate], "best", size=13)]
    if len(searched.interval) > 1:
        traces.insert(0, line("The best limits", searched.interval, searched.cost_rate))
        if best.accelerated_limit is not None:
            traces.insert(0, line("One limit", searched.interval, searched.blind_cost_rate, "reference", dash="dash"))
    elif best.accelerated_limit is not None:
        traces.append(points("One limit", [result.blind.interval], [result.blind.cost_rate], "reference", size=9))
    y = axis("Cost per unit of time", range=[0, max(2.5 * best.cost_rate, 1.1 * result.blind.cost_rate)])
    charts = [chart("Cost against interval", traces, x=axis("Interval", rangemode="tozero"), y=y)]
    if result.alarm:
        numbers = list(range(1, len(result.alarm.evidence) + 1))
        traces = [
            points("Evidence", numbers, result.alarm.evidence),
            line("Alarm limit", [0, len(numbers)], [best.alarm_limit] * 2, "reference", dash="dash"),
        ]
        charts.append(chart("Evidence that the wear has sped up", traces, x=axis("Inspection"), y=axis("CUSUM")))
    return charts


def _case(rate: float = 1, **others: object) -> dict[str, object]:
    return {
        "degradation": {"process": "gamma", "shape_rate": 1, "rate": rate, "failure_level": 50},
        "shock": {"family": "weibull", "shape": 2, "scale": 60},
        "inspection_cost": 1,
        "preventive_cost": 5,
        "failure_cost": 20,
        "downtime_cost_rate": 50,
        **others,
    }


def _changing(**others: object) -> dict[str, object]:
    faster = {"process": "gamma", "shape_rate": 1, "rate": 0.2}
    change = {"degradation": faster, "change_time": {"family": "uniform", "low": 10, "high": 20}}
    return _case(1, acceleration=change, **others)


METHOD = Method(
    name="accelerating-wear-limit",
    title="Wear limits when wear can speed up",
    question="Wear may suddenly speed up. How often should it be read, and what are the limits before and after?",
    input_type=AcceleratingWearInput,
    result_type=AcceleratingWearResult,
    function=accelerating_wear_limit,
    charts=_charts,
    sources=[f"A paper on competing risks with non-stationary degradation, in the proceedings of {MIMAR}"],
    examples={
        "The interval and both limits": _changing(alarm_limit=3),
        "A unit's readings, every 3": _changing(inspection_interval=3, readings=[2.6, 6.1, 8.8, 12.3, 24.9]),
        "Normal wear only, every 26": _case(inspection_interval=26, normal_limit=2),
        "Fast wear only, every 3": _case(0.2, inspection_interval=3, normal_limit=23),
        "Normal wear only, every 3": _case(inspection_interval=3, normal_limit=25),
        "The change is known": _changing(
            recognition="known", inspection_interval=3, normal_limit=25, accelerated_limit=23
        ),
        "An alarm limit of 95": _changing(alarm_limit=95, inspection_interval=3, normal_limit=25, accelerated_limit=23),
        **{
            f"Blind to the change, every {interval}": _changing(
                recognition="blind", inspection_interval=interval, normal_limit=limit
            )
            for interval, limit in ((26, 2), (3, 25), (15, 2))
        },
    },
)
