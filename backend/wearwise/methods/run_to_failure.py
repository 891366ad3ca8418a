"""`run-to-failure`."""

import numpy as np
from pydantic import Field

from wearwise.methods.charts import Figure, axis, chart, line
from wearwise.methods.declaration import Method, Result
from wearwise.methods.lifetime_schema import LifetimeValue
from wearwise.methods.policy_schema import Point, RunToFailure
from wearwise.methods.quantities import FailureCost, finite_or_none
from wearwise.methods.sources import ARTS
from wearwise.numerics.arrays import HUGE, floats
from wearwise.policies.run_to_failure import run_to_failure_rate
from wearwise.schema import Schema
from wearwise.wording import figure


class RunToFailureInput(Schema):
    lifetime: LifetimeValue
    failure_cost: FailureCost


class SurvivalCurve(Schema):
    age: list[float]
    survival: list[float]


class RunToFailureResult(Result):
    optimum: Point
    run_to_failure: RunToFailure
    mean_life: float | None = Field(description="Null: it is infinite.")
    survival: SurvivalCurve


def run_to_failure(given: RunToFailureInput) -> RunToFailureResult:
    lifetime = given.lifetime.build()
    rate = run_to_failure_rate(lifetime, floats(given.failure_cost)).item()
    mean = finite_or_none(lifetime.mean())
    ages = np.linspace(0, min(1.1 * lifetime.quantile(floats(0.98)).item(), HUGE), 200)
    life = f"A unit lasts {figure(mean, 4)} on average" if mean else "The mean life is infinite"
    return RunToFailureResult(
        summary=f"{life}, so renewing only on failure costs {figure(rate, 4)} per unit of time.",
        warnings=[] if mean else ["A few very long lives make the long-run cost zero. Over any real span it is more."],
        optimum=Point(interval=None, cost_rate=rate),
        run_to_failure=RunToFailure(cost_rate=rate),
        mean_life=mean,
        survival=SurvivalCurve(age=ages.tolist(), survival=lifetime.survival(ages).tolist()),
    )


def _charts(result: RunToFailureResult) -> list[Figure]:
    trace = line("Still running", result.survival.age, result.survival.survival)
    return [chart("How long units last", [trace], x=axis("Age"), y=axis("Share still running", tickformat=".0%"))]


METHOD = Method(
    name="run-to-failure",
    title="Run to failure",
    question="What does it cost to renew a part only when it fails?",
    input_type=RunToFailureInput,
    result_type=RunToFailureResult,
    function=run_to_failure,
    charts=_charts,
    sources=[f"{ARTS}, chapter 3"],
    examples={
        "A pump that wears out": {"lifetime": {"family": "weibull", "shape": 3.3, "scale": 900}, "failure_cost": 6200}
    },
)
