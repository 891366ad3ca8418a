"""`fit-lifetime`."""

from typing import Literal

import numpy as np
from pydantic import Field

from wearwise.errors import InputError
from wearwise.lifetimes.fitting import FAMILIES, Fit, NoMaximumError, fit_family
from wearwise.lifetimes.observations import Observations
from wearwise.methods.charts import Figure, axis, chart, line
from wearwise.methods.declaration import Method, Result
from wearwise.methods.lifetime_schema import LIFETIME, LifetimeValue
from wearwise.methods.quantities import Age
from wearwise.methods.run_to_failure import SurvivalCurve
from wearwise.schema import Schema
from wearwise.wording import counted, figure

FamilyName = Literal["weibull", "exponential", "gamma", "lognormal", "loglogistic", "gompertz"]


class Observation(Schema):
    time: Age = Field(description="The age at failure, or when last seen running.")
    failed: bool = True
    count: int = Field(1, ge=0, le=10**9, description="How many units this row stands for.")
    entry: Age = Field(0, description="The age at which watching began.")
    failed_after: Age | None = Field(None, description="For a failure found later: the age when last seen running.")


class FitLifetimeInput(Schema):
    observations: list[Observation] = Field(min_length=1, max_length=100_000)
    family: FamilyName | None = Field(None, description="Leave it out to fit them all and rank them.")


class Candidate(Schema):
    lifetime: LifetimeValue
    log_likelihood: float
    aic: float


class FitLifetimeResult(Result, Candidate):
    units: int
    failures: int
    candidates: list[Candidate]
    survival: SurvivalCurve


def fit_lifetime(given: FitLifetimeInput) -> FitLifetimeResult:
    rows = given.observations
    data = Observations.checked(
        *zip(*((r.time, r.failed, r.count, r.entry, r.failed_after) for r in rows), strict=True)
    )
    fits, warnings = [], []
    for family in [given.family] if given.family else FAMILIES:
        try:
            fits.append(fit_family(family, data))
        except NoMaximumError as error:
            warnings.append(f"No {family} lifetime can be fitted: {error}.")
    if not fits:
        raise InputError(f"{warnings[0]} Fix the shape, or use the exponential family.")
    fits.sort(key=lambda fit: fit.aic)
    ages = np.linspace(0, data.time.max(), 200)
    return FitLifetimeResult(
        **dict(_candidate(fits[0])),
        summary=f"From {counted(data.failures, 'failure')}, a {fits[0].family} lifetime with "
        + " and ".join(f"{name} {figure(value, 4)}" for name, value in fits[0].parameters.items())
        + ".",
        warnings=warnings,
        units=int(data.count.sum()),
        failures=int(data.failures),
        candidates=[_candidate(fit) for fit in fits],
        survival=SurvivalCurve(age=ages.tolist(), survival=fits[0].lifetime.survival(ages).tolist()),
    )


def _candidate(fit: Fit) -> Candidate:
    lifetime = LIFETIME.validate_python({"family": fit.family, **fit.parameters})
    return Candidate(lifetime=lifetime, log_likelihood=fit.log_likelihood, aic=fit.aic)


def _charts(result: FitLifetimeResult) -> list[Figure]:
    trace = line("Fitted", result.survival.age, result.survival.survival)
    return [chart("How long units last", [trace], x=axis("Age"), y=axis("Share still running", tickformat=".0%"))]


METHOD = Method(
    name="fit-lifetime",
    title="Lifetime fit",
    question="How long do these parts last, and do they wear out?",
    input_type=FitLifetimeInput,
    result_type=FitLifetimeResult,
    function=fit_lifetime,
    charts=_charts,
    sources=[],
    examples={
        "Seven failures, eleven still running": {
            "observations": [
                *({"time": time, "failed": True} for time in (410, 655, 720, 980, 1105, 1390, 1420)),
                *({"time": time, "failed": False, "count": count} for time, count in ((300, 2), (1000, 3), (1500, 6))),
            ]
        }
    },
)
