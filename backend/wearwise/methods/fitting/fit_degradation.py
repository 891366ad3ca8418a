"""The method `fit-degradation`: wear fit."""

import math
from itertools import pairwise
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema, validated
from wearwise.common.wording import counted, figure
from wearwise.methods.shared.sources import ARTS
from wearwise.reliability.degradation import fitting
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.specs.charts import Figure, axis, band, chart, line
from wearwise.specs.declaration import Method, Result
from wearwise.specs.lifetimes.values import RandomSlopeLifetime
from wearwise.specs.quantities import ADVANCED, Age, Number, Positive, charted, shown

_MOST_READINGS = 200_000
_PATHS_DRAWN = 40
_READINGS_DRAWN = 200
_BAND = floats([[0.05], [0.95]])


class WearPath(Schema):
    """One unit's readings of wear, against its age."""

    times: list[Age] = Field(min_length=1, max_length=_MOST_READINGS, description="The unit's age at each reading.")
    levels: list[Number] = Field(min_length=1, max_length=_MOST_READINGS, description="The wear then. New is 0.")

    @model_validator(mode="after")
    def _paired_and_in_order(self) -> Self:
        if len(self.times) != len(self.levels):
            raise ValueError(f"has {len(self.times)} times but {len(self.levels)} levels")
        if any(later <= earlier for earlier, later in pairwise(self.times)):
            raise ValueError("its times must rise")
        return self


class FitDegradationInput(Schema):
    """Readings of wear on one or more units, and the process to fit to them."""

    paths: list[WearPath] = Field(min_length=1, max_length=20_000, title="Units", description="One row for each.")
    process: Literal["gamma", "negative-binomial", "erlang", "random-slope"] = Field(
        "gamma", description="Gradual wear; whole levels in jumps or in single steps; or a smooth path for each unit."
    )
    estimator: Literal["moments", "likelihood"] = Field(
        "moments", description="Likelihood is for gamma alone.", json_schema_extra=ADVANCED
    )
    exponent: float | None = Field(
        None, strict=True, ge=0.05, le=6, description="For random slopes: wear is slope times age to this. Default: 1."
    )
    fit_exponent: bool = Field(
        False, description="For random slopes: fit it, on logarithmic scales.", json_schema_extra=ADVANCED
    )
    failure_level: Positive | None = Field(None, description="The wear at which a unit has failed. Policies need it.")

    @model_validator(mode="after")
    def _options_apply(self) -> Self:
        if self.estimator == "likelihood" and self.process != "gamma":
            raise ValueError('the estimator "likelihood" is for the process "gamma"')
        if (self.exponent or self.fit_exponent) and (
            self.process != "random-slope" or (self.exponent and self.fit_exponent)
        ):
            raise ValueError('give exponent or fit_exponent, not both, and only for the process "random-slope"')
        if (
            self.failure_level
            and self.process in ("erlang", "negative-binomial")
            and not self.failure_level.is_integer()
        ):
            raise ValueError("failure_level must be a whole number for this process")
        return self


class WearCurves(Schema):
    """The readings, and the fitted mean wear against age with its 90% range."""

    paths: list[WearPath] = Field(description="The first few, thinned.")
    time: list[float]
    mean: list[float]
    lower: list[float] = Field(description="One new unit in twenty stays below this, and as many pass `upper`.")
    upper: list[float]


class FitDegradationResult(Result):
    """The fitted wear process."""

    degradation: dict[str, str | int | float | None] = shown(
        "Wear", description="With a failure_level, it is ready for `control-limit`, unless it has random slopes."
    )
    lifetime: RandomSlopeLifetime | None = shown(description="For random slopes with a failure_level: the life.")
    units: int
    readings: int
    curves: WearCurves = charted()


def fit_degradation(request: FitDegradationInput) -> FitDegradationResult:
    """Fits a gamma, negative binomial or Erlang process to the rises in wear, or a random slope to each unit."""
    paths = [fitting.Path(floats(path.times), floats(path.levels)) for path in request.paths]
    times = np.linspace(0, max(path.times[-1] for path in paths), 80)
    fit = _fit_slopes if request.process == "random-slope" else _fit_process
    parameters, (lower, mean, upper), warnings = fit(request, paths, times)
    level = {"failure_level": request.failure_level} if request.failure_level else {}
    lifetime = None
    if level and parameters.get("slope_sd"):
        lifetime = validated(RandomSlopeLifetime, {"family": "random-slope", **parameters, **level})
    readings = sum(len(path.times) for path in paths)
    return FitDegradationResult(
        summary=f"By an age of {figure(times[-1])} a unit wears {figure(mean[-1])} on average"
        + (f", and nine in ten between {figure(lower[-1])} and {figure(upper[-1])}" if upper[-1] > lower[-1] else "")
        + f". That is from {counted(readings, 'reading')} of {counted(len(paths), 'unit')}.",
        warnings=warnings,
        degradation={"process": request.process, **parameters, **level},
        lifetime=lifetime,
        units=len(paths),
        readings=readings,
        curves=WearCurves(
            paths=[_thinned(path) for path in request.paths[:_PATHS_DRAWN]],
            time=times.tolist(),
            mean=mean.tolist(),
            lower=lower.tolist(),
            upper=upper.tolist(),
        ),
    )


