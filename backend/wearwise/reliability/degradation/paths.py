"""Readings of wear on several units, and the steps between them. Every fit of wear starts from these."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg

from wearwise.reliability.degradation.ratings import grade_of
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats

FEWEST_UNITS = 3
"""Fewer say too little of how units differ."""
# An improvement is taken for maintenance, not noise, if it exceeds this many standard deviations of the steps between
# readings, this share of the way from the median first reading to the limit, and one grade of a rating.
_DEVIATIONS_OF_AN_IMPROVEMENT = 4
_SHARE_OF_AN_IMPROVEMENT = 0.1
# The standard deviation of a normal distribution, in median absolute deviations.
_MAD_TO_DEVIATION = 1.4826


class Paths(NamedTuple):
    """Readings, in order of unit and then of age. Wear rises, and no unit has two readings at one age."""

    unit: Ints
    age: Floats
    level: Floats

    @classmethod
    def of(cls, units: Sequence[tuple[Sequence[float], Sequence[float]]]) -> "Paths":
        """From each unit's ages and levels."""
        unit = np.repeat(np.arange(len(units)), [len(ages) for ages, _ in units])
        age, level = (floats([value for columns in units for value in columns[index]]) for index in (0, 1))
        return cls(unit, age, level)

    @property
    def is_step(self) -> Flags:
        """For each reading but the first, whether the one before it is of the same unit."""
        return np.asarray(np.diff(self.unit) == 0)

    @property
    def is_first(self) -> Flags:
        """Whether each reading is its unit's first."""
        return np.asarray(np.diff(self.unit, prepend=-1) != 0)

    @property
    def last(self) -> Ints:
        """The index of each unit's last reading."""
        return np.flatnonzero(np.diff(self.unit, append=-1))

    @property
    def steps(self) -> "Steps":
        """The steps between each unit's successive readings."""
        within = self.is_step
        gaps, rises = np.diff(self.age)[within], np.diff(self.level)[within]
        return Steps(self.age[:-1][within], gaps, rises, self.unit[1:][within])

    def take(self, readings: Flags) -> "Paths":
        """Some of the readings, with the units that are left numbered afresh."""
        unit = np.cumsum(np.diff(self.unit[readings], prepend=-1) != 0) - 1
        return Paths(unit, self.age[readings], self.level[readings])

    def cut_at(self, age: float) -> "Paths":
        """Without the steps that span this age. What follows such a step counts as another unit."""
        spans = np.append(False, (self.age[:-1] < age) & (self.age[1:] > age * (1 + 1e-12)))
        return self._replace(unit=np.cumsum(self.is_first | spans) - 1)

    def from_new(self, level: float, *, only: Flags | bool = True) -> "Paths":
        """With this level at age 0 before each first reading that is later. `only` marks the readings to do so for."""
        rows = np.flatnonzero(self.is_first & (self.age > 0) & only)
        unit = np.insert(self.unit, rows, self.unit[rows])
        return Paths(unit, np.insert(self.age, rows, 0), np.insert(self.level, rows, level))


@dataclass(frozen=True)
class Steps:
    """The steps between successive readings: the age at the start, the time taken, the rise in wear and the unit."""

    starts: Floats
    gaps: Floats
    rises: Floats
    unit: Ints

    def only(self, kept: Flags) -> "Steps":
        """The steps that are `kept`."""
        return Steps(self.starts[kept], self.gaps[kept], self.rises[kept], self.unit[kept])

    def against(self, clock: Floats) -> "Steps":
        """The same rises, with the length of each step given by `clock`."""
        return Steps(self.starts, clock, self.rises, self.unit)

    @property
    def span(self) -> float:
        """The greatest age at a reading."""
        return float(np.max(self.starts + self.gaps))

    @property
    def units(self) -> int:
        """The number of units that have a step."""
        return len(np.unique(self.unit))

    @property
    def drift(self) -> float:
        """The mean rise for each unit of time."""
        return float(self.rises.sum() / self.gaps.sum())


class StepCovariance:
    """The covariance of the rises between readings, given each unit's rate.

    Successive rises of a unit share the error of the reading between them, so it is tridiagonal. `variance` is what the
    wear itself adds in each step, and `before` and `after` are the variances of the errors at its ends.
    """

    def __init__(self, unit: Ints, variance: Floats, before: Floats | float, after: Floats | float) -> None:
        self.is_last = np.diff(unit, append=-1) != 0
        bands = floats([variance + before + after, np.where(self.is_last, 0, -after)])
        self._root = linalg.cholesky_banded(bands, lower=True, check_finite=False)

    def solve(self, columns: Floats) -> Floats:
        """The inverse of the covariance, times these columns."""
        return floats(linalg.cho_solve_banded((self._root, True), columns, check_finite=False))

    @property
    def half_log_determinant(self) -> float:
        """The log of the determinant's square root."""
        return float(np.log(self._root[0]).sum())

    @property
    def last_precision(self) -> Floats:
        """The diagonal of the inverse at each unit's last step, and 0 at the others."""
        return floats(self.is_last / self._root[0] ** 2)


def least_improvement(levels: Floats, rises: Floats, room: float) -> float:
    """The improvement between two readings beyond which it is taken for maintenance. `room` is the way to the limit."""
    deviation = _MAD_TO_DEVIATION * np.median(np.abs(rises - np.median(rises)))
    # Most steps of a rating are nil, so they have no robust deviation, and yet raters disagree by a grade.
    rater_error = 1.5 * grade_of(levels, rises)
    return max(least_improvement_for(floats(deviation), room).item(), rater_error)


def least_improvement_for(deviation: Floats, room: float) -> Floats:
    """The same where the standard deviation of each step is known."""
    return np.maximum(_DEVIATIONS_OF_AN_IMPROVEMENT * deviation, _SHARE_OF_AN_IMPROVEMENT * room)
