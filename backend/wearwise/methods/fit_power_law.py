"""`fit-power-law`."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from wearwise.errors import InputError
from wearwise.lifetimes.families import Weibull
from wearwise.methods.charts import Figure, axis, chart, line
from wearwise.methods.declaration import Method, Result
from wearwise.methods.lifetime_schema import WeibullLifetime
from wearwise.methods.quantities import Age, Duration, charted
from wearwise.numerics.arrays import Floats, floats
from wearwise.recurrence.power_law import power_law_profile
from wearwise.schema import Schema, validated
from wearwise.wording import counted, figure

_CONFIDENCE = 0.9
_MOST_FAILURES = 200_000


class RepairedUnit(Schema):
    failures: list[Duration] = Field([], max_length=_MOST_FAILURES, description="Its age at each failure.")
    end: Age = Field(description="Its age when watching ended.")
    entry: Age = Field(0, description="Its age when watching began.")

    @model_validator(mode="after")
    def _watched(self) -> Self:
        if self.end < self.entry:
            raise ValueError("end must not be below entry")
        if outside := [age for age in self.failures if not self.entry < age <= self.end]:
            raise ValueError(f"the failure at {outside[0]:g} must come after entry, and no later than end")
        return self


class FitPowerLawInput(Schema):
    units: list[RepairedUnit] = Field(min_length=1, max_length=100_000)


class CumulativeFailures(Schema):
    age: list[float]
    observed: list[float] = Field(description="Failures for each unit by that age (the Nelson-Aalen estimate).")
    fitted: list[float] = Field(description="The same by the model, counted from the earliest entry.")


class FitPowerLawResult(Result):
    lifetime: WeibullLifetime = Field(description="The age at the first failure, ready for `minimal-repair`.")
    shape_interval: tuple[float, float] = Field(description="The 90% likelihood-ratio interval.")
    log_likelihood: float
    failures: int
    cumulative_failures: CumulativeFailures = charted()


def fit_power_law(given: FitPowerLawInput) -> FitPowerLawResult:
    entry, end = floats([unit.entry for unit in given.units]), floats([unit.end for unit in given.units])
    ages = np.sort(floats([age for unit in given.units for age in unit.failures]))
    profile = power_law_profile(entry=entry, end=end, size=np.ones(len(end)), failure_ages=ages)
    fit = profile.fit()
    if cause := fit.reason[0]:
        raise InputError(f"No power law can be fitted: {cause}. Check that every unit's entry and end are right.")
    lower, upper = (bound.item() for bound in profile.shape_interval(fit.shape, _CONFIDENCE))
    trend = "come ever faster with age" if lower > 1 else "slow down with age" if upper < 1 else "show no clear trend"
    lifetime = {"family": "weibull", "shape": fit.shape.item(), "scale": fit.scale.item()}
    return FitPowerLawResult(
        summary=f"Failures {trend}: from {counted(len(ages), 'failure')}, the shape is {figure(fit.shape.item())} "
        f"(90% interval {figure(lower)} to {figure(upper)}), where 1 is a steady rate.",
        warnings=["With so few failures the fit is rough."] if len(ages) < 10 else [],
        lifetime=validated(WeibullLifetime, lifetime),
        shape_interval=(lower, upper),
        log_likelihood=fit.log_likelihood.item(),
        failures=len(ages),
        cumulative_failures=_cumulative(ages, entry, end, Weibull(fit.shape, fit.scale)),
    )


def _cumulative(ages: Floats, entry: Floats, end: Floats, model: Weibull) -> CumulativeFailures:
    watched = np.searchsorted(np.sort(entry), ages) - np.searchsorted(np.sort(end), ages)
    grid = np.linspace(entry.min(), end.max(), 300)
    observed = np.append(0, np.cumsum(1 / watched))[np.searchsorted(ages, grid, side="right")]
    fitted = model.cumulative_hazard(grid)
    return CumulativeFailures(age=grid.tolist(), observed=observed.tolist(), fitted=(fitted - fitted[0]).tolist())


def _charts(result: FitPowerLawResult) -> list[Figure]:
    counts = result.cumulative_failures
    traces = [
        line("Observed", counts.age, counts.observed, "observed", shape="hv"),
        line("Fitted", counts.age, counts.fitted),
    ]
    return [chart("Failures so far, for each unit", traces, x=axis("Age"), y=axis("Failures"))]


METHOD = Method(
    name="fit-power-law",
    title="Power-law fit for repaired units",
    question="Are these machines breaking down more often as they age?",
    topic="What the records say",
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
            ]
        }
    },
)
