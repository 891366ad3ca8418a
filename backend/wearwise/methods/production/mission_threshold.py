"""The method `mission-threshold`: maintain each machine when its chance of carrying its load falls to a threshold."""

import math

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import counted, figure, percent, some
from wearwise.methods.production.mission_threshold_examples import EXAMPLES
from wearwise.methods.production.mission_threshold_schema import (
    LineCourseValues,
    LineMachine,
    MachinePlan,
    MissionThresholdInput,
    MissionThresholdResult,
    ThresholdCurve,
)
from wearwise.methods.shared.sources import EIN
from wearwise.reliability.numerics.arrays import Flags, Floats, floats
from wearwise.reliability.systems.capacity_loss import MissionReliability, machine_loads
from wearwise.reliability.systems.series_choice import StageOptions, choose_in_series
from wearwise.reliability.systems.threshold_maintenance import MOST_PMS, LineCourse, MaintainedMachine
from wearwise.specs.charts import Figure, Part, axis, chart, line, points
from wearwise.specs.declaration import Method
from wearwise.specs.quantities import finite_or_none

_PMS_CHARTED = 150
_CURVE_POINTS = 240
_LOW_RELIABILITY = 0.9
_MUCH_DOWNTIME = 0.1
_FEW_PMS = 3
_SHORT_LAST_RUN = 0.25
_ROUNDING = 1e-10


def mission_threshold(request: MissionThresholdInput) -> MissionThresholdResult:
    """Finds the cheapest thresholds over the horizon that keep the line's required mission reliability."""
    given = request.machines
    loads = machine_loads(
        request.demand,
        floats([machine.mean_yield for machine in given]),
        floats([machine.rework_share for machine in given]),
    ).tolist()
    machines = [_built(request, machine, load) for machine, load in zip(given, loads, strict=True)]
    overloaded = [(each, load) for each, load in zip(given, loads, strict=True) if not _adequate(each, load)[0]]
    required = (request.required_reliability or 0) * (1 - _ROUNDING)
    intervals, is_exact = _intervals(request, machines, 0 if overloaded else required)
    plans = [_plan(*each) for each in zip(given, machines, loads, intervals, strict=True)]

    course = LineCourse(machines, intervals)
    assured = math.prod(plan.lowest_reliability for plan in plans)
    times = course.telling_times(min(course.pm_starts[_PMS_CHARTED:], default=request.horizon))
    result = MissionThresholdResult(
        summary="",
        warnings=[],
        cost=sum(plan.cost for plan in plans),
        mean_reliability=course.mean(),
        lowest_reliability=course.lowest(),
        assured_reliability=assured,
        meets_requirement=assured >= required * (1 - _ROUNDING) if required else None,
        line_input=loads[0] / (1 + given[0].rework_share),
        machines=plans,
        course=LineCourseValues(time=times.tolist(), reliability=course(times).tolist()),
    )
    if overloaded:
        return result.model_copy(update=_overload_wording(overloaded))
    warnings = _line_warnings(request, result, is_exact=is_exact)
    return result.model_copy(update={"summary": _summary(request, result), "warnings": warnings})


def _adequate(machine: LineMachine, load: float) -> Flags:
    return floats(machine.capacities) >= load * (1 - 1e-12)


def _built(request: MissionThresholdInput, machine: LineMachine, load: float) -> MaintainedMachine:
    return MaintainedMachine(
        reliability=MissionReliability(machine.rates(), _adequate(machine, load), request.horizon),
        lifetime=machine.lifetime.build() if machine.lifetime else None,
        horizon=request.horizon,
        preventive_cost=machine.preventive_cost,
        corrective_cost=machine.corrective_cost,
        preventive_duration=machine.preventive_duration,
        corrective_duration=machine.corrective_duration,
        downtime_cost=request.downtime_cost,
    )


