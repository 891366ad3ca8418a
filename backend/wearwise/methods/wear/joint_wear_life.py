"""The method `joint-wear-life`: life by two indicators."""

from dataclasses import replace
from itertools import pairwise
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import counted, figure
from wearwise.methods.shared.sources import EIN
from wearwise.methods.wear import life_schema as shared
from wearwise.methods.wear.readings_schema import InitialLevel, WearPath
from wearwise.reliability.degradation import copulas
from wearwise.reliability.degradation.arrhenius import fit_drift, log_drift_error
from wearwise.reliability.degradation.moment_fitting import with_gauge_error
from wearwise.reliability.degradation.passage import OUT_OF_RANGE, Passage
from wearwise.reliability.degradation.paths import Paths
from wearwise.reliability.degradation.unit_forecast import with_error
from wearwise.reliability.degradation.wiener import Phase, WienerProcess
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.specs.charts import Figure
from wearwise.specs.declaration import Method, Result
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.quantities import Name, Number, Positive, charted, shown

_MOST_READINGS = 20_000
_FEWEST_PAIRS = 8
_FAMILIES: tuple[copulas.Family, ...] = ("independent", "gumbel", "clayton", "frank")


class Indicator(Schema):
    """An indicator of wear and its failure level. Leave out the last three fields to fit them to readings."""

    name: Name
    failure_level: Number = Field(description="The reading at which the asset has failed.")
    initial_level: InitialLevel = None
    drift_factor: Positive | None = Field(None, description="The drift is this times exp(-activation / temperature).")
    activation: shared.Activation | None = None
    diffusion: Positive | None = Field(None, description="The standard deviation of the noise over a unit of time.")

    @model_validator(mode="after")
    def _all_or_none(self) -> Self:
        if (self.drift_factor, self.activation, self.diffusion).count(None) in (1, 2):
            raise ValueError("give drift_factor, activation and diffusion together, or none of them")
        return self


class IndicatorPath(WearPath):
    """One unit's readings of one indicator, at one temperature."""

    unit: Name
    indicator: Name
    temperature_kelvin: shared.Kelvin


class JointWearLifeInput(Schema):
    """One or two indicators that drift faster when hot, and the working temperature in kelvin."""

    indicators: list[Indicator] = Field(min_length=1, max_length=2)
    use_temperature_kelvin: shared.Kelvin
    readings: list[IndicatorPath] = Field([], max_length=2000, description="A row for each unit and indicator.")
    copula: Literal["best", "independent", "gumbel", "clayton", "frank"] = Field(
        "best", description="How two indicators move together. The best is chosen from the readings, by AIC."
    )
    dependence: Number | None = Field(None, description="The copula's parameter. Default: fitted to the readings.")
    evaluate_at: shared.AgesAsked = Field([])

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = [indicator.name for indicator in self.indicators]
        if len(set(names)) < len(names):
            raise ValueError("indicators must have different names")
        for row, path in enumerate(self.readings):
            if path.indicator not in names:
                raise ValueError(f"readings[{row}].indicator is not among the indicators")
        if sum(len(path.times) for path in self.readings) > _MOST_READINGS:
            raise ValueError(f"there may be at most {_MOST_READINGS:,} readings in all")
        if self.dependence is not None:
            if self.copula == "best" or self.copula == "independent":
                raise ValueError('dependence is for the copula "gumbel", "clayton" or "frank"')
            low, high = copulas.RANGES[self.copula]
            if not low <= self.dependence <= high:
                raise ValueError(f"dependence must lie between {low:g} and {high:g} for this copula")
        return self


class IndicatorLife(Schema):
    """One indicator's Arrhenius drift and its diffusion, and the mean life by it alone."""

    name: str
    drift_factor: float
    activation: float
    diffusion: float
    reading_error: float = shown("Gauge error", description="Where the readings clearly show one.")
    drift: float = shown("Drift in use", "per time")
    mean_life: float = shown("Mean life by this alone", "time")


