"""The input and result of `fit-wear-model`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.methods.wear import life_schema as shared
from wearwise.methods.wear.readings_schema import FailureLevel, InitialLevel, ReadingError, WearPath
from wearwise.specs.declaration import Feeds, Result
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.quantities import ADVANCED, Duration, Positive, charted, shown
from wearwise.specs.simulation import Seed, Simulation
from wearwise.specs.wear_models import MOST_AVERAGED, WearModelValue

_MOST_READINGS = 5000

ModelName = Literal[
    "gamma",
    "gamma-power",
    "gamma-running-in",
    "gamma-bounded",
    "gamma-random-rate",
    "gamma-power-random-rate",
    "inverse-gaussian",
    "inverse-gaussian-power",
    "inverse-gaussian-hjorth",
    "wiener",
    "wiener-random-drift",
    "wiener-curved",
    "wiener-gauge-error",
    "wiener-rate-by-level",
    "two-phase-straight",
    "two-phase-curved",
    "gamma-moments",
    "negative-binomial",
    "erlang",
    "random-slope",
]
TWO_PHASES: list[ModelName] = ["two-phase-straight", "two-phase-curved"]
BY_MOMENTS: list[ModelName] = ["gamma-moments", "negative-binomial", "erlang", "random-slope"]
"""These have no likelihood to compare, so each is fitted alone."""

SlopeExponent = Annotated[
    Annotated[float, Field(strict=True, ge=0.05, le=6)] | None,
    Field(description="For random slopes: wear is slope times age to this. Default: 1.", json_schema_extra=ADVANCED),
]
SlopeExponentFitted = Annotated[
    bool, Field(description="For random slopes: fit it, on logarithmic scales.", json_schema_extra=ADVANCED)
]


class FitWearModelInput(Schema):
    """Readings of wear on one or more units, and the models to try on them."""

    paths: list[WearPath] = Field(min_length=1, max_length=_MOST_READINGS, title="Units", description="A row for each.")
    failure_level: FailureLevel = None
    initial_level: InitialLevel = None
    models: list[ModelName] = Field(
        [],
        max_length=MOST_AVERAGED,
        title="Models to try",
        description="Default: all but the bounded gamma and the last four, which must each be named alone.",
    )
    change_time: Duration | None = Field(None, description="The age at which a second phase begins, if one does.")
    use: Literal["best", "average"] = Field("best", description="The lowest AIC, or all of them weighted by BIC.")
    prior_weights: list[Positive] = Field(
        [], max_length=MOST_AVERAGED, description="For each of the models. Default: equal.", json_schema_extra=ADVANCED
    )
    reading_error: ReadingError = None
    exponent: SlopeExponent = None
    fit_exponent: SlopeExponentFitted = False
    seed: Seed = 0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if sum(len(path.times) for path in self.paths) > _MOST_READINGS:
            raise ValueError(f"paths may hold at most {_MOST_READINGS:,} readings in all")
        if len(set(self.models)) < len(self.models):
            raise ValueError("models names one twice")
        if self.prior_weights and len(self.prior_weights) != len(self.models):
            raise ValueError("needs one of prior_weights for each of models")
        if self.change_time is None and set(self.models) & set(TWO_PHASES):
            raise ValueError("change_time is required for a model with two phases")
        if self.is_by_moments and (len(self.models) > 1 or self.use == "average" or self.change_time):
            raise ValueError(f"{', '.join(BY_MOMENTS)} have no likelihood to compare: name one alone, in one phase")
        if self.use == "average" and "wiener-rate-by-level" in self.models:
            raise ValueError("wiener-rate-by-level cannot be averaged")
        options = bool(self.exponent) + self.fit_exponent
        if options > (self.models == ["random-slope"]):
            raise ValueError('give exponent or fit_exponent, not both, and only for the model "random-slope"')
        return self

    @property
    def is_by_moments(self) -> bool:
        """Whether the model that is named is fitted without a likelihood."""
        return bool(set(self.models) & set(BY_MOMENTS))


class ComparedModel(Schema):
    """One fitted model of wear, with its information criteria and its weight by BIC."""

    name: str
    parameters: int
    log_likelihood: float
    aic: float = shown("AIC")
    bic: float = shown("BIC")
    weight: float = shown(unit="share")
    median_life: float | None = shown(unit="time")
    degradation: WearModelValue = charted()


class FitWearModelResult(Result):
    """The best model of wear or an average of them, and the life of a new unit."""

    life: shared.LifeFigures | None = shown("Life of a new unit")
    degradation: WearModelValue = shown("Wear", description="For `remaining-life` and `control-limit`.")
    comparison: list[ComparedModel] = shown("Models, best first")
    simulation: Simulation | None = shown(description="Its standard error is that of the mean life.")
    lifetime: LifetimeValue | None = shown(description="Of a new unit, for any policy.")
    paths: list[WearPath] = charted(description="The first few, thinned.")
    levels: shared.LevelCurves = charted()
    survival: shared.SurvivalCurves | None = charted()
    feeds: Feeds = charted()
