"""The method `fit-power-law`: power-law fit for repaired units."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema, validated
from wearwise.common.wording import counted, figure, percent
from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.lifetimes.weibull_profile import WeibullProfile
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.recurrence.power_law import expected_ahead, power_law_profile
from wearwise.reliability.recurrence.trend import Recurrences, laplace_test, mean_cumulative
from wearwise.specs.charts import Figure, axis, band, chart, line
from wearwise.specs.declaration import Method, Result
from wearwise.specs.lifetimes.values import WeibullLifetime
from wearwise.specs.quantities import ADVANCED, Age, Cost, Duration, charted, shown

_MOST_FAILURES = 200_000


class RepairedUnit(Schema):
    """The failures of one minimally repaired unit, between the start and the end of its observation."""

    failures: list[Duration] = Field([], max_length=_MOST_FAILURES, description="Its age at each failure.")
    end: Age = Field(description="Its age at the end of observation.")
    entry: Age = Field(0, description="Its age at the start of observation.")
    costs: list[Cost] = Field([], max_length=_MOST_FAILURES, description="Of each failure, if known.")

    @model_validator(mode="after")
    def _within_observation(self) -> Self:
        if self.end < self.entry:
            raise ValueError("end must not be below entry")
        if outside := [age for age in self.failures if not self.entry < age <= self.end]:
            raise ValueError(f"the failure at {outside[0]:g} must come after entry, and no later than end")
        return self


class Ahead(Schema):
    """The coming period over which to forecast one unit's failures."""

    current_age: Age
    length: Duration
    mean_cost: Cost | None = Field(None, description="Of a failure. Default: from the units' costs.")
    mean_squared_cost: Cost | None = None


class FitPowerLawInput(Schema):
    """The failure histories of repairable units, and an optional period to forecast."""

    units: list[RepairedUnit] = Field(min_length=1, max_length=100_000)
    forecast: Ahead | None = None
    confidence: float = Field(0.9, strict=True, ge=0.5, le=0.999, json_schema_extra=ADVANCED)

    @model_validator(mode="after")
    def _costed_alike(self) -> Self:
        if any(unit.costs for unit in self.units) and any(len(unit.costs) != len(unit.failures) for unit in self.units):
            raise ValueError("costs must be given for every failure, or for none")
        return self


class Forecast(Schema):
    """One unit's expected failures in the period asked about, and their cost."""

    expected_failures: float
    interval: tuple[float, float] = Field(description="Of that mean.")
    count_range: tuple[int, int] = Field(description="Of the count itself.")
    cost: float | None
    cost_standard_deviation: float | None


class TrendTest(Schema):
    """Laplace's test of whether the rate of failures changes with age."""

    statistic: float = Field(description="Laplace's. Above zero where failures come faster with age.")
    p_value: float


class CumulativeFailures(Schema):
    """The mean cumulative failures of a unit against age, observed and fitted, with a confidence band."""

    age: list[float]
    observed: list[float] = Field(description="Failures for each unit by that age (the Nelson-Aalen estimate).")
    fitted: list[float] = Field(description="The same by the model, counted from the earliest entry.")
    lower: list[float]
    upper: list[float]
    cost: list[float] | None = Field(description="The mean cumulative cost.")


class FitPowerLawResult(Result):
    """The fitted power-law process, with a test of trend and a comparison with rival models."""

    lifetime: WeibullLifetime = Field(description="The age at the first failure, ready for `minimal-repair`.")
    shape_interval: tuple[float, float] = Field(description="The likelihood-ratio interval.")
    log_likelihood: float
    failures: int
    aic: dict[str, float] = shown("AIC against rival models")
    trend_test: TrendTest
    forecast: Forecast | None
    cumulative_failures: CumulativeFailures = charted()


def fit_power_law(request: FitPowerLawInput) -> FitPowerLawResult:
    """Fits the power-law (Crow-AMSAA) process, with (t / scale)^shape failures expected by the age t."""
    entry, end = floats([unit.entry for unit in request.units]), floats([unit.end for unit in request.units])
    ages = floats([age for unit in request.units for age in unit.failures])
    owner = np.repeat(np.arange(len(end)), [len(unit.failures) for unit in request.units])
    data = Recurrences(entry, end, ages, owner, np.ones(len(end)))
    profile = power_law_profile(entry=entry, end=end, size=np.ones(len(end)), failure_ages=ages)
    fit = profile.fit()
    if cause := fit.reason[0]:
        raise InputError(f"No power law can be fitted: {cause}. Check that every unit's entry and end are right.")
    lower, upper = (bound.item() for bound in profile.shape_interval(fit.shape, request.confidence))
    trend = "come ever faster with age" if lower > 1 else "slow down with age" if upper < 1 else "show no clear trend"
    lifetime = {"family": "weibull", "shape": fit.shape.item(), "scale": fit.scale.item()}
    model = Weibull(fit.shape, fit.scale)
    statistic, p_value = laplace_test(data)
    forecast = _forecast(data, model, request)
    outlook = f" Expect {figure(forecast.expected_failures)} more in the time asked." if forecast else ""
    return FitPowerLawResult(
        summary=f"Failures {trend}: from {counted(len(ages), 'failure')}, the shape is {figure(fit.shape.item())} "
        f"({percent(request.confidence)} interval {figure(lower)} to {figure(upper)}), where 1 is a steady rate."
        + outlook,
        warnings=["With so few failures the fit is rough."] if len(ages) < 10 else [],
        lifetime=validated(WeibullLifetime, lifetime),
        shape_interval=(lower, upper),
        log_likelihood=fit.log_likelihood.item(),
        failures=len(ages),
        aic={"power law": 4 - 2 * fit.log_likelihood.item(), **_rival_aics(data, request)},
        trend_test=TrendTest(statistic=statistic, p_value=p_value),
        forecast=forecast,
        cumulative_failures=_cumulative(data, model, request),
    )


