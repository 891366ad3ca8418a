"""The method `fit-degradation`: `fit-wear-model` with one steady process, under its textbook name."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from wearwise.common.schema import Schema, validated
from wearwise.common.wording import counted, figure
from wearwise.methods.shared.sources import ARTS
from wearwise.methods.wear.fit_wear_model import fit_wear_model
from wearwise.methods.wear.fit_wear_schema import FitWearModelInput, SlopeExponent, SlopeExponentFitted
from wearwise.methods.wear.life_schema import LevelCurves, LifeFigures
from wearwise.methods.wear.readings_schema import FailureLevel, InitialLevel, ReadingError, WearPath, readings_trace
from wearwise.reliability.degradation.unit_forecast import prediction_factor
from wearwise.specs.charts import Figure
from wearwise.specs.declaration import Method, Result
from wearwise.specs.lifetimes.values import RandomSlopeLifetime
from wearwise.specs.quantities import ADVANCED, charted, shown
from wearwise.specs.wear_models import RandomSlopeModel, WearModelValue

_NO_SCATTER = 1e-6


class FitDegradationInput(Schema):
    """Readings of wear on one or more units, and the process to fit to them."""

    paths: list[WearPath] = Field(min_length=1, max_length=20_000, title="Units", description="One row for each.")
    process: Literal["gamma", "negative-binomial", "erlang", "random-slope"] = Field(
        "gamma", description="Gradual wear; whole levels in jumps or in single steps; or a smooth path for each unit."
    )
    estimator: Literal["moments", "likelihood"] = Field(
        "moments", description="Likelihood is for gamma alone.", json_schema_extra=ADVANCED
    )
    exponent: SlopeExponent = None
    fit_exponent: SlopeExponentFitted = False
    failure_level: FailureLevel = None
    initial_level: InitialLevel = None
    reading_error: ReadingError = None

    @model_validator(mode="after")
    def _options_apply(self) -> Self:
        if self.estimator == "likelihood" and self.process != "gamma":
            raise ValueError('the estimator "likelihood" is for the process "gamma"')
        if (self.exponent or self.fit_exponent) and (
            self.process != "random-slope" or (self.exponent and self.fit_exponent)
        ):
            raise ValueError('give exponent or fit_exponent, not both, and only for the process "random-slope"')
        if self.process in ("erlang", "negative-binomial") and not float(self.failure_level or 0).is_integer():
            raise ValueError("failure_level must be a whole number for this process")
        return self


class WearCurves(Schema):
    """The readings, and the fitted mean level against age with its 90% range."""

    paths: list[WearPath] = Field(description="The first few, thinned.")
    time: list[float]
    mean: list[float]
    lower: list[float] = Field(description="One new unit in twenty stays below this, and as many pass `upper`.")
    upper: list[float]


class FitDegradationResult(Result):
    """The fitted wear process."""

    degradation: dict[str, str | int | float | None] = shown(
        "Wear", description="With a failure_level, it is ready for `remaining-life` and `control-limit`."
    )
    lifetime: RandomSlopeLifetime | None = shown(description="For random slopes with a failure_level: the life.")
    life: LifeFigures | None = shown("Life of a new unit")
    units: int
    readings: int
    curves: WearCurves = charted()


def fit_degradation(request: FitDegradationInput) -> FitDegradationResult:
    """Fits a gamma, negative binomial or Erlang process to the rises in wear, or a random slope to each unit."""
    steady = "gamma-moments" if (request.process, request.estimator) == ("gamma", "moments") else request.process
    has_no_scatter = request.process == "gamma" and request.failure_level is not None and _is_straight(request.paths)
    model = "wiener-gauge-error" if has_no_scatter else steady
    options = {name: value for name, value in request if name not in ("process", "estimator")}
    # Unchecked, as one steady process takes more readings than a choice among many.
    fit = fit_wear_model(FitWearModelInput.model_construct(models=[model], **options))
    wear = fit.degradation
    levels = LevelCurves.of(wear, wear.forecast(), np.linspace(0, max(path.times[-1] for path in request.paths), 80))
    readings = sum(len(path.times) for path in request.paths)
    lower, upper = figure(levels.lower[-1]), figure(levels.upper[-1])
    return FitDegradationResult(
        summary=f"By an age of {figure(levels.age[-1])} the level is {figure(levels.mean[-1])} on average"
        + (f", and nine in ten between {lower} and {upper}. " if lower != upper else ". ")
        + (f"{fit.life.sentence('The life')} " if fit.life else "")
        + f"That is from {counted(readings, 'reading')} of {counted(len(request.paths), 'unit')}.",
        warnings=fit.warnings,
        degradation=wear.model_dump(exclude={"failure_level"} if wear.failure_level is None else None),
        lifetime=_slope_lifetime(wear),
        life=fit.life,
        units=len(request.paths),
        readings=readings,
        curves=WearCurves(paths=fit.paths, time=levels.age, mean=levels.mean, lower=levels.lower, upper=levels.upper),
    )


def _is_straight(paths: list[WearPath]) -> bool:
    """Whether all wear at one pace, which leaves a gamma process no scatter to fit."""
    paces = np.concatenate([np.diff(path.levels) / np.diff(path.times) for path in paths])
    return len(paces) > 2 and bool(np.ptp(paces) < _NO_SCATTER * abs(paces.mean()))


def _slope_lifetime(wear: WearModelValue) -> RandomSlopeLifetime | None:
    """Its spread is widened so that its 90% range is the prediction interval of a new unit's slope."""
    if not (isinstance(wear, RandomSlopeModel) and wear.slope_sd and wear.failure_level is not None):
        return None
    others = wear.slope_mean * np.hypot(wear.rate_error, wear.initial_sd / wear.margin)
    spread = float(np.hypot(wear.slope_sd, others)) * prediction_factor(wear.units_fitted - 1)
    path = wear.model_dump(include={"slope_mean", "exponent"}) | {"slope_sd": spread, "failure_level": wear.margin}
    return validated(RandomSlopeLifetime, {"family": "random-slope", **path})


def _charts(result: FitDegradationResult) -> list[Figure]:
    curves = result.curves
    limit = result.degradation.get("failure_level")
    levels = LevelCurves(age=curves.time, failure_level=limit, **curves.model_dump(include={"lower", "mean", "upper"}))
    return [levels.drawn(readings_trace(curves.paths))]


METHOD = Method(
    name="fit-degradation",
    title="Wear fit",
    question="How fast do these parts wear, and how unevenly?",
    input_type=FitDegradationInput,
    result_type=FitDegradationResult,
    function=fit_degradation,
    charts=_charts,
    sources=[f"{ARTS}, chapter 4"],
    examples={
        "Arts, exercise 4.9: gradual wear": {
            "paths": [
                {"times": [0, 13, 29, 39, 55, 64, 75, 94, 106], "levels": [0, 5, 12, 18, 26, 31, 34, 40, 47]},
                {"times": [0, 16, 28, 39, 53, 70], "levels": [0, 7, 16, 20, 27, 32]},
            ],
            "failure_level": 60,
        },
        "Four tyres, each at its own pace (invented)": {
            "paths": [
                {"times": [0, 10, 20, 30], "levels": levels}
                for levels in ([0, 1.1, 2.3, 3.3], [0, 1.5, 2.9, 4.5], [0, 0.9, 1.9, 2.7], [0, 1.3, 2.5, 3.8])
            ],
            "process": "random-slope",
            "failure_level": 6,
        },
    },
)
