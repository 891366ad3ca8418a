"""The method `minimal-repair`: renewal with repairs in between."""

import math

from pydantic import Field

from wearwise.common.errors import InputError
from wearwise.methods.shared.policy_solver import Phrases, solve_policy
from wearwise.methods.shared.sources import ARTS
from wearwise.reliability.lifetimes.likelihood import FAMILIES
from wearwise.reliability.numerics.simulation import Streams
from wearwise.reliability.policies.imperfect_repair import ImperfectRepairReplacement
from wearwise.reliability.policies.minimal_repair import MinimalRepairPolicy
from wearwise.specs.declaration import Method
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.policies import PolicyInput, PolicyResult, RepairDurations, WithGoals
from wearwise.specs.policy_charts import policy_charts
from wearwise.specs.quantities import ADVANCED, PreventiveCost, RepairCost
from wearwise.specs.restoration import Restoration
from wearwise.specs.simulation import Seed, Simulation

_RUNS = 4000
_PHRASES = Phrases(
    "Renew at age {interval}, and repair each failure until then", "Keep repairing", "repairing for ever"
)


class MinimalRepairInput(PolicyInput, WithGoals):
    """The lifetime of a repairable unit, and the costs of a repair and of a renewal."""

    lifetime: LifetimeValue = Field(description="The age at the first failure. Later ones follow its failure rate.")
    preventive_cost: PreventiveCost
    repair_cost: RepairCost
    restoration: Restoration | None = Field(
        None, title="Repairs make it younger", description="Otherwise they leave it as old as it was."
    )
    seed: Seed = 0
    durations: RepairDurations | None = Field(None, title="Downtime", json_schema_extra=ADVANCED)

    def policy(self) -> MinimalRepairPolicy | ImperfectRepairReplacement:
        """The numerical policy: exact for minimal repair, and simulated for imperfect repair."""
        if self.restoration and self.restoration.efficiency:
            if any(leaf.family not in FAMILIES for leaf in self.lifetime.leaves()) or len(self.lifetime.leaves()) > 1:
                raise InputError(f"lifetime: with a restoration, it must be one of {', '.join(FAMILIES)}.")
            return ImperfectRepairReplacement(
                self.lifetime.build(),
                **dict(self.restoration),
                preventive_cost=self.preventive_cost,
                repair_cost=self.repair_cost,
                terms=self.terms(),
                runs=_RUNS,
                random=Streams(self.seed).for_judging(),
            )
        return MinimalRepairPolicy(
            self.lifetime.build(),
            preventive_cost=self.preventive_cost,
            repair_cost=self.repair_cost,
            terms=self.terms(),
        )


class MinimalRepairResult(PolicyResult):
    """The best age at which to renew a unit that is repaired until then."""

    simulation: Simulation | None = Field(None, description="Only with a restoration.", exclude_if=lambda v: v is None)


def minimal_repair(request: MinimalRepairInput) -> MinimalRepairResult:
    """Finds the best age at which to renew a unit whose failures get minimal or imperfect repairs."""
    fields = solve_policy(policy := request.policy(), request, _PHRASES)
    if isinstance(policy, ImperfectRepairReplacement):
        error = policy.standard_error(fields["optimum"]["interval"] or math.inf)
        fields["simulation"] = Simulation(seed=request.seed, replications=_RUNS, standard_error=error)
    return MinimalRepairResult(**fields)


METHOD = Method(
    name="minimal-repair",
    title="Renewal with repairs in between",
    question="How long should a machine be kept going by repairs before it is renewed?",
    input_type=MinimalRepairInput,
    result_type=MinimalRepairResult,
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
        "Repairs that undo half of the ageing": {
            "lifetime": {"family": "weibull", "shape": 3, "scale": 500},
            "restoration": {"model": "ara1", "efficiency": 0.5},
            "preventive_cost": 5000,
            "repair_cost": 600,
        },
    },
)
