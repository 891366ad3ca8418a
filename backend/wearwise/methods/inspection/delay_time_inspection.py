"""The method `delay-time-inspection`: inspection for defects."""

import math
from copy import copy
from dataclasses import replace

from wearwise.common.errors import InputError
from wearwise.common.wording import figure, percent
from wearwise.methods.inspection.delay_time_examples import EXAMPLES
from wearwise.methods.inspection.delay_time_schema import DelayTimeInput, DelayTimeResult, InspectionCycle, OtherAim
from wearwise.methods.inspection.delay_time_sensitivity import downtime_share, excess, sensitivity
from wearwise.methods.shared.lifetimes import is_memoryless
from wearwise.methods.shared.policy_solver import Fields, Phrases, allowed_by, point_at, solve_policy
from wearwise.methods.shared.sources import ARTS, EIN_2015
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.policies.defect_inspection import DefectInspection
from wearwise.reliability.policies.performance import Objective
from wearwise.reliability.policies.search import choose_interval
from wearwise.specs.declaration import Method
from wearwise.specs.policy_charts import policy_charts

_EVERY = "Inspect at intervals of {interval}"
_SINGLE = Phrases(f"{_EVERY}, and renew when a defect is found")
_REPAIRED = Phrases(_SINGLE.act, "Keep repairing, and do not inspect", "repairing for ever")
_STREAM = Phrases(f"{_EVERY}, and put right each defect that is found", "Inspection does not pay", "never inspecting")
_GRADED = Phrases(f"{_EVERY}, repair a slight defect, and renew for a bad one")
_ENDLESS = 1e12
_LONG_BREAKDOWNS = 0.1
_NOTABLE_ERROR = 1e-3


def _phrases(request: DelayTimeInput) -> Phrases:
    if request.defects == "stream":
        return _STREAM
    if request.minor_stage:
        return _GRADED
    return _SINGLE if request.repair_cost is None else _REPAIRED


def delay_time_inspection(request: DelayTimeInput) -> DelayTimeResult:
    """Finds the best inspection interval by the delay-time model, in which a defect precedes each failure."""
    policy = request.policy()
    fields = solve_policy(policy, request, _phrases(request))
    best = fields["optimum"] = _detailed(fields["optimum"], policy, request)
    fields["evaluated"] = [_detailed(point, policy, request) for point in fields["evaluated"]]
    fields["warnings"] += _warnings(request, [best, *fields["evaluated"]])
    if other := _other_aim(request, policy, best):
        fields["summary"] += _other_aim_in_words(other)
    if len(request.evaluate_at) == 1 and (rate := fields["evaluated"][0]["cost_rate"]) is not None:
        fields["summary"] += f" An interval of {figure(request.evaluate_at[0], 4)} costs {figure(rate, 4)}."
    varied = sensitivity(request, best["interval"] or math.inf) if request.defects == "stream" else []
    return DelayTimeResult(**fields, other_aim=other, sensitivity=varied)


def _detailed(point: Fields, policy: DefectInspection, request: DelayTimeInput) -> Fields:
    interval = point["interval"]
    point = point | {"downtime_share": downtime_share(point)}
    if request.consequence_cost:
        costs = (policy.performance(floats([[interval]])) if interval else policy.limit()).costs
        share = request.consequence_cost / (request.consequence_cost + request.failure_cost)
        point["consequence_rate"] = share * costs.get("failure", floats(0)).item()
    if interval is None or point["cost_rate"] is None:
        return point
    cycle = policy.cycle(floats([[interval]]))
    jobs = {cause: count.item() for cause, count in cycle.jobs.items()}
    point["failure_share"] = 1 - point["reliability"]
    if jobs.get("minor", 0) < _ENDLESS and math.isfinite(sum(jobs.values())):
        length = cycle.running.item() + sum(policy.prices[cause].duration * count for cause, count in jobs.items())
        point["cycle"] = InspectionCycle(
            length=length,
            cost=length * point["cost_rate"],
            inspections=jobs["inspection"],
            defects_caught=jobs["preventive"],
            failures=jobs["failure"],
            minor_repairs=jobs.get("minor"),
        )
    return point


def _other_aim(request: DelayTimeInput, policy: DefectInspection, best: Fields) -> OtherAim | None:
    if not any(request.job_durations().values()):
        return None
    aim: Objective = "availability" if request.objective == "cost" else "cost"
    # A copy keeps the cycles that have been worked out.
    rival = copy(policy)
    rival.terms = replace(policy.terms, objective=aim)
    try:
        other = _detailed(point_at(rival, choose_interval(rival, allowed_by(request.search)).interval), rival, request)
    except InputError:
        return None
    cheapest, most_available = (other, best) if aim == "cost" else (best, other)
    return OtherAim(
        **other,
        objective=aim,
        extra_cost=excess(most_available["cost_rate"], cheapest["cost_rate"]),
        extra_downtime=excess(cheapest["downtime_share"], most_available["downtime_share"]),
    )


def _other_aim_in_words(other: OtherAim) -> str:
    when = f"at intervals of {figure(other.interval, 4)}" if other.interval else "with no inspection"
    if other.objective == "cost":
        return f" The cost is least {when}."
    dearer = f", which costs {percent(other.extra_cost)} more" if other.extra_cost else ""
    return f" Downtime is least {when}{dearer}."


def _warnings(request: DelayTimeInput, points: list[Fields]) -> list[str]:
    warnings = []
    if request.defects == "stream":
        if not is_memoryless(request.time_to_defect):
            warnings.append(
                "In a stream, defects take no notice of inspections or of age, so only the mean of time_to_defect "
                f"counts: {figure(request.onset().mean().item())}."
            )
        broken = request.job_durations().get("failure", 0) / request.onset().mean().item()
        if not request.breakdowns_stop_clock and broken * points[0].get("failure_share", 1) > _LONG_BREAKDOWNS:
            warnings.append(
                "Breakdowns take up over a tenth of the interval, yet defects are taken to arise meanwhile. That "
                "overstates downtime and cost: consider breakdowns_stop_clock."
            )
    if request.minor_stage:
        finer = request.policy(fineness=3)
        checked = [point for point in points[:6] if point["interval"] and point["cost_rate"]]
        errors = [abs(point_at(finer, point["interval"])["cost_rate"] / point["cost_rate"] - 1) for point in checked]
        if (error := max(errors, default=0)) > _NOTABLE_ERROR:
            warnings.append(f"The stages change abruptly, and a finer calculation moves the cost by {percent(error)}.")
    return warnings


METHOD = Method(
    name="delay-time-inspection",
    title="Inspection for defects",
    question="How often should something be inspected, to catch a defect before it becomes a failure?",
    input_type=DelayTimeInput,
    result_type=DelayTimeResult,
    function=delay_time_inspection,
    charts=policy_charts,
    sources=[
        f"{ARTS}, section 5.1",
        f"Werbinska-Wojciechowska and Zajac, on Christer and Waller's model, {EIN_2015}, 174-185",
        f"Yang, Zhao, Kang, Li and Teng, on a three-stage failure process, {EIN_2015}, 165-173",
    ],
    examples=EXAMPLES,
)
