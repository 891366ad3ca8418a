"""The method `fit-lifetime`: lifetime fit."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import ValidationError

from wearwise.common.errors import InputError
from wearwise.common.wording import counted, figure, percent
from wearwise.methods.fitting.fit_lifetime_charts import fit_charts
from wearwise.methods.fitting.fit_lifetime_schema import Candidate, Estimate, FitLifetimeInput, FitLifetimeResult
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.lifetimes.confidence import Region, confidence_region
from wearwise.reliability.lifetimes.fitting import ALL_FAILED, FamilyFit, NoMaximumError, fit_family, shortest_plausible
from wearwise.reliability.lifetimes.likelihood import FAMILIES
from wearwise.reliability.lifetimes.nonparametric import observed_survival
from wearwise.reliability.lifetimes.observations import Observations
from wearwise.reliability.lifetimes.weibull_profile import NO_FAILURES, TOO_STEEP
from wearwise.reliability.numerics.arrays import Floats, floats, spaced_rows
from wearwise.specs.declaration import Method
from wearwise.specs.lifetimes.values import LIFETIME
from wearwise.specs.quantities import finite_or_none

_FEW_FAILURES = 10
_MOST_STEPS_DRAWN = 400
_LIVES: dict[str, Callable[[Lifetime], Floats]] = {
    "b10": lambda lifetime: lifetime.quantile(floats(0.1)),
    "median_life": lambda lifetime: lifetime.quantile(floats(0.5)),
    "mean_life": lambda lifetime: lifetime.mean(),
}
_WHAT_TO_TRY = {
    NO_FAILURES: "Give a shape from experience (1 if random, 2 to 4 for wear) to learn how long they last at least.",
    ALL_FAILED: "Add units that were seen running.",
}


def fit_lifetime(request: FitLifetimeInput) -> FitLifetimeResult:
    """Fits one family, or all and ranks them by AIC, by maximum likelihood with censoring and late entry.

    With no failures and a fixed shape, it gives the shortest lifetime that is plausible at the confidence asked.
    """
    rows = ((row.time, row.failed, row.count, row.entry, row.failed_after) for row in request.observations)
    data = Observations.checked(*zip(*rows, strict=True))
    units = int(data.count.sum())
    is_bound = not data.failures
    ranked, warnings = _ranked_fits(request, data, units)
    fit, best = ranked[0]
    region = None if is_bound else confidence_region(fit, data, request.confidence)
    lives = {name: _life(measure, fit, region) for name, measure in _LIVES.items()}
    parameters = _parameters(fit, region) if region else {}
    return FitLifetimeResult(
        **dict(best),
        **lives,
        **_curves(fit, region, data),
        summary=_summary(request, fit, data, lives["b10"]),
        warnings=_warnings(ranked, data, lives["median_life"]) + warnings,
        is_bound=is_bound,
        units=units,
        failures=int(data.failures),
        confidence=request.confidence,
        interval_method=region.method if region else "one-sided",
        parameters=parameters,
        candidates=[candidate for _, candidate in ranked],
    )


def _ranked_fits(
    request: FitLifetimeInput, data: Observations, units: int
) -> tuple[list[tuple[FamilyFit, Candidate]], list[str]]:
    ranked = []
    refusals = {}
    families = [request.family or "weibull"] if request.family or request.shape else list(FAMILIES)
    for family in families:
        try:
            if request.shape and not data.failures:
                fit = shortest_plausible(family, data, request.shape, request.confidence)
            else:
                fit = fit_family(family, data, request.shape)
            ranked.append((fit, _candidate(fit, units)))
        except NoMaximumError as error:
            refusals[family] = error.message
    # An exponential can be fitted to failures that all fall at one age, but it is the last thing that they suggest.
    if not ranked or TOO_STEEP in refusals.values():
        family, cause = next(iter(refusals.items()))
        advice = "Check the ages." if request.shape else "Fix the shape from experience, or try another family."
        raise InputError(f"No {family} lifetime can be fitted: {cause}. {_WHAT_TO_TRY.get(cause, advice)}")
    warnings = [f"No {family} lifetime can be fitted: {cause}." for family, cause in refusals.items()]
    return sorted(ranked, key=lambda pair: pair[1].aic), warnings


def _candidate(fit: FamilyFit, units: int) -> Candidate:
    try:
        lifetime = LIFETIME.validate_python({"family": fit.family, **fit.parameters})
    except ValidationError:
        raise NoMaximumError("the likelihood peaks only at parameters too extreme to use") from None
    return Candidate(
        lifetime=lifetime, log_likelihood=fit.log_likelihood, aic=fit.criterion(2), bic=fit.criterion(np.log(units))
    )


def _life(measure: Callable[[Lifetime], Floats], fit: FamilyFit, region: Region | None) -> Estimate:
    value = finite_or_none(measure(fit.lifetime))
    if region is None:
        return Estimate(estimate=None, lower=value, upper=None)
    lower, upper = region.bounds(measure(region.lifetimes), steady=fit.family == "gompertz")
    return Estimate(estimate=value, lower=lower, upper=upper)


def _parameters(fit: FamilyFit, region: Region) -> dict[str, Estimate]:
    bounds = {name: region.bounds(values) for name, values in region.parameters.items() if np.ptp(values) != 0}
    return {
        name: Estimate(estimate=fit.parameters[name], lower=low, upper=high) for name, (low, high) in bounds.items()
    }


def _curves(fit: FamilyFit, region: Region | None, data: Observations) -> dict[str, Any]:
    oldest = data.time[data.count > 0].max()
    ages = np.linspace(0, 1.15 * oldest, 150)
    survival = fit.lifetime.survival(ages)
    plausible = np.column_stack([survival, region.lifetimes.survival(ages[:, None]) if region else np.ones_like(ages)])
    steps, left = observed_survival(data)
    middles = 1 - (np.append(1, left[:-1]) + left) / 2 if len(left) else left
    rows = spaced_rows(len(steps), _MOST_STEPS_DRAWN)
    # A failure found at a check is known to have happened by then, not in the middle of the step.
    probability = 1 - left if data.bracketed.any() else middles
    plotted = rows[(probability[rows] > 0) & (probability[rows] < 1 - 1e-7)]
    return {
        "fitted": {
            "age": ages.tolist(),
            "survival": survival.tolist(),
            "lower": np.nanmin(plausible, axis=1).tolist(),
            "upper": np.nanmax(plausible, axis=1).tolist(),
        },
        "observed": {
            "estimator": "turnbull" if data.bracketed.any() else "kaplan-meier",
            "age": [0, *steps[rows].tolist(), oldest],
            "survival": [1, *left[rows].tolist(), left[-1] if len(left) else 1],
        },
        "probability_plot": {"age": steps[plotted].tolist(), "probability": probability[plotted].tolist()},
    }


def _summary(request: FitLifetimeInput, fit: FamilyFit, data: Observations, b10: Estimate) -> str:
    sure = percent(request.confidence)
    name = fit.family.capitalize() if fit.family in ("weibull", "gompertz") else fit.family
    if b10.estimate is None:
        return (
            f"None has failed. If the life is {name} of shape {figure(request.shape or 1)}, nine in ten reach an age "
            f"of at least {figure(b10.lower or 0)}, with {sure} confidence."
        )
    values = " and ".join(f"{parameter} {figure(value, 4)}" for parameter, value in fit.parameters.items())
    ends = figure(b10.lower or 0), "no bound" if b10.upper is None else figure(b10.upper)
    return (
        f"One in ten fails by an age of {figure(b10.estimate)} ({sure} interval: {ends[0]} to {ends[1]}). "
        f"From {counted(data.failures, 'failure')}, the life is {name} with {values}."
    )


def _warnings(ranked: list[tuple[FamilyFit, Candidate]], data: Observations, median: Estimate) -> list[str]:
    if not data.failures:
        return ["The lifetime given is no estimate, but the shortest plausible one. Real lives may be far longer."]
    warnings = []
    if data.failures < _FEW_FAILURES:
        warnings.append(
            f"With {counted(data.failures, 'failure')} the fit is rough, and its intervals may be too narrow."
        )
    if rivals := [fit.family for fit, candidate in ranked[1:] if candidate.aic < ranked[0][1].aic + 2]:
        warnings.append(f"These families fit about as well, which the intervals leave out: {', '.join(rivals)}.")
    if (median.estimate or np.inf) > data.time.max():
        warnings.append(
            "The median life lies beyond the oldest unit, so it and the mean life rest on the family assumed."
        )
    return warnings


METHOD = Method(
    name="fit-lifetime",
    title="Lifetime fit",
    question="How long do these parts last, and do they wear out?",
    input_type=FitLifetimeInput,
    result_type=FitLifetimeResult,
    function=fit_lifetime,
    charts=fit_charts,
    sources=["Maximum likelihood with censoring and late entry; the Kaplan-Meier and Turnbull estimators"],
    examples={
        "Seven failures, eleven still running": {
            "observations": [
                *({"time": time, "failed": True} for time in (410, 655, 720, 980, 1105, 1390, 1420)),
                *({"time": time, "failed": False, "count": count} for time, count in ((300, 2), (1000, 3), (1500, 6))),
            ],
            "family": "weibull",
        },
        "Found failed at inspections, in every family": {
            "observations": [
                *(
                    {"time": time, "failed": True, "failed_after": time - 6, "count": count}
                    for time, count in ((6, 2), (12, 7), (18, 11), (24, 9))
                ),
                {"time": 24, "failed": False, "count": 21},
            ]
        },
        "No failures yet": {"observations": [{"time": 100, "failed": False, "count": 20}], "shape": 2},
    },
)
