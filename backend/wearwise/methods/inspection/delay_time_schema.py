"""The input and result of `delay-time-inspection`."""

from collections.abc import Sequence
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.methods.shared.lifetimes import QuickLifetime, finite_mean
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.policies.defect_inspection import DefectInspection
from wearwise.reliability.policies.defect_stream import DefectStreamInspection
from wearwise.reliability.policies.delay_time import DelayTimeInspection
from wearwise.reliability.policies.performance import Objective
from wearwise.reliability.policies.three_stage import ThreeStageInspection
from wearwise.specs.lifetimes.values import DiscreteLifetime, LifetimeValue
from wearwise.specs.policies import Point, PolicyInput, PolicyResult, RenewalDurations, WithGoals
from wearwise.specs.quantities import ADVANCED, Age, Cost, FailureCost, InspectionCost, Probability, charted, shown

_MOST_DELAY_STEPS = 200


def _check_steps(names: str, *lifetimes: LifetimeValue) -> None:
    leaves = [leaf for lifetime in lifetimes for leaf in lifetime.leaves()]
    if sum(len(leaf.probabilities) for leaf in leaves if isinstance(leaf, DiscreteLifetime)) > _MOST_DELAY_STEPS:
        raise ValueError(f"{names} may have at most {_MOST_DELAY_STEPS} discrete steps in all")


class DefectAndDelay(Schema):
    """A delay-time model: the time to a defect, the delay from then to failure, and what each costs."""

    time_to_defect: QuickLifetime = Field(description="From new until an inspection could find a defect.")
    delay: QuickLifetime = Field(description="From then until it fails: the P-F interval.")
    preventive_cost: Cost = Field(description="Renewing a unit that is found defective.")
    failure_cost: FailureCost

    @model_validator(mode="after")
    def _can_be_worked_out(self) -> Self:
        _check_steps("time_to_defect and delay", self.time_to_defect, self.delay)
        return self

    def onset(self) -> Lifetime:
        """The distribution of the time to a defect, which must have a finite mean."""
        return finite_mean(self.time_to_defect, "time_to_defect")

    def inspected(self, inspection_cost: float, repair_cost: float | None) -> DelayTimeInspection:
        """The policy of perfect inspections. With a `repair_cost`, a failure gets a minimal repair."""
        return DelayTimeInspection(
            self.onset(),
            self.delay.build(),
            inspection_cost=inspection_cost,
            preventive_cost=self.preventive_cost,
            failure_cost=self.failure_cost,
            repair_cost=repair_cost,
        )


class InspectionDurations(RenewalDurations):
    """How long an inspection or renewal keeps it down. Nothing ages meanwhile, and intervals count running time."""

    inspection: Age = 0


class DelayTimeDurations(InspectionDurations):
    """How long each kind of work keeps the machine down. Nothing ages meanwhile, and intervals count running time."""

    repair: Age = 0
    minor: Age = Field(0, title="Minor repair")


class MinorStage(Schema):
    """A defect is slight at first, and gets a minor repair if it is found then. The delay starts once it is bad."""

    duration: QuickLifetime = Field(description="How long a defect stays slight.")
    repair_cost: Cost = Field(description="Of a minor repair.")
    effectiveness: Probability = Field(1, description="The share of its age that the repair takes off. 1: as new.")


