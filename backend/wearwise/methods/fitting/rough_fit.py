"""The method `rough-fit`: rough lifetime fit."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema, validated
from wearwise.common.wording import counted, figure
from wearwise.methods.fitting.fit_lifetime_charts import probability_chart
from wearwise.methods.fitting.fit_lifetime_schema import ProbabilityPlot
from wearwise.methods.shared.sources import SANCHEZ_HERGUEDAS
from wearwise.reliability.lifetimes.fitting import NoMaximumError, fit_family
from wearwise.reliability.lifetimes.observations import Observations
from wearwise.reliability.lifetimes.rank_regression import median_ranks, regress, straightening_location
from wearwise.reliability.numerics.arrays import Floats, floats, spaced_rows
from wearwise.specs.charts import Figure
from wearwise.specs.declaration import Method, Result
from wearwise.specs.lifetimes.values import WeibullLifetime
from wearwise.specs.quantities import ADVANCED, Duration, charted, shown

_MOST_FAILURES = 100_000
_FEWEST_FOR_A_LOCATION = 4
_ASSUMES_WEAR_OUT = (
    "A count cannot show wear-out: this fit assumes it. Its shape follows from the count alone, and purely random "
    "failures would give the same. Give a shape from experience instead, or the ages."
)
_ONLY_RUN_TO_FAILURE = (
    "The time over the count is the mean life only if parts ran to failure. Planned renewals inflate it."
)


class RoughFitInput(Schema):
    """The ages of units that all ran to failure, or only a count of failures and the running time."""

    failure_ages: list[Duration] = Field([], max_length=_MOST_FAILURES, description="If every unit ran to failure.")
    failure_count: int | None = Field(
        None, strict=True, ge=1, le=_MOST_FAILURES, description="Where the ages are not known."
    )
    total_running_time: Duration | None = Field(None, description="In which those failures came.")
    shape: float | None = Field(
        None,
        strict=True,
        ge=0.05,
        le=100,
        description="With a count: from experience. 1 is random, and 2 to 4 is wear.",
    )
    fit_location: bool = Field(False, title="Fit a failure-free period")
    age_step: Duration | None = Field(
        None,
        description="Between the ages that stand in for a count. Default: the mean life over the count.",
        json_schema_extra=ADVANCED,
    )

    @model_validator(mode="after")
    def _one_kind_of_record(self) -> Self:
        has_only_ages = not any((self.failure_count, self.total_running_time, self.shape, self.age_step))
        has_count = bool(self.failure_count and self.total_running_time)
        if not (has_only_ages if self.failure_ages else has_count):
            raise ValueError("needs either failure_ages alone, or failure_count with total_running_time")
        if self.shape and (self.fit_location or self.age_step):
            raise ValueError("a shape that is given leaves no use for fit_location or age_step")
        return self


class RoughFitResult(Result):
    """A Weibull lifetime from few records, beside other fits of the same ages."""

    lifetime: WeibullLifetime
    two_parameter: WeibullLifetime | None = shown("By regression, with no failure-free period")
    maximum_likelihood: WeibullLifetime | None = shown("By maximum likelihood, with none")
    mean_life: float = shown(unit="time", description="Of the records.")
    r_squared: float | None = shown("Straightness of the plot (R squared)", description="Only for real ages.")
    uses_pseudo_ages: bool = shown("Made from the count alone")
    age_step: float | None
    probability_plot: ProbabilityPlot = charted()


def rough_fit(request: RoughFitInput) -> RoughFitResult:
    """Fits a Weibull by rank regression, to failure ages or to evenly spaced ages that stand in for a count."""
    ages, step = _ages(request)
    mean = float(ages.mean())
    is_counted = not request.failure_ages
    warnings = []
    if is_counted and not request.shape:
        warnings.append(_ASSUMES_WEAR_OUT)
    if is_counted:
        warnings.append(_ONLY_RUN_TO_FAILURE)
    plain = None
    straightness = None
    rows = spaced_rows(0 if request.shape else len(ages), 400)
    if request.shape:
        lifetime = _weibull(request.shape, mean / special.gamma(1 + 1 / request.shape))
    else:
        fewest = _FEWEST_FOR_A_LOCATION if request.fit_location else 2
        if len(np.unique(np.round(np.log(ages), 5))) < fewest:
            raise InputError(f"Not enough data: it takes {fewest} failures at different ages, or a count with a shape.")
        location = straightening_location(ages) if request.fit_location else 0.0
        shape, scale, straightness = regress(ages, location)
        lifetime = _weibull(shape, scale, location)
        plain = _weibull(*regress(ages, 0)[:2])
        if location and not is_counted:
            warnings.append(
                "The failure-free period rests on the few earliest failures. Do not count on it for safety."
            )
    if not is_counted:
        warnings.append(
            "This takes failures alone. If any unit is still running, use fit-lifetime, or lives look too short."
        )
    free = f", after a failure-free period of {figure(lifetime.location, 4)}" if lifetime.location else ""
    basis = "as you give it" if request.shape else "assuming wear-out" if is_counted else "by rank regression"
    return RoughFitResult(
        summary=f"From {counted(len(ages), 'failure')} and a mean life of {figure(mean, 4)}, the life is Weibull with "
        f"shape {figure(lifetime.shape, 4)} ({basis}) and scale {figure(lifetime.scale, 4)}{free}.",
        warnings=warnings,
        lifetime=lifetime,
        two_parameter=plain,
        maximum_likelihood=None if is_counted else _most_likely(ages),
        mean_life=mean,
        r_squared=None if is_counted else straightness,
        uses_pseudo_ages=is_counted and not request.shape,
        age_step=None if request.shape else step,
        probability_plot=ProbabilityPlot(age=ages[rows].tolist(), probability=median_ranks(len(ages))[rows].tolist()),
    )


def _ages(request: RoughFitInput) -> tuple[Floats, float | None]:
    if not (request.failure_count and request.total_running_time):
        return np.sort(floats(request.failure_ages)), None
    count = request.failure_count
    mean = request.total_running_time / request.failure_count
    step = request.age_step or mean / count
    ages = mean + (np.arange(count) - (count - 1) / 2) * step
    if ages[0] <= 0:
        raise InputError(
            f"age_step: it must be below {figure(2 * mean / (count - 1))}, or the first age would not be above 0."
        )
    return ages, step


def _weibull(shape: float, scale: float, location: float = 0.0) -> WeibullLifetime:
    return validated(
        WeibullLifetime, {"family": "weibull", "shape": shape, "scale": float(scale), "location": location}
    )


def _most_likely(ages: Floats) -> WeibullLifetime | None:
    try:
        return _weibull(**fit_family("weibull", Observations.checked(ages, True)).parameters)
    except NoMaximumError:
        return None


def _charts(result: RoughFitResult) -> list[Figure]:
    name = "Ages that stand in for the count" if result.uses_pseudo_ages else "Observed"
    return [probability_chart(result.probability_plot, result.lifetime, name)]


_COUNT = {"failure_count": 16, "total_running_time": 26_400}
_AGES = [991, 1082, 1315, 1342, 1405, 1515, 1520, 1570, 1592, 1635, 1769, 1797, 1837, 2177, 2433, 2536]

METHOD = Method(
    name="rough-fit",
    title="Rough lifetime fit",
    question="What life should be assumed from a few failure ages, or from just a count?",
    input_type=RoughFitInput,
    result_type=RoughFitResult,
    function=rough_fit,
    charts=_charts,
    sources=[SANCHEZ_HERGUEDAS],
    examples={
        "A ship's exhaust valve: 16 ages": {"failure_ages": _AGES, "fit_location": True},
        "The valve: 16 failures in 26,400 hours": {**_COUNT, "fit_location": True},
        "The count, with a shape from experience": {**_COUNT, "shape": 2},
        "The count, with the paper's step of 104": {**_COUNT, "fit_location": True, "age_step": 104},
        **{f"A count of {count}": {**_COUNT, "failure_count": count} for count in (5, 100)},
    },
)
