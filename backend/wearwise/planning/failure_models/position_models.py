"""Each position's fitted hazards and costs as plain figures, for taking a plan further without its records."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.hazards import Hazard
from wearwise.planning.history.attributes import SITE, SIZE
from wearwise.planning.strategies.costing.point_estimate import prices_of
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.numerics.special import log_upper_gamma
from wearwise.reliability.risk.units import Units, of_weibulls

_DRAWS, _MOST_SHAPE = 100, 20


class PositionModel(NamedTuple):
    """In calendar days at its recent use, with its size, attributes and own record in the scales. None: not known."""

    age: float
    """Where it is unknown, that at which the failure rate is what the ranking takes it to be."""
    pace: float
    life_shape: float | None
    life_scale: float | None
    repair_shape: float | None
    repair_scale: float | None
    preventive_cost: float | None
    failure_cost: float | None
    repair_cost: float | None
    newest_scale: float | None = None
    """Where it is only ever repaired: the repair scale that it would have if it were like its group's newest."""
    left_shape: float | None = None
    left_scale: float | None = None
    """Where readings or inspections tell of it: the Weibull of the present unit's life from now. `age` is then 0."""

    @property
    def has_risk(self) -> bool:
        return bool((self.life_shape and self.failure_cost) or (self.repair_shape and self.repair_cost))


class Doubt(NamedTuple):
    """Equally likely ways in which one of a group's hazards could differ from the one that is forecast with."""

    age: float
    levels: list[float]
    """Factors on the cumulative hazard at that age."""
    slopes: list[float]
    """Factors on the shape."""


@quietly
def models_of(group: FittedGroup, against_power_law: Floats | float = 1.0) -> Floats:
    """For a group that has an outlook: a row for each position in service, as `PositionModel` with NaN for None."""
    life, repairs = group.life, group.repairs
    age, known, size, pace = group.present
    age, columns = age / pace, np.full((4, len(age)), np.nan)
    for row, hazard in ((0, life), (2, repairs)):
        if hazard and hazard.model:
            shape, scale = np.ones(len(age)) * hazard.model.shape, hazard.model.scale
            if hazard is repairs and hazard.fit and not group.point_fits.ages_assumed:
                shape, scale = np.where(known, shape, 1), np.where(known, scale, 1 / hazard.fit.average_rate)
            columns[row : row + 2] = shape, scale / pace * (size * hazard.factor[group.running]) ** (-1 / shape)
    # Where repairs were fitted as if units were new when first watched, they must be forecast so too.
    if life and not group.point_fits.ages_assumed:
        age = np.where(known, age, _as_if_aged(age, *columns[:2]))
    prices, weight = prices_of(group.costs), group.consequences.weight
    # The advice's interval for a repaired group holds for every size only if renewal costs in proportion to it.
    costs = [prices.preventive * (np.ones(len(age)) if life else size), prices.failure * weight, prices.repair * weight]
    given = [np.where(price > 0, each, np.nan) for price, each in zip(prices, costs, strict=True)]
    newest = _as_newest(group, columns[2], columns[3])
    if group.imperfect:
        # The present unit gets the power law that expects what the ranking does. Its successor starts afresh.
        newest = np.where(np.isnan(newest), columns[3], newest)
        columns[3] *= against_power_law ** (-1 / columns[2])
    table = np.column_stack([age, pace, *columns, *given, newest, *np.full((2, len(age)), np.nan)])
    return np.where(np.isfinite(table), table, np.nan)


def _as_newest(group: FittedGroup, shape: Floats, scale: Floats) -> Floats:
    """It keeps its size and its site. Its other attributes become those of the youngest tenth, and its record goes."""
    hazard, present = group.repairs, group.present
    if group.life or not hazard or not hazard.regression or not present.age_known.any():
        return np.full(len(scale), np.nan)
    kept, changed = np.zeros((2, len(scale)))
    for name, effect in hazard.regression.effects.items():
        total = kept if name in (SIZE, SITE) else changed
        total += effect[group.running]
    ages = np.where(present.age_known, present.age, np.nan)
    newest = np.exp(kept) * np.exp(changed[ages <= np.nanquantile(ages, 0.1)]).mean()
    return floats(scale * (newest / hazard.factor[group.running]) ** (-1 / shape))


