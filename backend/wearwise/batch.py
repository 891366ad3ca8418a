"""Many problems at once, on arrays. One that cannot be solved gets NaN and a reason, and does not stop the rest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from inspect import signature
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearwise.common.errors import InputError
from wearwise.reliability.lifetimes import bounded, composite
from wearwise.reliability.lifetimes.fitting import fit_groups
from wearwise.reliability.lifetimes.likelihood import FAMILIES
from wearwise.reliability.lifetimes.observations import Observations, RowCheck
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, first_causes, floats
from wearwise.reliability.numerics.groups import Groups
from wearwise.reliability.policies.age_replacement import AgeReplacement

__all__ = ["LifetimeFits", "Optima", "age_replacement", "fit_lifetime"]

_BUILDERS = {name: family.build for name, family in FAMILIES.items()} | {
    "uniform": bounded.Uniform,
    "constant": bounded.Constant,
}
_MAY_BE_ZERO = ("failure_cost", "discount_rate", "location", "low")
# As many as stay in the processor's cache: a search holds a whole grid for each problem.
_SOLVED_AT_ONCE = 10_000
_SEARCHED_AT_ONCE = 500


@dataclass(frozen=True)
class Optima:
    """The best replacement age and its cost per unit of time, with one entry for each problem."""

    interval: Floats
    """Infinite where it is best to run to failure."""
    cost_rate: Floats
    reason: list[str | None]
    """Why a problem has no answer, or None."""


@dataclass(frozen=True)
class LifetimeFits:
    """The fitted parameters, by name, and the log-likelihood, with one entry for each group."""

    parameters: dict[str, Floats]
    log_likelihood: Floats
    reason: list[str | None]
    """Why a group has no fit, or None."""


def age_replacement(
    lifetime: Mapping[str, Any], preventive_cost: ArrayLike, failure_cost: ArrayLike, discount_rate: ArrayLike = 0.0
) -> Optima:
    """The best replacement age and its long-run cost per unit of time, for each problem.

    `lifetime` has a `family` and that family's parameters. Parameters and costs are numbers, or arrays of one length.
    Ages are in the lifetime's unit of time, and `discount_rate` is continuous, per that unit.
    """
    family = _known_family(lifetime.get("family"), _BUILDERS)
    names = list(signature(_BUILDERS[family]).parameters)
    if set(lifetime) - {"family", "location"} != set(names):
        raise InputError(f"lifetime: a {family} takes {' and '.join(names)}, and optionally location.")
    costs = {"preventive_cost": preventive_cost, "failure_cost": failure_cost, "discount_rate": discount_rate}
    columns = _columns({name: lifetime[name] for name in names} | {"location": lifetime.get("location", 0)} | costs)
    reason, faulty = first_causes(_faults(columns))
    interval, cost_rate = np.full((2, len(reason)), np.nan)
    solvable = np.flatnonzero(~faulty)
    at_once = _SOLVED_AT_ONCE if family in FAMILIES else _SEARCHED_AT_ONCE
    for start in range(0, len(solvable), at_once):
        rows = solvable[start : start + at_once]
        chunk = {name: np.broadcast_to(values, faulty.shape)[rows] for name, values in columns.items()}
        model = _BUILDERS[family](*(chunk[name] for name in names))
        if chunk["location"].any():
            model = composite.Shifted(model, chunk["location"])
        best = AgeReplacement(
            model,
            preventive_cost=chunk["preventive_cost"],
            failure_cost=chunk["failure_cost"],
            discount_rate=chunk["discount_rate"],
        ).optimum()
        interval[rows] = best.interval
        cost_rate[rows] = best.cost_rate
    for row in np.flatnonzero(~np.isfinite(cost_rate) & ~faulty):
        interval[row] = np.nan
        cost_rate[row] = np.nan
        reason[row] = "the answer is too large or too small to compute"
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
    """The maximum-likelihood fit of each group, numbered from 0.

    Each row stands for `count` units that failed, or were last seen running, at the age `time`. `entry` is their age at
    the start of observation. Arguments are numbers, or arrays of one length.
    """
    _known_family(family, FAMILIES)
    columns = _columns({"time": time, "failed": failed, "count": count, "entry": entry, "group": group})
    numbers = _group_numbers(columns.pop("group"))
    size = np.broadcast_shapes(numbers.shape, *(values.shape for values in columns.values()))
    numbers = np.broadcast_to(numbers, size)
    data, rules = Observations.with_rules(**columns | {"time": np.broadcast_to(columns["time"], size)})
    groups, order = Groups.sorting(numbers)
    impossible = _impossible_groups(rules, numbers)
    if impossible and len(impossible) == np.count_nonzero(groups.sizes):
        Observations.checked(**columns)  # No group can be fitted, so this raises the first fault.
    data = data.take(order)
    if impossible:
        groups, rows = groups.where(~np.isin(numbers[order], list(impossible)))
        data = data.take(rows)
    fits = fit_groups(family, data, groups)
    reason = [impossible.get(number, cause) for number, cause in enumerate(fits.reason)] if impossible else fits.reason
    return LifetimeFits(FAMILIES[family].parameters(fits.steepness, fits.age), fits.log_likelihood, reason)


def _group_numbers(group: Floats) -> Ints:
    if len(group) and not (group.min() >= 0 and group.max() < 1e8 and np.all(group == np.floor(group))):
        raise InputError("group: must hold whole numbers from 0 up.")
    return group.astype(int)


def _impossible_groups(rules: Sequence[RowCheck], numbers: Ints) -> dict[int, str]:
    """The first fault of each group that has one."""
    faults: dict[int, str] = {}
    for rule in rules:
        if rule.broken.any():
            for row in np.flatnonzero(np.broadcast_to(rule.broken, numbers.shape)).tolist():
                faults.setdefault(int(numbers[row]), f"observations[{row}].{rule.field} {rule.cause}")
    return faults


def _known_family(family: object, known: Mapping[str, object]) -> str:
    if not isinstance(family, str) or family not in known:
        raise InputError(f"family: must be one of {', '.join(known)}.")
    return family


def _columns(arguments: Mapping[str, ArrayLike]) -> dict[str, Floats]:
    """The arguments as flat arrays. A single number is not repeated, so that it is checked only once."""
    try:
        columns = {name: floats(values) for name, values in arguments.items()}
        is_flat = len(np.broadcast_shapes(*(values.shape for values in columns.values()))) == 1
    except (TypeError, ValueError):
        is_flat = False
    if not is_flat:
        raise InputError(f"{', '.join(arguments)}: must be numbers, or flat arrays of one length.")
    return columns


def _faults(columns: Mapping[str, Floats]) -> dict[str, Flags]:
    rules = {f"{name} must be a finite number": ~np.isfinite(values) for name, values in columns.items()}
    for name, values in columns.items():
        if name in _MAY_BE_ZERO:
            rules[f"{name} must be 0 or more"] = values < 0
        elif name != "mu":
            rules[f"{name} must be above 0"] = values <= 0
    if "high" in columns:
        rules["high must be above low"] = columns["high"] <= columns["low"]
    return rules
