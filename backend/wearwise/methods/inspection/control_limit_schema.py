"""The input and result of `control-limit`."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.methods.inspection.delay_time_schema import InspectionDurations
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.policies.control_limit import ControlLimit, WearCosts
from wearwise.reliability.policies.performance import LEAST_COST, PolicyTerms
from wearwise.specs.policies import Point, PolicyInput, PolicyResult, WithGoals
from wearwise.specs.quantities import (
    ADVANCED,
    Cost,
    CostRate,
    Duration,
    FailureCost,
    InspectionCost,
    Positive,
    Probability,
    adds_to_one,
    charted,
    shown,
)
from wearwise.specs.wear import MOST_LEVELS, WearValue, build_wear


class MonitoredWear(Schema):
    """A wear process that is measured at inspections, and the costs of renewing on it."""

    degradation: WearValue = Field(title="Wear")
    preventive_cost: Cost = Field(description="Renewing a unit that is found worn.")
    failure_cost: FailureCost
    failure_cost_per_interval_length: CostRate = Field(
        0,
        title="Cost of lying failed",
        description="A failure shows only at the next inspection. This times the interval is added to its cost.",
    )
    inspection_cost: InspectionCost = 0
    limit: Positive | None = Field(None, description="Renew at this level or above. Leave it out to find the best.")
    renewal_probabilities: Annotated[list[Probability], AfterValidator(adds_to_one)] | None = Field(
        None,
        max_length=MOST_LEVELS,
        description="If renewal is imperfect: the chance that it leaves level 0, 1, and so on.",
        json_schema_extra=ADVANCED,
    )
    running_costs: list[CostRate] | None = Field(
        None,
        max_length=MOST_LEVELS + 1,
        description="For level 0, 1, and so on, by the level at an interval's start.",
        json_schema_extra=ADVANCED,
    )

    def monitored(self, *, interval: float | None, gamma_levels: int, terms: PolicyTerms = LEAST_COST) -> ControlLimit:
        """The control-limit policy. Gamma wear is cut into `gamma_levels`; `interval` is a matrix's default step."""
        wear = build_wear(self.degradation, interval=interval, gamma_levels=gamma_levels)
        start = self.renewal_probabilities or [1.0]
        running = self.running_costs or [0.0] * wear.levels
        if wear.level_width and (self.renewal_probabilities or self.running_costs):
            raise InputError(
                "degradation: renewal_probabilities and running_costs need whole levels, which gamma lacks."
            )
        if len(start) > wear.levels:
            raise InputError(f"renewal_probabilities: a renewal must leave a level below failure, {wear.levels}.")
        if len(running) != wear.levels:
            raise InputError(f"running_costs: give one for each level from 0 to {wear.levels - 1}.")
        highest = self.degradation.failure_level or wear.levels
        if self.limit and (self.limit > highest or not (wear.level_width or self.limit.is_integer())):
            raise InputError(f"limit: it must be a level no higher than the failure level, {highest:g}.")
        costs = WearCosts(
            self.preventive_cost,
            self.failure_cost,
            self.failure_cost_per_interval_length,
            self.inspection_cost,
            floats(running),
            np.pad(floats(start) / sum(start), (0, wear.levels - len(start))),
        )
        return ControlLimit(wear, costs, self.limit, terms)


class ControlLimitInput(PolicyInput, WithGoals, MonitoredWear):
    """A wear process and its costs. The inspection interval and the limit are found unless they are given."""

    inspection_interval: Duration | None = Field(None, description="Leave it out to find the best.")
    durations: InspectionDurations | None = Field(None, title="Downtime", json_schema_extra=ADVANCED)
    horizon: int | None = Field(
        None,
        ge=1,
        le=5000,
        description="For a machine near its end: the number of inspection intervals left.",
        json_schema_extra=ADVANCED,
    )
    solver: Literal["renewal", "value-iteration", "linear-programme"] = Field(
        "renewal",
        description="The others are slower, and assume no form for the best rule.",
        json_schema_extra=ADVANCED,
    )

    @property
    def as_decision_process(self) -> bool:
        """Whether it must be solved as a Markov decision process."""
        return self.horizon is not None or self.solver != "renewal"

    @model_validator(mode="after")
    def _solver_can(self) -> Self:
        if self.as_decision_process and (self.durations or self.min_reliability or self.limit):
            raise ValueError('horizon, and any solver but "renewal", take no durations, min_reliability or limit')
        if self.horizon and not self.inspection_interval:
            raise ValueError("horizon needs an inspection_interval")
        return self


class LimitPoint(Point):
    """The long-run cost per unit of time at one inspection interval, with its wear limit."""

    limit: int | float | None = shown(default=None, description="Renew at this level or above.")


class LimitCurve(Schema):
    """The long-run cost per unit of time against the wear limit."""

    limit: list[float]
    cost_rate: list[float]


class FiniteHorizon(Schema):
    """The least expected cost, and the best limits, over a fixed number of inspection intervals."""

    expected_cost: float = shown("Expected cost from new", "money")
    values: list[float] = charted(description="The least expected cost from each level, failure last.")
    levels: list[float] = charted(description="The wear that each of the values is for.")
    limits: list[float] = charted(description="The limit with 1, 2, and so on intervals left.")


class ControlLimitResult(PolicyResult):
    """The best inspection interval and wear limit."""

    optimum: LimitPoint = shown("The best")
    evaluated: Sequence[LimitPoint] = shown("Intervals compared")
    by_limit: LimitCurve | None = charted(description="The cost of each limit, at the optimum's interval.")
    finite_horizon: FiniteHorizon | None = shown("Over the intervals left")
