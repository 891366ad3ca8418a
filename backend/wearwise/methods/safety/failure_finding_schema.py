"""The input and the result of `failure-finding-interval`."""

import math
import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from wearwise.common.schema import Schema
from wearwise.methods.shared.lifetimes import QuickLifetime
from wearwise.reliability.policies.failure_finding import ProtectionCosts
from wearwise.reliability.safety.channels import ProofTesting
from wearwise.reliability.safety.intervals import Target
from wearwise.specs.declaration import Result
from wearwise.specs.quantities import (
    ADVANCED,
    Age,
    Cost,
    CostRate,
    Duration,
    Positive,
    Probability,
    Rate,
    RateOrZero,
    charted,
    shown,
)

Aim = Literal["least-cost", "longest-interval", "least-unavailability", "given-interval"]
_MOST_CHANNELS = 100
_MOST_STAGGERED = 6


def _needed_and_fitted(voting: str) -> tuple[int, int]:
    parts = re.fullmatch(r"\s*(\d{1,3})\s*oo\s*(\d{1,3})\s*", voting, re.IGNORECASE | re.ASCII)
    if not parts or not 1 <= int(parts[1]) <= int(parts[2]) <= _MOST_CHANNELS:
        raise ValueError(f"must be like 1oo2 or 2oo3: so many must work, out of so many (at most {_MOST_CHANNELS})")
    return int(parts[1]), int(parts[2])


def _as_usually_written(voting: str) -> str:
    return "{}oo{}".format(*_needed_and_fitted(voting))


class FailureFindingInput(Schema):
    """A protective device whose failures are hidden, with targets or costs by which to set its tests."""

    lifetime: QuickLifetime = Field(description="Until the device, or one channel of it, fails dangerously.")
    max_unavailability: float | None = Field(
        None,
        strict=True,
        ge=1e-12,
        lt=1,
        title="Most unavailability (PFD)",
        description="A share of the time: 0.01 is the limit of SIL 2, and 0.001 of SIL 3.",
    )
    interval: Duration | None = Field(
        None, title="Interval to assess", description="Leave it blank to have the best one found."
    )
    voting: Annotated[str, Field(max_length=20), AfterValidator(_as_usually_written)] = Field(
        "1oo1", description="2oo3 means that two of three like channels must work."
    )
    common_cause: Probability = Field(
        0, title="Common cause (beta)", description="The share of failures that strike every channel, such as 0.05."
    )
    test_coverage: float = Field(
        1,
        strict=True,
        gt=0,
        le=1,
        description="The share of hidden failures that a test finds. The rest stay until the mission time.",
    )
    mission_time: Duration | None = Field(None, description="The age at which it is replaced, or overhauled as new.")
    age: Age = Field(0, title="Present age")
    demand_rate: RateOrZero = Field(
        0, description="How often it is called upon. If it has failed, that is an accident."
    )
    max_accident_rate: Rate | None = Field(None, title="Most accidents")
    test_cost: Cost = Field(0, description="Of testing all its channels once.")
    repair_cost: Cost = Field(0, description="Of renewing a device or a channel that has failed.")
    accident_cost: Cost = 0
    test_renews: bool = Field(
        False, strict=True, title="A test leaves it as new", description="As a bench overhaul does."
    )
    evaluate_at: list[Duration] = Field([], max_length=200, title="Intervals to compare")
    target_applies_to: Literal["worst-interval", "average", "peak"] = Field(
        "worst-interval",
        description="The average over the service life is the PFDavg of IEC 61508. It can hide bad years.",
        json_schema_extra=ADVANCED,
    )
    unavailable_cost_rate: CostRate = Field(0, title="Cost while it is unavailable", json_schema_extra=ADVANCED)
    test_duration: Age = Field(
        0,
        description="It is unavailable meanwhile. A staggered test takes out one channel.",
        json_schema_extra=ADVANCED,
    )
    repair_duration: Age = Field(0, description="Of a channel, once its failure is known.", json_schema_extra=ADVANCED)
    staggered: bool = Field(
        False,
        strict=True,
        title="Staggered tests",
        description="The channels are tested in turn, evenly through the interval.",
        json_schema_extra=ADVANCED,
    )
    diagnostic_coverage: float = Field(
        0,
        strict=True,
        ge=0,
        lt=1,
        description="The share of dangerous failures that show at once. The lifetime must count these too.",
        json_schema_extra=ADVANCED,
    )
    detected_common_cause: Probability | None = Field(
        None,
        title="Common cause of those",
        description="Half of the common cause, unless given.",
        json_schema_extra=ADVANCED,
    )
    units_per_year: Positive | None = Field(
        None,
        title="Units of time in a year",
        description="8760 for hours. It tells whether demands come more than once a year.",
        json_schema_extra=ADVANCED,
    )

    @model_validator(mode="after")
    def _has_an_aim(self) -> Self:
        if (self.accident_cost or self.max_accident_rate) and not self.demand_rate:
            raise ValueError("accident_cost and max_accident_rate need a demand_rate")
        if self.aim() == "least-cost" and not self.test_cost:
            raise ValueError("test_cost must be above 0, to weigh tests against the cost of a failed device")
        if self.aim() == "least-unavailability" and not self.test_duration:
            raise ValueError(
                "give max_unavailability or max_accident_rate, a test_cost and an accident_cost, or an interval"
            )
        return self

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.test_coverage < 1 and not self.mission_time:
            raise ValueError("a test_coverage below 1 needs a mission_time, at which the other failures are found")
        if self.mission_time and self.age >= self.mission_time:
            raise ValueError("age must be less than mission_time, which is the age at replacement")
        if self.staggered and self.channels()[1] > _MOST_STAGGERED:
            raise ValueError(f"staggered tests can be worked out for at most {_MOST_STAGGERED} channels")
        return self

    def channels(self) -> tuple[int, int]:
        """How many channels must work, and how many there are."""
        return _needed_and_fitted(self.voting)

    def aim(self) -> Aim:
        """The objective that follows from which interval, costs and targets are given."""
        if self.interval:
            return "given-interval"
        if self.accident_cost or self.unavailable_cost_rate:
            return "least-cost"
        if self.max_unavailability or self.max_accident_rate:
            return "longest-interval"
        return "given-interval" if self.evaluate_at and not self.test_duration else "least-unavailability"

    def target(self) -> Target:
        """The stricter of the two targets, as a PFD."""
        by_accidents = self.max_accident_rate / self.demand_rate if self.max_accident_rate else math.inf
        basis = "worst" if self.target_applies_to == "worst-interval" else self.target_applies_to
        return Target(min(self.max_unavailability or math.inf, by_accidents), basis)

    def costs(self) -> ProtectionCosts:
        """Each is zero if it is not given."""
        return ProtectionCosts(self.test_cost, self.repair_cost, self.accident_cost, self.unavailable_cost_rate)

    def testing(self) -> ProofTesting:
        """How its failures are found and repaired."""
        detected = self.common_cause / 2 if self.detected_common_cause is None else self.detected_common_cause
        return ProofTesting(
            test_renews=self.test_renews,
            test_time=self.test_duration,
            repair_time=self.repair_duration,
            coverage=self.test_coverage,
            diagnostic_coverage=self.diagnostic_coverage,
            common_cause=self.common_cause,
            detected_common_cause=detected,
            age=self.age,
            mission_time=self.mission_time,
            demand_rate=self.demand_rate,
        )


