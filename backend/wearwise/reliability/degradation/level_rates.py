"""A rate of wear that depends on the level, and the scale on which such wear is steady."""

from typing import NamedTuple

import numpy as np

from wearwise.reliability.degradation.paths import Paths
from wearwise.reliability.numerics.arrays import Floats, Ints, floats

_MOST_RANGES, _STEPS_IN_A_RANGE = 8, 15
# As a share of the mean rate. The scale has to rise everywhere.
_SLOWEST = 0.05
_KNOTS = 65
_ROUNDS = 6


class LevelScale(NamedTuple):
    """A rising, piecewise linear map from levels to the wear at the mean rate that would take as long.

    Beyond its ends it goes on at the slope that it has there.
    """

    levels: Floats
    steady: Floats

    def to_steady(self, level: Floats) -> Floats:
        """From the measure's own scale."""
        return _extended(level, self.levels, self.steady)

    def to_level(self, steady: Floats) -> Floats:
        """Back to the measure's own scale."""
        return _extended(steady, self.steady, self.levels)

    def slope(self, level: Floats) -> Floats:
        """What a small error at this level is multiplied by."""
        middles = (self.levels[1:] + self.levels[:-1]) / 2
        return floats(np.interp(level, middles, np.diff(self.steady) / np.diff(self.levels)))


SAME_SCALE = LevelScale(floats([0, 1]), floats([0, 1]))
"""For wear whose rate does not depend on the level."""


class SteadyPaths(NamedTuple):
    """Readings on the `scale` that evens out their rate of wear."""

    scale: LevelScale
    paths: Paths
    error_scale: Floats
    """What each reading's error is multiplied by there, against `usual_slope`."""
    usual_slope: float

    @classmethod
    def of(cls, paths: Paths, limit: float) -> "SteadyPaths | None":
        """None where the readings show no rates by level."""
        if (scale := fit_level_scale(paths, limit)) is None:
            return None
        slopes = scale.slope(paths.level)
        usual_slope = float(np.sqrt(np.mean(slopes**2)))
        return cls(scale, paths._replace(level=scale.to_steady(paths.level)), slopes / usual_slope, usual_slope)


def range_count(steps: int) -> int:
    """The ranges of level whose rates so many steps can show."""
    return min(steps // _STEPS_IN_A_RANGE, _MOST_RANGES)


def fit_level_scale(paths: Paths, limit: float) -> LevelScale | None:
    """The scale from the mean rate in each of a few ranges of level. None where the readings show no such rates.

    A step counts at its midpoint. Its first reading would not do: an error there moves the level one way and the rise
    the other, so that wear would seem to slow down. Two things would make it seem to quicken instead, and are taken
    out in rounds: fast units are the ones that get to high levels, and a rise that is large by chance lifts its own
    midpoint.
    """
    is_step = paths.is_step
    rise, days = np.diff(paths.level)[is_step], np.diff(paths.age)[is_step]
    middle = paths.level[1:][is_step] - rise / 2
    count = range_count(len(rise))
    if count < 2 or rise.sum() <= 0:
        return None
    unit = np.cumsum(np.diff(paths.unit[1:][is_step], prepend=-1) != 0) - 1
    place, paced_days = middle, days
    for _ in range(_ROUNDS):
        if not (in_range := _ranges(place, count)).any():
            return None
        centres = np.bincount(in_range, place * days) / np.bincount(in_range, days)
        relative = _relative_rates(in_range, rise, paced_days)
        by_level = np.interp(place, centres, relative)
        paced_days = days * _paces(unit, rise / by_level, days)[unit]
        surprise = rise - by_level * paced_days * rise.sum() / (by_level @ paced_days)
        place = middle - _share_of_true_wear(unit, surprise, in_range)[in_range] * surprise / 2
    levels = np.linspace(paths.level.min(), max(paths.level.max(), limit), _KNOTS)
    middles = (levels[1:] + levels[:-1]) / 2
    # Wear that quickens is taken to go on quickening. Wear that slows is not trusted to slow any further.
    quickening = max((relative[-1] - relative[-2]) / (centres[-1] - centres[-2]), 0)
    between = np.exp(np.interp(middles, centres, np.log(relative))) + quickening * np.maximum(middles - centres[-1], 0)
    return LevelScale(levels, np.append(0, np.cumsum(np.diff(levels) / between)))


def _relative_rates(in_range: Ints, rise: Floats, days: Floats) -> Floats:
    """Against the mean rate. None is lower than its standard error, as a rate near nil promises an endless life."""
    time = np.bincount(in_range, days)
    rates = np.bincount(in_range, rise) / time
    errors = np.sqrt(np.bincount(in_range, (rise - rates[in_range] * days) ** 2)) / time
    return floats(np.maximum(np.maximum(rates, errors) * days.sum() / rise.sum(), _SLOWEST))


def _paces(unit: Ints, rise: Floats, days: Floats) -> Floats:
    """Each unit's rate against the mean, shrunk towards 1 where the scatter of its steps could explain it."""
    is_adjacent = np.diff(unit) == 0

    def products_apart(values: Floats) -> float:
        """Summed over the pairs of a unit's steps that share no reading, and so no error."""
        adjacent = (values[1:] * values[:-1])[is_adjacent].sum()
        return float(np.sum(np.bincount(unit, values) ** 2) - values @ values - 2 * adjacent)

    time = np.bincount(unit, days)
    if rise.sum() <= 0 or np.bincount(unit).max() < 3:
        return np.ones(len(time))
    excess = rise * days.sum() / rise.sum() - days
    spread, own = products_apart(excess) / products_apart(days), np.bincount(unit, excess)
    if spread <= 0:
        return np.ones(len(time))
    scatter = max(own @ own - spread * time @ time, 0) / time.sum()
    # Full shrinkage would leave some of the fast units' pace in the high levels, and none would take too much out.
    return floats(np.maximum(1 + own * spread / (spread * time + scatter / 2), _SLOWEST))


def _share_of_true_wear(unit: Ints, surprise: Floats, in_range: Ints) -> Floats:
    """Of the variance of the steps in each range, the share that is not gauge error.

    That error makes adjacent steps opposite. It is the same at every level, whereas fast wear scatters more than slow.
    """
    variances = np.bincount(in_range, surprise**2) / np.bincount(in_range)
    products = (surprise[1:] * surprise[:-1])[np.diff(unit) == 0]
    if not len(products) or not variances.all():
        return np.zeros(len(variances))
    return floats(np.clip(1 + 2 * products.mean() / variances, 0, 1))


def _ranges(levels: Floats, count: int) -> Ints:
    """The range of each level. Ranges are a compromise between equal widths and equal counts, and none is thin."""
    ordered = np.sort(levels)
    progress = np.linspace(0, 1, len(levels)) + (ordered - ordered[0]) / (np.ptp(ordered) or 1)
    cuts = [0]
    for cut in np.searchsorted(progress, 2 * np.arange(1, count) / count).tolist():
        if min(cut - cuts[-1], len(levels) - cut) >= _STEPS_IN_A_RANGE / 2:
            cuts.append(cut)
    return np.unique(np.searchsorted(ordered[cuts[1:]], levels, side="right"), return_inverse=True)[1]


def _extended(x: Floats, known: Floats, values: Floats) -> Floats:
    piece = np.clip(np.searchsorted(known, x) - 1, 0, len(known) - 2)
    return floats(values[piece] + (x - known[piece]) * (np.diff(values) / np.diff(known))[piece])
