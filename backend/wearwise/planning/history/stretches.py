"""Cutting readings into stretches of undisturbed wear: at renewals, and where a reading plainly improves."""

import re
from typing import NamedTuple

import numpy as np

from wearwise.domain.records import LimitRow
from wearwise.planning.history.condition_data import MeasureReadings
from wearwise.planning.history.grades import improve_with_age, is_one_survey, mostly_rise, with_grades_when_new
from wearwise.planning.history.histories import GroupHistory
from wearwise.reliability.degradation.paths import Paths, least_improvement
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats

_ONLY_RISES = re.compile("vibration|schwing|crack|riss", re.IGNORECASE)


class ReadingStretches(NamedTuple):
    """A group's readings of one measure, cut into degradation paths with no maintenance in them."""

    paths: Paths
    """Each stretch is one unit. Ages are in days. Levels are the readings times `sign`, so that wear rises."""
    day: Floats
    """The day of each reading."""
    sign: int
    """1 if wear raises the reading, and -1 if it lowers it."""
    room: float
    """The distance from the median first reading to the limit, in the measure's unit."""
    life: Ints
    """For each stretch, the number of its life."""
    first: Ints
    """For each stretch, the index of its first reading."""
    last: Ints
    """For each stretch, the index of its last reading."""
    ends_its_life: Flags
    """For each stretch, whether it is the last of its life."""
    is_past_limit: Flags
    """For each reading, whether the unit then counts as having reached the failure limit."""
    improves_with_age: bool = False
    """Whether grades are plainly better on older units, as where their scale runs the other way."""
    assumed_readings: int = 0
    """How many of the readings are only the best grade on the day that a unit was new."""
    direction_in_doubt: bool = False
    """Whether only the first readings give `sign`, and later ones do not bear it out."""

    @property
    def longest_followed(self) -> float:
        """The days from the first reading to the last, in the longest stretch."""
        return float(np.max(self.day[self.last] - self.day[self.first]))


def cut_into_stretches(history: GroupHistory, monitored: MeasureReadings) -> ReadingStretches | None:
    """The stretches of a group's readings of one measure. None where no reading can be placed in a life."""
    readings = _readings_in_lives(history, monitored)
    if readings is None:
        return None
    life, day, value = readings
    begins_life = np.diff(life, prepend=-1) != 0
    changes = np.diff(value)[~begins_life[1:]]
    sign, limit, is_guessed = _direction(monitored.limit, value[begins_life], changes)
    recorded = len(day)
    is_backwards = monitored.is_graded and improve_with_age(history.lives, life, day, sign * value)
    if monitored.is_graded and is_one_survey(begins_life):
        life, day, value = with_grades_when_new(history.lives, life, day, value, sign)
        begins_life = np.diff(life, prepend=-1) != 0
    level = sign * value
    room = abs(sign * limit - np.median(level[begins_life])) or np.ptp(level) or 1.0

    steps = np.diff(level, prepend=np.nan)
    steps_within_lives = floats([0]) if begins_life.all() else steps[~begins_life]
    least = least_improvement(level, steps_within_lives, float(room))
    begins_stretch = begins_life | (-steps > least)
    first = np.flatnonzero(begins_stretch)

    # A unit of unknown age is aged from its first reading.
    first_day = day[begins_life][np.cumsum(begins_life) - 1]
    new_on = np.where(history.lives.age_known[life], np.minimum(history.lives.start[life], first_day), first_day)
    beyond_limit = level - (np.inf if monitored.limit.failure_limit is None else sign * limit)
    return ReadingStretches(
        paths=Paths(np.cumsum(begins_stretch) - 1, day - new_on, level),
        day=day,
        sign=sign,
        room=float(room),
        life=life[first],
        first=first,
        last=np.append(first[1:], len(day)) - 1,
        ends_its_life=np.diff(life[first], append=-1) != 0,
        is_past_limit=_past_limit(beyond_limit, begins_stretch, least),
        improves_with_age=is_backwards,
        assumed_readings=len(day) - recorded,
        direction_in_doubt=is_guessed and not mostly_rise(sign * changes),
    )


def _past_limit(beyond_limit: Floats, begins_stretch: Flags, least: float) -> Flags:
    """A reading at the limit holds for the rest of its stretch, or until one is plainly better than the limit."""
    index = np.arange(len(beyond_limit))
    is_at_limit = beyond_limit >= 0
    settles = is_at_limit | begins_stretch | (beyond_limit < -least)
    return np.asarray(is_at_limit[np.maximum.accumulate(np.where(settles, index, 0))])


def _readings_in_lives(history: GroupHistory, monitored: MeasureReadings) -> tuple[Ints, Floats, Floats] | None:
    """The life's number, the day and the value of each reading, by life and then by day. None if there are none."""
    lives = history.lives
    by_position = []
    for position, asset in enumerate(history.assets):
        if asset.asset not in monitored.series:
            continue
        day, value = monitored.series[asset.asset]
        starts = np.floor(lives.start[lives.first[position] : lives.last[position] + 1])
        life = lives.first[position] + np.maximum(np.searchsorted(starts, day, side="right") - 1, 0)
        # A reading on the day of a renewal could be of either unit, and one before the installation is of neither.
        kept = ~np.isin(np.floor(day), starts[1:]) & ~(day < np.floor(history.installed[position]))
        by_position.append(np.array([life, day, value])[:, kept])
    if not any(readings.size for readings in by_position):
        return None
    life_numbers, day, value = np.concatenate(by_position, axis=1)
    return life_numbers.astype(int), day, value


def _direction(limits: LimitRow, first_readings: Floats, steps: Floats) -> tuple[int, float, bool]:
    """The direction of wear (1 or -1), the failure limit or else the alarm limit, and whether the first is a guess."""
    limit = limits.alarm_limit if limits.failure_limit is None else limits.failure_limit
    is_guessed = False
    if limits.direction:
        falls = limits.direction == "falling"
    elif limit is None:
        falls = False
    elif limits.alarm_limit is not None and limits.alarm_limit != limit:
        falls = limit < limits.alarm_limit
    elif _ONLY_RISES.match(limits.measure or ""):
        # Its first readings may well be past the limit already.
        falls = False
    else:
        when_new, is_guessed = np.median(first_readings), True
        falls = bool(limit < when_new if limit != when_new else steps.sum() < 0)
    return -1 if falls else 1, limit or 0.0, is_guessed
