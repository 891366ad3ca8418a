"""The input and result of `standby-allocation`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.lifetimes.families import Exponential
from wearwise.specs.declaration import Result
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.quantities import Cost, Duration, Name, NotNegative, Probability, Rate, charted, shown

_MOST_STEADY = 50
_MOST_AGEING = 15
_MOST_UNITS = 20

_Units = Annotated[int, Field(strict=True, ge=1, le=_MOST_UNITS)]


class _StandbyStage(Schema):
    name: Name | None = None
    unit_cost: Cost
    standby_factor_low: Probability = Field(description="How fast a spare ages: 0 not at all, 1 as if working.")
    standby_factor_high: Probability | None = Field(None, description="The most it may be, if you are unsure.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.factors()[0] < self.standby_factor_low:
            raise ValueError("standby_factor_high must be at least standby_factor_low")
        return self

    def factors(self) -> tuple[float, float]:
        """The standby factors that give the lower and the upper bound of the reliability, in that order."""
        high = self.standby_factor_low if self.standby_factor_high is None else self.standby_factor_high
        return high, self.standby_factor_low


class SteadyStandbyStage(_StandbyStage):
    """A stage whose units fail at a constant rate."""

    failure_rate: Rate = Field(description="Of a working unit.")

    def build(self) -> Lifetime:
        """The lifetime of a working unit."""
        return Exponential(self.failure_rate)


class AgeingStandbyStage(_StandbyStage):
    """A stage whose units have any lifetime."""

    lifetime: LifetimeValue = Field(description="Of a working unit.")

    def build(self) -> Lifetime:
        """The lifetime of a working unit."""
        return self.lifetime.build()


class ComparedStandbyDesign(Schema):
    """A design to compare: its units in each stage, or quoted bounds of its reliability."""

    name: Name | None = None
    units_per_stage: list[_Units] | None = Field(
        None, max_length=_MOST_STEADY + _MOST_AGEING, description="In the order of the stages."
    )
    reliability_low: Probability | None = Field(None, description="Or else bounds that you have been quoted.")
    reliability_high: Probability | None = None

    @model_validator(mode="after")
    def _given_one_way(self) -> Self:
        bounds = [bound for bound in (self.reliability_low, self.reliability_high) if bound is not None]
        if len(bounds) != (2 if self.units_per_stage is None else 0):
            raise ValueError("give either units_per_stage, or both reliability_low and reliability_high")
        if bounds != sorted(bounds):
            raise ValueError("reliability_high must be at least reliability_low")
        return self


class StandbyAllocationInput(Schema):
    """Stages in series, the length of the mission, and the budget for their units."""

    stages: list[SteadyStandbyStage] = Field(
        [], max_length=_MOST_STEADY, title="Stages that fail at a steady rate", description="Every stage is needed."
    )
    ageing_stages: list[AgeingStandbyStage] = Field(
        [], max_length=_MOST_AGEING, title="Stages with any lifetime", description="These follow the others."
    )
    mission_time: Duration = Field(description="How long the system must run without repair.")
    budget: Cost = Field(description="For all the units, the working ones included.")
    max_units_per_stage: _Units = Field(8, title="Most units in a stage")
    optimism: NotNegative = Field(1, description="The weight of the upper bound against the lower. 0 is cautious.")
    compare: list[ComparedStandbyDesign] = Field([], max_length=10, title="Designs to compare")

    def every_stage(self) -> list[SteadyStandbyStage | AgeingStandbyStage]:
        """All the stages in the order of the results: the steady ones, then the ageing ones."""
        return [*self.stages, *self.ageing_stages]

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if not (count := len(self.every_stage())):
            raise ValueError("give at least one of stages or ageing_stages")
        for row, design in enumerate(self.compare):
            if design.units_per_stage is not None and len(design.units_per_stage) != count:
                raise ValueError(f"compare[{row}].units_per_stage needs one number for each stage: {count} in all")
        return self


class StandbyDesign(Schema):
    """One allocation of units, with its cost and the bounds of the mission's reliability."""

    name: str
    units_per_stage: list[int] | None = shown(description="Each counts the working unit.")
    cost: float | None = shown(unit="money")
    within_budget: bool | None
    reliability_low: float = shown("Reliability, at least", "share")
    reliability_high: float = shown("Reliability, at most", "share")


class AllocatedStage(Schema):
    """One stage of the best design: its units, their cost, and the bounds of its reliability."""

    name: str
    units: int
    cost: float = shown(unit="money")
    reliability_low: float = shown("Reliability, at least", "share")
    reliability_high: float = shown("Reliability, at most", "share")
    failure_probability: float = shown("Chance of failing, at most")


class DesignTradeOff(Schema):
    """Two designs between which optimism decides: the bounds of the safer lie inside those of the bolder."""

    safer: str
    bolder: str
    break_even_optimism: float = shown("Break-even optimism", description="Above it the bolder design wins.")
    preferred: str


class BudgetReliabilityCurve(Schema):
    """The bounds of the mission's reliability against the budget."""

    budget: list[float]
    reliability_low: list[float]
    reliability_high: list[float]
    failure_probability_low: list[float]
    failure_probability_high: list[float]


class StandbyAllocationResult(Result):
    """The best allocation of standby units, beside any designs that were given."""

    optimum: StandbyDesign = shown("The best design")
    failure_probability: float = shown("Chance of failing, at most")
    stages: list[AllocatedStage]
    compared: list[StandbyDesign] = shown("Designs compared")
    trade_offs: list[DesignTradeOff] = shown("Where optimism decides")
    curve: BudgetReliabilityCurve = charted(description="The best that each bound can be made, for each budget.")
