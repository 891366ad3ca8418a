"""`minimal-repair`."""

from pydantic import Field

from wearwise.methods.declaration import Method
from wearwise.methods.lifetime_schema import LifetimeValue
from wearwise.methods.policy_charts import policy_charts
from wearwise.methods.policy_schema import PolicyInput, PolicyResult, RepairDurations, WithGoals
from wearwise.methods.policy_solver import Phrases, solve_policy
from wearwise.methods.quantities import ADVANCED, PreventiveCost, RepairCost
from wearwise.methods.sources import ARTS
from wearwise.policies.minimal_repair import MinimalRepair

_PHRASES = Phrases("Renew at age {interval}, and patch each failure until then", "Keep repairing", "repairing for ever")


class MinimalRepairInput(PolicyInput, WithGoals):
    lifetime: LifetimeValue = Field(description="The age at the first failure. Later ones follow its failure rate.")
    preventive_cost: PreventiveCost
    repair_cost: RepairCost
    durations: RepairDurations | None = Field(None, title="Downtime", json_schema_extra=ADVANCED)

    def policy(self) -> MinimalRepair:
        return MinimalRepair(
            self.lifetime.build(),
            preventive_cost=self.preventive_cost,
            repair_cost=self.repair_cost,
            terms=self.terms(),
        )


def minimal_repair(given: MinimalRepairInput) -> PolicyResult:
    return PolicyResult(**solve_policy(given.policy(), given, _PHRASES))


METHOD = Method(
    name="minimal-repair",
    title="Renewal with repairs in between",
    question="How long should a machine be patched up before it is renewed?",
    topic="When to renew",
    input_type=MinimalRepairInput,
    result_type=PolicyResult,
    function=minimal_repair,
    charts=policy_charts,
    sources=[f"{ARTS}, section 3.2.4"],
    examples={
        "Arts, exercise 3.6": {
            "lifetime": {"family": "weibull", "shape": 1.5, "scale": 0.5},
            "preventive_cost": 5000,
            "repair_cost": 2000,
        },
        "Arts, example 3.6": {
            "lifetime": {"family": "uniform", "low": 10, "high": 20},
            "preventive_cost": 600,
            "repair_cost": 400,
        },
    },
)