def _intervals(
    request: MissionThresholdInput, machines: list[MaintainedMachine], required: float
) -> tuple[list[float], bool]:
    """Each machine's interval, and whether the search was exact."""
    candidates = [_candidates(row, request.machines[row], machine) for row, machine in enumerate(machines)]
    options = [
        StageOptions(machine.over_horizon(intervals).cost, machine.lowest_reliability(intervals)[:, None])
        for machine, intervals in zip(machines, candidates, strict=True)
    ]
    most = math.prod(float(stage.chances.max()) for stage in options)
    if most < required and any(machine.threshold is None for machine in request.machines):
        raise InputError(
            f"required_reliability: the line can reach at most {percent(most)}. Ask for less, or raise the "
            "thresholds that are given."
        )
    choice = choose_in_series(options, floats(1), required)
    return [float(each[option]) for each, option in zip(candidates, choice.options, strict=True)], choice.is_exact


def _candidates(row: int, given: LineMachine, machine: MaintainedMachine) -> Floats:
    # An overloaded machine is below every threshold from the start, so its interval goes by cost alone.
    if given.threshold is None or machine.reliability(floats(0)) == 0:
        intervals = machine.candidates()
    else:
        intervals = floats(min(machine.reliability.age_at(given.threshold), machine.horizon))
        if machine.over_horizon(intervals).pms > MOST_PMS:
            raise InputError(
                f"machines[{row}].threshold: it takes over {MOST_PMS:,} PMs. Lower it, or shorten the horizon."
            )
    intervals = intervals[np.isfinite(machine.over_horizon(intervals).failures)]
    if not len(intervals):
        raise InputError(f"machines[{row}].lifetime: it ends before a PM, so minimal repairs would never stop.")
    return intervals


def _plan(given: LineMachine, machine: MaintainedMachine, load: float, interval: float) -> MachinePlan:
    figures = machine.over_horizon(floats(interval))
    pms = int(figures.pms.item())
    threshold = machine.reliability(floats(interval)).item()
    marks_the_interval = pms > 0 and math.isclose(machine.reliability.age_at(threshold), interval, rel_tol=1e-3)
    longest = min(4 * interval, machine.horizon)
    intervals = np.union1d(np.geomspace(interval / 4, longest, _CURVE_POINTS), interval)
    return MachinePlan(
        name=given.name,
        load=load,
        mean_yield=given.mean_yield,
        threshold=(given.threshold or threshold) if marks_the_interval else None,
        interval=interval if pms else None,
        pms=pms,
        last_run=figures.last_run.item(),
        failures=figures.failures.item(),
        downtime=figures.downtime.item(),
        cost=figures.cost.item(),
        lowest_reliability=machine.lowest_reliability(floats(interval)).item(),
        long_run_interval=finite_or_none(machine.long_run_interval()),
        curve=ThresholdCurve(
            interval=intervals.tolist(),
            reliability=machine.reliability(intervals).tolist(),
            cost=[finite_or_none(cost) for cost in machine.over_horizon(intervals).cost.tolist()],
        ),
    )


def _overload_wording(overloaded: list[tuple[LineMachine, float]]) -> dict[str, object]:
    first, *others = (
        f"{machine.name} must process {figure(load, 4)}, and even when new it can do only "
        f"{figure(machine.capacities[0], 4)}."
        for machine, load in overloaded
    )
    return {
        "summary": f"No maintenance lets the line meet demand: {first}",
        "warnings": [
            *others,
            "Unless a threshold is given and can be kept, the intervals below are just the cheapest.",
        ],
    }


def _summary(request: MissionThresholdInput, result: MissionThresholdResult) -> str:
    maintained = [plan for plan in result.machines if plan.interval]
    if not maintained:
        advice = "Do no PM within the horizon."
    elif len(maintained) > 3:
        advice = f"Do {counted(sum(plan.pms for plan in maintained), 'PM')} in all, at the thresholds below."
    else:
        steps = [
            f"{plan.name} after {figure(plan.interval or 0)} units of time"
            + (f", when its reliability is {percent(plan.threshold)}" if plan.threshold else "")
            for plan in maintained
        ]
        advice = f"Maintain {'; '.join(steps)}{'; and no other' * (len(maintained) < len(result.machines))}."
    summary = (
        f"{advice} That costs {figure(result.cost)} over the horizon. Apart from its stops, the line's chance of "
        f"meeting demand is {percent(result.mean_reliability)} on average, and {percent(result.lowest_reliability)} at "
        "its lowest."
    )
    if result.meets_requirement is False:
        return f"These thresholds do not assure the required {percent(request.required_reliability or 0)}. {summary}"
    return summary


