"""The input and result of `fit-lifetime`."""

from typing import Literal, Self

from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.specs.declaration import Result
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.quantities import ADVANCED, Age, charted, shown

FamilyName = Literal["weibull", "exponential", "gamma", "lognormal", "loglogistic", "gompertz"]


class Observation(Schema):
    """The life of one unit, or of several alike, which ended in failure or was still running."""

    time: Age = Field(title="Age", description="At failure, or when last seen running.")
    failed: bool = True
    count: int = Field(1, ge=0, le=10**9, description="How many units this row stands for.")
    entry: Age = Field(0, title="Observed from", description="The age at which its records begin.")
    failed_after: Age | None = Field(None, description="For a failure found later: the age when last seen running.")


class FitLifetimeInput(Schema):
    """Lives to fit, in any one unit of time."""

    observations: list[Observation] = Field(min_length=1, max_length=100_000, description="Survivors count too.")
    family: FamilyName | None = Field(None, description="Leave it out to fit them all and rank them.")
    shape: float | None = Field(
        None,
        strict=True,
        ge=0.05,
        le=100,
        title="Fixed shape",
        description="From experience, where there are too few failures. For a Weibull, unless a family is given.",
    )
    confidence: float = Field(
        0.9, strict=True, ge=0.5, le=0.999, description="Of the intervals.", json_schema_extra=ADVANCED
    )

    @model_validator(mode="after")
    def _has_a_shape(self) -> Self:
        if self.shape and self.family == "exponential":
            raise ValueError("an exponential has no shape: it is a Weibull of shape 1")
        if self.shape and self.family == "lognormal" and self.shape > 20:
            raise ValueError("a lognormal's shape is its sigma, which may be at most 20")
        return self


class Estimate(Schema):
    """A point estimate and its confidence interval."""

    estimate: float | None = shown(null="None", description="Null: it is infinite, or only a bound is known.")
    lower: float | None = shown(null="No bound")
    upper: float | None = shown(null="No bound")


class Candidate(Schema):
    """One family's fit, with the criteria by which families are compared."""

    lifetime: LifetimeValue
    log_likelihood: float = shown("Log-likelihood")
    aic: float = shown("AIC", description="Lower is better. A difference under 2 tells nothing.")
    bic: float = shown("BIC", description="The same, with the number of units as the sample size.")


class FittedCurve(Schema):
    """The fitted survival against age, with its confidence band."""

    age: list[float]
    survival: list[float]
    lower: list[float]
    upper: list[float]


class ObservedCurve(Schema):
    """The non-parametric estimate of survival against age."""

    estimator: Literal["kaplan-meier", "turnbull"]
    age: list[float]
    survival: list[float]


class ProbabilityPlot(Schema):
    """The points of a probability plot: the share failed by each age at which a unit failed."""

    age: list[float]
    probability: list[float] = Field(description="Of having failed: the middle of the observed curve's step.")


class FitLifetimeResult(Candidate, Result):
    """The best-fitting lifetime, with confidence intervals for its parameters and its typical lives."""

    is_bound: bool = charted(description="With no failures, `lifetime` is the shortest plausible one, not an estimate.")
    units: int
    failures: int
    confidence: float = shown(unit="share")
    interval_method: Literal["likelihood-ratio", "wald", "one-sided"] = shown("Kind of interval")
    b10: Estimate = shown("B10 life", description="The age by which a tenth have failed.")
    median_life: Estimate
    mean_life: Estimate
    parameters: dict[str, Estimate] = shown(description="Those that were fitted.")
    candidates: list[Candidate] = shown("Families, best first")
    fitted: FittedCurve = charted()
    observed: ObservedCurve = charted()
    probability_plot: ProbabilityPlot = charted()
