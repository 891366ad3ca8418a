"""What every model of continuous wear offers, and how one unit's readings update it."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from wearwise.reliability.degradation.passage import LATEST, Passage, first_time
from wearwise.reliability.degradation.paths import StepCovariance
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.numerics.roots import bisect


class StepMoments(NamedTuple):
    """The rise in each of some steps of one unit."""

    mean: Floats
    variance: Floats
    """Given the unit's rates."""
    by_rate: Floats
    """A row for each rate that differs between units: what one standard deviation of it adds to each rise."""


class UnitReadings(NamedTuple):
    """One unit's wear at rising ages, with the variance of each reading's error."""

    ages: Floats
    levels: Floats
    errors: Floats

    def score(self, model: "DegradationModel") -> float:
        """How many standard deviations the rise from the first to the last lies above what the model expects."""
        mean, variance = model.moments(self.ages[-1:] - self.ages[0], self.ages[0])
        deviation = np.sqrt(variance.item() + self.errors[0] + self.errors[-1])
        return float((self.levels[-1] - self.levels[0] - mean.item()) / deviation) if deviation else 0.0


class UnitPosterior(NamedTuple):
    """The normal posterior of a unit's true last level, and of its rates as standard scores among units."""

    level: float
    level_variance: float
    scores: Floats
    score_variances: Floats
    covariances: Floats
    """Of the level with each score."""


class DegradationModel(ABC):
    """A stochastic process of wear. Its methods describe the rise in the time `after` a unit's present `age`."""

    @abstractmethod
    def passage(self, margin: float, age: float) -> Passage:
        """The first-passage time: how long until the wear has first risen by `margin`."""

    @abstractmethod
    def moments(self, after: Floats, age: float) -> tuple[Floats, Floats]:
        """The mean of the rise, and its variance."""

    @abstractmethod
    def chance_below(self, rise: Floats, after: Floats, age: float) -> Floats:
        """The probability that the wear has risen by less than `rise`."""

    @abstractmethod
    def step_moments(self, starts: Floats, gaps: Floats) -> StepMoments:
        """The moments of the rises in steps that begin at the ages `starts`."""

    @abstractmethod
    def draw_rises(self, random: np.random.Generator, ages: Floats, count: int) -> tuple[Floats, Floats]:
        """For `count` new units (columns): the rise between successive `ages`, and the highest rise on the way."""

    def passage_and_parts(self, margin: float, age: float) -> tuple[Passage, list[Passage]]:
        """The first-passage time, and for an average that of each of its models."""
        return self.passage(margin, age), []

    def band(self, after: Floats, age: float) -> tuple[Floats, Floats, Floats]:
        """The 5% quantile, the mean and the 95% quantile of the rise."""
        mean, variance = self.moments(after, age)
        shares = floats([[0.05], [0.95]])
        # By Cantelli's inequality both lie within 4.4 standard deviations.
        low, high = mean - 4.4 * np.sqrt(variance), mean + 4.4 * np.sqrt(variance)
        lower, upper = bisect(lambda rise: self.chance_below(rise, after, age) - shares, low, high, steps=30)
        return lower, mean, upper

    def time_for_mean(self, margin: float, age: float) -> float:
        """The time until the mean path has risen by `margin`. Infinite if it never does."""
        time = first_time(lambda after: self.moments(after, age)[0], floats(margin)).item()
        return time if time < LATEST else np.inf


class SingleModel(DegradationModel):
    """One process, as against an average of several. A unit's own readings update it."""

    @abstractmethod
    def given(self, readings: UnitReadings) -> tuple[DegradationModel, float]:
        """The model of one unit from its last reading on, and the mean of its true level then."""

    def posterior(self, readings: UnitReadings) -> UnitPosterior:
        """The best linear estimate of a unit's level and rates, which is exact for normal rises."""
        ages, levels, errors = readings
        mean, variance, by_rate = self.step_moments(ages[:-1], np.diff(ages))
        count = len(by_rate)
        if not len(mean):
            return UnitPosterior(levels[-1], errors[-1], np.zeros(count), np.ones(count), np.zeros(count))
        inverse = StepCovariance(np.zeros(len(mean), int), np.maximum(variance, 1e-200), errors[:-1], errors[1:])
        solved = inverse.solve(np.column_stack([np.diff(levels) - mean, *by_rate]))
        covariance = np.linalg.pinv(np.eye(count) + by_rate @ solved[:, 1:], rcond=1e-18, hermitian=True)
        scores = covariance @ by_rate @ solved[:, 0]
        # The last reading's error shows only in the last rise.
        slope = errors[-1] * solved[-1, 1:]
        level = levels[-1] - errors[-1] * solved[-1, 0] + slope @ scores
        level_variance = max(errors[-1] - errors[-1] ** 2 * inverse.last_precision[-1], 0) + slope @ covariance @ slope
        return UnitPosterior(float(level), float(level_variance), scores, np.diag(covariance), covariance @ slope)
