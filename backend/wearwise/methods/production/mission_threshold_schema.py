"""The input and result of `mission-threshold`."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.common.wording import figure, some
from wearwise.methods.shared.lifetimes import QuickLifetime, require_quick_together
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.specs.declaration import Result
from wearwise.specs.quantities import (
    ADVANCED,
    Age,
    CostRate,
    Duration,
    Name,
    NotNegative,
    Number,
    Positive,
    PreventiveCost,
    Probability,
    RepairCost,
    charted,
    shown,
)
from wearwise.specs.structure import repeated

_MOST_LEVELS = 20
_MOST_MACHINES = 20

_Chance = Annotated[float, Field(strict=True, gt=0, lt=1)]
_Items = Annotated[int, Field(strict=True, ge=0, le=10**12)]
_Rates = Annotated[list[Annotated[list[Number], Field(max_length=_MOST_LEVELS)]], Field(max_length=_MOST_LEVELS)]


class YieldSample(Schema):
    """The yield is estimated from a count of good items, with a beta prior."""

    good: _Items = Field(title="Good items")
    made: _Items = Field(ge=1, title="Items made")
    prior_good: Positive = Field(1, description="The prior's first parameter.", json_schema_extra=ADVANCED)
    prior_bad: Positive = Field(1, description="Its second.", json_schema_extra=ADVANCED)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.good > self.made:
            raise ValueError("good must not be more than made")
        return self


class LineMachine(Schema):
    """A machine whose capacity falls in steps, until preventive maintenance (PM) makes it as new."""

    name: Name
    capacities: list[NotNegative] = Field(
        min_length=2, max_length=_MOST_LEVELS, description="At each level, from new downwards, in the demand's unit."
    )
    preventive_cost: PreventiveCost = Field(title="Cost of a PM", description="It makes the machine as new.")
    mean_times: list[Duration] = Field(
        [],
        max_length=_MOST_LEVELS,
        title="Mean time at each level",
        description="Before it drops to the next. One for each level but the last.",
    )
    good_share: Annotated[Probability, Field(ge=0.001)] | None = Field(
        None, title="Yield", description="The share of what it processes that is good. Default: 1."
    )
    rework_share: Probability = Field(0, description="The share of what it receives that it processes a second time.")
    corrective_cost: RepairCost = 0
    preventive_duration: Age = Field(0, title="Downtime for a PM")
    corrective_duration: Age = Field(0, title="Downtime for a repair")
    threshold: _Chance | None = Field(
        None, description="Do PM when its chance of carrying its load falls to this. Default: the best."
    )
    lifetime: QuickLifetime | None = Field(
        None, title="It also breaks down", description="The time from a PM to its first breakdown."
    )
    yield_sample: YieldSample | None = Field(None, title="Yield from a sample", json_schema_extra=ADVANCED)
    transition_rates: _Rates = Field(
        [],
        description="In place of the mean times: the rates from each level (rows) to each other level.",
        json_schema_extra=ADVANCED,
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        levels = len(self.capacities)
        if self.capacities != sorted(self.capacities, reverse=True):
            raise ValueError("capacities must start with that of a new machine, and never rise")
        if bool(self.mean_times) == bool(self.transition_rates):
            raise ValueError("give either mean_times or transition_rates")
        if self.mean_times and len(self.mean_times) != levels - 1:
            raise ValueError(f"mean_times needs one number for each of the capacities but the last: {levels - 1}")
        if self.transition_rates:
            self._check_rates(levels)
        if self.good_share is not None and self.yield_sample:
            raise ValueError("give good_share or yield_sample, not both")
        if self.mean_yield < 0.001:
            raise ValueError("yield_sample gives a yield below 0.001")
        if self.rework_share > 1 - self.mean_yield + 1e-9:
            raise ValueError(f"rework_share must not be above the share that is bad, {figure(1 - self.mean_yield)}")
        if not self.lifetime and (self.corrective_cost or self.corrective_duration):
            raise ValueError("corrective_cost and corrective_duration are for breakdowns, so they need a lifetime")
        if self.lifetime and "corrective_cost" not in self.model_fields_set:
            raise ValueError("a machine that breaks down needs a corrective_cost")
        return self

    def _check_rates(self, levels: int) -> None:
        rows = self.transition_rates
        if len(rows) not in (levels - 1, levels) or any(len(row) != levels for row in rows):
            raise ValueError(
                f"transition_rates needs {levels} rows of {levels} numbers, though the last may be left out"
            )
        for level, row in enumerate(rows):
            moves = row[:level] + row[level + 1 :]
            if min(moves) < 0 or (row[level] and not math.isclose(-row[level], sum(moves), rel_tol=1e-3)):
                raise ValueError(
                    f"transition_rates[{level}] needs rates of at least 0, and on the diagonal 0 or minus their sum"
                )

    @property
    def mean_yield(self) -> float:
        """The yield as given, or the sample's posterior mean."""
        if sample := self.yield_sample:
            return (sample.prior_good + sample.good) / (sample.prior_good + sample.prior_bad + sample.made)
        return self.good_share or 1

    def rates(self) -> Floats:
        """The square matrix of rates between the levels."""
        if self.mean_times:
            return np.diag(1 / floats(self.mean_times), 1)
        levels = len(self.capacities)
        return np.vstack([self.transition_rates, np.zeros(levels)])[:levels]


