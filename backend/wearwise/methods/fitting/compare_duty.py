"""The method `compare-duty`: Gompertz fit with a harsh-duty factor."""

from typing import Literal

import numpy as np
from pydantic import Field
from scipy import optimize, special

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import figure, percent
from wearwise.methods.fitting.fit_lifetime_schema import Estimate
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.specs.charts import Figure, axis, chart, line
from wearwise.specs.declaration import Method, Result
from wearwise.specs.lifetimes.values import LIFETIME, LifetimeValue
from wearwise.specs.quantities import ADVANCED, Duration, charted, shown

_STEEPEST = 80


class TestedUnit(Schema):
    """One unit's age at failure or when last seen running, and its duty."""

    age: Duration = Field(description="At failure, or when last seen running.")
    failed: bool = True
    group: Literal["normal", "harsh"] = "normal"


class CompareDutyInput(Schema):
    """The lives of units on normal duty and on harsh duty."""

    units: list[TestedUnit] = Field(min_length=2, max_length=100_000)
    confidence: float = Field(0.9, strict=True, ge=0.5, le=0.999, json_schema_extra=ADVANCED)


class Survivals(Schema):
    """The fitted survival against age, on each duty."""

    age: list[float]
    normal: list[float]
    harsh: list[float]


class CompareDutyResult(Result):
    """The factor by which harsh duty multiplies the failure rate, and the lifetime on each duty."""

    acceleration_factor: Estimate = Field(description="The harsh hazard over the normal one.")
    alpha: Estimate = shown("Alpha: the hazard's growth with age")
    gamma: Estimate = shown("Gamma: the normal hazard when new")
    normal_lifetime: LifetimeValue
    harsh_lifetime: LifetimeValue
    log_likelihood: float
    aic: float = shown("AIC")
    survival: Survivals = charted()


def compare_duty(request: CompareDutyInput) -> CompareDutyResult:
    """Fits the Gompertz hazard gamma exp(alpha t), times a factor on harsh duty, by maximum likelihood."""
    ages, failed, harsh = floats([(unit.age, unit.failed, unit.group == "harsh") for unit in request.units]).T
    unit = float(ages.max())
    groups = np.array([1 - harsh, harsh])
    ages = ages / unit
    deaths = groups @ failed
    if not deaths.all():
        raise InputError("units: each of the groups, normal and harsh, needs at least one failure.")

    def exposure(alpha: float, power: int = 0) -> Floats:
        """Each group's sum of the integral of exp(alpha t) over its ages, or that sum's derivative in alpha."""
        return floats(groups @ (ages ** (power + 1) * special.hyp1f1(power + 1, power + 2, alpha * ages) / (power + 1)))

    def slope(alpha: float) -> float:
        return float(failed @ ages - deaths @ (exposure(alpha, 1) / exposure(alpha)))

    if slope(_STEEPEST) >= 0:
        raise InputError("No Gompertz life can be fitted: the failures crowd at an age that no unit has outlived.")
    alpha = optimize.brentq(slope, 0, _STEEPEST, xtol=1e-13) if slope(1e-6) > 0 else 0.0
    rates = deaths / exposure(alpha)
    mean, square = (exposure(alpha, power) / exposure(alpha) for power in (1, 2))
    alpha_variance = 1 / float(deaths @ (square - mean**2)) if alpha else 0.0
    reach = special.ndtri((1 + request.confidence) / 2)

    def estimate(value: float, log_variance: float) -> Estimate:
        spread = np.exp(min(reach * np.sqrt(log_variance), 200))
        return Estimate(estimate=value, lower=value / spread, upper=value * spread)

    def lifetime(rate: float) -> LifetimeValue:
        gompertz = {"family": "gompertz", "shape": rate / (alpha or 1), "rate": alpha / unit}
        try:
            return LIFETIME.validate_python(gompertz if alpha else {"family": "exponential", "rate": rate / unit})
        except ValueError:
            raise InputError("The fit's parameters are too extreme to use. Check the ages and their unit.") from None

    factor = estimate(rates[1] / rates[0], np.sum(1 / deaths) + (mean[1] - mean[0]) ** 2 * alpha_variance)
    log_likelihood = float(deaths @ (np.log(rates / unit) - 1) + alpha * failed @ ages)
    grid = np.linspace(0, 1.15, 120)
    normal, worse = np.exp(-rates[:, None] * grid * special.exprel(alpha * grid)).tolist()
    warnings = []
    if not alpha:
        warnings.append("The hazard does not grow with age, so the life is exponential.")
    if deaths.min() < 10:
        warnings.append("With so few failures in a group, the intervals are rough.")
    return CompareDutyResult(
        summary=f"At any age, a unit on harsh duty fails {figure(rates[1] / rates[0])} times as readily "
        f"({percent(request.confidence)} interval: {figure(factor.lower or 0)} to {figure(factor.upper or 0)}).",
        warnings=warnings,
        acceleration_factor=factor,
        alpha=estimate(alpha / unit, alpha_variance / alpha**2) if alpha else Estimate(estimate=0, lower=0, upper=None),
        gamma=estimate(rates[0] / unit, 1 / deaths[0] + mean[0] ** 2 * alpha_variance),
        normal_lifetime=lifetime(rates[0]),
        harsh_lifetime=lifetime(rates[1]),
        log_likelihood=log_likelihood,
        aic=6 - 2 * log_likelihood,
        survival=Survivals(age=(unit * grid).tolist(), normal=normal, harsh=worse),
    )


def _charts(result: CompareDutyResult) -> list[Figure]:
    curves = result.survival
    traces = [line("Normal duty", curves.age, curves.normal), line("Harsh duty", curves.age, curves.harsh, "part")]
    return [chart("Survival", traces, x=axis("Age"), y=axis("Still running", tickformat=".0%", hoverformat=".1%"))]


METHOD = Method(
    name="compare-duty",
    title="Gompertz fit with a harsh-duty factor",
    question="How much sooner do units fail on harsh duty?",
    input_type=CompareDutyInput,
    result_type=CompareDutyResult,
    function=compare_duty,
    charts=_charts,
    sources=["Partially accelerated life tests, Eksploatacja i Niezawodnosc 24(3), 2022"],
    examples={
        "Clean and dusty air (invented)": {
            "units": [
                *({"age": age, "failed": age < 60} for age in (28, 41, 47, 52, 58, 60, 60, 60)),
                *({"age": age, "failed": age < 60, "group": "harsh"} for age in (12, 21, 27, 33, 36, 42, 49, 60)),
            ]
        }
    },
)
