"""The input and result that all policies with an interval share."""

import math
from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.reliability.numerics.arrays import Floats
from wearwise.reliability.policies.performance import Objective, PolicyTerms
from wearwise.specs.declaration import Result
from wearwise.specs.quantities import ADVANCED, Age, CostRate, Duration, charted, shown

MOST_SEARCH_STEPS = 5000


class Search(Schema):
    """Limits on the intervals that are tried."""

    min: Duration | None = Field(None, title="Shortest")
    max: Duration | None = Field(None, title="Longest")
    step: Duration | None = Field(None, description="Try only the shortest, then one step more, and so on.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.max is not None and self.max < (self.min or self.step or 0):
            raise ValueError(f"max must not be below {'min' if self.min else 'step'}")
        if self.step and self.max is None:
            raise ValueError("needs max where it has a step")
        if self.step_count > MOST_SEARCH_STEPS:
            raise ValueError(f"has {self.step_count:,} steps, and the limit is {MOST_SEARCH_STEPS:,}")
        return self

    @property
    def step_count(self) -> int:
        """The number of intervals that `step` allows, or 0 with no step."""
        if not (self.step and self.max):
            return 0
        return math.floor((self.max - (self.min or self.step)) / self.step + 1e-9) + 1

    def steps(self) -> Floats | None:
        """The intervals that `step` allows, or None with no step."""
        if not self.step:
            return None
        return (self.min or self.step) + self.step * np.arange(self.step_count, dtype=float)


class PolicyInput(Schema):
    """The options of every policy that has an interval."""

    evaluate_at: list[Duration] = Field(
        [], max_length=200, title="Intervals to compare", description="Today's, say. Each is costed beside the best."
    )
    search: Search | None = Field(None, title="Allowed intervals", json_schema_extra=ADVANCED)


MinReliability = Annotated[
    Annotated[float, Field(strict=True, gt=0, lt=1)] | None,
    Field(
        title="Least reliability",
        description="The chance, such as 0.95, with which a unit must reach its planned renewal without failing.",
        json_schema_extra=ADVANCED,
    ),
]
DowntimeCost = Annotated[
    CostRate,
    Field(description="For each unit of time down, on top of the jobs' own costs.", json_schema_extra=ADVANCED),
]


class PlannedDurations(Schema):
    """How long each kind of work keeps the machine down. Nothing ages meanwhile, and intervals count running time."""

    preventive: Age = Field(0, title="Planned renewal")


class RenewalDurations(PlannedDurations):
    """How long a renewal keeps the machine down. Nothing ages meanwhile, and intervals count running time."""

    failure: Age = 0


class RepairDurations(PlannedDurations):
    """How long a renewal or repair keeps the machine down. Nothing ages meanwhile, and intervals count running time."""

    repair: Age = 0


class WithDowntime(Schema):
    """The options of a policy that counts downtime. Each method narrows `durations` to its own kinds of work."""

    durations: Schema | None = None
    downtime_cost: DowntimeCost = 0

    def job_durations(self) -> dict[str, float]:
        """The downtime of each kind of work, by name. It is empty if none is given."""
        return self.durations.model_dump() if self.durations else {}

    @model_validator(mode="after")
    def _priced_downtime_lasts(self) -> Self:
        if self.downtime_cost and not any(self.job_durations().values()):
            raise ValueError("downtime_cost needs durations")
        return self


class WithGoals(WithDowntime):
    """The options of a policy that can maximise availability, or keep to a least reliability."""

    objective: Objective = Field(
        "cost",
        title="Objective",
        description="The least cost, or the highest availability.",
        json_schema_extra=ADVANCED,
    )
    min_reliability: MinReliability = None

    @model_validator(mode="after")
    def _availability_can_vary(self) -> Self:
        if self.objective == "availability" and not any(self.job_durations().values()):
            raise ValueError('the objective "availability" needs durations')
        return self

    def terms(self) -> PolicyTerms:
        """The downtime, the objective and the least reliability, as the numerical policies take them."""
        return PolicyTerms(self.job_durations(), self.downtime_cost, self.objective, self.min_reliability)


class Point(Schema):
    """A policy's long-run cost per unit of time, availability and reliability at one interval."""

    interval: float | None = shown(unit="time", null="Never", description="Null: never intervene.")
    cost_rate: float | None = shown(
        unit="money per time", null="Without bound", description="In the long run. Null: it has no bound."
    )
    availability: float | None = shown(unit="share", default=None, description="Null where no durations are given.")
    reliability: float | None = shown(
        unit="share", default=None, description="The chance of reaching the planned renewal without failing."
    )


class RunToFailure(Schema):
    """The long-run cost per unit of time and the availability with no planned work."""

    cost_rate: float = shown(unit="money per time")
    availability: float | None = shown(unit="share", default=None)


class CostCurve(Schema):
    """The long-run cost per unit of time, and the availability, against the interval."""

    interval: list[float]
    cost_rate: list[float]
    parts: dict[str, list[float]] = Field(description="The cost rate by cause.")
    availability: list[float] | None = None


class PolicyResult(Result):
    """A policy's best interval, beside run to failure and any intervals that were asked about."""

    optimum: Point = shown("The best")
    run_to_failure: RunToFailure | None = shown(description="Null where that alternative does not exist.")
    saving: float | None = shown("Saving against run to failure", "share")
    evaluated: Sequence[Point] = shown("Intervals compared")
    curve: CostCurve = charted()
