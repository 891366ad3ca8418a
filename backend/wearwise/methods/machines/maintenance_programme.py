"""The method `maintenance-programme`: maintenance programme."""

import math
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import figure
from wearwise.methods.inspection.control_limit_schema import MonitoredWear
from wearwise.methods.inspection.delay_time_schema import DefectAndDelay
from wearwise.methods.renewal.scheduled_down_replacement import RenewalAtDowns
from wearwise.methods.shared.policy_solver import Phrases, point_at, solve_policy
from wearwise.methods.shared.sources import ARTS
from wearwise.reliability.policies.base import IntervalPolicy
from wearwise.reliability.policies.run_to_failure import run_to_failure
from wearwise.reliability.systems.programme import DOWNS, RenewedAtShutdowns, RunsToFailure, ShutdownProgramme
from wearwise.specs.charts import Figure, axis, bars, chart
from wearwise.specs.declaration import Method
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.policies import PolicyInput, PolicyResult
from wearwise.specs.policy_charts import policy_charts
from wearwise.specs.quantities import Cost, FailureCost, InspectionCost, RepairCost, charted, shown

_PHRASES = Phrases("Take the machine down at intervals of {interval}", "Schedule no shutdowns", "having no shutdowns")
_MOST_COMPONENTS = 40
_MOST_EVALUATIONS = 30_000
_GAMMA_LEVELS = 500


class _Component(Schema):
    name: str = Field(min_length=1, max_length=100)


class FailingComponent(_Component):
    """It is renewed when it fails, and makes no use of the shutdowns."""

    model_config = ConfigDict(title="Run to failure")
    policy: Literal["run-to-failure"]
    lifetime: LifetimeValue
    failure_cost: FailureCost

    def build(self) -> IntervalPolicy:
        """Its policy, whose cost does not depend on the time between shutdowns."""
        lifetime = self.lifetime.build()
        return RunsToFailure(run_to_failure(lifetime, self.failure_cost), lifetime)


class AgeingComponent(RenewalAtDowns, _Component):
    """It is renewed at the best shutdown for its age. A failure gets a minimal repair until the next shutdown."""

    model_config = ConfigDict(title="Renew by age")
    policy: Literal["scheduled-down-replacement"]

    def build(self) -> IntervalPolicy:
        """Its policy, whose interval is the time between shutdowns."""
        return RenewedAtShutdowns(
            self.lifetime.build(),
            preventive_cost=self.preventive_cost,
            failure_cost=self.failure_cost,
            repair_cost=self.repair_cost,
        )


class InspectedComponent(DefectAndDelay, _Component):
    """It is inspected for a defect at each shutdown. A failure gets a minimal repair until the next."""

    model_config = ConfigDict(title="Inspect for defects")
    policy: Literal["delay-time-inspection"]
    repair_cost: RepairCost
    inspection_cost: InspectionCost = 0
    on_failure: Literal["minimal_repair"] = "minimal_repair"

    def build(self) -> IntervalPolicy:
        """Its policy, whose interval is the time between shutdowns."""
        return self.inspected(self.inspection_cost, self.repair_cost)


class MeasuredComponent(MonitoredWear, _Component):
    """Its wear is measured at each shutdown, and it is renewed at the best limit."""

    model_config = ConfigDict(title="Renew by wear")
    policy: Literal["control-limit"]

    def build(self) -> IntervalPolicy:
        """Its policy, whose interval is the time between shutdowns."""
        if self.degradation.process == "matrix" and not self.degradation.generator:
            raise InputError("degradation: shutdowns can be any time apart, so a matrix needs a generator here.")
        return self.monitored(interval=None, gamma_levels=_GAMMA_LEVELS)


Component = Annotated[
    AgeingComponent | InspectedComponent | MeasuredComponent | FailingComponent, Field(discriminator="policy")
]


class ProgrammeInput(PolicyInput):
    """A machine's components, each with its own policy, and the cost of a shutdown."""

    down_cost: Cost = Field(title="Cost of a shutdown", description="Of stopping the machine, whatever is done.")
    components: list[Component] = Field(min_length=1, max_length=_MOST_COMPONENTS)

    @model_validator(mode="after")
    def _distinct_and_bounded(self) -> Self:
        names = [component.name for component in self.components]
        if len(set(names)) < len(names) or DOWNS in names:
            raise ValueError(f'each of the components needs a name of its own, other than "{DOWNS}"')
        if self.search and (size := self.search.step_count * len(names)) > _MOST_EVALUATIONS:
            raise ValueError(
                f"the search's steps times the components is {size:,}, and the limit {_MOST_EVALUATIONS:,}"
            )
        return self


