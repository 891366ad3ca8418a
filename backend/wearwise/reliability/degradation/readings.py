"""From readings in their own units to wear: which way they move, where a new unit starts, and where one was mended."""

from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from wearwise.common.errors import InputError
from wearwise.reliability.degradation.level_rates import LevelScale
from wearwise.reliability.degradation.models import DegradationModel
from wearwise.reliability.degradation.paths import Paths, Steps, least_improvement
from wearwise.reliability.numerics.arrays import Floats, Ints, floats, quietly
from wearwise.reliability.numerics.roots import bisect

_Level = TypeVar("_Level", float, Floats)

_FEWEST_STEPS_TO_FIND_REPAIRS = 10
_MOST_SHARE_REPAIRED = 0.2
# The exponents of age tried in judging the level when new. Wear that slows faster than these is as good as an offset.
_EXPONENTS = np.geomspace(0.4, 4, 31)
# What each further parameter, and then leaving 0, must gain in twice the log-likelihood.
_GAIN_FOR_A_PARAMETER, _GAIN_FOR_AN_OFFSET = 4.0, 2.0


class WearScale(NamedTuple):
    """How readings stand for wear, which is 0 when new and rises."""

    initial: float = 0.0
    """The reading of a new unit."""
    sign: int = 1
    """1 if wear raises the reading, and -1 if it lowers it."""
    by_level: LevelScale | None = None
    """Where the rate depends on the level: from readings times `sign` to the scale on which wear is steady."""

    def wear(self, reading: _Level) -> _Level:
        """The wear since new that a reading shows."""
        if self.by_level is None:
            return self.sign * (reading - self.initial)
        steady = self.by_level.to_steady(floats(self.sign * reading)) - self._steady_when_new(self.by_level)
        return steady if isinstance(reading, np.ndarray) else steady.item()

    def reading(self, wear: _Level) -> _Level:
        """The inverse of `wear`."""
        if self.by_level is None:
            return self.initial + self.sign * wear
        reading = self.sign * self.by_level.to_level(wear + self._steady_when_new(self.by_level))
        return reading if isinstance(wear, np.ndarray) else reading.item()

    def _steady_when_new(self, by_level: LevelScale) -> Floats:
        return by_level.to_steady(floats(self.sign * self.initial))

    def slope(self, wear: Floats) -> Floats:
        """The error in this wear that an error of 1 in its reading makes."""
        return self.by_level.slope(self.sign * self.reading(wear)) if self.by_level else np.ones(wear.shape)

    def digits(self, reading: float) -> int:
        """The significant digits that a reading needs to show its wear to three: 5 for a bore of 100.25."""
        wear = abs(reading - self.initial)
        return 3 + int(np.clip(np.log10(abs(reading) / wear), 0, 6)) if wear and reading else 3

    @property
    def worse(self) -> str:
        """The side on which the worse readings lie, as in "at 4 or above"."""
        return "above" if self.sign > 0 else "below"


FROM_ZERO = WearScale()