class Dependence(Schema):
    """A copula that ties the two indicators, and its parameter."""

    name: copulas.Family
    dependence: float
    kendall_tau: float = shown("Kendall's tau")
    aic: float | None = shown("AIC")


class JointReliability(Schema):
    """The reliability at one age: jointly, as if independent, and by each indicator."""

    age: float = shown(unit="time")
    reliability: float = shown(unit="share")
    if_independent: float = shown(unit="share")
    by_indicator: list[float]


class JointWearLifeResult(Result):
    """The life at the working temperature, until either indicator reaches its failure level."""

    life: shared.LifeFigures
    mean_if_independent: float = shown("Mean life if they were independent", "time")
    indicators: list[IndicatorLife]
    copulas: list[Dependence] = shown("Copulas, the one used first")
    evaluated: list[JointReliability] = shown("Ages looked at")
    lifetime: LifetimeValue = shown(description="For any policy.")
    survival: shared.SurvivalCurves = charted()


class _Fitted(NamedTuple):
    life: IndicatorLife
    passage: Passage
    scores: dict[tuple[str, float, float], float]
    """Each rise in standard deviations from its mean, by unit and interval."""


def joint_wear_life(request: JointWearLifeInput) -> JointWearLifeResult:
    """Computes the life by up to two Wiener indicators with Arrhenius drifts, which a copula ties together."""
    warnings: list[str] = []
    fitted = [_fitted(row, request, warnings) for row in range(len(request.indicators))]
    passages = [indicator.passage for indicator in fitted]
    ties = _dependence(fitted, request) if len(fitted) == 2 else []
    joint = apart = passages[0]
    if ties:
        joint = copulas.first_of(passages[0], passages[1], ties[0].name, ties[0].dependence)
        apart = copulas.first_of(passages[0], passages[1], "independent", 0)
    lifetime = shared.lifetime_of(joint)
    life = shared.LifeFigures.of(joint)
    summary = life.sentence(f"At {figure(request.use_temperature_kelvin, 5)} K the life")
    parts = [(indicator.life.name, indicator.passage) for indicator in fitted] if ties else []
    if ties and ties[0].name != "independent":
        median_apart = apart.quantiles(floats(0.5)).item()
        summary += (
            f" The indicators are tied by a {ties[0].name.title()} copula, with a Kendall's tau of "
            f"{ties[0].kendall_tau:.2f}. Were they independent, the median would be {figure(median_apart)}."
        )
        warnings.append("The tie between the rises is taken to hold between the lives too, which is an approximation.")
        parts.append(("If independent", apart))
    return JointWearLifeResult(
        summary=summary,
        warnings=list(dict.fromkeys(warnings)),
        life=life,
        mean_if_independent=apart.mean(),
        indicators=[indicator.life for indicator in fitted],
        copulas=ties,
        evaluated=[
            JointReliability(
                age=age,
                reliability=joint.survival(floats(age)).item(),
                if_independent=apart.survival(floats(age)).item(),
                by_indicator=[passage.survival(floats(age)).item() for passage in passages],
            )
            for age in request.evaluate_at
        ],
        lifetime=lifetime,
        survival=shared.SurvivalCurves.of(joint, parts),
    )


def _wear_to_limit(row: int, read: list[IndicatorPath], indicator: Indicator, warnings: list[str]) -> float:
    """The change from new to the failure level. It is below 0 for an indicator that falls."""
    limit, initial = indicator.failure_level, indicator.initial_level
    rise = sum(path.levels[-1] - path.levels[0] for path in read)
    if initial is None:
        initial = float(np.mean([_level_when_new(path) for path in read])) if read else 0.0
        if rise > 0 and 0 < limit <= initial:
            warnings.append(f"{indicator.name} starts above its failure_level, so that is taken as the rise from new.")
            return limit
        if abs(initial) > 0.05 * abs(limit):
            warnings.append(f"{indicator.name} is {figure(initial, 4)} when new, and its failure_level is a reading.")
    if limit == initial:
        raise InputError(f"indicators[{row}].failure_level: it must differ from the level when new.")
    return limit - initial


