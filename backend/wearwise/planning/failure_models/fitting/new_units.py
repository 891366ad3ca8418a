"""Units that are new and have no reading yet: which they are, and the level that they are taken to start from."""

import numpy as np

from wearwise.domain.grades import VERY_GOOD, VERY_POOR
from wearwise.planning.failure_models.mechanisms.condition_scale import ConditionScale
from wearwise.planning.history.condition_data import MeasureReadings
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.history.stretches import ReadingStretches
from wearwise.reliability.degradation.wear_forecast import NewLevel
from wearwise.reliability.numerics.arrays import Floats, Ints

# A unit is young for this many of the usual gaps between readings.
_GAPS_WHILE_YOUNG = 2
_FEWEST_READ_YOUNG = 3


def level_when_new(history: GroupHistory, stretches: ReadingStretches) -> NewLevel:
    """From the units that were first read while young, each taken back to age 0 at its own mean rate.

    With too few of those, it is the best quarter of the first readings, since no unit is better than new.
    """
    age, level = stretches.paths.age, stretches.paths.level
    begins_life = np.diff(stretches.life, prepend=-1) != 0
    is_young = history.lives.age_known[stretches.life] & (age[stretches.first] <= _youth(stretches))
    first, last = stretches.first[begins_life & is_young], stretches.last[begins_life & is_young]
    if len(first) >= _FEWEST_READ_YOUNG:
        # A rate from readings close together is mostly error, so none is carried further than it was seen.
        rate = np.maximum(level[last] - level[first], 0) / np.maximum(age[last] - age[first], np.maximum(age[first], 1))
        levels = level[first] - rate * age[first]
    else:
        levels = level[stretches.first]
        levels = levels[levels <= np.quantile(levels, 0.25)]
    return NewLevel(float(np.median(levels)), float(levels.std()))


def condition_scale(
    history: GroupHistory, readings: MeasureReadings, stretches: ReadingStretches
) -> ConditionScale | None:
    """From the level of a new unit to the failure limit. None where there is no such limit."""
    if readings.limit.failure_limit is None:
        return None
    sign = stretches.sign
    limit = sign * readings.limit.failure_limit
    if readings.is_graded:
        new_level = float(min(sign * VERY_GOOD, sign * VERY_POOR))
    elif stretches.paths.is_step.any():
        new_level = level_when_new(history, stretches).typical
    else:
        new_level = float(stretches.paths.level.min())
    # Every reading may be at the limit already.
    new_level = new_level if new_level < limit else limit - stretches.room
    return ConditionScale(sign=sign, new_level=new_level, limit=limit, is_graded=readings.is_graded)


def new_and_unread(
    history: GroupHistory, stretches: ReadingStretches, read_rows: Ints, *, typical_life: float
) -> tuple[Ints, Floats]:
    """Their places among the positions in service, and the days on which they came in.

    An older unit is left out, as anything may have happened to it. So is a position that has never been read, unless
    most of the group's are.
    """
    lives = history.lives
    was_ever_read = np.isin(np.arange(len(history.assets)), lives.owner[stretches.life])[history.in_service]
    present = lives.last[history.in_service]
    oldest = min(typical_life / 2, max(_youth(stretches), stretches.longest_followed))
    is_new = lives.age_known[present] & (lives.end[present] <= oldest)
    is_new &= was_ever_read | (2 * was_ever_read.sum() >= len(present))
    is_new[read_rows] = False
    return np.flatnonzero(is_new), lives.start[present[is_new]]


def _youth(stretches: ReadingStretches) -> float:
    return _GAPS_WHILE_YOUNG * float(np.median(np.diff(stretches.day)[stretches.paths.is_step]))