@dataclass(frozen=True)
class WearReadings:
    """Several units' readings, ready to be fitted. Levels are the readings times `sign`, so that wear rises."""

    sign: int
    new_level: float | None
    """The level of every new unit. None where it has to be estimated from `first`."""
    paths: Paths
    """Cut where a unit was mended. They begin with `new_level` at age 0, if that is known and was asked for."""
    first: Paths
    """Each unit's first reading."""
    source: Ints
    """For each of `paths`, the unit that it is a part of."""
    repairs: int
    """How many improvements were taken for maintenance."""
    room: float | None
    """The way from the median first reading to the limit, if there is one."""

    @classmethod
    def of(cls, read: Paths, *, initial: float | None, limit: float | None, from_new: bool = True) -> "WearReadings":
        """From readings as they were taken. `initial` is the reading when new and `limit` that at failure, if known."""
        sign = _direction(read, initial, limit)
        paths = read._replace(level=sign * read.level)
        first = paths.take(paths.is_first)
        room = None if limit is None else float(abs(sign * limit - np.median(first.level)))
        begins = paths.is_first
        if len(rises := paths.steps.rises) >= _FEWEST_STEPS_TO_FIND_REPAIRS:
            least = least_improvement(paths.level, rises, room or float(np.ptp(paths.level)))
            begins = begins | (-np.diff(paths.level, prepend=np.nan) > least)
        cut = paths._replace(unit=np.cumsum(begins) - 1)
        new_level = _common_start(paths.take(cut.unit == cut.unit[paths.is_first][paths.unit]), initial, sign)
        repairs = int(begins.sum()) - len(first.age)
        # Where repairs are common, some came before the first readings too, and the wear since new says little.
        if new_level is not None and from_new and repairs <= _MOST_SHARE_REPAIRED * len(first.age):
            cut = cut.from_new(new_level, only=paths.is_first)
        if not cut.is_step.any():
            remedy = "Give initial_level, the reading when new" if from_new else "Give more readings"
            raise InputError(f"paths: no unit has two readings to show how fast it wears. {remedy}.")
        if cut.steps.rises.sum() <= 0:
            raise InputError("paths: the readings show no wear overall, or move away from the failure_level.")
        return cls(sign, new_level, cut, first, paths.unit[begins], repairs, room)

    def on_scale(self, scale: LevelScale) -> "WearReadings":
        """The same, with the levels on the scale on which wear is steady."""
        paths, first = (each._replace(level=scale.to_steady(each.level)) for each in (self.paths, self.first))
        new_level = None if self.new_level is None else scale.to_steady(floats(self.new_level)).item()
        return replace(self, new_level=new_level, paths=paths, first=first)

    @property
    def typical_start(self) -> float:
        """The level when new: as known, or else by a straight line back from the first readings."""
        if self.new_level is not None:
            return self.new_level
        return float(np.median(self.first.level - self.paths.steps.drift * self.first.age))

    def level_when_new(self, model: DegradationModel, reading_error: float) -> tuple[float, float]:
        """The mean and the standard deviation of a new unit's level, by going back along the model's mean path.

        It is a random-effects mean (Paule and Mandel's), so a unit that was first read when old counts for less.
        """
        if self.new_level is not None:
            return self.new_level, 0.0
        rise, variance = model.moments(self.first.age, 0)
        starts = self.first.level - rise
        if not (widest := np.ptp(starts) ** 2):
            return float(starts[0]), reading_error / len(starts) ** 0.5

        def weighed(own: Floats) -> tuple[float, Floats]:
            weights = 1 / (own + variance + reading_error**2)
            return float(np.average(starts, weights=weights)), weights

        def shortfall(own: Floats) -> Floats:
            mean, weights = weighed(own)
            return floats(len(starts) - 1 - weights @ (starts - mean) ** 2)

        own = bisect(shortfall, floats(0), floats(widest), steps=30)
        mean, weights = weighed(own)
        return mean, float(np.sqrt(own.item() + 1 / weights.sum()))


def _direction(read: Paths, initial: float | None, limit: float | None) -> int:
    """1 if wear raises the readings, and -1 if it lowers them."""
    if initial is not None and limit is not None:
        return 1 if limit > initial else -1
    rises = (read if initial is None else read.from_new(initial)).steps.rises
    if not len(rises):
        return 1
    overall, votes = rises.sum(), np.sign(rises).sum()
    if overall * votes >= 0:
        return -1 if overall + votes < 0 else 1
    # Most steps go one way and the total the other: by noise, or because repairs undo the wear.
    if limit is not None:
        return 1 if limit > np.median(read.level[read.is_first]) else -1
    return int(np.sign(votes if votes**2 > 9 * np.count_nonzero(rises) else overall))


def _common_start(paths: Paths, initial: float | None, sign: int) -> float | None:
    """The level at which every unit starts: as given, as read at age 0, or else 0 if the readings allow it."""
    if initial is not None:
        return sign * initial
    if len(when_new := paths.level[paths.age == 0]):
        # A lone reading has the gauge's error in it, unless it is the 0 from which the others are counted.
        is_common = not np.ptp(when_new) and (len(when_new) > 1 or when_new[0] == 0)
        return float(when_new[0]) if is_common else None
    if paths.level.mean() > 0 and _may_start_at_zero(paths.from_new(0).steps):
        return 0.0
    return None


@quietly
def _may_start_at_zero(steps: Steps) -> bool:
    """Whether a line or a smooth curve through 0 fits about as well as one with an offset, by least squares."""
    if (count := len(steps.rises)) < 3:
        return True
    weights = 1 / np.sqrt(steps.gaps)
    rises, offset = weights * steps.rises, weights * (steps.starts == 0)

    def clock(exponent: float) -> Floats:
        ages = np.stack([steps.starts, steps.starts + steps.gaps]) / steps.span
        return floats(weights * np.diff(ages**exponent, axis=0)[0])

    def misfit(columns: list[Floats], exponents: int) -> float:
        """Twice the negative log-likelihood, with a penalty for each coefficient and each exponent that was sought."""
        if (parameters := len(columns) + exponents) >= count:
            return np.inf
        design = np.column_stack(columns)
        misses = rises - design @ np.linalg.lstsq(design, rises)[0]
        return float((count - 2) * np.log(misses @ misses + 1e-20 * rises @ rises)) + _GAIN_FOR_A_PARAMETER * parameters

    def best(*others: Floats) -> float:
        return min(misfit([clock(1), *others], 0), *(misfit([clock(power), *others], 1) for power in _EXPONENTS))

    with_running_in = best(clock(_EXPONENTS[0])) + _GAIN_FOR_A_PARAMETER
    return min(best(), with_running_in) <= best(offset) + _GAIN_FOR_AN_OFFSET
