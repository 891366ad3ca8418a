"""Expected failures in each period, where a failure brings a new unit that may fail too (a delayed renewal process).

The present units may all differ. Their successors are of a few kinds, so the renewal equation is solved once for each
kind, and convolved with the time at which each present life ends.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.lifetimes.renewal import accumulate_over_renewals
from wearwise.reliability.numerics.arrays import Floats, Ints, finite_or, quietly, rises, times

_FEWEST_CELLS = 256
_STEPS_IN_A_CELL = 8
_POSITIONS_AT_ONCE = 256
_TABLES_KEPT = 4

Cumulative = Callable[[Ints, Floats], Floats]
"""From some positions' numbers and rising times to an amount so far, with a row for each time."""


class PresentUnits(NamedTuple):
    """The units that are in place now. Times count from now."""

    life_hazard: Cumulative
    """The cumulative hazard of the failures that end a life."""
    repairs: Cumulative | None
    """The expected repairs, if the life does not end."""


class NewRepairs(NamedTuple):
    """The expected repairs of new units, if their lives do not end."""

    by_age: Callable[[Floats], Floats]
    """From rising ages to the repairs so far, with a row for each age and a column for each of a few kinds of unit."""
    weights: Floats
    """By position and kind. A position's repairs are the weighted sum of those of the kinds."""


class Successors(NamedTuple):
    """The units that follow the present ones."""

    lifetimes: Sequence[Lifetime]
    weights: Floats
    """By position and lifetime. A position's result is interpolated between those of the lifetimes."""
    repairs: NewRepairs | None


@quietly
def expected_failures(
    present: PresentUnits, successors: Successors, *, horizon: float, periods: int
) -> tuple[Floats, Floats]:
    """The failures that end a life, and the repairs, each by position and period. No planned work is done."""
    cells_in_a_period = -(-_FEWEST_CELLS // periods)
    cells = cells_in_a_period * periods
    ahead = np.linspace(0, horizon, cells + 1)
    ages = np.linspace(0, horizon, _STEPS_IN_A_CELL * cells + 1)
    lives = successors.lifetimes
    later_failures = np.array([_failure_table(life, ages, cells_in_a_period) for life in lives])
    new_repairs = successors.repairs.by_age(ages).T if successors.repairs else np.empty((0, len(ages)))
    later_repairs = [_repair_tables(lives, ages, of_kind, cells_in_a_period) for of_kind in new_repairs]

    count = len(successors.weights)
    failures, repairs = np.zeros((2, periods + 1, count))
    period_ends = slice(cells_in_a_period - 1, None, cells_in_a_period)
    for first in range(0, count, _POSITIONS_AT_ONCE):
        rows = np.arange(first, min(first + _POSITIONS_AT_ONCE, count))
        hazard = present.life_hazard(rows, ahead)
        failed = -np.expm1(-hazard)
        ends_in_cell = rises(failed)
        endings = np.concatenate([ends_in_cell, ends_in_cell * _earliness(rises(hazard))])
        weights = successors.weights[rows]
        failures[1:, rows] = failed[1:][period_ends] + _after(endings, later_failures, weights)
        if present.repairs and successors.repairs:
            own = np.cumsum(_repairs_while_running(hazard, present.repairs(rows, ahead)), axis=0)
            by_kind = [_after(endings, tables, weights) for tables in later_repairs]
            later = np.einsum("kep,pk->ep", by_kind, successors.repairs.weights[rows])
            repairs[1:, rows] = own[period_ends] + later
    return np.maximum(rises(failures), 0).T, np.maximum(rises(repairs), 0).T


def _failure_table(life: Lifetime, ages: Floats, cells_in_a_period: int) -> Floats:
    """What `_table` gives for the failures that end a life."""
    if type(life) is Weibull:
        return _weibull_table(life.shape.item(), life.scale.item(), float(ages[-1]), len(ages), cells_in_a_period)
    return _table(life, ages, life.failure_probability(ages), cells_in_a_period)


@lru_cache(maxsize=_TABLES_KEPT)
def _weibull_table(shape: float, scale: float, horizon: float, points: int, cells_in_a_period: int) -> Floats:
    """A group is projected from its present units and then from new ones, and both have the same successors."""
    life, ages = Weibull(shape, scale), np.linspace(0, horizon, points)
    return _table(life, ages, life.failure_probability(ages), cells_in_a_period)


def _repair_tables(lives: Sequence[Lifetime], ages: Floats, new_repairs: Floats, cells_in_a_period: int) -> Floats:
    """What `_table` gives for the repairs, for each of the lifetimes."""
    tables = []
    for life in lives:
        in_first_life = np.append(0, np.cumsum(_repairs_while_running(life.cumulative_hazard(ages), new_repairs)))
        tables.append(_table(life, ages, in_first_life, cells_in_a_period))
    return np.array(tables)


def _table(life: Lifetime, ages: Floats, in_first_life: Floats, cells_in_a_period: int) -> Floats:
    """The amount that accrues by the end of each period (rows) after a renewal in each cell (columns).

    The first half of the columns is the mean over the cell. The second is the gain from a renewal a whole cell earlier.
    """
    total = np.maximum(accumulate_over_renewals(life, ages, in_first_life), 0)
    means = ((total[1:] + total[:-1]) / 2).reshape(-1, _STEPS_IN_A_CELL).mean(axis=1)
    gains = np.diff(total[::_STEPS_IN_A_CELL])
    cells = np.arange(len(means))
    lag = cells[cells_in_a_period - 1 :: cells_in_a_period, None] - cells
    return np.hstack([np.where(lag >= 0, means[lag], 0), np.where(lag >= 0, gains[lag], 0)])


def _after(endings: Floats, tables: Floats, weights: Floats) -> Floats:
    """The successors' amount by the end of each period, for each position."""
    return np.maximum(np.einsum("lep,pl->ep", tables @ endings, weights), 0)  # type: ignore[no-any-return]


def _earliness(rise: Floats) -> Floats:
    """By what share of a cell a failure within it comes, on average, before its middle, if H rises evenly by `rise`."""
    return finite_or(np.where(rise < 1e-3, rise / 12, 0.5 - 1 / rise + 1 / np.expm1(rise)), 0)


def _repairs_while_running(life_hazard: Floats, repair_hazard: Floats) -> Floats:
    """The repairs in each cell that come before the life ends, both hazards being constant within a cell."""
    rise = np.diff(life_hazard, axis=0)
    share_survived = np.where(rise > 0, -np.expm1(-rise) / rise, 1.0)
    return times(times(np.exp(-life_hazard[:-1]), share_survived), np.diff(repair_hazard, axis=0))
