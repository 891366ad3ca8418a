"""The input and result of `accelerating-wear-limit`."""

from typing import Literal, Self

from pydantic import Field, model_validator

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.methods.monitoring.gamma_schema import DowntimeCostRate, GradualRise, GradualWear, build_gamma
from wearwise.reliability.policies.accelerating_wear import MOST_INSPECTIONS, AcceleratingWear, Recognition
from wearwise.specs.declaration import Result
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.quantities import (
    ADVANCED,
    Duration,
    FailureCost,
    InspectionCost,
    Number,
    Positive,
    PreventiveCost,
    charted,
    shown,
)
from wearwise.specs.simulation import Seed, Simulation


class Acceleration(Schema):
    """From a random age on, the wear follows a second process."""

    degradation: GradualRise = Field(title="Wear after the change")
    change_time: LifetimeValue = Field(title="Age at the change")


class AcceleratingWearInput(Schema):
    """Gamma wear that may speed up, any fatal shocks, and the costs."""

    degradation: GradualWear
    acceleration: Acceleration | None = Field(None, title="The wear speeds up")
    shock: LifetimeValue | None = Field(None, title="Age at a fatal shock", description="A shock is noticed at once.")
    inspection_cost: InspectionCost
    preventive_cost: PreventiveCost
    failure_cost: FailureCost
    downtime_cost_rate: DowntimeCostRate
    recognition: Recognition = Field(
        "detected", description="Whether the change is detected from the readings, known for sure, or ignored."
    )
    inspection_interval: Duration | None = Field(None, description="Leave it out to find the best.")
    normal_limit: Number | None = Field(None, description="Before the change. Leave it out to find the best.")
    accelerated_limit: Number | None = Field(None, description="After it. Leave it out to find the best.")
    alarm_limit: Positive | None = Field(None, description="The CUSUM that raises the alarm. Leave it out to try four.")
    readings: list[Number] = Field(
        [], max_length=MOST_INSPECTIONS, title="A unit's readings", description="At each inspection since its renewal."
    )
    replications: int = Field(20_000, strict=True, ge=1000, le=200_000, json_schema_extra=ADVANCED)
    seed: Seed = 0

    @model_validator(mode="after")
    def _options_agree(self) -> Self:
        level = self.degradation.failure_level
        normal, accelerated = self.wear_limits()
        if not all(0 <= limit <= self.degradation.margin for limit in (normal or 0, accelerated or 0)):
            raise ValueError(
                "normal_limit and accelerated_limit must be at most degradation.failure_level, counted from new"
            )
        if normal is not None and accelerated is not None and accelerated > normal:
            raise ValueError("accelerated_limit must be at most normal_limit, counted from new")
        if self.acceleration and self.acceleration.degradation.failure_level not in (None, level):
            raise ValueError("acceleration.degradation.failure_level must be that of degradation, or be left out")
        if accelerated is not None and (not self.acceleration or self.recognition == "blind"):
            raise ValueError('accelerated_limit needs an acceleration, and a recognition other than "blind"')
        if (self.alarm_limit or self.readings) and not (self.acceleration and self.recognition == "detected"):
            raise ValueError('alarm_limit and readings need an acceleration, and the recognition "detected"')
        if self.readings and not self.inspection_interval:
            raise ValueError("readings need the inspection_interval at which they were taken")
        return self

    def wear_limits(self) -> list[float | None]:
        """The normal limit and the accelerated one, as wear since new."""
        limits = self.normal_limit, self.accelerated_limit
        return [None if limit is None else self.degradation.scale.wear(limit) for limit in limits]

    def build(self) -> AcceleratingWear:
        """The numerical model. Raises `InputError` if a typical life is out of scale with the interval."""
        change = self.acceleration
        model = AcceleratingWear(
            build_gamma(self.degradation),
            build_gamma(change.degradation if change else self.degradation),
            change.change_time.build() if change else None,
            self.degradation.margin,
            self.shock.build() if self.shock else None,
            self.inspection_cost,
            self.preventive_cost,
            self.failure_cost,
            self.downtime_cost_rate,
        )
        life = model.typical_life()
        if not 1e-100 < life < 1e100:
            raise InputError("degradation: a life is too short or too long to compute. Check the units, and any shock.")
        if self.inspection_interval and not 1 / MOST_INSPECTIONS <= self.inspection_interval / life <= 100:
            raise InputError(
                f"inspection_interval: it must lie between 1/{MOST_INSPECTIONS} of a typical life, {life:.3g}, and "
                "100 such lives."
            )
        return model


class TwoLimitPoint(Schema):
    """An inspection interval and its wear limits, with the simulated cost per unit of time."""

    interval: float = shown(unit="time")
    normal_limit: float
    accelerated_limit: float | None = shown()
    alarm_limit: float | None = shown()
    cost_rate: float = shown(unit="money per time")
    standard_error: float = shown("Its standard error", "money per time")
    cycle_length: float = shown("Mean time between renewals", "time")
    failure_probability: float = shown("Chance of failing first", "share", description="By wear or by a shock.")


class AlarmState(Schema):
    """What one unit's readings call for, and whether they show that its wear has sped up."""

    action: Literal["keep", "renew", "failed"]
    raised_at: int | None = shown("Alarm raised at inspection", null="Not raised")
    limit: float = shown("The limit in force")
    evidence: list[float] = charted(description="The CUSUM after each reading.")


class SearchedIntervals(Schema):
    """The cost per unit of time against the interval, with two limits and with one."""

    interval: list[float]
    cost_rate: list[float]
    blind_cost_rate: list[float]


class AcceleratingWearResult(Result):
    """The best inspection interval and wear limits, and the gain over a single limit."""

    alarm: AlarmState | None = shown("This unit")
    optimum: TwoLimitPoint = shown("The best")
    blind: TwoLimitPoint = shown("With one limit throughout", description="Any interval or normal limit given holds.")
    gain: float = shown("Gain over one limit", "money per time")
    gain_standard_error: float = shown("Its standard error", "money per time")
    simulation: Simulation
    searched: SearchedIntervals = charted(description="On the units of the search, which flatter these costs a little.")
