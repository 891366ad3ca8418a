"""`delay-time-inspection`."""

import math
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from wearwise.errors import InputError
from wearwise.methods.declaration import Method
from wearwise.methods.lifetime_schema import DiscreteLifetime, LifetimeValue
from wearwise.methods.policy_charts import policy_charts
from wearwise.methods.policy_schema import PolicyInput, PolicyResult, RenewalDurations, WithGoals
from wearwise.methods.policy_solver import Phrases, solve_policy
from wearwise.methods.quantities import ADVANCED, Age, Cost, FailureCost, InspectionCost
from wearwise.methods.sources import ARTS
from wearwise.policies.delay_time import DelayTimeInspection
from wearwise.policies.performance import LEAST_COST, Terms
from wearwise.schema import Schema

_ACT = "Inspect at intervals of {interval}, and renew when a defect is found"
_MOST_PARTS, _MOST_DELAY_STEPS = 6, 200


class DefectAndDelay(Schema):
    time_to_defect: LifetimeValue = Field(description="From new until an inspection could find a defect.")
    delay: LifetimeValue = Field(description="From then until it fails: the P-F interval.")
    preventive_cost: Cost = Field(description="Renewing a unit that is found defective.")
    failure_cost: FailureCost

    @field_validator("time_to_defect", "delay")
    @classmethod
    def _quick_enough(cls, lifetime: LifetimeValue) -> LifetimeValue:
        if len(lifetime.leaves()) > _MOST_PARTS:
            raise ValueError(f"may combine at most {_MOST_PARTS} lifetimes")
        return lifetime

    @model_validator(mode="after")
    def _can_be_worked_out(self) -> Self:
        leaves = [leaf for each in (self.time_to_defect, self.delay) for leaf in each.leaves()]
        if sum(len(leaf.probabilities) for leaf in leaves if isinstance(leaf, DiscreteLifetime)) > _MOST_DELAY_STEPS:
            raise ValueError(f"time_to_defect and delay may have at most {_MOST_DELAY_STEPS} discrete steps in all")
        return self

    def inspected(
        self, inspection_cost: float, repair_cost: float | None, terms: Terms = LEAST_COST
    ) -> DelayTimeInspection:
        onset = self.time_to_defect.build()
        if not math.isfinite(onset.mean().item()):
            raise InputError("time_to_defect: it must have a finite mean.")
        return DelayTimeInspection(
            onset,
            self.delay.build(),
            inspection_cost=inspection_cost,
            preventive_cost=self.preventive_cost,
            failure_cost=self.failure_cost,
            repair_cost=repair_cost,
            terms=terms,
        )


class InspectionDurations(RenewalDurations):
    __doc__ = RenewalDurations.__doc__
    inspection: Age = 0


class DelayTimeDurations(InspectionDurations):
    __doc__ = RenewalDurations.__doc__
    repair: Age = 0


class DelayTimeInput(PolicyInput, WithGoals, DefectAndDelay):
    inspection_cost: InspectionCost
    on_failure: Literal["replace", "minimal_repair"] = Field(
        "replace", description="Renew it at once, or patch it and renew it at the next inspection."
    )
    repair_cost: Cost | None = Field(None, description="Of a patch. Only with minimal repair.")
    durations: DelayTimeDurations | None = Field(None, title="Downtime", json_schema_extra=ADVANCED)

    @model_validator(mode="after")
    def _repairs_are_priced(self) -> Self:
        if (self.on_failure == "minimal_repair") != (self.repair_cost is not None):
            raise ValueError('repair_cost is needed where on_failure is "minimal_repair", and only there')
        if self.on_failure == "replace" and self.durations and self.durations.repair:
            raise ValueError('durations.repair needs on_failure to be "minimal_repair"')
        return self


def delay_time_inspection(given: DelayTimeInput) -> PolicyResult:
    policy = given.inspected(given.inspection_cost, given.repair_cost, given.terms())
    patching = Phrases(_ACT, "Keep repairing, and do not inspect", "repairing for ever")
    return PolicyResult(**solve_policy(policy, given, Phrases(_ACT) if given.on_failure == "replace" else patching))


METHOD = Method(
    name="delay-time-inspection",
    title="Inspection for defects",
    question="How often should something be inspected, to catch a defect before it becomes a failure?",
    topic="When to inspect",
    input_type=DelayTimeInput,
    result_type=PolicyResult,
    function=delay_time_inspection,
    charts=policy_charts,
    sources=[f"{ARTS}, section 5.1"],
    examples={
        "A bearing that grows noisy before it fails": {
            "time_to_defect": {"family": "weibull", "shape": 2, "scale": 10},
            "delay": {"family": "weibull", "shape": 3, "scale": 1.5},
            "inspection_cost": 20,
            "preventive_cost": 300,
            "failure_cost": 4000,
        },
        "Arts, example 5.2: failures are patched": {
            "time_to_defect": {"family": "exponential", "rate": 0.5},
            "delay": {"family": "exponential", "rate": 4},
            "inspection_cost": 5,
            "preventive_cost": 100,
            "failure_cost": 175,
            "on_failure": "minimal_repair",
            "repair_cost": 85,
        },
    },
)
