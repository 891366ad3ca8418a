"""`age-replacement`."""

from pydantic import Field, field_validator

from wearwise.methods.declaration import Method
from wearwise.methods.lifetime_schema import LifetimeValue
from wearwise.methods.policy_charts import policy_charts
from wearwise.methods.policy_schema import PolicyInput, PolicyResult
from wearwise.methods.policy_solver import Phrases, solve_policy
from wearwise.methods.quantities import FailureCost, PreventiveCost, RateOrZero, RepairCost
from wearwise.methods.sources import ARTS
from wearwise.numerics.arrays import floats
from wearwise.policies.age_replacement import AgeReplacement, Repairs
from wearwise.schema import Schema

_PHRASES = Phrases("Renew at age {}, or on failure if that comes first", "Run to failure", "running to failure")


class LesserFailures(Schema):
    """Failures that are patched, and do not end the life."""

    lifetime: LifetimeValue = Field(description="The age at the first of them. Later ones follow its failure rate.")
    repair_cost: RepairCost

    @field_validator("lifetime")
    @classmethod
    def _repeats(cls, lifetime: LifetimeValue) -> LifetimeValue:
        if any(leaf.family in ("uniform", "constant", "discrete") for leaf in lifetime.leaves()):
            raise ValueError("must have a finite failure rate at every age, so not uniform, constant or discrete")
        return lifetime


class AgeReplacementInput(PolicyInput):
    lifetime: LifetimeValue
    preventive_cost: PreventiveCost
    failure_cost: FailureCost
    discount_rate: RateOrZero = Field(0, description="Continuous: 0.05 is about 5% for each unit of time.")
    repairs: LesserFailures | None = Field(None, title="Repairs along the way")

    def policy(self) -> AgeReplacement:
        return AgeReplacement(
            self.lifetime.build(),
            preventive_cost=self.preventive_cost,
            failure_cost=self.failure_cost,
            discount_rate=self.discount_rate,
            repairs=Repairs(self.repairs.lifetime.build(), floats(self.repairs.repair_cost)) if self.repairs else None,
        )


def age_replacement(given: AgeReplacementInput) -> PolicyResult:
    return solve_policy(given.policy(), given, _PHRASES)


METHOD = Method(
    name="age-replacement",
    title="Age replacement",
    question="At what age should a part be renewed, before it fails?",
    input_type=AgeReplacementInput,
    result_type=PolicyResult,
    function=age_replacement,
    charts=policy_charts,
    sources=[f"{ARTS}, chapter 3"],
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
        "A transformer, with discounting": {
            "lifetime": {"family": "weibull", "shape": 3.5, "scale": 80},
            "preventive_cost": 10,
            "failure_cost": 90,
            "discount_rate": 0.04,
        },
    },
)