class ProtectionPoint(Schema):
    """The device's probability of failure on demand (PFD), accident rate and cost, at one test interval."""

    interval: float | None = shown(unit="time", null="Never")
    unavailability: float = shown("Average PFD", "share", description="Over the mission time, or in the long run.")
    worst_unavailability: float = shown("PFD in the worst interval", "share", description="The average within it.")
    peak_unavailability: float = shown("Peak PFD", "share", description="At the worst moment outside a test.")
    risk_reduction_factor: float | None = shown(description="1 over the average PFD. Null if that is 0.")
    sil: int | None = shown(
        "SIL band", null="None", description="From the average PFD alone. Null below SIL 1, and if demand is high."
    )
    accident_rate: float | None = shown("Accidents for each unit of time", description="Null with no demand_rate.")
    cost_rate: float | None = shown(unit="money per time", description="Null with no costs.")
    found_failed: float | None = shown("Tests that find it failed", "share", description="Of one channel's tests.")
    meets_targets: bool | None = shown(description="Null with no targets.")


class ProtectionAtAge(Schema):
    """The test interval that begins at one age."""

    age: float = shown(unit="time")
    unavailability: float = shown("Average PFD", "share")
    peak_unavailability: float = shown("Peak PFD", "share")
    longest_interval: float | None = shown(
        "Longest interval at this age", "time", description="That meets the targets. Null with none."
    )


class ProtectionCurve(Schema):
    """The PFD and the cost per unit of time against the test interval."""

    interval: list[float]
    unavailability: list[float]
    worst_unavailability: list[float]
    peak_unavailability: list[float]
    cost_rate: list[float]


class SawTooth(Schema):
    """The PFD against age, through the service life or around its worst test interval."""

    age: list[float]
    unavailability: list[float]


class FailureFindingResult(Result):
    """The best or the given test interval, beside not testing at all."""

    aim: Aim = shown("Objective")
    service_life: float | None = shown(
        "Holds up to the age of", "time", description="Null if every interval is alike and there is no mission time."
    )
    optimum: ProtectionPoint = shown("At this interval")
    untested: ProtectionPoint = shown("With no tests")
    evaluated: list[ProtectionPoint] = shown("Intervals compared")
    by_age: list[ProtectionAtAge] = shown("As it ages", description="Empty if every interval is alike.")
    max_unavailability: float | None = charted()
    curve: ProtectionCurve = charted()
    saw_tooth: SawTooth = charted()