class DelayTimeInput(PolicyInput, WithGoals, DefectAndDelay):
    """A delay-time model with its costs, for a single defect, graded defects or a stream of them."""

    time_to_defect: QuickLifetime = Field(
        description="From new until an inspection could find a defect. In a stream, from one defect to the next."
    )
    preventive_cost: Cost = Field(description="Putting right a defect that is found.")
    inspection_cost: InspectionCost
    defects: Literal["single", "stream"] = Field(
        "single", description="Single: one part, renewed for its defect. Stream: a machine in which many keep arising."
    )
    detection_probability: float = Field(
        1, strict=True, ge=0.1, le=1, description="The chance that an inspection finds a defect which is there."
    )
    on_failure: Literal["replace", "minimal_repair"] = Field(
        "replace", description="Renew it at once, or give it a minimal repair and renew it at the next inspection."
    )
    repair_cost: Cost | None = Field(None, description="Of a minimal repair, if that is chosen.")
    minor_stage: MinorStage | None = Field(None, title="Defects are graded slight or bad")
    consequence_cost: Cost = Field(
        0,
        description="Harm to the process from a failure. It is added to the failure's cost, and also shown apart.",
        json_schema_extra=ADVANCED,
    )
    durations: DelayTimeDurations | None = Field(None, title="Downtime", json_schema_extra=ADVANCED)
    breakdowns_stop_clock: bool = Field(
        False,
        strict=True,
        description="In a stream, a breakdown's downtime lies within the interval unless this is set.",
        json_schema_extra=ADVANCED,
    )

    @model_validator(mode="after")
    def _options_agree(self) -> Self:
        is_repaired = self.on_failure == "minimal_repair"
        stream = self.defects == "stream"
        durations = self.durations or DelayTimeDurations()
        if is_repaired and stream:
            raise ValueError(
                'on_failure "minimal_repair" is only for a single defect: a stream\'s failures cost failure_cost'
            )
        if is_repaired != (self.repair_cost is not None):
            raise ValueError('repair_cost is needed where on_failure is "minimal_repair", and only there')
        if durations.repair and not is_repaired:
            raise ValueError('durations.repair needs on_failure to be "minimal_repair"')
        if durations.minor and not self.minor_stage:
            raise ValueError("durations.minor needs a minor_stage")
        if self.minor_stage and (stream or is_repaired or self.detection_probability < 1):
            raise ValueError(
                'minor_stage needs defects "single", on_failure "replace" and a detection_probability of 1'
            )
        if self.minor_stage:
            _check_steps("the three stages", self.time_to_defect, self.minor_stage.duration, self.delay)
        return self

    def policy(self, *, fineness: int = 1) -> DefectInspection:
        """The policy that the options describe. `fineness` refines the grid for graded defects."""
        onset = self.onset()
        delay = self.delay.build()
        terms = self.terms()
        costs: dict[str, Any] = {
            "inspection_cost": self.inspection_cost,
            "preventive_cost": self.preventive_cost,
            "failure_cost": self.failure_cost + self.consequence_cost,
            "terms": terms,
        }
        if minor := self.minor_stage:
            stages = onset, finite_mean(minor.duration, "minor_stage.duration"), finite_mean(self.delay, "delay")
            return ThreeStageInspection(
                stages,
                effectiveness=minor.effectiveness,
                minor_repair_cost=minor.repair_cost,
                fineness=fineness,
                **costs,
            )
        costs["detection_probability"] = self.detection_probability
        if self.defects == "single":
            return DelayTimeInspection(onset, delay, repair_cost=self.repair_cost, **costs)
        if not self.breakdowns_stop_clock and terms.durations.get("failure", 0) >= onset.mean():
            raise InputError(
                "durations.failure: breakdowns that outlast the time between defects cannot lie within the interval. "
                "Set breakdowns_stop_clock."
            )
        return DefectStreamInspection(
            1 / onset.mean(), delay, breakdowns_stop_clock=self.breakdowns_stop_clock, **costs
        )


class InspectionCycle(Schema):
    """The means over one cycle: from one renewal to the next or, in a stream, from one inspection to the next."""

    length: float = shown(unit="time")
    cost: float = shown(unit="money")
    inspections: float
    defects_caught: float
    failures: float
    minor_repairs: float | None = None


class DelayTimePoint(Point):
    """The long-run cost, downtime and share of defects caught, at one inspection interval."""

    reliability: float | None = shown(
        "Caught before failing", "share", default=None, description="The share of defects or, with grades, of lives."
    )
    failure_share: float | None = charted(default=None, description="The rest.")
    downtime_share: float | None = shown(unit="share", default=None)
    consequence_rate: float | None = shown("Of the cost, harm to the process", "money per time", default=None)
    cycle: InspectionCycle | None = shown(default=None, description="Null where there is none, or it never ends.")


class OtherAim(DelayTimePoint):
    """The best interval for the objective that was not chosen, and what each objective loses by the other's measure."""

    objective: Objective = shown("Objective")
    extra_cost: float | None = shown(
        "Extra cost of maximising availability", "share", description="Against the cheapest interval."
    )
    extra_downtime: float | None = shown(
        "Extra downtime of minimising cost", "share", description="Against the interval with the least."
    )


class InspectionSensitivity(Schema):
    """The best interval with one input halved or doubled, and the loss from keeping the chosen one."""

    input: str = shown("If this")
    factor: float = shown("Were multiplied by")
    interval: float | None = shown("The best interval", "time", null="Never")
    cost_rate: float | None = shown(unit="money per time")
    downtime_share: float | None = shown(unit="share")
    regret: float | None = shown("Loss from keeping the interval", "share", description="In cost, or in downtime.")


class DelayTimeResult(PolicyResult):
    """The best inspection interval, and how it depends on the objective and on the inputs."""

    optimum: DelayTimePoint = shown("The best")
    evaluated: Sequence[DelayTimePoint] = shown("Intervals compared")
    other_aim: OtherAim | None = shown(
        "The best for the other objective", default=None, description="Where jobs take time."
    )
    sensitivity: list[InspectionSensitivity] = shown("If an input were wrong", default=[], description="For a stream.")