class ComponentPlan(Schema):
    """What to do to one component at the best time between shutdowns, and its cost per unit of time."""

    name: str
    policy: str = charted()
    decision: str
    cost_rate: float = shown(unit="money per time")
    interval: float | None = shown("Renewal age", "time", description="For a component that is renewed by age.")
    downs: int | None = shown("Shutdowns", description="The same, counted in shutdowns.")
    limit: int | float | None = shown(description="For a component that is renewed by wear.")


class ProgrammeResult(PolicyResult):
    """The best time between shutdowns, and what to do to each component."""

    components: list[ComponentPlan]


def maintenance_programme(request: ProgrammeInput) -> ProgrammeResult:
    """Finds the time between shutdowns with the least total cost, with each component's policy at its best."""
    policies = {}
    for index, component in enumerate(request.components):
        try:
            policies[component.name] = component.build()
        except InputError as error:
            raise InputError(f"components[{index}].{error.message}") from None
    programme = ShutdownProgramme(request.down_cost, policies)
    fields = solve_policy(programme, request, _PHRASES, baseline=lambda _: None)
    interval = fields["optimum"]["interval"] or math.inf
    if math.isinf(interval) and any(component.policy != "run-to-failure" for component in request.components):
        fields["warnings"].append(
            "With no shutdowns, failed components get only minimal repairs, or are left failed for good. Check that "
            "their costs cover that, or set search.max."
        )
    return ProgrammeResult(
        **fields, components=[_plan(component, policies[component.name], interval) for component in request.components]
    )


def _plan(component: Component, policy: IntervalPolicy, interval: float) -> ComponentPlan:
    point = point_at(policy, interval)
    shutdowns = point.get("downs")
    limit = point.get("limit")
    if component.policy == "run-to-failure":
        decision = "Renew when it fails"
    elif math.isinf(interval):
        decision = "Never renewed"
    elif component.policy == "delay-time-inspection":
        decision = "Inspect at each shutdown, and renew if defective"
    elif component.policy == "control-limit" and limit is not None:
        scale = component.degradation.scale
        limit = scale.reading(limit)
        decision = f"Measure at each shutdown, and renew at a level of {figure(limit, 4)} or {scale.worse}"
    else:
        planned = f"at shutdown number {figure(shutdowns)}, or " if shutdowns else "only "
        decision = f"Renew {planned}at the first shutdown after a failure"
    return ComponentPlan(
        name=component.name,
        policy=component.policy,
        decision=decision,
        cost_rate=point["cost_rate"],
        interval=shutdowns and shutdowns * interval,
        downs=shutdowns,
        limit=limit,
    )


def _charts(result: ProgrammeResult) -> list[Figure]:
    trace = bars(
        "Cost",
        [component.name for component in result.components],
        [component.cost_rate for component in result.components],
    )
    y = axis("", type="category", autorange="reversed")
    return [*policy_charts(result), chart("Each component's cost", [trace], x=axis("Cost per unit of time"), y=y)]


METHOD = Method(
    name="maintenance-programme",
    title="Maintenance programme",
    question="How often should a whole machine be taken down, and what is done to each component then?",
    input_type=ProgrammeInput,
    result_type=ProgrammeResult,
    function=maintenance_programme,
    charts=_charts,
    sources=[f"{ARTS}, chapter 6"],
    examples={
        "Arts, example 6.1, in whole weeks": {
            "down_cost": 9000,
            "search": {"min": 4 / 52, "max": 6, "step": 1 / 52},
            "components": [
                {
                    "name": "counter",
                    "policy": "run-to-failure",
                    "lifetime": {"family": "exponential", "rate": 0.05},
                    "failure_cost": 570,
                },
                {
                    "name": "frame",
                    "policy": "scheduled-down-replacement",
                    "lifetime": {"family": "weibull", "shape": 2, "scale": 5},
                    "preventive_cost": 4500,
                    "failure_cost": 4500,
                    "repair_cost": 9100,
                },
                {
                    "name": "fan",
                    "policy": "control-limit",
                    "degradation": {
                        "process": "negative-binomial",
                        "shape_rate": 2.2,
                        "probability": 0.15,
                        "failure_level": 60,
                    },
                    "preventive_cost": 8000,
                    "failure_cost": 9500,
                    "failure_cost_per_interval_length": 8400,
                },
                {
                    "name": "surface",
                    "policy": "delay-time-inspection",
                    "time_to_defect": {"family": "exponential", "rate": 1 / 5.5},
                    "delay": {"family": "exponential", "rate": 1},
                    "preventive_cost": 3900,
                    "failure_cost": 7000,
                    "repair_cost": 3500,
                },
            ],
        }
    },
)
