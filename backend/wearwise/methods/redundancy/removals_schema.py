"""The input and result of `unscheduled-removals`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.specs.declaration import Result
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.quantities import Cost, Duration, RateOrZero, Units, charted, shown

_Installed = Annotated[int, Field(strict=True, ge=1, le=1000)]


class RemovalsInput(Schema):
    """A removable unit's permanent and intermittent faults, its missions, its redundancy and its costs."""

    permanent_lifetime: LifetimeValue = Field(title="Time to a permanent failure")
    intermittent_lifetime: LifetimeValue | None = Field(
        None, title="Time to an intermittent fault", description="It gets the unit removed, but no fault is found."
    )
    mission_duration: Duration = Field(description="A flight, trip or shift. Units are removed only after one.")
    operating_hours: Duration = Field(title="Running time to budget for", description="Of each system, from new.")
    permanent_repair_cost: Cost = Field(description="Of a removal for a permanent failure.")
    intermittent_repair_cost: Cost = Field(description="Of a removal with no fault found.")
    installed_units: _Installed = Field(1, description="In each system.")
    required_units: _Installed = Field(1, description="How many of them must work.")
    systems: Annotated[Units, Field(description="How many like systems there are.")] = 1
    compare_intermittent_rates: list[RateOrZero] = Field([], max_length=12, title="Intermittent rates to compare")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.required_units > self.installed_units:
            raise ValueError("required_units must be at most installed_units")
        if self.mission_duration > self.operating_hours:
            raise ValueError("operating_hours must be at least one mission_duration")
        return self


class RemovalBudget(Schema):
    """The expected removals and their cost over the period, for all the units of all the systems."""

    removals: float
    permanent_removals: float
    intermittent_removals: float = shown("Removals with no fault found")
    no_fault_found_share: float | None = shown("Their share", "share")
    cost: float = shown(unit="money")
    no_fault_found_cost: float = shown("Of which no fault found", "money")
    mean_time_between_removals: float | None = shown(
        unit="time", null="No bound", description="MTBUR: of one position, in the long run."
    )


class RateRemovalBudget(Schema):
    """The budget if intermittent faults came at this rate per unit of time."""

    intermittent_rate: float
    budget: RemovalBudget


class MissionRemovalChances(Schema):
    """One unit's chances of being removed after an average mission."""

    reliability: float = shown(unit="share")
    permanent_removal: float = shown("Chance of a permanent failure")
    intermittent_removal: float = shown("Chance of a removal with no fault found")
    removal: float = shown("Chance of either")


class RedundancyLevel(Schema):
    """The chance of losing the function, and the cost of removals, with one number of units installed."""

    installed_units: int
    reliability: float = shown("Reliability on an average mission", "share")
    unreliability: float = shown("Chance of losing the function")
    worst_unreliability: float = shown("The same on the worst mission")
    expected_losses: float = shown(description="Missions that lose the function, over all the systems and the period.")
    cost: float = shown("Cost of removals", "money")


class RemovalCourse(Schema):
    """One unit's chances of removal against the number of the mission, from new."""

    mission: list[float]
    permanent_removal: list[float]
    intermittent_removal: list[float]


class IntermittentCostCurve(Schema):
    """The cost of removals against the rate of intermittent faults."""

    factor: list[float] = Field(description="What the hazard of intermittent faults is multiplied by.")
    cost: list[float]


class RemovalsResult(Result):
    """The budget for unscheduled removals, and the reliability at each level of redundancy."""

    budget: RemovalBudget = shown("Over the period")
    per_mission: MissionRemovalChances = shown("One unit on an average mission")
    system: RedundancyLevel = shown("The system")
    long_run_no_fault_found_share: float = shown("Share with no fault found, in the long run", "share")
    cost_without_intermittent: float = shown("Cost with no intermittent faults", "money")
    redundancy: list[RedundancyLevel] = shown("Levels of redundancy")
    evaluated: list[RateRemovalBudget] = shown("Intermittent rates compared")
    course: RemovalCourse = charted()
    curve: IntermittentCostCurve = charted()