class MissionThresholdInput(Schema):
    """Machines in series, the demand on them, and the time that is planned for."""

    machines: list[LineMachine] = Field(
        min_length=1, max_length=_MOST_MACHINES, description="In the order of the flow."
    )
    demand: Positive = Field(description="The good output that is needed, such as items a day.")
    horizon: Duration = Field(description="Every machine starts it as new.")
    downtime_cost: CostRate = Field(0, description="While any one machine is down for a PM or a repair.")
    required_reliability: _Chance | None = Field(
        None, description="The line's least chance of being able to meet demand, such as 0.9."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if twice := repeated([machine.name for machine in self.machines]):
            raise ValueError(f"machines lists {some(twice)} more than once")
        for row, machine in enumerate(self.machines):
            if machine.preventive_duration >= self.horizon:
                raise ValueError(f"machines[{row}].preventive_duration must be shorter than the horizon, in its unit")
        require_quick_together([machine.lifetime for machine in self.machines if machine.lifetime])
        return self


class ThresholdCurve(Schema):
    """A machine's mission reliability and cost over the horizon, against its interval."""

    interval: list[float]
    reliability: list[float]
    cost: list[float | None]


class MachinePlan(Schema):
    """One machine's load, its threshold and interval, and its figures over the horizon."""

    name: str
    load: float
    mean_yield: float = charted()
    threshold: float | None = shown(unit="share", description="Null where no threshold marks the interval.")
    interval: float | None = shown("PM after running", "time", null="No PM")
    pms: int = shown("PMs")
    last_run: float = charted(description="From the last PM to the horizon.")
    failures: float = shown("Breakdowns")
    downtime: float = shown(unit="time")
    cost: float = shown(unit="money")
    lowest_reliability: float = shown(unit="share")
    long_run_interval: float | None = shown("Cheapest with no horizon", "time", description="With no requirement.")
    curve: ThresholdCurve = charted()


class LineCourseValues(Schema):
    """The line's mission reliability over time: the whole horizon, or its start if there are many PMs."""

    time: list[float]
    reliability: list[float]


class MissionThresholdResult(Result):
    """Each machine's threshold, the cost over the horizon, and the line's mission reliability under them."""

    cost: float = shown("Cost over the horizon", "money")
    mean_reliability: float = shown("The line's mean reliability", "share")
    lowest_reliability: float = shown("Its lowest", "share")
    assured_reliability: float = shown("Its lowest if all fell due together", "share")
    meets_requirement: bool | None = shown("Meets the required reliability")
    line_input: float = shown("Input that the line needs")
    machines: list[MachinePlan]
    course: LineCourseValues = charted()
