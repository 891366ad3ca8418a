"""The method `temperature-life`: life under a temperature profile."""

from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import figure
from wearwise.methods.shared.sources import paper_on
from wearwise.methods.wear import life_schema as shared
from wearwise.reliability.degradation.arrhenius import (
    ELECTRONVOLTS_PER_KELVIN,
    DutyCycle,
    Erosion,
    fit_rates,
    log_rate_error,
)
from wearwise.reliability.degradation.readings import WearScale
from wearwise.reliability.degradation.unit_forecast import prediction_factor
from wearwise.reliability.numerics.arrays import floats
from wearwise.specs.charts import Figure, axis, chart, line, points
from wearwise.specs.declaration import Method, Result
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.quantities import Age, Duration, Number, Positive, Rate, charted, shown


class HeatTest(Schema):
    """A test at one temperature. Give its rate of wear, or readings to fit a line to."""

    temperature_kelvin: shared.Kelvin
    rate: Rate | None = None
    times: list[Age] = Field([], max_length=2000)
    levels: list[Number] = Field([], max_length=2000)

    @model_validator(mode="after")
    def _has_a_rate(self) -> Self:
        if (self.rate is None) != bool(self.times) or len(self.times) != len(self.levels):
            raise ValueError("give either rate, or times with as many levels")
        if self.times and (len(set(self.times)) < 2 or not self.slope()):
            raise ValueError("its levels must rise or fall, over at least two different times")
        return self

    def slope(self) -> float:
        """The change in level per unit of time by least squares from the readings, or else the given rate."""
        if self.rate:
            return self.rate
        times = floats(self.times) - np.mean(self.times)
        return float(times @ (floats(self.levels) - self.levels[0]) / (times @ times))

    def intercept(self) -> float:
        """The level at time 0 on that line. It needs readings."""
        return float(np.mean(self.levels) - self.slope() * np.mean(self.times))


class RateLaw(Schema):
    """The rate is exp(log_factor - activation / temperature)."""

    activation: shared.Activation
    log_factor: Number


class Spell(Schema):
    """A part of the duty cycle, spent at one temperature."""

    duration: Duration
    temperature_kelvin: shared.Kelvin


class Strength(Schema):
    """Past the limit, strength is lost at factor * level^exponent * exp(-activation / temperature)."""

    initial: Positive = Field(description="In the units of the level. The life ends when the two meet.")
    factor: Positive
    exponent: float = Field(strict=True, ge=0, le=20)
    activation: shared.Activation


class TemperatureLifeInput(Schema):
    """Rates of wear at test temperatures or their law, the real duty cycle, and the limit."""

    tests: list[HeatTest] = Field([], max_length=200, description="At two temperatures or more.")
    law: RateLaw | None = Field(None, title="Known law, in place of tests")
    duty: list[Spell] = Field(min_length=1, max_length=400, description="The spells repeat, in this order.")
    initial_level: Number = Field(0, description="Left out, it is that of the tests' readings, if they have any.")
    limit: Number = Field(description="The level at which it has failed or, with a strength, at which damage starts.")
    strength: Strength | None = None
    evaluate_at: shared.AgesAsked = Field([])

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if bool(self.tests) == bool(self.law):
            raise ValueError("give either tests or law")
        if self.tests and len({test.temperature_kelvin for test in self.tests}) < 2:
            raise ValueError("tests must be at two different temperatures or more")
        scale = self.scale()
        if self.strength and (scale.sign < 0 or self.limit <= 0):
            raise ValueError("a strength needs a level that rises to a limit above 0")
        if self.strength and self.strength.initial <= max(self.limit, scale.initial):
            raise ValueError("strength.initial must lie above limit and initial_level")
        if not self.strength and scale.wear(self.limit) <= 0:
            raise ValueError(f"initial_level, {scale.initial:g}, has reached the limit already")
        return self

    def scale(self) -> WearScale:
        """The level when new, and the way that it moves: that of the tests' readings, or else towards the limit."""
        read = [test for test in self.tests if test.times]
        initial = self.initial_level
        if read and "initial_level" not in self.model_fields_set:
            initial = float(np.mean([test.levels[0] if test.times[0] == 0 else test.intercept() for test in read]))
        signs = {1 if test.slope() > 0 else -1 for test in read}
        if len(signs) > 1:
            raise ValueError("the levels of tests must all rise or all fall")
        return WearScale(initial, signs.pop() if signs else -1 if self.limit < initial and not self.strength else 1)


