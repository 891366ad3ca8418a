"""The method `block-replacement`: block replacement."""

from pydantic import Field

from wearwise.common.errors import InputError
from wearwise.methods.shared.policy_solver import Phrases, solve_policy
from wearwise.methods.shared.sources import ARTS
from wearwise.reliability.policies.base import IntervalPolicy
from wearwise.reliability.policies.block_replacement import BlockAtVisits, BlockCosts, BlockReplacement
from wearwise.specs.declaration import Method
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.policies import PolicyInput, PolicyResult, RenewalDurations, WithGoals
from wearwise.specs.policy_charts import policy_charts
from wearwise.specs.quantities import ADVANCED, Cost, Duration, FailureCost, Units

_PHRASES = Phrases("Renew them all at intervals of {interval}, and each that fails in between")


class BlockReplacementInput(PolicyInput, WithGoals):
    """The lifetime and the costs of like units that are renewed together."""

    lifetime: LifetimeValue
    preventive_cost: Cost = Field(description="For each unit, when all are renewed together.")
    failure_cost: FailureCost
    units: Units = 1
    setup_cost: Cost = Field(0, description="Paid once each time that all are renewed.")
    visit_interval: Duration | None = Field(
        None, description="If failures are found only at visits: the time between them. The interval is a multiple."
    )
    durations: RenewalDurations | None = Field(
        None,
        title="Downtime",
        description="Renewing the whole block, and one failed unit. Either stops them all.",
        json_schema_extra=ADVANCED,
    )

    def policy(self) -> IntervalPolicy:
        """The numerical policy, whose interval is the time between renewals of the whole block."""
        if not self.preventive_cost and not self.setup_cost:
            raise InputError("preventive_cost: it or setup_cost must be above 0.")
        costs = BlockCosts(self.units, self.preventive_cost, self.failure_cost, self.setup_cost)
        if self.visit_interval:
            return BlockAtVisits(self.lifetime.build(), costs, self.terms(), step=self.visit_interval)
        return BlockReplacement(self.lifetime.build(), costs, self.terms())


def block_replacement(request: BlockReplacementInput) -> PolicyResult:
    """Finds the best interval at which to renew all units, whatever their ages, with failures renewed between."""
    return PolicyResult(**solve_policy(request.policy(), request, _PHRASES))


METHOD = Method(
    name="block-replacement",
    title="Block replacement",
    question="How often should a whole set of like parts be renewed together?",
    input_type=BlockReplacementInput,
    result_type=PolicyResult,
    function=block_replacement,
    charts=policy_charts,
    sources=[f"{ARTS}, section 3.2.3"],
    examples={
        "Forty lamps on a mast": {
            "lifetime": {"family": "weibull", "shape": 2.5, "scale": 1000},
            "preventive_cost": 30,
            "failure_cost": 900,
            "units": 40,
            "setup_cost": 2800,
        },
        "Arts, exercise 3.11: failures found at visits": {
            "lifetime": {"family": "weibull", "shape": 2, "scale": 5},
            "preventive_cost": 200,
            "failure_cost": 500,
            "units": 10,
            "visit_interval": 1,
        },
    },
)
