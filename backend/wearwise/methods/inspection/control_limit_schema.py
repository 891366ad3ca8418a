"""The input and result of `control-limit`."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.methods.inspection.delay_time_schema import InspectionDurations
from wearwise.reliability.numerics.arrays import Floats, floats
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
    Number,
    Probability,
    adds_to_one,
    charted,
    shown,
)
from wearwise.specs.simulation import Seed, Simulation
from wearwise.specs.wear import MOST_LEVELS, CompoundPoissonWear, MarkovWearValue, MatrixWear, WearValue, build_wear
from wearwise.specs.wear_models import AnyWearModel

AnyWear = Annotated[AnyWearModel | CompoundPoissonWear | MatrixWear, Field(discriminator="process")]


class _Renewals(Schema):
    """A wear process that is measured at inspections, and the costs of renewing on it."""

    degradation: AnyWear = Field(title="Wear")
    preventive_cost: Cost = Field(description="Renewing a unit that is found worn.")
    failure_cost: FailureCost
    failure_cost_per_interval_length: CostRate = Field(
        0,
        title="Cost of lying failed",
        description="Where a failure shows only at the next inspection: this times the interval is added to its cost.",
    )
    inspection_cost: InspectionCost = 0
    limit: Number | None = Field(None, description="Renew at this reading or worse. Leave it out to find the best.")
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

    def wear_limit(self) -> float | None:
        """The `limit`, as wear since new."""
        wear = self.degradation
        if self.limit is None:
            return None
        limit = wear.scale.wear(self.limit)
        if limit <= 0 or (not isinstance(wear, MatrixWear) and limit > wear.margin):
            raise InputError(f"limit: it must be a level between {wear.scale.initial:g} and the failure level.")
        return limit

    def costs(self, start: Floats, running: Floats, *, at_once: bool) -> WearCosts:
        """The costs, as the policies take them."""
        lying_failed = self.failure_cost_per_interval_length
        return WearCosts(
            self.preventive_cost, self.failure_cost, lying_failed, self.inspection_cost, running, start, at_once
        )

    def exact_policy(
        self, value: MarkovWearValue, *, interval: float | None, gamma_levels: int, terms: PolicyTerms, at_once: bool
    ) -> ControlLimit:
        """The control-limit policy. Gamma wear is cut into `gamma_levels`; `interval` is a matrix's default step."""
        wear = build_wear(value, interval=interval, gamma_levels=gamma_levels)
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
        limit = self.wear_limit()
        if limit and not wear.level_width and (limit > wear.levels or not limit.is_integer()):
            raise InputError("limit: it must be a level, a whole number that is no worse than the failure level.")
        shares = np.pad(floats(start) / sum(start), (0, wear.levels - len(start)))
        return ControlLimit(wear, self.costs(shares, floats(running), at_once=at_once), limit, terms)


class MonitoredWear(_Renewals):
    """A Markov process of wear whose failures show only at inspections, and the costs of renewing on it."""

    degradation: WearValue = Field(title="Wear")  # type: ignore[assignment]

    def monitored(self, *, interval: float | None, gamma_levels: int) -> ControlLimit:
        """Its policy of least cost. See `exact_policy`."""
        wear = self.degradation
        return self.exact_policy(wear, interval=interval, gamma_levels=gamma_levels, terms=LEAST_COST, at_once=False)


class ControlLimitInput(PolicyInput, WithGoals, _Renewals):
    """A wear process and its costs. The inspection interval and the limit are found unless they are given."""

    failure_shows: Literal["at_once", "at_inspection"] | None = Field(
        None,
        title="A failure shows",
        description="Default: at once, unless you give an inspection interval or a cost of lying failed.",
    )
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

    replications: int = Field(
        10_000, strict=True, ge=1000, le=100_000, description="Where it must be simulated.", json_schema_extra=ADVANCED
    )
    seed: Seed = 0

    @property
    def at_once(self) -> bool:
        """Whether a failure shows at once."""
        if self.failure_shows:
            return self.failure_shows == "at_once"
        return not (self.inspection_interval or self.failure_cost_per_interval_length or self.as_decision_process)

    @property
    def as_decision_process(self) -> bool:
        """Whether it must be solved as a Markov decision process."""
        return self.horizon is not None or self.solver != "renewal"

    @model_validator(mode="after")
    def _solver_can(self) -> Self:
        if self.as_decision_process and (self.durations or self.min_reliability or self.limit):
            raise ValueError('horizon, and any solver but "renewal", take no durations, min_reliability or limit')
        if self.at_once and (self.as_decision_process or self.failure_cost_per_interval_length):
            raise ValueError(
                "a failure that shows at once takes no failure_cost_per_interval_length, horizon or other solver"
            )
        if self.horizon and not self.inspection_interval:
            raise ValueError("horizon needs an inspection_interval")
        return self


class LimitPoint(Point):
    """The long-run cost per unit of time at one inspection interval, with its wear limit."""

    limit: int | float | None = shown(default=None, description="Renew at this reading or worse.")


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
    failure_shows: Literal["at_once", "at_inspection"] = shown("A failure shows")
    simulation: Simulation | None = shown(description="Its standard error is that of the best cost rate.")