class RateAt(Schema):
    """The rate of wear at one temperature."""

    temperature_kelvin: float
    rate: float = shown(unit="per time")
    acceleration: float = shown(description="Its rate over the mean rate of the duty.")


class LevelAt(Schema):
    """The level of wear at one age."""

    age: float = shown(unit="time")
    level: float


class LevelPath(Schema):
    """The level, and any strength, against age."""

    age: list[float]
    level: list[float]
    strength: list[float] | None
    limit: float


class TemperatureLifeResult(Result):
    """The life under the duty cycle, and the Arrhenius law behind it."""

    life: float = shown(unit="time")
    life_range: list[float] | None = shown("Nine in ten lie within", "time", description="By the tests' scatter.")
    time_to_limit: float = shown(unit="time")
    law: RateLaw
    activation_energy: float = shown("Activation energy, in eV")
    mean_rate: float = shown("Mean rate over the duty", "per time")
    rates: list[RateAt] = shown("Rates by the law")
    measured: list[RateAt] = shown("Rates in the tests")
    evaluated: list[LevelAt] = shown("Ages looked at")
    lifetime: LifetimeValue = shown(description="For any policy. It has scatter only with three tests or more.")
    path: LevelPath = charted()


def temperature_life(request: TemperatureLifeInput) -> TemperatureLifeResult:
    """Fits an Arrhenius law to rates of wear, and follows the level through a repeating duty cycle to its limit."""
    tested, slopes = floats([(test.temperature_kelvin, abs(test.slope())) for test in request.tests]).reshape(-1, 2).T
    activation, log_factor = (
        (request.law.activation, request.law.log_factor) if request.law else fit_rates(tested, slopes)
    )
    durations, temperatures = floats([(spell.duration, spell.temperature_kelvin) for spell in request.duty]).T
    every = np.union1d(tested, temperatures)
    rates = np.exp(log_factor - activation / every)
    if not (abs(activation) <= 1e5 and np.all((rates > 1e-40) & (rates < 1e40))):
        raise InputError(f"{'law' if request.law else 'tests'}: the rates are out of range. Check the temperatures.")
    duty = DutyCycle(durations, temperatures, np.exp(log_factor - activation / temperatures))
    mean_rate = float(np.average(duty.rates, weights=durations))
    scale = request.scale()
    life = onset = duty.time_to_rise(max(scale.wear(request.limit), 0))
    if strength := request.strength:
        first_level = max(request.limit, scale.initial)
        erosion = Erosion(duty.from_time(onset), first_level, strength.factor, strength.exponent, strength.activation)
        life += erosion.time_to_meet(strength.initial)
    scatter = 0.0
    if len(slopes) > 2:
        # The duty counts as the one temperature at which an error in the activation would matter as much.
        typical = 1 / np.average(1 / temperatures, weights=durations * duty.rates)
        scatter = log_rate_error(tested, slopes, float(typical)) * prediction_factor(len(slopes) - 2)
    life_range = (life * np.exp(scatter * special.ndtri([0.05, 0.95]))).tolist() if scatter > 1e-6 else None
    spread = {"family": "lognormal", "mu": float(np.log(life)), "sigma": scatter}
    lifetime = shared.checked_lifetime(**(spread if life_range else {"family": "constant", "value": life}))
    ages = np.linspace(0, life, 61)
    strengths = [strength.initial - erosion.lost(max(age - onset, 0)) for age in ages] if strength else None
    evaluated = [LevelAt(age=age, level=scale.reading(duty.rise(floats(age)).item())) for age in request.evaluate_at]
    misfit = float(np.exp(np.max(np.abs(np.log(slopes) - log_factor + activation / tested), initial=0)))
    warnings = []
    if not life_range:
        warnings.append(
            "This life has no scatter and leaves out the error of the rates. Real units differ, and a policy given it "
            "will renew just before it ends: allow a margin."
        )
    if request.tests and (temperatures.min() < tested.min() or temperatures.max() > tested.max()):
        warnings.append("The duty goes outside the temperatures tested, where the law is unchecked.")
    if len(set(tested)) == 2:
        warnings.append("Two temperatures always fit the law, so they cannot show whether it holds.")
    if misfit > 1.5:
        warnings.append(f"A test's rate is off the law by a factor of {figure(misfit)}. Check it, or the law.")
    if activation < -1e-6:
        warnings.append("Wear is slower when hot. Check the temperatures.")

    def rate_at(temperature: float, rate: float) -> RateAt:
        return RateAt(temperature_kelvin=temperature, rate=rate, acceleration=rate / mean_rate)

    return TemperatureLifeResult(
        summary=f"Under this duty the level goes from {figure(scale.initial, 5)} to {figure(request.limit, 5)} in "
        + (f"{figure(onset, 4)}, and meets the falling strength after " if strength else "")
        + f"{figure(life, 4)}."
        + (f" Nine lives in ten lie between {figure(life_range[0])} and {figure(life_range[1])}." if life_range else "")
        + (f" At age {figure(evaluated[0].age, 5)} it is {figure(evaluated[0].level, 5)}." if evaluated else "")
        + f" The rate is exp({figure(log_factor, 5)} - {figure(activation, 5)} / T).",
        warnings=warnings,
        life=life,
        life_range=life_range,
        time_to_limit=onset,
        law=RateLaw.model_construct(activation=activation, log_factor=log_factor),
        activation_energy=activation * ELECTRONVOLTS_PER_KELVIN,
        mean_rate=mean_rate,
        rates=[*map(rate_at, every.tolist(), rates.tolist())],
        measured=[*map(rate_at, tested.tolist(), slopes.tolist())],
        evaluated=evaluated,
        lifetime=lifetime,
        path=LevelPath(
            age=ages.tolist(),
            level=scale.reading(duty.rise(ages)).tolist(),
            strength=strengths,
            limit=request.limit,
        ),
    )


