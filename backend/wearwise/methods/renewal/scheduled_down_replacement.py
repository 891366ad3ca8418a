"""The method `scheduled-down-replacement`: renewal at scheduled shutdowns."""

from collections.abc import Sequence

from pydantic import Field

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.methods.shared.policy_solver import Phrases, solve_policy
from wearwise.methods.shared.sources import ARTS
from wearwise.reliability.lifetimes.stepped import MOST_STEPS
from wearwise.reliability.policies.performance import PolicyTerms
from wearwise.reliability.policies.scheduled_shutdowns import ScheduledShutdowns
from wearwise.specs.declaration import Method
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.policies import MinReliability, Point, PolicyInput, PolicyResult
from wearwise.specs.policy_charts import policy_charts
from wearwise.specs.quantities import Cost, Duration, RepairCost, shown

_PHRASES = Phrases(
    "Renew at shutdown number {downs}, at an age of {interval}, or at the first shutdown after a failure",
    "Renew only at the first shutdown after a failure",
    "waiting for a failure",
)


class RenewalAtDowns(Schema):
    """The lifetime and costs of a unit that can be renewed only at a shutdown."""

    lifetime: LifetimeValue
    preventive_cost: Cost = Field(description="Renewing a sound unit at a shutdown.")
    failure_cost: Cost = Field(description="Renewing, at a shutdown, a unit that has failed since the last.")
    repair_cost: RepairCost


class ScheduledDownInput(PolicyInput, RenewalAtDowns):
    """A lifetime and its costs, and the time between the shutdowns at which a unit can be renewed."""

    down_interval: Duration = Field(title="Time between shutdowns")
    min_reliability: MinReliability = None

    def policy(self) -> ScheduledShutdowns:
        """The numerical policy, whose interval is a whole multiple of the time between shutdowns."""
        policy = ScheduledShutdowns(
            self.lifetime.build(),
            step=self.down_interval,
            preventive_cost=self.preventive_cost,
            failure_cost=self.failure_cost,
            repair_cost=self.repair_cost,
            terms=PolicyTerms(min_reliability=self.min_reliability),
        )
        if not policy.life.is_complete:
            raise InputError(f"down_interval: a life spans over {MOST_STEPS:,} shutdowns. Use age-replacement instead.")
        return policy


class DownsPoint(Point):
    """The long-run cost per unit of time, with renewal after one number of shutdowns."""

    downs: int | None = shown("Shutdowns", description="The interval, counted in shutdowns.")


class ScheduledDownResult(PolicyResult):
    """The best shutdown at which to renew."""

    optimum: DownsPoint = shown("The best")
    evaluated: Sequence[DownsPoint] = shown("Intervals compared")


def scheduled_down_replacement(request: ScheduledDownInput) -> ScheduledDownResult:
    """Finds the best shutdown at which to renew. A failure gets a minimal repair, and renewal at the next shutdown."""
    return ScheduledDownResult(**solve_policy(request.policy(), request, _PHRASES))


METHOD = Method(
    name="scheduled-down-replacement",
    title="Renewal at scheduled shutdowns",
    question="At which shutdown should a part be renewed, if that can be done only then?",
    input_type=ScheduledDownInput,
    result_type=ScheduledDownResult,
    function=scheduled_down_replacement,
    charts=policy_charts,
    sources=[f"{ARTS}, section 3.2.5"],
    examples={
        "Arts, example 3.8": {
            "lifetime": {"family": "weibull", "shape": 5, "scale": 50},
            "down_interval": 10,
            "preventive_cost": 1000,
            "failure_cost": 1500,
            "repair_cost": 600,
        }
    },
)
