"""What every model of wear has as a JSON value: its levels in the user's own units, and how well it is known."""

from abc import abstractmethod
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.common.wording import percent
from wearwise.reliability.degradation.models import DegradationModel, SingleModel
from wearwise.reliability.degradation.readings import WearScale
from wearwise.reliability.degradation.unit_forecast import ParameterError, UnitForecast, UnitHistory
from wearwise.reliability.degradation.wiener import Sampling
from wearwise.specs.quantities import ADVANCED, Duration, NotNegative, Number

FAILURE_LEVEL = "The reading at which it has failed. Below the level when new, readings fall with wear."
NEW_UNIT = UnitHistory()
_USUAL_SAMPLING = Sampling()


def optional(
    default: object, description: str, title: str | None = None, *, advanced: bool = True, **limits: Any
) -> Any:
    """A field that results leave out where it has its default, so that a plain model stays plain."""
    return Field(
        default,
        title=title,
        description=description,
        exclude_if=lambda value: value == default,
        json_schema_extra=ADVANCED if advanced else None,
        **limits,
    )


class WearLevels(Schema):
    """The readings of a new unit and of a failed one. Wear is the distance from the first towards the second."""

    process: str
    initial_level: Number = optional(0, "The reading of a new unit.", "Level when new", advanced=False)
    failure_level: Number | None = Field(None, description=FAILURE_LEVEL)
    direction: Literal["rising", "falling"] | None = optional(None, "Of the readings. The two levels must agree.")

    @model_validator(mode="after")
    def _levels_agree(self) -> Self:
        if self.failure_level is not None and self.scale.sign * (self.failure_level - self.initial_level) <= 0:
            raise ValueError(f"failure_level must lie {self.scale.worse} initial_level, {self.initial_level:g}")
        return self

    @property
    def scale(self) -> WearScale:
        """How its readings stand for wear."""
        is_below = self.failure_level is not None and self.failure_level < self.initial_level
        falls = self.direction == "falling" if self.direction else is_below
        return WearScale(self.initial_level, -1 if falls else 1)

    @property
    def margin(self) -> float:
        """The wear from new to failure. Infinite with no failure level."""
        return float("inf") if self.failure_level is None else self.scale.wear(self.failure_level)


class FittedWear(WearLevels):
    """A model of wear, with the errors that a fit gives."""

    initial_sd: NotNegative = optional(0, "Its standard deviation from unit to unit.", "Spread of the level when new")
    reading_error: NotNegative = optional(0, "The standard deviation of a reading about the true level.", "Gauge error")
    rate_error: NotNegative = optional(0, "From a fit: the standard error of the rate of wear, as a share of it.", le=1)
    exponent_error: NotNegative = optional(0, "From a fit of a curve: that of the power of age in the rate.", le=1)
    best_known_age: Duration = optional(1, "From a fit of a curve: the age at which the rate error holds.")
    units_fitted: int = optional(0, "From a fit: the units that it rests on.", strict=True, ge=0, le=10**9)
    rises_fitted: int = optional(0, "From a fit: its steps. At 0 the scatter is known.", strict=True, ge=0, le=10**9)

    @abstractmethod
    def build(self, sampling: Sampling) -> DegradationModel:
        """The numerical model of the wear since new. `sampling` applies where its first passage must be simulated."""

    @abstractmethod
    def updated(self, history: UnitHistory, sampling: Sampling) -> tuple[DegradationModel, float]:
        """One unit's own model from its last reading on, and its mean true wear then."""

    def forecast(self, history: UnitHistory = NEW_UNIT, sampling: Sampling = _USUAL_SAMPLING) -> UnitForecast:
        """The future wear of a unit with this history, which is in wear since new."""
        error = ParameterError(**{name: getattr(self, name) for name in ParameterError._fields})
        model, level = self.updated(history, sampling)
        return UnitForecast(model, history.age, level, error, self.build(sampling))

    def policy_warnings(self) -> list[str]:
        """For a policy, which takes the parameters as known."""
        if self.rate_error < 0.1:
            return []
        error = percent(self.rate_error)
        return [f"The fit leaves the rate of wear uncertain by {error}, and this takes it as exact."]


class SingleWear(FittedWear):
    """One model of wear, as against an average of several."""

    @abstractmethod
    def build(self, sampling: Sampling) -> SingleModel:
        """The numerical model of the wear since new."""

    def updated(self, history: UnitHistory, sampling: Sampling) -> tuple[DegradationModel, float]:
        """One unit's own model from its last reading on, and its mean true wear then."""
        return self.build(sampling).given(history.readings(self.initial_sd, self.reading_error, self.scale))
