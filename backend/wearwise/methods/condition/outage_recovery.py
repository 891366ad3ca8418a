"""The method `outage-recovery`: trend forecast and catch-up time."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.common.wording import counted, figure, percent
from wearwise.methods.shared.sources import MIMAR
from wearwise.reliability.lifetimes.families import Exponential
from wearwise.reliability.numerics.arrays import floats
from wearwise.specs.charts import Figure, axis, chart, line, points
from wearwise.specs.declaration import Method, Result
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.quantities import (
    ADVANCED,
    Age,
    Duration,
    NotNegative,
    Number,
    Positive,
    Probability,
    Rate,
    charted,
    shown,
)

_FEW_VALUES = 8


class History(Schema):
    """A series to forecast by its trend (Holt's method)."""

    values: list[NotNegative] = Field(
        min_length=2, max_length=2000, description="Times between failures, or demands, oldest first."
    )
    level_smoothing: Annotated[Probability, Field(gt=0)] = 0.3
    trend_smoothing: Probability = 0.1
    initial_trend: Number | None = Field(None, description="Default: the first rise.", json_schema_extra=ADVANCED)


class Failures(Schema):
    """How often it fails, and how fast it is repaired."""

    mean_time_between_failures: Duration | None = Field(None, description="For failures at a steady rate.")
    lifetime: LifetimeValue | None = Field(None, description="Or any fit.")
    reliability_limit: float = Field(0.9, strict=True, gt=0, lt=1)
    repair_rate: Rate | None = Field(None, description="One over the mean time that a repair takes.")
    design_life: Duration | None = None
    life_used: Age = 0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.lifetime is None) == (self.mean_time_between_failures is None):
            raise ValueError("needs either mean_time_between_failures or lifetime")
        if self.design_life and not self.repair_rate:
            raise ValueError("design_life needs repair_rate")
        return self


class Outage(Schema):
    """The times that it takes to get the part and to fit it."""

    order: Age = 0
    production: Age = 0
    inspection: Age = 0
    rework: Age = 0
    transport: Age = 0
    loading: Age = 0
    unloading: Age = 0
    reworked: bool = Field(False, description="Whether it goes through inspection and rework a second time.")
    fitting_time: Age = 0
    normal_capacity: Positive = Field(description="Output in a unit of time.")
    boosted_capacity: Positive | None = Field(None, description="The same while catching up. Default: no more.")


class OutageRecoveryInput(Schema):
    """Any of a series to forecast, a failure model, and the times that make up an outage."""

    history: History | None = None
    failures: Failures | None = None
    outage: Outage | None = None

    @model_validator(mode="after")
    def _asks_something(self) -> Self:
        if not (self.history or self.failures or self.outage):
            raise ValueError("needs history, failures or outage")
        return self


class TrendForecast(Schema):
    """The next value of a series, with the level and trend of Holt's smoothing."""

    forecast: float = shown("The next value")
    level: float
    trend: float
    typical_error: float | None = shown(description="The root mean square of its earlier forecasts' errors.")
    values: list[float] = charted()
    forecasts: list[float] = charted(description="Of the second value, and so on to the next.")


class FailureForecast(Schema):
    """The time from new until reliability falls to its limit, and the running time left in the design life."""

    time_to_reliability_limit: float = shown(unit="time")
    reliability_limit: float = shown(unit="share")
    availability: float | None = shown(unit="share")
    usable_remaining_life: float | None = shown(unit="time")
    time: list[float] = charted()
    reliability: list[float] = charted()


class Recovery(Schema):
    """The length of an outage, the output that it loses, and the time that it takes to make that up."""

    lead_time: float = shown(unit="time")
    outage_length: float = shown(unit="time")
    lost_output: float
    catch_up_time: float | None = shown("Catch-up time", "time", null="Never")


class OutageRecoveryResult(Result):
    """An answer for each part of the input that was given."""

    trend: TrendForecast | None
    failures: FailureForecast | None
    recovery: Recovery | None


def outage_recovery(request: OutageRecoveryInput) -> OutageRecoveryResult:
    """Answers up to three separate questions: a trend forecast, the time to a reliability limit, and catch-up time."""
    trend = _holt(request.history) if request.history else None
    failures = _failures(request.failures) if request.failures else None
    recovery = _recovery(request.outage) if request.outage else None
    warnings = []
    if trend and len(trend.values) < _FEW_VALUES:
        warnings.append(f"A trend in {counted(len(trend.values), 'value')} is largely chance.")
    if trend and trend.forecast <= 0:
        warnings.append("The trend runs to zero or below, which cannot go on. Do not use its forecast.")
    if trend and failures:
        warnings.append("The trend and the failure rate are two views of the next failure. They cannot be averaged.")
    if failures and failures.usable_remaining_life == 0:
        warnings.append("Its design life is used up.")
    summary = " ".join(_sentences(trend, failures, recovery))
    return OutageRecoveryResult(summary=summary, warnings=warnings, trend=trend, failures=failures, recovery=recovery)