def _charts(result: TemperatureLifeResult) -> list[Figure]:
    path = result.path
    levels = [line("Level", path.age, path.level), line("Limit", [0, result.life], [path.limit] * 2, "current")]
    if path.strength:
        levels.append(line("Strength", path.age, path.strength, "part"))
    rates = [
        draw(name, [row.temperature_kelvin for row in rows], [row.rate for row in rows])
        for draw, name, rows in ((line, "By the law", result.rates), (points, "Tests", result.measured))
        if len(rows) > 1
    ]
    against_age = chart("Level against age", levels, x=axis("Age"), y=axis("Level"))
    against_heat = chart("Rate against temperature", rates, x=axis("Kelvin"), y=axis("Rate", type="log"))
    return [against_age, against_heat] if rates else [against_age]


_VALVE: dict[str, Any] = {
    "duty": [
        {"duration": days, "temperature_kelvin": kelvin}
        for days, kelvin in ((60, 298), (50, 313), (90, 318), (80, 303), (40, 293))
    ],
    "initial_level": 8.2052,
    "limit": 200,
    "evaluate_at": [320],
}
_TESTS = [{"temperature_kelvin": kelvin, "rate": rate} for kelvin, rate in ((298, 0.3675), (333, 1.0331), (343, 2.213))]

METHOD = Method(
    name="temperature-life",
    title="Life under a temperature profile",
    question="I have wear rates from tests at a few temperatures. When is the limit reached under my real duty?",
    input_type=TemperatureLifeInput,
    result_type=TemperatureLifeResult,
    function=temperature_life,
    charts=_charts,
    sources=[paper_on("the life of a lithium battery's pressure-relief valve")],
    examples={
        "A battery's relief valve, from three tests": _VALVE | {"tests": _TESTS},
        "The valve, from the published law": _VALVE | {"law": {"activation": 3748.8, "log_factor": 11.531}},
        "The valve, with a strength that erodes (invented)": _VALVE
        | {"tests": _TESTS, "strength": {"initial": 800, "factor": 2, "exponent": 1.2, "activation": 2500}},
    },
)
