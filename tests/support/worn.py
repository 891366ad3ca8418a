"""Generated readings of wear that rises, each with its true course. They share no code with the product."""

from typing import NamedTuple

import numpy as np

from wearwise.reliability.degradation.paths import Paths

STEP = 10
"""The days between the times of a true course."""


class Worn(NamedTuple):
    paths: Paths
    """Each unit is new on day 0, so ages are days too."""
    course: np.ndarray
    """The true level, by unit and time."""

    def reached(self, limit, days):
        """Whether each unit is truly at the limit within so many days of its last reading."""
        until = (self.paths.age[self.paths.last] + days) // STEP
        return np.maximum.accumulate(self.course, axis=1)[np.arange(len(until)), until.astype(int)] >= limit


def _read(random, course, readings, error):
    """At uneven gaps of 100 to 300 days."""
    times = np.cumsum(random.integers(10, 31, (len(course), readings)), axis=1)
    levels = np.take_along_axis(course, times, axis=1) + error(times.shape)
    return Worn(Paths(np.repeat(np.arange(len(course)), readings), STEP * times.ravel() * 1.0, levels.ravel()), course)


def by_level(random, rate, *, units, readings=8, start=(0, 6), error=0.15):
    """Gamma wear whose daily mean is a function of the level, times a lognormal pace for each unit."""
    pace, course = random.lognormal(0, 0.2, units), [random.uniform(*start, units)]
    for _ in range(500):
        course.append(course[-1] + STEP * pace * rate(course[-1]) * random.gamma(1, 1, units))
    return _read(random, np.array(course).T, readings, lambda shape: random.normal(0, error, shape))


def steady(level):
    return 0.002


def slowing(level):
    return 0.0006 + 0.01 * np.exp(-level / 2)


def quickening(level):
    return 0.0004 * (1 + np.minimum(level, 15))


RATING_RATES = np.array([[0, 8, 2, 0, 0], [0, 0, 4, 0.5, 0.5], [0, 0, 0, 1.5, 0.3], [0, 0, 0, 0, 6], [0] * 5]) / 4000
"""Daily, from each of five grades to each worse one."""


def rated(random, *, units, readings=8, misread=0.0, slows_on=np.inf):
    """Grades from 0 to 4. A share of those from 1 to 3 is `misread` as one better. Rates fall to a fifth on a day."""
    course = [random.integers(0, 3, units)]
    for time in range(500):
        chances = RATING_RATES[course[-1]] * STEP / (5 if time * STEP >= slows_on else 1)
        drawn = np.sum(random.random((units, 1)) > np.cumsum(chances, axis=1), axis=1)
        course.append(np.where(drawn < 5, drawn, course[-1]))
    worn = _read(random, np.array(course).T * 1.0, readings, np.zeros)
    level = worn.paths.level
    level -= (random.random(len(level)) < misread) & (level > 0) & (level < 4)
    return worn
