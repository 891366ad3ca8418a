"""Cutting readings into stretches of undisturbed wear: at renewals, and where a reading plainly improves."""

from typing import NamedTuple

import numpy as np

from wearwise.domain.records import LimitRow
from wearwise.planning.history.condition_data import MeasureReadings
from wearwise.planning.history.histories import GroupHistory
from wearwise.reliability.degradation.unit_rates import Paths
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats

# An improvement is maintenance, not noise, if it passes both: so many deviations of a step, and this share of the way
# from a usual first reading to the limit.
_DEVIATIONS_OF_AN_IMPROVEMENT, _SHARE_OF_AN_IMPROVEMENT = 4, 0.1


class Stretches(NamedTuple):
    paths: Paths
    """Each stretch is a unit. Levels are the readings times `sign`, so that wear rises."""
    day: Floats
    sign: int
    room: float
    """From a usual first reading to the limit."""
    life: Ints
    """For each stretch, as are the rest."""
    first: Ints
    last: Ints
    ends_its_life: Flags


def cut_into_stretches(history: GroupHistory, monitored: MeasureReadings) -> Stretches | None:
    """None where no reading can be placed in a life."""
    lives, parts = history.lives, []
    for place, asset in enumerate(history.assets):
        if asset.asset not in monitored.series:
            continue
        (day, value), own = monitored.series[asset.asset], slice(lives.first[place], lives.last[place] + 1)
        starts = np.floor(lives.start[own])
        life = np.maximum(np.searchsorted(starts, day, side="right") - 1, 0) + own.start
        # A reading on the day of a renewal could be of either unit, and one before the installation is of neither.
        kept = ~np.isin(np.floor(day), starts[1:]) & ~(day < np.floor(history.installed[place]))
        parts.append(np.array([life, day, value])[:, kept])
    if not sum(part.size for part in parts):
        return None
    numbers, day, value = np.concatenate(parts, axis=1)
    life, is_new = numbers.astype(int), np.diff(numbers, prepend=-1) != 0
    sign, bound = _direction(monitored.limit, value[is_new], np.diff(value)[~is_new[1:]])
    level, first_day = sign * value, day[is_new][np.cumsum(is_new) - 1]
    room = abs(sign * bound - np.median(level[is_new])) or np.ptp(level) or 1.0
    steps = np.diff(level, prepend=np.nan)
    usual = steps[~is_new] if not is_new.all() else floats([0])
    deviation = 1.4826 * np.median(np.abs(usual - np.median(usual)))
    begins = is_new | (-steps > max(_DEVIATIONS_OF_AN_IMPROVEMENT * deviation, _SHARE_OF_AN_IMPROVEMENT * room))
    first = np.flatnonzero(begins)
    last = np.append(first[1:], len(day)) - 1
    origin = np.where(lives.age_known[life], np.minimum(lives.start[life], first_day), first_day)
    paths = Paths(np.cumsum(begins) - 1, day - origin, level)
    return Stretches(paths, day, sign, float(room), life[first], first, last, np.diff(life[first], append=-1) != 0)


def _direction(limit: LimitRow, firsts: Floats, steps: Floats) -> tuple[int, float]:
    """1 where wear raises the reading, and the limit that says most."""
    bound = limit.alarm_limit if limit.failure_limit is None else limit.failure_limit
    if limit.direction:
        falls = limit.direction == "falling"
    elif bound is None:
        falls = False
    elif limit.alarm_limit not in (None, bound):
        falls = bound < (limit.alarm_limit or 0)
    else:
        usual = np.median(firsts)
        falls = bool(bound < usual if bound != usual else steps.sum() < 0)
    return -1 if falls else 1, bound or 0.0
