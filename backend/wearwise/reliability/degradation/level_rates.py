"""A rate of wear that depends on the level, and the scale on which such wear is steady."""

from typing import NamedTuple

import numpy as np

from wearwise.reliability.degradation.unit_rates import Paths
from wearwise.reliability.numerics.arrays import Floats, Ints, floats

_MOST_RANGES, _STEPS_IN_A_RANGE = 8, 15
# As a share of the mean rate. The scale has to rise everywhere.
_SLOWEST = 0.05
_KNOTS = 65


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


def fit_level_scale(paths: Paths, limit: float) -> LevelScale | None:
    """The scale from the mean rate in each of a few ranges of level. None where the readings show no such rates.

    A step counts at its midpoint. Its first reading would not do: an error there moves the level one way and the rise
    the other, so that wear would seem to slow down.
    """
    is_step = paths.is_step
    rise, days = np.diff(paths.level)[is_step], np.diff(paths.age)[is_step]
    middle = paths.level[1:][is_step] - rise / 2
    count = min(len(rise) // _STEPS_IN_A_RANGE, _MOST_RANGES)
    if count < 2 or rise.sum() <= 0:
        return None
    in_range = _ranges(middle, count)
    if not in_range.any():
        return None
    time = np.bincount(in_range, days)
    centres = np.bincount(in_range, middle * days) / time
    # A range's rate is no lower than its standard error, as a rate near nil would promise an endless life.
    rates = np.bincount(in_range, rise) / time
    errors = np.sqrt(np.bincount(in_range, (rise - rates[in_range] * days) ** 2)) / time
    relative = np.maximum(np.maximum(rates, errors) * days.sum() / rise.sum(), _SLOWEST)
    levels = np.linspace(paths.level.min(), max(paths.level.max(), limit), _KNOTS)
    middles = (levels[1:] + levels[:-1]) / 2
    # Wear that quickens is taken to go on quickening. Wear that slows is not trusted to slow any further.
    quickening = max((relative[-1] - relative[-2]) / (centres[-1] - centres[-2]), 0)
    between = np.exp(np.interp(middles, centres, np.log(relative))) + quickening * np.maximum(middles - centres[-1], 0)
    return LevelScale(levels, np.append(0, np.cumsum(np.diff(levels) / between)))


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
