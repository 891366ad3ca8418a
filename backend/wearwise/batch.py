"""Many problems at once, on arrays. One that cannot be solved gets NaN and a reason, and does not stop the rest."""

from collections.abc import Mapping
from dataclasses import dataclass
from inspect import signature
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearwise.errors import InputError
from wearwise.lifetimes import bounded, composite, fitting
from wearwise.lifetimes.likelihood import FAMILIES
from wearwise.lifetimes.observations import Observations
from wearwise.lifetimes.weibull_profile import WeibullProfile
from wearwise.numerics.arrays import Floats, Ints, aligned
from wearwise.policies.age_replacement import AgeReplacement

__all__ = ["LifetimeFits", "Optima", "age_replacement", "fit_lifetime"]

_BUILDERS = {name: family.build for name, family in FAMILIES.items()} | {
    "uniform": bounded.Uniform,
    "constant": bounded.Constant,
}
_MAY_BE_ZERO = ("failure_cost", "discount_rate", "location", "low")
_PROBLEMS_AT_ONCE = 500


@dataclass(frozen=True)
class Optima:
    interval: Floats
    """Infinite where it is best to run to failure."""
    cost_rate: Floats
    reason: list[str | None]
    """Why a problem has no answer, or None."""


@dataclass(frozen=True)
class LifetimeFits:
    parameters: dict[str, Floats]
    log_likelihood: Floats
    reason: list[str | None]
    """Why a group has no fit, or None."""


def age_replacement(
    lifetime: Mapping[str, Any], preventive_cost: ArrayLike, failure_cost: ArrayLike, discount_rate: ArrayLike = 0.0
) -> Optima:
    """The best age and its cost rate for each problem. Parameters and costs are numbers, or arrays of one length."""
    family = _known_family(lifetime.get("family"), _BUILDERS)
    names = list(signature(_BUILDERS[family]).parameters)
    if set(lifetime) - {"family", "location"} != set(names):
        raise InputError(f"lifetime: a {family} takes {' and '.join(names)}, and optionally location.")
    costs = {"preventive_cost": preventive_cost, "failure_cost": failure_cost, "discount_rate": discount_rate}
    columns = _aligned({name: lifetime[name] for name in names} | {"location": lifetime.get("location", 0)} | costs)
    reason = _faults(columns)
    interval, cost_rate = np.full((2, len(reason)), np.nan)
    solvable = np.flatnonzero([cause is None for cause in reason])
    for start in range(0, len(solvable), _PROBLEMS_AT_ONCE):
        rows = solvable[start : start + _PROBLEMS_AT_ONCE]
        model = _BUILDERS[family](*(columns[name][rows] for name in names))
        if columns["location"][rows].any():
            model = composite.Shifted(model, columns["location"][rows])
        best = AgeReplacement(
            model,
            preventive_cost=columns["preventive_cost"][rows],
            failure_cost=columns["failure_cost"][rows],
            discount_rate=columns["discount_rate"][rows],
        ).optimum()
        interval[rows], cost_rate[rows] = best.interval, best.cost_rate
    for row in solvable[~np.isfinite(cost_rate[solvable])]:
        interval[row], cost_rate[row], reason[row] = np.nan, np.nan, "the answer is too large or too small to compute"
    return Optima(interval, cost_rate, reason)


def fit_lifetime(
    family: str,
    time: ArrayLike,
    failed: ArrayLike = True,
    group: ArrayLike = 0,
    *,
    entry: ArrayLike = 0.0,
    count: ArrayLike = 1.0,
) -> LifetimeFits:
    """The maximum-likelihood fit of each group 0, 1, ... `entry` is the age at which watching a unit began."""
    _known_family(family, FAMILIES)
    columns = _aligned({"time": time, "failed": failed, "count": count, "entry": entry, "group": group})
    numbers = columns.pop("group")
    if not np.all((numbers >= 0) & (numbers < 1e8) & (numbers == np.floor(numbers))):
        raise InputError("group: must hold whole numbers from 0 up.")
    groups = numbers.astype(int)
    data = Observations.checked(**columns)
    if family != "weibull":
        return _fit_each(family, data, groups)
    fits = WeibullProfile(
        time=data.time, entry=data.entry, failures=data.count * data.failed, weight=data.count, group=groups
    ).fit()
    return LifetimeFits({"shape": fits.shape, "scale": fits.scale}, fits.log_likelihood, fits.reason)


def _fit_each(family: str, data: Observations, groups: Ints) -> LifetimeFits:
    sizes = np.bincount(groups, minlength=1)
    parameters = {name: np.full(len(sizes), np.nan) for name in FAMILIES[family].parameters(1, 1)}
    log_likelihood = np.full(len(sizes), np.nan)
    reason: list[str | None] = [None] * len(sizes)
    for group, rows in enumerate(np.split(np.argsort(groups, kind="stable"), np.cumsum(sizes)[:-1])):
        try:
            fit = fitting.fit_family(family, data.take(rows))
        except fitting.NoMaximumError as error:
            reason[group] = error.message
            continue
        log_likelihood[group] = fit.log_likelihood
        for name, value in fit.parameters.items():
            parameters[name][group] = value
    return LifetimeFits(dict(parameters), log_likelihood, reason)


def _known_family(family: object, known: Mapping[str, object]) -> str:
    if not isinstance(family, str) or family not in known:
        raise InputError(f"family: must be one of {', '.join(known)}.")
    return family


def _aligned(columns: Mapping[str, ArrayLike]) -> dict[str, Floats]:
    try:
        arrays = aligned(*columns.values())
    except (TypeError, ValueError):
        arrays = ()
    if not arrays or arrays[0].ndim != 1:
        raise InputError(f"{', '.join(columns)}: must be numbers, or flat arrays of one length.")
    return dict(zip(columns, arrays, strict=True))


def _faults(columns: Mapping[str, Floats]) -> list[str | None]:
    rules = {f"{name} must be a finite number": ~np.isfinite(values) for name, values in columns.items()}
    for name, values in columns.items():
        if name in _MAY_BE_ZERO:
            rules[f"{name} must be 0 or more"] = values < 0
        elif name != "mu":
            rules[f"{name} must be above 0"] = values <= 0
    if "high" in columns:
        rules["high must be above low"] = columns["high"] <= columns["low"]
    return [str(cause) or None for cause in np.select(list(rules.values()), list(rules), "")]
