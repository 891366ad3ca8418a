"""Inspectors' grades among the readings: which measures they are, their usual limit, and a survey made only once."""

from collections.abc import Collection, Sequence

import numpy as np

from wearwise.domain.asset_ids import folded
from wearwise.domain.grades import POOR, VERY_GOOD, VERY_POOR, is_a_grade, names_a_grade
from wearwise.domain.records import LimitRow, Reading
from wearwise.planning.history.lives import Lives
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints

# A grade that is given within so many days of a unit's start is that of the new unit itself.
_DAYS_WHILE_NEW = 90
_FEWEST_TO_TELL, _STANDARD_ERRORS = 8, 2


def graded_measures(readings: Sequence[Reading]) -> dict[str, str]:
    """The measures that are named as grades are, and whose readings are all from 1 to 5: folded, and as first spelt."""
    return graded_among({reading.measure or "" for reading in readings}, ungraded_measures(readings))


def graded_among(measures: Collection[str], ungraded: Collection[str]) -> dict[str, str]:
    """`graded_measures`, from the names of all measures and from `ungraded_measures`."""
    names = sorted(filter(names_a_grade, filter(None, measures)), reverse=True)
    return {folded(name): name for name in names if folded(name) not in ungraded}


def ungraded_measures(readings: Sequence[Reading]) -> set[str]:
    """The measures that are named as grades are, but have a reading that is none. They are folded."""
    names = {name for name in {reading.measure for reading in readings} if name and names_a_grade(name)}
    if not names:
        return set()
    measured = {reading.measure for reading in readings if reading.measure in names and not is_a_grade(reading.value)}
    return {folded(name or "") for name in measured}


def usual_limit(measure: str) -> LimitRow:
    """For grades that have no row of limits: a unit needs renewal once it is poor."""
    return LimitRow(measure=measure, failure_limit=POOR, direction="rising")


def is_one_survey(begins_life: Flags) -> bool:
    """Whether most units have a single reading. `begins_life` marks each unit's first."""
    readings = np.diff(np.flatnonzero(begins_life), append=len(begins_life))
    return bool(np.mean(readings == 1) > 0.5)


def with_grades_when_new(
    lives: Lives, life: Ints, day: Floats, value: Floats, sign: int
) -> tuple[Ints, Floats, Floats]:
    """The readings, by life and day, with the best grade added at the start of each life whose age is known."""
    first = np.flatnonzero(np.diff(life, prepend=-1))
    start = np.floor(lives.start[life[first]])
    is_added = lives.age_known[life[first]] & (day[first] > start + _DAYS_WHILE_NEW)
    at, best = first[is_added], VERY_GOOD if sign > 0 else VERY_POOR
    return np.insert(life, at, life[at]), np.insert(day, at, start[is_added]), np.insert(value, at, best)


def mostly_rise(steps: Floats) -> bool:
    """Whether more steps go up than chance would give, by a sign test."""
    return bool(np.sign(steps).sum() > _STANDARD_ERRORS * np.sqrt(np.count_nonzero(steps)))


def improve_with_age(lives: Lives, life: Ints, day: Floats, level: Floats) -> bool:
    """Whether levels, which should rise with wear, clearly fall: from one reading to the next, or from young to old."""
    steps = np.diff(level)[np.diff(life) == 0]
    if np.count_nonzero(steps) >= _FEWEST_TO_TELL:
        return mostly_rise(-steps)
    is_aged = lives.age_known[life]
    ages, levels = (day - lives.start[life])[is_aged], level[is_aged]
    if len(ages) < _FEWEST_TO_TELL or not np.ptp(ages) or not np.ptp(levels):
        return False
    return bool(np.corrcoef(ages, levels)[0, 1] < -_STANDARD_ERRORS / np.sqrt(len(ages)))
