"""The input and result that all policies with an interval share."""

import math
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from wearwise.methods.declaration import Result
from wearwise.methods.quantities import Duration
from wearwise.numerics.arrays import Floats
from wearwise.schema import Schema

MOST_SEARCH_STEPS = 5000


class Search(Schema):
    """Restricts the interval."""

    min: Duration | None = Field(None, title="Shortest")
    max: Duration | None = Field(None, title="Longest")
    step: Duration | None = Field(None, description="Try only the shortest, then one step more, and so on.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.max is not None and self.max < (self.min or self.step or 0):
            raise ValueError(f"max must not be below {'min' if self.min else 'step'}")
        if self.step and self.max is None:
            raise ValueError("needs max where it has a step")
        if self.step and self._step_count() > MOST_SEARCH_STEPS:
            raise ValueError(f"has {self._step_count():,} steps, and the limit is {MOST_SEARCH_STEPS:,}")
        return self

    def _step_count(self) -> int:
        assert self.step
        assert self.max
        return math.floor((self.max - (self.min or self.step)) / self.step + 1e-9) + 1

    def steps(self) -> Floats | None:
        return (self.min or self.step) + self.step * np.arange(self._step_count(), dtype=float) if self.step else None


class PolicyInput(Schema):
    evaluate_at: list[Duration] = Field(
        [], max_length=200, title="Intervals to compare", description="Today's, say. Each is costed beside the best."
    )
    search: Search | None = Field(None, title="Allowed intervals")


class Point(Schema):
    interval: float | None = Field(description="Null: never intervene.")
    cost_rate: float | None = Field(description="The long-run cost per unit of time. Null: it has no bound.")


class RunToFailure(Schema):
    cost_rate: float


class CostCurve(Schema):
    interval: list[float]
    cost_rate: list[float]
    parts: dict[str, list[float]] = Field(description="The cost rate by cause.")


class PolicyResult(Result):
    optimum: Point
    run_to_failure: RunToFailure | None = Field(description="Never intervening. Null where that costs without bound.")
    saving: float | None = Field(description="The share of that cost which the optimum saves.")
    evaluated: list[Point]
    curve: CostCurve
