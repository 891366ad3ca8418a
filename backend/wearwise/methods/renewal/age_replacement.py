"""The method `age-replacement`: age replacement."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from wearwise.common.schema import Schema
from wearwise.methods.shared.policy_solver import Phrases, solve_policy
from wearwise.methods.shared.sources import ARTS
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.policies.age_replacement import AgeReplacement, Repairs
from wearwise.specs.declaration import Method
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.policies import PolicyInput, PolicyResult, RenewalDurations, WithGoals
from wearwise.specs.policy_charts import policy_charts
from wearwise.specs.quantities import ADVANCED, FailureCost, PreventiveCost, RateOrZero, RepairCost

_PHRASES = Phrases("Renew at age {interval}, or on failure if that comes first")


def _repeats(lifetime: LifetimeValue) -> LifetimeValue:
    if any(leaf.family in ("uniform", "constant", "discrete", "random-slope") for leaf in lifetime.leaves()):
        raise ValueError("must have a finite failure rate at every age, and so no longest life")
    return lifetime


RepeatingLifetime = Annotated[LifetimeValue, AfterValidator(_repeats)]


class LesserFailures(Schema):
    """Failures that get a minimal repair, and do not end the life."""

    lifetime: RepeatingLifetime = Field(description="The age at the first of them. Later ones follow its failure rate.")
    repair_cost: RepairCost


class AgeReplacementInput(PolicyInput, WithGoals):
    """A lifetime, and the costs of a planned renewal and of a failure."""

    lifetime: LifetimeValue
    preventive_cost: PreventiveCost
    failure_cost: FailureCost
    discount_rate: RateOrZero = Field(
        0, description="Continuous: 0.05 is about 5% for each unit of time.", json_schema_extra=ADVANCED
    )
    repairs: LesserFailures | None = Field(None, title="Repairs along the way", json_schema_extra=ADVANCED)

    durations: RenewalDurations | None = Field(None, title="Downtime", json_schema_extra=ADVANCED)

    @model_validator(mode="after")
    def _discounts_running_time(self) -> Self:
        if self.discount_rate and self.durations:
            raise ValueError("discount_rate cannot be combined with durations: add the downtime to the costs instead")
        return self

    def policy(self) -> AgeReplacement:
        """The numerical policy, whose interval is the age of renewal."""
        return AgeReplacement(
            self.lifetime.build(),
            preventive_cost=self.preventive_cost,
            failure_cost=self.failure_cost,
            discount_rate=self.discount_rate,
            terms=self.terms(),
            repairs=Repairs(self.repairs.lifetime.build(), floats(self.repairs.repair_cost)) if self.repairs else None,
        )


def age_replacement(request: AgeReplacementInput) -> PolicyResult:
    """Finds the best age at which to renew a unit that is also renewed on failure."""
    return PolicyResult(**solve_policy(request.policy(), request, _PHRASES))


METHOD = Method(
    name="age-replacement",
    title="Age replacement",
    question="At what age should a part be renewed, before it fails?",
    input_type=AgeReplacementInput,
    result_type=PolicyResult,
    function=age_replacement,
    charts=policy_charts,
    sources=[f"{ARTS}, section 3.2.2"],
    examples={
        "A pump that wears out": {
            "lifetime": {"family": "weibull", "shape": 3.3, "scale": 900},
            "preventive_cost": 1000,
            "failure_cost": 6200,
            "evaluate_at": [1100],
        },
        "Arts, example 3.3": {
            "lifetime": {"family": "uniform", "low": 10, "high": 20},
            "preventive_cost": 600,
            "failure_cost": 1000,
        },
        "The most uptime": {
            "lifetime": {"family": "weibull", "shape": 2.5, "scale": 4000},
            "preventive_cost": 500,
            "failure_cost": 1500,
            "durations": {"preventive": 6, "failure": 72},
            "objective": "availability",
        },
        "A transformer, with discounting": {
            "lifetime": {"family": "weibull", "shape": 3.5, "scale": 80},
            "preventive_cost": 10,
            "failure_cost": 90,
            "discount_rate": 0.04,
        },
    },
)
