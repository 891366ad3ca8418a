"""Models of wear as JSON values: what `fit-wear-model` gives, and `remaining-life` and `control-limit` take."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, ConfigDict, Field, TypeAdapter, model_validator

from wearwise.common.schema import Schema
from wearwise.reliability.degradation import mean_paths
from wearwise.reliability.degradation.averaged_models import AveragedModels
from wearwise.reliability.degradation.level_rates import LevelScale
from wearwise.reliability.degradation.model_fitting import LEAST_EXPONENT, MOST_EXPONENT
from wearwise.reliability.degradation.models import DegradationModel, SingleModel
from wearwise.reliability.degradation.never_falling import GammaProcess, InverseGaussianProcess, RandomRateGamma
from wearwise.reliability.degradation.readings import WearScale
from wearwise.reliability.degradation.unit_forecast import UnitHistory
from wearwise.reliability.degradation.wiener import Phase, Sampling, WienerProcess
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.specs.quantities import (
    ADVANCED,
    Duration,
    NotNegative,
    Number,
    Positive,
    Probability,
    Rate,
    RateOrZero,
    adds_to_one,
)
from wearwise.specs.wear import ErlangWear, GammaRise, NegativeBinomialWear
from wearwise.specs.wear_levels import FittedWear, SingleWear, optional

MOST_AVERAGED = 16
# A smooth path is a Wiener process with next to no noise: this share of the slope.
_SMOOTH = 1e-7

_Exponent = Annotated[float, Field(strict=True, ge=LEAST_EXPONENT, le=MOST_EXPONENT)]


class GammaModel(GammaRise):
    """Wear only grows, with a mean of shape_rate times age to the exponent, over rate."""

    exponent: _Exponent = optional(1, "Above 1, wear speeds up with age.", advanced=False)
    rate_spread: NotNegative = optional(
        0,
        "The standard deviation of the rate of wear from unit to unit, as a share of its mean.",
        advanced=False,
        le=10,
    )

    def build(self, sampling: Sampling) -> SingleModel:
        """A gamma process along a power of age."""
        path = mean_paths.PowerPath(self.shape_rate / self.rate, self.exponent)
        if self.rate_spread > 1e-4:
            return RandomRateGamma(path, 1 / self.rate, self.rate_spread)
        return GammaProcess(path, 1 / self.rate)


class RunningInModel(SingleWear):
    """Wear only grows, and settles to a steady rate."""

    model_config = ConfigDict(title="Gradual, with running-in (gamma)")
    process: Literal["gamma-running-in"]
    steady_wear_rate: RateOrZero = Field(description="At 0, the mean wear levels off.")
    running_in_wear: Number = Field(description="What running-in adds in all. Below 0, wear starts slowly.")
    running_in_time: Duration = Field(description="By which 63% of that is done.")
    gamma_scale: Positive = Field(description="The variance of a rise over its mean.")
    in_jumps: bool = Field(False, description="Wear comes in jumps of gamma_scale.", json_schema_extra=ADVANCED)

    @model_validator(mode="after")
    def _never_falls(self) -> Self:
        if self.steady_wear_rate * (1 + 1e-9) + self.running_in_wear / self.running_in_time < 0:
            raise ValueError("wear would fall at first: running_in_wear is below -steady_wear_rate * running_in_time")
        return self

    def build(self, sampling: Sampling) -> SingleModel:
        """A gamma process along the running-in path."""
        path = mean_paths.RunningInPath(self.steady_wear_rate, self.running_in_wear, self.running_in_time)
        return GammaProcess(path, self.gamma_scale, self.in_jumps)


class LinearMean(Schema):
    """The mean wear grows at a steady rate."""

    model_config = ConfigDict(title="Straight")
    shape: Literal["linear"]
    wear_rate: Rate

    def build(self) -> mean_paths.MeanPath:
        """The mean wear as a function of age."""
        return mean_paths.PowerPath(self.wear_rate)


class PowerMean(Schema):
    """The mean wear is age over scale, to the exponent."""

    model_config = ConfigDict(title="Power of age")
    shape: Literal["power"]
    scale: Duration = Field(description="The age at which the mean wear is 1.")
    exponent: _Exponent

    def build(self) -> mean_paths.MeanPath:
        """The mean wear as a function of age."""
        return mean_paths.PowerPath(1, self.exponent, self.scale)


class HjorthMean(Schema):
    """The pace of wear is growth * age + first_rate / (1 + decay * age)."""

    model_config = ConfigDict(title="Slowing, then speeding up (Hjorth)")
    shape: Literal["hjorth"]
    growth: NotNegative
    first_rate: RateOrZero
    decay: RateOrZero

    def build(self) -> mean_paths.MeanPath:
        """The mean wear as a function of age."""
        return mean_paths.HjorthPath(self.growth, self.first_rate, self.decay)


class InverseGaussianModel(SingleWear):
    """Wear only grows, along a mean path of your choice."""

    model_config = ConfigDict(title="Gradual (inverse Gaussian)")
    process: Literal["inverse-gaussian"]
    mean_path: Annotated[LinearMean | PowerMean | HjorthMean, Field(discriminator="shape")]
    steadiness: Positive = Field(description="The mean rise over its variance.")

    def build(self, sampling: Sampling) -> SingleModel:
        """An inverse Gaussian process along the mean path."""
        return InverseGaussianProcess(self.mean_path.build(), self.steadiness)


class WienerPhase(Schema):
    """The drift and noise of the indicator before the change."""

    drift: Number = Field(description="The mean wear is this times age to the drift exponent.")
    diffusion: Positive = Field(description="The standard deviation of the noise at an age of 1.")
    drift_sd: NotNegative = Field(0, title="Drift's standard deviation", description="From unit to unit.")
    drift_exponent: _Exponent = 1
    variance_exponent: _Exponent = Field(1, description="The noise's variance grows with age to this.")

    def phase(self) -> Phase:
        """The same parameters, as the numerical process takes them."""
        return Phase(self.drift, self.diffusion, self.drift_sd, self.drift_exponent, self.variance_exponent)


class LastingPhase(WienerPhase):
    """The drift and noise of the indicator from the change on. The drift must be above 0."""

    drift: Positive = Field(description="The mean wear is this times age to the drift exponent.")


class WienerModel(LastingPhase, SingleWear):
    """A noisy indicator, which may fall as well as rise."""

    model_config = ConfigDict(title="Noisy (Wiener)")
    process: Literal["wiener"]
    level_marks: list[Number] = optional([], "If the rate depends on the level: some readings.", max_length=200)
    relative_rates: list[Positive] = optional([], "Between each two of those, what wear is sped up by.", max_length=199)

    @model_validator(mode="after")
    def _marks_in_order(self) -> Self:
        if not self._has_usable_marks and (self.level_marks or self.relative_rates):
            raise ValueError("level_marks must run from better to worse, with one of relative_rates between each two")
        return self

    @property
    def _has_usable_marks(self) -> bool:
        widths = super().scale.sign * np.diff(self.level_marks)
        return 0 < len(self.relative_rates) == len(widths) and bool(np.all(widths > 0))

    @property
    def scale(self) -> WearScale:
        """With `level_marks`, wear is counted on the scale on which it is steady."""
        plain = super().scale
        if not self._has_usable_marks:
            return plain
        levels = plain.sign * floats(self.level_marks)
        return plain._replace(
            by_level=LevelScale(levels, np.append(0, np.cumsum(np.diff(levels) / self.relative_rates)))
        )

    def build(self, sampling: Sampling) -> SingleModel:
        """A Wiener process of one phase."""
        return WienerProcess(self.phase(), sampling=sampling)


class TwoPhaseModel(SingleWear):
    """A noisy indicator that follows one curve early in life and another later."""

    model_config = ConfigDict(title="Noisy, in two phases (Wiener)")
    process: Literal["two-phase-wiener"]
    change_time: Duration
    early: WienerPhase
    late: LastingPhase

    def build(self, sampling: Sampling) -> SingleModel:
        """A Wiener process that changes phase at the age `change_time`."""
        return WienerProcess(self.late.phase(), self.early.phase(), self.change_time, sampling)


class RandomSlopeModel(SingleWear):
    """Each unit wears along a smooth path of its own: its slope times age to the exponent."""

    model_config = ConfigDict(title="Smooth, with a slope for each unit")
    process: Literal["random-slope"]
    slope_mean: Positive
    slope_sd: NotNegative | None = Field(None, title="Slope's standard deviation", description="From unit to unit.")
    exponent: float = Field(1, strict=True, ge=LEAST_EXPONENT, le=20)

    def build(self, sampling: Sampling) -> SingleModel:
        """A Wiener process whose only scatter is that of its drift."""
        phase = Phase(self.slope_mean, _SMOOTH * self.slope_mean, self.slope_sd or 0, self.exponent, self.exponent)
        return WienerProcess(phase, sampling=sampling)


_Single = (
    GammaModel
    | RunningInModel
    | InverseGaussianModel
    | WienerModel
    | TwoPhaseModel
    | RandomSlopeModel
    | ErlangWear
    | NegativeBinomialWear
)


class AverageModel(FittedWear):
    """One of several models is right, but it is not known which."""

    model_config = ConfigDict(title="Average of models")
    process: Literal["average"]
    models: list[Annotated[_Single, Field(discriminator="process")]] = Field(min_length=1, max_length=MOST_AVERAGED)
    weights: Annotated[list[Probability], AfterValidator(adds_to_one)] = Field(
        max_length=MOST_AVERAGED, description="The chance that each is right."
    )

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.weights) != len(self.models):
            raise ValueError("needs one of weights for each of models")
        if any(model.scale.by_level for model in self.models):
            raise ValueError("a model with level_marks cannot be averaged")
        levels = {model.failure_level for model in self.models} - {None, self.failure_level}
        if self.failure_level is not None and levels:
            raise ValueError("its models share its failure_level, so leave theirs out")
        return self

    def build(self, sampling: Sampling) -> AveragedModels:
        """The mixture of the models, by their weights."""
        return AveragedModels([model.build(sampling) for model in self.models], self._shares, floats(self._starts))

    def updated(self, history: UnitHistory, sampling: Sampling) -> tuple[DegradationModel, float]:
        """Each model is updated by the unit's readings. Their weights stay as they are."""
        units = []
        for model, start in zip(self.models, self._starts, strict=True):
            own = history._replace(levels=tuple(level - start for level in history.levels))
            errors = model.initial_sd or self.initial_sd, model.reading_error or self.reading_error
            unit, level = model.build(sampling).given(own.readings(*errors, self.scale))
            units.append((unit, level + start))
        return AveragedModels.of_units(units, self._shares)

    @property
    def _shares(self) -> Floats:
        return floats(self.weights) / sum(self.weights)

    @property
    def _starts(self) -> list[float]:
        """The wear at which each model starts. It is 0 unless the model has a level when new of its own."""
        return [self.scale.wear(model.initial_level or self.initial_level) for model in self.models]


AnyWearModel = _Single | AverageModel
WearModelValue = Annotated[AnyWearModel, Field(discriminator="process")]
WEAR_MODEL: TypeAdapter[WearModelValue] = TypeAdapter(WearModelValue)
