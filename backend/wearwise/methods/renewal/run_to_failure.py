"""The method `run-to-failure`: run to failure."""

import numpy as np
from pydantic import Field

from wearwise.common.schema import Schema
from wearwise.common.wording import figure
from wearwise.methods.shared.sources import ARTS
from wearwise.reliability.numerics.arrays import HUGE, floats
from wearwise.reliability.policies.performance import PolicyTerms
from wearwise.reliability.policies.run_to_failure import run_to_failure
from wearwise.specs.charts import Figure, axis, chart, line
from wearwise.specs.declaration import Method, Result
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.policies import Point, RunToFailure, WithDowntime
from wearwise.specs.quantities import ADVANCED, Age, FailureCost, charted, finite_or_none, shown


class FailureDuration(Schema):
    """How long a failure keeps the machine down."""

    failure: Age = 0


class RunToFailureInput(WithDowntime):
    """A lifetime, and the cost of a failure."""

    lifetime: LifetimeValue
    failure_cost: FailureCost
    durations: FailureDuration | None = Field(None, title="Downtime", json_schema_extra=ADVANCED)


class SurvivalCurve(Schema):
    """The share of units still running, against age."""

    age: list[float]
    survival: list[float]


class RunToFailureResult(Result):
    """The mean life, and the long-run cost per unit of time of renewing only on failure."""

    optimum: Point = charted(description="The same again, where other policies have it.")
    run_to_failure: RunToFailure
    mean_life: float | None = shown(unit="time", null="Infinite", description="Null: it is infinite.")
    survival: SurvivalCurve = charted()


def cost_of_running_to_failure(request: RunToFailureInput) -> RunToFailureResult:
    """Computes the cost of a failure over the mean time from one failure to the next."""
    lifetime = request.lifetime.build()
    performance = run_to_failure(
        lifetime, request.failure_cost, PolicyTerms(request.job_durations(), request.downtime_cost)
    )
    rate = performance.cost_rate.item()
    down = performance.unavailability.item()
    availability = 1 - down if down else None
    mean = finite_or_none(lifetime.mean())
    ages = np.linspace(0, min(1.1 * lifetime.quantile(floats(0.98)).item(), HUGE), 200)
    life = f"A unit lasts {figure(mean, 4)} on average" if mean else "The mean life is infinite"
    return RunToFailureResult(
        summary=f"{life}, so renewing only on failure costs {figure(rate, 4)} per unit of time.",
        warnings=[] if mean else ["A few very long lives make the long-run cost zero. Over any real span it is more."],
        optimum=Point(interval=None, cost_rate=rate, availability=availability),
        run_to_failure=RunToFailure(cost_rate=rate, availability=availability),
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
    function=cost_of_running_to_failure,
    charts=_charts,
    sources=[f"{ARTS}, section 3.2.1"],
    examples={
        "A pump that wears out": {"lifetime": {"family": "weibull", "shape": 3.3, "scale": 900}, "failure_cost": 6200}
    },
)
