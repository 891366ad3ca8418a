"""Fitting a named model of wear to readings, and giving it in their own units with the errors of its parameters."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from wearwise.common.errors import InputError
from wearwise.common.wording import counted, figure
from wearwise.methods.wear.fit_wear_schema import TWO_PHASES, FitWearModelInput, ModelName
from wearwise.reliability.degradation import model_fitting as by_likelihood
from wearwise.reliability.degradation import moment_fitting as by_moments
from wearwise.reliability.degradation.model_fitting import DegradationFit
from wearwise.reliability.degradation.paths import Paths, Steps
from wearwise.reliability.degradation.readings import WearReadings
from wearwise.reliability.degradation.unit_forecast import ParameterError
from wearwise.reliability.degradation.wiener import Sampling
from wearwise.reliability.numerics.arrays import floats
from wearwise.specs.wear_models import WEAR_MODEL, WearModelValue

# The scatter that is assumed where readings show none, as a share of the way to the limit.
_RESOLUTION = 1e-4

_EXACT_READINGS: dict[ModelName, Callable[[Steps], DegradationFit]] = {
    "gamma": partial(by_likelihood.fit_never_falling, gamma=True, shape="linear"),
    "gamma-power": partial(by_likelihood.fit_never_falling, gamma=True, shape="power"),
    "gamma-running-in": partial(by_likelihood.fit_never_falling, gamma=True, shape="running-in"),
    "gamma-bounded": partial(by_likelihood.fit_never_falling, gamma=True, shape="bounded"),
    "gamma-random-rate": partial(by_likelihood.fit_random_rate_gamma, curved=False),
    "gamma-power-random-rate": partial(by_likelihood.fit_random_rate_gamma, curved=True),
    "inverse-gaussian": partial(by_likelihood.fit_never_falling, gamma=False, shape="linear"),
    "inverse-gaussian-power": partial(by_likelihood.fit_never_falling, gamma=False, shape="power"),
    "inverse-gaussian-hjorth": partial(by_likelihood.fit_never_falling, gamma=False, shape="hjorth"),
    "wiener": partial(by_likelihood.fit_wiener, random_drift=False, curved=False),
    "wiener-random-drift": partial(by_likelihood.fit_wiener, random_drift=True, curved=False),
    "wiener-curved": partial(by_likelihood.fit_wiener, random_drift=True, curved=True),
}


class FittedModel(NamedTuple):
    """A fit under its name, and its model as a JSON value."""

    name: ModelName
    fit: DegradationFit
    value: WearModelValue


class WearFitter:
    """A request's readings, prepared once for all the models. `warnings` say what was made of them."""

    def __init__(self, request: FitWearModelInput) -> None:
        self._request = request
        self.warnings: list[str] = []
        read = Paths.of([(path.times, path.levels) for path in request.paths])
        if request.failure_level is not None and request.failure_level == request.initial_level:
            raise InputError("failure_level: it must differ from initial_level.")
        # Moments are taken of the rises that were measured, and need no start.
        from_new = not request.is_by_moments or request.models == ["random-slope"]
        self.readings = WearReadings.of(
            read, initial=request.initial_level, limit=request.failure_level, from_new=from_new
        )
        self.failure_level = self._failure_level()
        self.steps = self._steps()
        if repairs := self.readings.repairs:
            self.warnings.append(
                f"Large improvements are taken for maintenance, and left out: {counted(repairs, 'step')} in all. The "
                "life is that of a unit that gets none."
            )

    def _failure_level(self) -> float | None:
        limit, readings = self._request.failure_level, self.readings
        start = readings.typical_start
        if limit is None or readings.sign * limit > start:
            return limit
        if readings.sign < 0 or limit <= 0:
            way = "fall" if readings.sign < 0 else "rise"
            raise InputError(f"failure_level: the readings {way} from {figure(readings.sign * start)}, away from it.")
        self.warnings.append(
            f"The readings start at {figure(start)} and rise, so the failure level is taken as the rise from there."
        )
        return start + limit

    def _steps(self) -> Steps:
        steps = self.readings.paths.steps
        if not (change := self._request.change_time):
            return steps
        if change >= steps.span:
            raise InputError("change_time: no reading lies after it.")
        across = (steps.starts < change) & (steps.starts + steps.gaps > change * (1 + 1e-12))
        if across.all():
            raise InputError("change_time: every rise between readings spans it, so neither phase can be fitted.")
        if across.any():
            self.warnings.append(f"All the fits leave out {counted(int(across.sum()), 'rise')} across the change time.")
        return steps.only(~across)

    def usual_models(self) -> list[ModelName]:
        """The models that are tried unless some are named."""
        request = self._request
        noisy: list[ModelName] = ["wiener-gauge-error"]
        if request.use == "best" and by_likelihood.can_show_rates_by_level(self.steps):
            noisy.append("wiener-rate-by-level")
        if request.reading_error:
            return noisy
        exact = [name for name in _EXACT_READINGS if name != "gamma-bounded"]
        return [*exact, *noisy, *(TWO_PHASES if request.change_time else [])]

    def fitted(self, name: ModelName) -> FittedModel:
        """One model. Raises `InputError`, with a cause that can follow its name, if the readings rule it out."""
        if name == "wiener-rate-by-level":
            return self._by_level()
        fit = self._fit(name)
        initial, initial_sd, errors = _start_and_errors(
            fit, self.readings, self.steps, fit.value.get("reading_error", 0)
        )
        initial = round(initial) if name in ("erlang", "negative-binomial") else initial
        return self._completed(name, fit, initial, initial_sd, errors)

    def _by_level(self) -> FittedModel:
        sign, paths = self.readings.sign, self._paths_in_one_phase
        limit = paths.level.max() if self.failure_level is None else sign * self.failure_level
        fit, scale = by_likelihood.fit_rate_by_level(
            paths, limit, resolution=self._resolution, reading_error=self._request.reading_error
        )
        steady = self.readings.on_scale(scale)
        error = fit.value["reading_error"] * float(np.median(scale.slope(paths.level)))
        start, deviation, errors = _start_and_errors(fit, steady, steady.paths.steps, error)
        initial = scale.to_level(floats(start)) if self.readings.new_level is None else floats(self.readings.new_level)
        rates = np.diff(scale.levels) / np.diff(scale.steady)
        marks = {"level_marks": (sign * scale.levels + 0.0).tolist(), "relative_rates": rates.tolist()}
        initial_sd = deviation / scale.slope(initial).item()
        return self._completed("wiener-rate-by-level", fit, initial.item(), initial_sd, errors | marks)

    def _completed(
        self, name: ModelName, fit: DegradationFit, initial: float, initial_sd: float, others: dict[str, Any]
    ) -> FittedModel:
        levels = {"initial_level": self.readings.sign * initial + 0.0, "initial_sd": initial_sd}
        return FittedModel(name, fit, checked_model(fit.value | others | levels | self.limit))

    def wear_by(self, value: WearModelValue) -> Paths:
        """The readings as the wear since new of a fitted model."""
        paths = self._paths_in_one_phase
        return paths._replace(level=value.scale.wear(self.readings.sign * paths.level))

    @property
    def _paths_in_one_phase(self) -> Paths:
        change = self._request.change_time
        return self.readings.paths.cut_at(change) if change else self.readings.paths

    @property
    def _resolution(self) -> float:
        return _RESOLUTION * (self.readings.room or 0)

    @property
    def limit(self) -> dict[str, Any]:
        """The fields that give a model its failure level and its direction."""
        return {"failure_level": self.failure_level, "direction": "falling" if self.readings.sign < 0 else None}

    def _fit(self, name: ModelName) -> DegradationFit:
        request, steps, paths = self._request, self.steps, self.readings.paths
        error = request.reading_error
        if name == "wiener-gauge-error":
            paths = self._paths_in_one_phase
            return by_likelihood.fit_noisy_readings(paths, resolution=self._resolution, reading_error=error)
        if name == "gamma-moments":
            return _without_likelihood(by_moments.gamma_by_moments(paths, error))
        if name == "random-slope":
            exponent = None if request.fit_exponent else request.exponent or 1.0
            value = by_moments.random_slopes(self.readings, exponent, error)
            return _without_likelihood(value)._replace(curved=request.fit_exponent)
        if error:
            raise InputError('it takes readings as exact: leave out reading_error, or use "wiener-gauge-error"')
        if name == "erlang":
            return _without_likelihood({"process": "erlang", "rate": steps.drift})
        if name == "negative-binomial":
            return _without_likelihood(by_moments.negative_binomial_by_moments(steps))
        if name in TWO_PHASES:
            return by_likelihood.fit_two_phases(steps, request.change_time or 0, curved=name == "two-phase-curved")
        if not name.startswith("wiener") and np.any(stalled := steps.rises <= 0):
            row, way = self.readings.source[steps.unit[stalled][0]], "rise" if self.readings.sign > 0 else "fall"
            raise InputError(f"paths[{row}]: a level fails to {way}, which this process never does")
        return _EXACT_READINGS[name](steps)


def _start_and_errors(
    fit: DegradationFit, readings: WearReadings, steps: Steps, reading_error: float
) -> tuple[float, float, dict[str, Any]]:
    """The mean and the standard deviation of the level when new, and the errors of the parameters."""
    model = checked_model(fit.value).build(Sampling())
    errors = ParameterError.of(model, steps, reading_error, curved=fit.curved)
    return *readings.level_when_new(model, reading_error), errors._asdict()


def _without_likelihood(value: dict[str, Any]) -> DegradationFit:
    return DegradationFit(value, np.nan, 2)


def checked_model(value: dict[str, Any]) -> WearModelValue:
    """A model from its JSON fields. Raises `InputError` if a fitted parameter is out of range."""
    try:
        return WEAR_MODEL.validate_python(value)
    except ValidationError as error:
        place = error.errors()[0]["loc"][1:]
        if not place:
            raise InputError("by it a new unit is past the failure_level") from None
        cause = "the readings show no wear" if place[-1] in ("drift", "slope_mean") else "try other units"
        raise InputError(f"its {place[-1]} is out of range: {cause}") from None