def _line_warnings(request: MissionThresholdInput, result: MissionThresholdResult, *, is_exact: bool) -> list[str]:
    warnings = []
    chosen = [plan for plan, given in zip(result.machines, request.machines, strict=True) if given.threshold is None]
    if chosen and request.required_reliability is None and result.lowest_reliability < _LOW_RELIABILITY:
        warnings.append(
            "Lost capacity costs nothing here, so the cheapest thresholds let the line's reliability fall to "
            f"{percent(result.lowest_reliability)}. Set a required reliability."
        )
    if not is_exact:
        warnings.append(
            "The thresholds have too many combinations to try them all, so slightly cheaper ones may exist."
        )
    if names := [plan.name for plan in chosen if plan.pms == MOST_PMS]:
        warnings.append(f"{MOST_PMS:,} PMs are the most that were tried for {some(names)}. Shorten the horizon.")
    if names := [plan.name for plan in chosen if plan.pms < _FEW_PMS and _is_past_the_long_run(plan, request.horizon)]:
        warnings.append(
            f"The horizon's end puts off the PM of {some(names)}, as wear that is left then costs nothing. If the line "
            "runs on afterwards, lengthen the horizon."
        )
    if names := [plan.name for plan in result.machines if plan.last_run < _SHORT_LAST_RUN * (plan.interval or 0)]:
        warnings.append(
            f"The last PM of {some(names)} falls just before the horizon's end, and is costed in full. So a slightly "
            "lower threshold may look much cheaper than it would be in the long run."
        )
    if names := [plan.name for plan in result.machines if plan.interval and plan.threshold is None]:
        warnings.append(f"The reliability of {some(names)} is not falling when PM is due, so go by the interval.")
    if (down := sum(plan.downtime for plan in result.machines) / request.horizon) > _MUCH_DOWNTIME:
        warnings.append(
            f"The machines' downtime adds up to {percent(down)} of the horizon. It is costed, but the reliability and "
            "the loads leave it out. Check that the durations are in the horizon's unit."
        )
    return warnings


def _is_past_the_long_run(plan: MachinePlan, horizon: float) -> bool:
    return plan.long_run_interval is not None and (plan.interval or horizon) > 1.1 * plan.long_run_interval


def _charts(result: MissionThresholdResult) -> list[Figure]:
    plans = result.machines
    share = {"tickformat": ".4~%", "hoverformat": ".4~%"}
    part: Part = "main" if len(plans) == 1 else "part"
    costs = [line(plan.name, plan.curve.reliability, plan.curve.cost, part) for plan in plans]
    ageing = [line(plan.name, plan.curve.interval, plan.curve.reliability, part) for plan in plans]
    if marked := [plan for plan in plans if plan.threshold]:
        thresholds = [plan.threshold for plan in marked]
        costs.append(points("Chosen", thresholds, [plan.cost for plan in marked], "best", size=11))
        ageing.append(points("Chosen", [plan.interval for plan in marked], thresholds, "best", size=11))
    course = line("The line", result.course.time, result.course.reliability)
    return [
        chart("The line's chance of meeting demand", [course], x=axis("Time"), y=axis("Mission reliability", **share)),
        chart("Cost against threshold", costs, x=axis("Threshold", **share), y=axis("Cost over the horizon")),
        chart("Each machine's reliability", ageing, x=axis("Time since a PM"), y=axis("Mission reliability", **share)),
    ]


METHOD = Method(
    name="mission-threshold",
    title="Maintenance at a mission reliability threshold",
    question="Machines lose capacity and scrap some output. When is each maintained, for the line to meet demand?",
    input_type=MissionThresholdInput,
    result_type=MissionThresholdResult,
    function=mission_threshold,
    charts=_charts,
    sources=[
        f"A paper on mission-reliability-centred maintenance of multistate manufacturing systems, {EIN} 24(3), 2022"
    ],
    examples=EXAMPLES,
)