_Fitted = tuple[dict[str, Any], tuple[Floats, Floats, Floats], list[str]]


def _fit_process(request: FitDegradationInput, paths: list[fitting.Path], times: Floats) -> _Fitted:
    data = fitting.Increments.of(paths)
    later = times[1:]
    warnings = []
    if request.process == "gamma":
        parameters = (fitting.gamma_by_moments if request.estimator == "moments" else fitting.gamma_by_likelihood)(data)
        ends = special.gammaincinv(parameters["shape_rate"] * later, _BAND) / parameters["rate"]
    elif request.process == "erlang":
        parameters = {"rate": data.drift}
        ends = np.ceil(special.pdtrik(_BAND, data.drift * later))
    else:
        parameters = fitting.negative_binomial_by_moments(data)
        ends = np.ceil(special.nbdtrik(_BAND, parameters["shape_rate"] * later, parameters["probability"]))
    if request.process != "gamma" and np.any(data.rises != np.rint(data.rises)):
        warnings.append('This process moves in whole levels, and the readings do not. "gamma" may suit them better.')
    if falls := int(np.sum(data.rises < 0)):
        warnings.append(
            f"{counted(falls, 'reading')} fell. This process never does, so noise counts as scatter in the wear."
        )
    if data.chance_of_like_units() < 0.01:
        warnings.append(
            "Some units clearly wear faster than others. This process takes them to be alike, and so understates "
            'early failures: try "random-slope".'
        )
    lower, upper = np.pad(np.nan_to_num(ends), ((0, 0), (1, 0)))
    return dict(parameters), (lower, data.drift * times, upper), warnings


def _fit_slopes(request: FitDegradationInput, paths: list[fitting.Path], times: Floats) -> _Fitted:
    exponent = request.exponent or 1.0
    if request.fit_exponent:
        slopes, exponent = fitting.slopes_and_exponent(paths)
    else:
        slopes = fitting.slopes_through_origin(paths, exponent)
    mean, sd = float(slopes.mean()), float(slopes.std(ddof=1)) if len(slopes) > 1 else None
    if mean <= 0:
        raise InputError(fitting.NOT_RISING)
    warnings = []
    if sd is None:
        warnings.append("One unit tells nothing of how slopes differ, so no lifetime can be given.")
    elif sd > mean / 2:
        warnings.append("The slopes differ so much that a normal spread makes some negative. Distrust the long lives.")
    if any(path.times[0] == 0 and path.levels[0] != 0 for path in paths):
        warnings.append(
            "Some units are not at 0 when new, but the paths are fitted through 0. Give the wear since new."
        )
    lower, upper = (mean + (sd or 0) * special.ndtri(_BAND)) * times**exponent
    return {"slope_mean": mean, "slope_sd": sd, "exponent": exponent}, (lower, mean * times**exponent, upper), warnings


def _thinned(path: WearPath) -> WearPath:
    stride = math.ceil(len(path.times) / _READINGS_DRAWN)
    return WearPath(times=path.times[::stride], levels=path.levels[::stride])


def _charts(result: FitDegradationResult) -> list[Figure]:
    curves = result.curves
    # One trace with gaps, so that the legend has one entry for all units.
    times = [time for path in curves.paths for time in (*path.times, None)]
    levels = [level for path in curves.paths for level in (*path.levels, None)]
    traces = [
        band("Nine in ten, as fitted", curves.time, curves.lower, curves.upper),
        line("Readings", times, levels, "reference", width=1),
        line("Fitted mean", curves.time, curves.mean),
    ]
    if isinstance(level := result.degradation.get("failure_level"), int | float):
        traces.append(line("Failure level", [0, curves.time[-1]], [level, level], "current", dash="dash"))
    return [chart("Wear against age", traces, x=axis("Age"), y=axis("Wear"))]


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