def _level_when_new(path: IndicatorPath) -> float:
    """As read, or by a straight line back through the first reading and the last."""
    slope = (path.levels[-1] - path.levels[0]) / ((path.times[-1] - path.times[0]) or 1)
    return path.levels[0] - slope * path.times[0]


def _noise(paths: Paths, means: Floats) -> tuple[float, float]:
    """The diffusion about these mean rises, and any clear error of the gauge."""
    steps = paths.steps
    misses = np.zeros(len(paths.age))
    misses[1:][paths.is_step] = steps.rises - means
    if gauge := with_gauge_error(paths._replace(level=np.cumsum(misses)), None):
        return float(np.sqrt(gauge.diffusion / gauge.span)), gauge.reading_error
    return float(np.sqrt(np.mean((steps.rises - means) ** 2 / steps.gaps))), 0.0


def _fitted(row: int, request: JointWearLifeInput, warnings: list[str]) -> _Fitted:
    indicator = request.indicators[row]
    use = request.use_temperature_kelvin
    read = [path for path in request.readings if path.indicator == indicator.name]
    change = _wear_to_limit(row, read, indicator, warnings)
    paths = Paths.of([(path.times, path.levels) for path in read])
    paths = paths._replace(level=np.sign(change) * paths.level)
    steps = paths.steps
    names = [(path.unit, *ends) for path in read for ends in pairwise(path.times)]
    if len(set(names)) < len(names):
        raise InputError(f"readings: a unit has the same times twice for indicators[{row}]. Name each unit apart.")
    temperatures, gaps, rises = floats([path.temperature_kelvin for path in read])[steps.unit], steps.gaps, steps.rises
    factor = indicator.drift_factor
    activation = indicator.activation
    diffusion = indicator.diffusion
    reading_error = drift_error = 0.0
    if factor is None or activation is None or diffusion is None:
        if len(names) < 4:
            raise InputError(f"indicators[{row}]: give its parameters, or readings with at least 4 rises.")
        if not np.ptp(temperatures) and temperatures[0] != use:
            raise InputError(f"indicators[{row}]: readings at one temperature say nothing of the life at another.")
        try:
            factor, activation, means = fit_drift(temperatures, gaps, rises)
        except InputError as error:
            raise InputError(f"indicators[{row}]: {error.message}.") from None
        if np.sum((rises - means) ** 2 / gaps) <= 1e-14 * np.sum(rises**2 / gaps):
            raise InputError(f"indicators[{row}]: its rises show no scatter to fit.")
        diffusion, reading_error = _noise(paths, means)
        drift_error = log_drift_error(
            temperatures, replace(steps, rises=means), diffusion**2 * gaps, reading_error, use
        )
        if not temperatures.min() <= use <= temperatures.max():
            warnings.append(
                "The working temperature lies outside those tested. The life rests on the same kind of wear going on "
                "there."
            )
        if activation < 0:
            warnings.append(f"{indicator.name} drifts more slowly when hot. Check the temperatures.")
        if len(names) < 30:
            warnings.append(f"{indicator.name} has only {counted(len(names), 'rise')} to fit, so its life is rough.")
    drift = float(factor * np.exp(-activation / use))
    if not 1e-40 < drift < 1e40:
        raise InputError(f"indicators[{row}]: {OUT_OF_RANGE}")
    deviations = np.sqrt(diffusion**2 * gaps + 2 * reading_error**2)
    scores = (rises - factor * np.exp(-activation / temperatures) * gaps) / deviations
    life = IndicatorLife(
        name=indicator.name,
        drift_factor=factor,
        activation=activation,
        diffusion=diffusion,
        reading_error=reading_error,
        drift=drift,
        mean_life=abs(change) / drift,
    )
    passage = WienerProcess(Phase(drift, diffusion)).passage(abs(change), 0)
    if drift_error:
        passage = with_error(passage, drift_error, len(names) - 2)
    return _Fitted(life, passage, dict(zip(names, scores.tolist(), strict=True)))


