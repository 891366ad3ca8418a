"""The method `performance-loss`: restoring lost performance."""

from itertools import pairwise
from typing import Self

from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.methods.shared.policy_solver import Phrases, solve_policy
from wearwise.methods.shared.sources import ARTS
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.policies.base import IntervalPolicy
from wearwise.reliability.policies.performance import PolicyTerms
from wearwise.reliability.policies.performance_loss import PowerLoss, TabulatedLoss
from wearwise.specs.declaration import Method
from wearwise.specs.policies import PlannedDurations, PolicyInput, PolicyResult, WithDowntime
from wearwise.specs.policy_charts import policy_charts
from wearwise.specs.quantities import ADVANCED, Age, CostRate, PreventiveCost

_PHRASES = Phrases("Restore it at intervals of {interval}", "Leave it as it is", "leaving it as it is")


class LossPoint(Schema):
    """The extra cost per unit of time, at one time since the last restoration."""

    time: Age = Field(description="Since it was last restored.")
    loss: CostRate


class Loss(Schema):
    """The extra cost for each unit of time: either coefficient times age to the exponent, or a table of points."""

    coefficient: float | None = Field(None, strict=True, ge=0, le=1e200, description="The loss at an age of 1.")
    exponent: float | None = Field(None, strict=True, ge=-0.9, le=20, description="Default: 1, a steady rise.")
    points: list[LossPoint] | None = Field(
        None, min_length=2, max_length=10_000, description="Joined by straight lines."
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.coefficient is None) == (self.points is None) or (self.points and self.exponent is not None):
            raise ValueError("give either coefficient and exponent, or points")
        if any(later.time <= earlier.time for earlier, later in pairwise(self.points or [])):
            raise ValueError("the times of the points must rise")
        return self


class PerformanceLossInput(PolicyInput, WithDowntime):
    """How the running cost grows with time, and the cost of restoring it."""

    loss: Loss = Field(title="Lost performance")
    preventive_cost: PreventiveCost = Field(description="The cost of cleaning, adjusting or renewing it.")
    durations: PlannedDurations | None = Field(None, title="Downtime", json_schema_extra=ADVANCED)

    def policy(self) -> IntervalPolicy:
        """The numerical policy, whose interval is the time between restorations."""
        terms = PolicyTerms(self.job_durations(), self.downtime_cost)
        loss = self.loss
        if loss.points:
            ages, losses = floats([[point.time, point.loss] for point in loss.points]).T
            return TabulatedLoss(ages, losses, preventive_cost=self.preventive_cost, terms=terms)
        exponent = 1.0 if loss.exponent is None else loss.exponent
        return PowerLoss(loss.coefficient or 0, exponent, preventive_cost=self.preventive_cost, terms=terms)


def performance_loss(request: PerformanceLossInput) -> PolicyResult:
    """Finds the best interval at which to restore something that never fails, but grows dearer to run."""
    policy = request.policy()
    fields = solve_policy(policy, request, _PHRASES)
    if fields["optimum"]["interval"] == policy.longest:
        fields["warnings"].append("The cost is still falling where the table ends. Add later points.")
    return PolicyResult(**fields)


METHOD = Method(
    name="performance-loss",
    title="Restoring lost performance",
    question="How often should something be cleaned or restored, if it only grows dearer to run?",
    input_type=PerformanceLossInput,
    result_type=PolicyResult,
    function=performance_loss,
    charts=policy_charts,
    sources=[f"{ARTS}, section 3.1"],
    examples={
        "Arts, example 3.1": {"loss": {"coefficient": 600, "exponent": 1}, "preventive_cost": 9600},
        "A filter that clogs, from a table": {
            "loss": {"points": [{"time": t / 2, "loss": round(3000 / (15 - t / 2), 2)} for t in range(17)]},
            "preventive_cost": 80,
            "evaluate_at": [1, 2, 3, 4],
        },
    },
)