def _holt(history: History) -> TrendForecast:
    level, *later = history.values
    trend = later[0] - level if history.initial_trend is None else history.initial_trend
    forecasts = [level + trend]
    for value in later:
        before = level
        level = forecasts[-1] + history.level_smoothing * (value - forecasts[-1])
        trend += history.trend_smoothing * (level - before - trend)
        forecasts.append(level + trend)
    errors = floats(later) - forecasts[:-1]
    if history.initial_trend is None:
        errors = errors[1:]  # The first forecast was made from the very value that it predicts.
    return TrendForecast(
        forecast=forecasts[-1],
        level=level,
        trend=trend,
        typical_error=float(np.sqrt(np.mean(errors**2))) if len(errors) else None,
        values=history.values,
        forecasts=forecasts,
    )


def _failures(failures: Failures) -> FailureForecast:
    life = (
        failures.lifetime.build() if failures.lifetime else Exponential(1 / (failures.mean_time_between_failures or 1))
    )
    until = life.quantile(floats(1 - failures.reliability_limit)).item()
    end = life.quantile(floats(0.99)).item()
    availability = 1 / (1 + 1 / (life.mean().item() * failures.repair_rate)) if failures.repair_rate else None
    left = max(failures.design_life - failures.life_used, 0) if failures.design_life else None
    times = np.linspace(0, max(end, 1.2 * until), 100)
    return FailureForecast(
        time_to_reliability_limit=until,
        reliability_limit=failures.reliability_limit,
        availability=availability,
        usable_remaining_life=None if left is None else left * (availability or 0),
        time=times.tolist(),
        reliability=life.survival(times[:, None])[:, 0].tolist(),
    )


def _recovery(outage: Outage) -> Recovery:
    checking = (outage.inspection + outage.rework) * (2 if outage.reworked else 1)
    lead_time = outage.order + outage.production + checking + outage.transport + outage.loading + outage.unloading
    length = lead_time + outage.fitting_time
    spare = (outage.boosted_capacity or 0) - outage.normal_capacity
    lost = length * outage.normal_capacity
    catch_up = None
    if spare > 0:
        catch_up = lost / spare
    elif not lost:
        catch_up = 0
    return Recovery(lead_time=lead_time, outage_length=length, lost_output=lost, catch_up_time=catch_up)


def _sentences(trend: TrendForecast | None, failures: FailureForecast | None, recovery: Recovery | None) -> list[str]:
    sentences = []
    if recovery:
        time = recovery.catch_up_time
        made_up = "with no spare capacity is never made up" if time is None else f"takes {figure(time, 4)} to make up"
        sentences.append(
            f"An outage lasts {figure(recovery.outage_length, 4)} and loses {figure(recovery.lost_output, 4)} of "
            f"output, which {made_up}."
        )
    if trend:
        error = f", give or take {figure(trend.typical_error, 2)}" if trend.typical_error else ""
        sentences.append(f"By its trend, the next value is {figure(trend.forecast, 4)}{error}.")
    if failures:
        limit = percent(failures.reliability_limit)
        time = failures.time_to_reliability_limit
        sentences.append(f"From new, reliability falls to {limit} after {figure(time, 4)}.")
        if failures.usable_remaining_life:
            sentences.append(f"Of its design life, {figure(failures.usable_remaining_life, 4)} can still be run.")
    return sentences


def _charts(result: OutageRecoveryResult) -> list[Figure]:
    figures = []
    if recovery := result.recovery:
        end = recovery.outage_length
        lost = recovery.lost_output
        last = (2 * end, lost) if recovery.catch_up_time is None else (end + recovery.catch_up_time, 0)
        behind = line("Output behind plan", [0, end, last[0]], [0, lost, last[1]])
        figures.append(chart("Losing output and making it up", [behind], x=axis("Time"), y=axis("Output behind plan")))
    if trend := result.trend:
        numbers = list(range(1, len(trend.values) + 2))
        traces = [points("History", numbers[:-1], trend.values), line("Forecast", numbers[1:], trend.forecasts)]
        figures.append(chart("The trend", traces, x=axis("Number"), y=axis("Value")))
    if failures := result.failures:
        at = points("Limit", [failures.time_to_reliability_limit], [failures.reliability_limit], "best", size=13)
        traces = [line("Reliability", failures.time, failures.reliability), at]
        figures.append(chart("Reliability", traces, x=axis("Age"), y=axis("Reliability", tickformat=".0%")))
    return figures


METHOD = Method(
    name="outage-recovery",
    title="Trend forecast and catch-up time",
    question="When is the next failure due, and how long will it take to make up the lost output?",
    input_type=OutageRecoveryInput,
    result_type=OutageRecoveryResult,
    function=outage_recovery,
    charts=_charts,
    sources=[f"A paper on vibrating screens at {MIMAR}"],
    examples={
        "A screen, with generated figures in hours": {
            "history": {"values": [620, 600, 610, 560, 575, 530, 520, 505]},
            "failures": {
                "mean_time_between_failures": 565,
                "repair_rate": 0.05,
                "design_life": 40_000,
                "life_used": 28_000,
            },
            "outage": {
                "order": 2,
                "production": 24,
                "inspection": 1,
                "rework": 3,
                "transport": 8,
                "loading": 1,
                "unloading": 1,
                "fitting_time": 4,
                "normal_capacity": 200,
                "boosted_capacity": 250,
            },
        },
        "A straight line, and the median life": {
            "history": {"values": [10, 12, 14, 16, 18, 20, 22, 24]},
            "failures": {"mean_time_between_failures": 100, "reliability_limit": 0.5},
        },
        "No spare capacity": {"outage": {"transport": 8, "fitting_time": 4, "normal_capacity": 200}},
    },
)