def _dependence(fitted: list[_Fitted], request: JointWearLifeInput) -> list[Dependence]:
    def tie(family: copulas.Family, strength: float, aic: float | None = None) -> Dependence:
        return Dependence(name=family, dependence=strength, kendall_tau=copulas.kendall_tau(family, strength), aic=aic)

    if request.copula != "best" and (request.dependence is not None or request.copula == "independent"):
        return [tie(request.copula, request.dependence or 0)]
    first, second = (indicator.scores for indicator in fitted)
    scores = floats([(score, second[step]) for step, score in first.items() if step in second]).T
    if scores.size < 2 * _FEWEST_PAIRS:
        raise InputError(
            f"copula: fitting it takes at least {_FEWEST_PAIRS} rises of both indicators, on the same unit between the "
            "same times. Without them, name the copula and give its dependence."
        )
    fits = {family: copulas.fit_copula(family, scores) for family in _FAMILIES}
    ties = []
    for name, (strength, log_likelihood) in fits.items():
        parameters = 0 if name == "independent" else 1
        ties.append(tie(name, strength, aic=2 * parameters - 2 * log_likelihood))
    return sorted(ties, key=lambda copula: (copula.name != request.copula, copula.aic))


def _charts(result: JointWearLifeResult) -> list[Figure]:
    return [result.survival.drawn()]


def _inertial_unit(copula: str, dependence: float | None = None) -> dict[str, Any]:
    names = ("name", "failure_level", "drift_factor", "activation", "diffusion")
    rows = [("Gyroscope", 0.15, 8.7282, 3899.2, 5.9501e-4), ("Accelerometer", 10, 81.7891, 3542.9, 0.0569)]
    return {
        "indicators": [dict(zip(names, row, strict=True)) for row in rows],
        "use_temperature_kelvin": 298.15,
        "copula": copula,
        "evaluate_at": [5000],
    } | ({"dependence": dependence} if dependence else {})


_OVEN_TEST = [
    ("A", "Leakage", 330, [0, 0.9, 2.3, 3.0, 4.2, 5.1]),
    ("A", "Offset", 330, [0, 0.4, 1.2, 1.4, 2.1, 2.6]),
    ("B", "Leakage", 360, [0, 3.3, 6.1, 9.4, 12.1, 15.2]),
    ("B", "Offset", 360, [0, 1.4, 2.4, 3.9, 4.9, 6.0]),
]

METHOD = Method(
    name="joint-wear-life",
    title="Life by two indicators",
    question="One or two indicators drift faster when hot. How long will the asset last at its working temperature?",
    input_type=JointWearLifeInput,
    result_type=JointWearLifeResult,
    function=joint_wear_life,
    charts=_charts,
    sources=[f"A paper on accelerated degradation of a micro inertial measurement unit, {EIN} 24(3), 2022"],
    examples={
        "An inertial unit, with a Gumbel copula": _inertial_unit("gumbel", 4.8819),
        "The unit, with independent indicators": _inertial_unit("independent"),
        "The unit, with a Clayton copula": _inertial_unit("clayton", 5.9737),
        "The unit, with a Frank copula": _inertial_unit("frank", 17.5248),
        "Two units in ovens (invented)": {
            "indicators": [{"name": "Leakage", "failure_level": 20}, {"name": "Offset", "failure_level": 11}],
            "use_temperature_kelvin": 310,
            "readings": [
                {
                    "unit": unit,
                    "indicator": indicator,
                    "temperature_kelvin": temperature,
                    "times": [0, 100, 200, 300, 400, 500],
                    "levels": levels,
                }
                for unit, indicator, temperature, levels in _OVEN_TEST
            ],
        },
    },
)