def _as_if_aged(least: Floats, shape: Floats, scale: Floats) -> Floats:
    """With ages in proportion to S above the least, the failure rate is S there over the integral of S beyond."""
    hazard = (least / scale) ** shape
    log_rate = -hazard - special.gammaln(1 + 1 / shape) - log_upper_gamma(1 / shape, hazard)
    age = scale * np.exp((log_rate - np.log(shape)) / (shape - 1))
    return np.where(np.isfinite(age) & (abs(shape - 1) > 1e-3), np.maximum(age, least), least)


def weibull_like(log_lives: Floats, variance_within: float = 0) -> tuple[float, float]:
    """The shape and scale with the same mean and variance of the logarithm."""
    shape = float(np.clip(np.pi / np.sqrt(6 * (log_lives.var() + variance_within) + 1e-12), 0.5, _MOST_SHAPE))
    return shape, float(np.exp(log_lives.mean() + np.euler_gamma / shape))


def weibull_through(
    other: tuple[Floats | float, Floats | float], exact: tuple[Floats | float, Floats | float], *, least_shape: float
) -> tuple[Floats, Floats]:
    """The shape and scale from two points, each a time and the cumulative hazard there."""
    (time, hazard), slope = exact, np.log(exact[1] / other[1]) / np.log(exact[0] / other[0])
    shape = np.clip(np.nan_to_num(np.abs(slope), nan=_MOST_SHAPE), least_shape, _MOST_SHAPE)
    return shape, floats(time * np.maximum(hazard, 1e-12) ** (-1 / shape))


@quietly
def doubt_of(hazard: Hazard) -> Doubt:
    points, age = hazard.plausible.draws(_DRAWS, np.random.default_rng(0)), max(hazard.typical_age, 1e-3)
    levels = np.maximum(points.cumulative_hazard(np.log([age]))[:, 0], 1e-200)
    slopes = age * np.exp(points.log_hazard(np.log([age]))[:, 0]) / levels
    usual = -np.log1p(np.mean(np.expm1(-np.minimum(levels, 30)))) if hazard.ends_lives else levels.mean()
    ratios = np.nan_to_num([levels / usual, slopes / np.median(slopes)], nan=1)
    return Doubt(age, np.clip(ratios[0], 0.01, 50).round(4).tolist(), np.clip(ratios[1], 0.25, 4).round(4).tolist())


def doubts_of(group: FittedGroup) -> dict[str, Doubt]:
    return {kind: doubt_of(each) for kind, each in (("life", group.life), ("repair", group.repairs)) if each}


def as_columns(models: Sequence[PositionModel] | Floats) -> dict[str, Floats]:
    """A hazard that is not known has an infinite scale, and a cost that is not known is nothing."""
    table = np.array(models, dtype=float).reshape(-1, len(PositionModel._fields)).T
    return {
        name: np.nan_to_num(column, nan=np.inf if name.endswith("scale") else float(name.endswith("shape")))
        for name, column in zip(PositionModel._fields, table, strict=True)
    }


def as_units(models: Sequence[PositionModel], *, as_newest: bool = False) -> Units:
    columns = as_columns(models)
    life, repairs = (of_weibulls(columns[f"{kind}_shape"], columns[f"{kind}_scale"]) for kind in ("life", "repair"))
    newest = np.where(np.isfinite(columns["newest_scale"]), columns["newest_scale"], columns["repair_scale"])
    costs = {f"{job}_cost": columns[f"{job}_cost"] for job in ("preventive", "failure", "repair")}
    is_read = np.isfinite(columns["left_scale"])
    present = of_weibulls(*(np.where(is_read, columns[f"left_{n}"], columns[f"life_{n}"]) for n in ("shape", "scale")))
    later = (life, of_weibulls(columns["repair_shape"], newest) if as_newest else repairs)
    return Units(present, repairs, columns["age"], **costs, later=later if as_newest or is_read.any() else None)
