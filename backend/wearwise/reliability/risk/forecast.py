"""The failures to expect of positions within a horizon, if no preventive work is done."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.lifetimes.renewal import accumulate_over_renewals
from wearwise.reliability.numerics.arrays import Flags, Floats, quietly, times
from wearwise.reliability.numerics.interpolation import few_nodes
from wearwise.reliability.numerics.special import log_upper_gamma

_CELLS = 256
_RENEWAL_STEPS = 8 * _CELLS
_POSITIONS_AT_ONCE = 256
# The units that follow the present one are worked out for sizes so far apart, and interpolated.
_LOG_SIZE_STEP = 0.25


@dataclass(frozen=True)
class Forecast:
    """One value for each position."""

    renewals: Floats
    """Expected failures that end in a renewal, counting those of the units that follow."""
    repairs: Floats
    """Expected failures that are patched."""
    renewal_hazard: Floats
    """Minus the log of the chance that the present unit has no failure of the first kind."""
    repair_hazard: Floats
    """The same for the second kind."""


class _Later(NamedTuple):
    """What is still to come after a renewal in each cell of the horizon."""

    mean: Floats
    fall: Floats
    """How much less that is at the cell's end than at its start."""


@quietly
def forecast_failures(
    *, life: Weibull | None, repairs: Weibull | None, age: Floats, age_known: Flags, size: Floats, horizon: float
) -> Forecast:
    """Forecast positions that share one `life` and one process of `repairs`, both hazards times each one's `size`.

    Where `age_known` is false, `age` is the least that the unit's age can be.
    """
    repair_hazard = _hazard_ahead(repairs, age, size, np.array([[horizon]]))[0]
    if life is None:
        return Forecast(np.zeros_like(age), repair_hazard, np.zeros_like(age), repair_hazard)
    ahead = np.linspace(0, horizon, _CELLS + 1)[:, None]
    renewal_count, repair_count, renewal_hazard = np.empty((3, len(age)))
    if not np.isfinite(np.log(size)).all():
        raise OverflowError("a factor on the hazard")
    log_sizes, weights = few_nodes(np.log(size), _LOG_SIZE_STEP * min(life.shape.item(), 1))
    later = np.array([_from_new(life, repairs, each, horizon) for each in np.exp(log_sizes).tolist()])
    for rows in np.array_split(np.arange(len(age)), -(-len(age) // _POSITIONS_AT_ONCE)):
        hazard = _hazard_ahead(life, age[rows], size[rows], ahead)
        if (unknown := ~age_known[rows]).any():
            hazard[:, unknown] = _hazard_at_unknown_age(life.scaled(size[rows][unknown]), age[rows][unknown], ahead)
        ends_in_cell = np.diff(-np.expm1(-hazard), axis=0)
        earliness = ends_in_cell * _earliness(np.diff(hazard, axis=0))
        at_each_size = later[:, :, 0] @ ends_in_cell + later[:, :, 1] @ earliness
        renewals, patches = np.maximum(np.einsum("skp,ps->kp", at_each_size, weights[rows]), 0)
        if repairs:
            own = _repairs_while_running(hazard, _hazard_ahead(repairs, age[rows], size[rows], ahead))
            patches += own.sum(axis=0)
        renewal_count[rows], repair_count[rows] = renewals - np.expm1(-hazard[-1]), patches
        renewal_hazard[rows] = hazard[-1]
    return Forecast(renewal_count, repair_count, renewal_hazard, repair_hazard)


def _hazard_ahead(model: Weibull | None, age: Floats, size: Floats, ahead: Floats) -> Floats:
    """H(age + ahead) - H(age), written so that it holds for a unit far older than any that has failed."""
    if model is None:
        return np.zeros((len(ahead), len(age)))
    share_new = np.where(ahead > 0, -np.expm1(-model.shape * np.log1p(ahead / age)), 0)
    return size * times(share_new, model.cumulative_hazard(age + ahead))


def _hazard_at_unknown_age(life: Weibull, least_age: Floats, ahead: Floats) -> Floats:
    """In a position that has long been renewed on failure, the unit's age has a density in proportion to S.

    Given that the age is at least a, the unit lasts u longer with chance I(a + u) / I(a), where I(t) is the integral
    of S from t on: for a Weibull, in proportion to Q(1 / shape, H(t)).
    """
    hazard = life.cumulative_hazard(least_age + ahead)
    early = np.log1p(-(least_age + ahead) / life.mean())
    log_tail = np.where(hazard < 1e-17, early, log_upper_gamma(1 / life.shape, hazard))
    return np.where(ahead > 0, np.nan_to_num(log_tail[0] - log_tail, nan=np.inf, posinf=np.inf), 0)


def _earliness(rise: Floats) -> Floats:
    """By what share of a cell a failure within it comes, on average, before its middle, if H rises evenly by `rise`."""
    return np.nan_to_num(np.where(rise < 1e-3, rise / 12, 0.5 - 1 / rise + 1 / np.expm1(rise)))


def _repairs_while_running(life_hazard: Floats, repair_hazard: Floats) -> Floats:
    """The repairs in each cell that come before the life ends, both hazards being constant within a cell."""
    rise = np.diff(life_hazard, axis=0)
    share_survived = np.where(rise > 0, -np.expm1(-rise) / rise, 1.0)
    return times(times(np.exp(-life_hazard[:-1]), share_survived), np.diff(repair_hazard, axis=0))


def _from_new(life: Weibull, repairs: Weibull | None, size: float, horizon: float) -> tuple[_Later, _Later]:
    """The renewals and the repairs of the units that follow the present one."""
    life = life.scaled(size)
    ages = np.linspace(0, horizon, _RENEWAL_STEPS + 1)

    def after_each_cell(first_life: Floats) -> _Later:
        total = np.maximum(accumulate_over_renewals(life, ages, first_life), 0)[::-1]
        means = ((total[1:] + total[:-1]) / 2).reshape(_CELLS, -1).mean(axis=1)
        return _Later(means, -np.diff(total[:: _RENEWAL_STEPS // _CELLS]))

    renewals = after_each_cell(life.failure_probability(ages))
    if repairs is None:
        return renewals, _Later(np.zeros(_CELLS), np.zeros(_CELLS))
    each_step = _repairs_while_running(life.cumulative_hazard(ages), size * repairs.cumulative_hazard(ages))
    return renewals, after_each_cell(np.append(0, np.cumsum(each_step)))