def _cumulative(data: Recurrences, model: Weibull, request: FitPowerLawInput) -> CumulativeFailures:
    grid = np.linspace(data.entry.min(), data.end.max(), 300)
    counts = mean_cumulative(data, grid, request.confidence)
    fitted = model.cumulative_hazard(grid)
    costs = _costs(request)
    return CumulativeFailures(
        age=grid.tolist(),
        observed=counts.mean.tolist(),
        fitted=(fitted - fitted[0]).tolist(),
        lower=counts.lower.tolist(),
        upper=counts.upper.tolist(),
        cost=None if costs is None else mean_cumulative(data, grid, request.confidence, costs).mean.tolist(),
    )


def _costs(request: FitPowerLawInput) -> Floats | None:
    costs = [cost for unit in request.units for cost in unit.costs]
    return floats(costs) if costs else None


def _rival_aics(data: Recurrences, request: FitPowerLawInput) -> dict[str, float]:
    failures = len(data.ages)
    aics = {"constant rate": 2 + 2 * failures * (1 - np.log(failures / np.sum(data.end - data.entry)))}
    gaps = [np.diff([0, *sorted(unit.failures), unit.end]) for unit in request.units]
    time = np.concatenate(gaps)
    failed = np.concatenate([np.arange(len(unit_gaps), 0, -1) > 1 for unit_gaps in gaps])
    # A renewal process needs each unit's history from new, and cannot have two failures at one age.
    if not data.entry.any() and time[failed].all():
        fit = WeibullProfile(time=time, entry=0 * time, failures=floats(failed), weight=np.ones(len(time))).fit()
        if not fit.reason[0]:
            aics["Weibull renewal"] = 4 - 2 * fit.log_likelihood.item()
    return aics


def _forecast(data: Recurrences, model: Weibull, request: FitPowerLawInput) -> Forecast | None:
    if (ahead := request.forecast) is None:
        return None
    expected, variance = expected_ahead(data, model, ahead.current_age, ahead.length)
    tails = floats([1 - request.confidence, 1 + request.confidence]) / 2
    costs = _costs(request)
    mean = ahead.mean_cost if ahead.mean_cost is not None or costs is None else float(costs.mean())
    square = ahead.mean_squared_cost or (
        float(np.mean(costs**2)) if costs is not None and not ahead.mean_cost else None
    )
    if not 1e-300 < expected < 1e12 or not variance < 1e4:
        raise InputError("forecast: it lies too far beyond the records to compute.")
    # Poisson, with the uncertainty of its mean as a gamma distribution: a negative binomial.
    counts = np.ceil(special.nbdtrik(tails, 1 / variance, 1 / (1 + expected * variance)))
    return Forecast(
        expected_failures=expected,
        interval=(expected * np.exp(special.ndtri(tails) * np.sqrt(variance))).tolist(),
        count_range=np.nan_to_num(counts).tolist(),
        cost=None if mean is None else expected * mean,
        cost_standard_deviation=None if square is None else np.sqrt(expected * square),
    )


def _charts(result: FitPowerLawResult) -> list[Figure]:
    counts = result.cumulative_failures
    traces = [
        band("Range", counts.age, counts.lower, counts.upper),
        line("Observed", counts.age, counts.observed, "observed", shape="hv"),
        line("Fitted", counts.age, counts.fitted),
    ]
    charts = [chart("Failures so far, for each unit", traces, x=axis("Age"), y=axis("Failures"))]
    if counts.cost:
        cost = line("Observed", counts.age, counts.cost, shape="hv")
        charts.append(chart("Cost so far, for each unit", [cost], x=axis("Age"), y=axis("Cost")))
    return charts


METHOD = Method(
    name="fit-power-law",
    title="Power-law fit for repaired units",
    question="Are these machines breaking down more often as they age?",
    input_type=FitPowerLawInput,
    result_type=FitPowerLawResult,
    function=fit_power_law,
    charts=_charts,
    sources=["The power-law (Crow-AMSAA) process"],
    examples={
        "Three compressors (invented)": {
            "units": [
                {"failures": [410, 820, 1130, 1290, 1460, 1580], "end": 1650},
                {"failures": [640, 990, 1210, 1340], "end": 1400},
                {"failures": [1120, 1500, 1710, 1830, 1990, 2060], "end": 2100, "entry": 900},
            ],
            "forecast": {"current_age": 1650, "length": 365, "mean_cost": 4800},
        }
    },
)
