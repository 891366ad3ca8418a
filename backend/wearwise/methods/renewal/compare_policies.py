"""The method `compare-policies`: policies side by side."""

from typing import Any

from pydantic import Field

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import figure, percent
from wearwise.methods.renewal import (
    age_replacement,
    block_replacement,
    minimal_repair,
    run_to_failure,
    scheduled_down_replacement,
)
from wearwise.methods.shared.sources import ARTS
from wearwise.reliability.numerics.optimise import NEGLIGIBLE_SAVING
from wearwise.specs.charts import Figure, axis, bars, chart, line, points
from wearwise.specs.declaration import Method, Result
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.policies import CostCurve
from wearwise.specs.quantities import Cost, Duration, FailureCost, PreventiveCost, Units, charted, shown


class CompareInput(Schema):
    """A lifetime and its costs. Each optional cost or interval brings a further policy into the comparison."""

    lifetime: LifetimeValue
    preventive_cost: PreventiveCost
    failure_cost: FailureCost
    repair_cost: Cost | None = Field(None, description="Of a minimal repair, if a failure can have one instead.")
    units: Units = 1
    setup_cost: Cost = Field(0, description="Of each planned job, whether it renews one unit or all.")
    down_interval: Duration | None = Field(
        None, title="Time between shutdowns", description="If there are scheduled shutdowns, at which no setup is paid."
    )


class ComparedPolicy(Schema):
    """One policy at its best interval, with its long-run cost per unit of time."""

    method: str = charted()
    title: str = shown("Policy")
    interval: float | None = shown(unit="time", null="Never")
    cost_rate: float = shown(unit="money per time", description="For all the units.")
    saving: float | None = shown("Saving against run to failure", "share")
    input: dict[str, Any] = charted(description="For that method. Its cost rate is for one unit, but for a block.")
    curve: CostCurve | None = charted(description="For all the units.")


class LeftOut(Schema):
    """A policy that could not be compared, and why."""

    method: str = charted()
    title: str = shown("Policy")
    reason: str


class CompareResult(Result):
    """The policies that apply, cheapest first."""

    best: str = charted(description="The cheapest method; of equals, the simplest.")
    policies: list[ComparedPolicy] = shown(description="Cheapest first.")
    not_applicable: list[LeftOut] = shown("Left out")


def _inputs(request: CompareInput) -> list[tuple[Method[Any, Any], dict[str, Any] | str]]:
    """Each policy, simplest first, with its input or else why it does not apply."""
    lifetime = {"lifetime": request.lifetime.model_dump()}
    on_failure = lifetime | {"failure_cost": request.failure_cost}
    with_setup = {"preventive_cost": request.preventive_cost + request.setup_cost}
    without_setup = {"preventive_cost": request.preventive_cost}
    block = on_failure | without_setup | {"units": request.units, "setup_cost": request.setup_cost}
    repaired: dict[str, Any] | str = "It needs a repair cost."
    at_shutdowns: dict[str, Any] | str = "It needs a repair cost and the time between shutdowns."
    if request.repair_cost is not None:
        repair = {"repair_cost": request.repair_cost}
        repaired = lifetime | repair | with_setup
        if request.down_interval:
            at_shutdowns = on_failure | without_setup | repair | {"down_interval": request.down_interval}
    return [
        (run_to_failure.METHOD, on_failure),
        (age_replacement.METHOD, on_failure | with_setup),
        (block_replacement.METHOD, block),
        (minimal_repair.METHOD, repaired),
        (scheduled_down_replacement.METHOD, at_shutdowns),
    ]


def _compare(
    method: Method[Any, Any], question: dict[str, Any] | str, units: int, never: float | None
) -> ComparedPolicy:
    if isinstance(question, str):
        raise InputError(question)
    result = method.solve(question)
    factor = 1 if "units" in question else units
    cost_rate = factor * result.optimum.cost_rate
    if method is minimal_repair.METHOD and not cost_rate and question["repair_cost"]:
        raise InputError("This failure rate falls to nothing with age, so repairs would seem free in the long run.")
    curve = getattr(result, "curve", None)
    return ComparedPolicy(
        method=method.name,
        title=method.title,
        interval=result.optimum.interval,
        cost_rate=cost_rate,
        saving=0.0 if never is None else 1 - cost_rate / never if never else None,
        input=question,
        curve=curve and CostCurve(interval=curve.interval, cost_rate=[factor * r for r in curve.cost_rate], parts={}),
    )


def compare_policies(request: CompareInput) -> CompareResult:
    """Solves run to failure, age and block replacement, minimal repair and renewal at shutdowns, and ranks them."""
    (baseline, question), *others = _inputs(request)
    policies = [_compare(baseline, question, request.units, None)]
    left_out = []
    for method, question in others:
        try:
            policies.append(_compare(method, question, request.units, policies[0].cost_rate))
        except InputError as error:
            left_out.append(LeftOut(method=method.name, title=method.title, reason=error.message))
    lowest = min(policy.cost_rate for policy in policies)
    best = next(policy for policy in policies if policy.cost_rate <= lowest * (1 + NEGLIGIBLE_SAVING))
    every = f", with an interval of {figure(best.interval, 4)}" if best.interval else ", with no planned renewal"
    saving = f", {percent(best.saving)} less than running to failure" if best.saving else ""
    return CompareResult(
        summary=f"{best.title} is cheapest{every}. It costs {figure(best.cost_rate, 4)} per unit of time{saving}.",
        warnings=[],
        best=best.method,
        policies=sorted(policies, key=lambda policy: (policy is not best, policy.cost_rate)),
        not_applicable=left_out,
    )


def _charts(result: CompareResult) -> list[Figure]:
    policies = result.policies
    rate = "Cost per unit of time"
    traces = [
        line(policy.title, policy.curve.interval, policy.curve.cost_rate, "part", width=2.5)
        for policy in policies
        if policy.curve
    ]
    end = max((trace["x"][-1] for trace in traces if trace["x"]), default=1)
    traces += [
        line(policy.title, [0, end], [policy.cost_rate] * 2, "reference", dash="dash")
        for policy in policies
        if not policy.curve
    ]
    timed = [policy for policy in policies if policy.interval]
    traces.append(
        points("Optima", [policy.interval for policy in timed], [policy.cost_rate for policy in timed], "best", size=11)
    )
    top = 1.5 * max(policy.cost_rate for policy in policies)
    ranked = bars("Cost", [policy.title for policy in policies], [policy.cost_rate for policy in policies])
    return [
        chart("Each policy at its best", [ranked], x=axis(rate), y=axis("", autorange="reversed")),
        chart(
            "Cost against interval", traces, x=axis("Interval", rangemode="tozero"), y=axis(rate, range=[0, top or 1])
        ),
    ]


METHOD = Method(
    name="compare-policies",
    title="Policies side by side",
    question="Which way of maintaining this part is cheapest?",
    input_type=CompareInput,
    result_type=CompareResult,
    function=compare_policies,
    charts=_charts,
    sources=[f"{ARTS}, section 3.2"],
    examples={
        "Twelve pumps, with a shutdown every quarter": {
            "lifetime": {"family": "weibull", "shape": 3.3, "scale": 900},
            "preventive_cost": 600,
            "failure_cost": 6200,
            "repair_cost": 4000,
            "units": 12,
            "setup_cost": 400,
            "down_interval": 91,
        }
    },
)
