"""Units that reached a failure limit: which did so between two days, and whether they were then left in."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearwise.planning.history.condition_data import MeasureReadings
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.history.stretches import ReadingStretches, cut_into_stretches
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints


class LimitCrossings(NamedTuple):
    """For each position of a group, by the unit that was in it on the day `since`."""

    was_past_limit: Flags
    """Whether it had by then read at or past a failure limit, with no plain improvement after that."""
    reached: Flags
    """Whether it first did so after that day, and within `followed_days`."""
    followed_days: Floats
    """From that day to its last reading before any renewal or plain improvement. 0 where there is none."""


def limit_crossings(
    history: GroupHistory, condition_data: Sequence[MeasureReadings], *, since: float, until: float
) -> LimitCrossings:
    """Which units reached a failure limit after the day `since` and by the day `until`, by any measure.

    `history` is built as of `until`. As in a plan, a day includes the readings and events at any time of it.
    """
    count = len(history.assets)
    was_past_limit, reached = np.zeros((2, count), bool)
    followed_days = np.zeros(count)
    for readings in condition_data:
        if readings.limit.failure_limit is None or (stretches := cut_into_stretches(history, readings)) is None:
            continue
        stretch = stretches.paths.unit
        owner = history.lives.owner[stretches.life[stretch]]
        is_followed = np.isin(stretch, _stretches_on(history, stretches, since)) & (stretches.day < until + 1)
        is_later = stretches.day >= since + 1
        is_last_before = ~is_later & np.append(is_later[1:] | (np.diff(stretch) != 0), True)
        was_past_limit[owner[is_followed & is_last_before & stretches.is_past_limit]] = True
        later = is_followed & is_later
        reached[owner[later & stretches.is_past_limit]] = True
        np.maximum.at(followed_days, owner[later], stretches.day[later] - since)
    return LimitCrossings(was_past_limit, reached & ~was_past_limit, followed_days)


def left_in_or_renewed(
    history: GroupHistory, stretches: ReadingStretches, *, as_of: float, grace: float
) -> tuple[int, int]:
    """Of the units that reached the limit: how many ran on for more than `grace` days, and how many were put right.

    A plain improvement counts as a renewal, from the reading before it. A unit still within its grace is in neither.
    """
    reached_on = np.full(len(stretches.first), np.inf)
    np.minimum.at(reached_on, stretches.paths.unit[stretches.is_past_limit], stretches.day[stretches.is_past_limit])
    life_ends = (history.lives.start + history.lives.end)[stretches.life]
    ends = np.where(stretches.ends_its_life, life_ends, stretches.day[stretches.last])
    is_left_in = ends - reached_on > grace
    has_ended = ~stretches.ends_its_life | (life_ends < as_of)
    return int(is_left_in.sum()), int(np.sum(np.isfinite(reached_on) & has_ended & ~is_left_in))


def _stretches_on(history: GroupHistory, stretches: ReadingStretches, day: float) -> Ints:
    """The stretch that each unit in service was in on this day: its last that had begun, or else its first."""
    lives = history.lives
    is_renewal = np.diff(lives.owner, prepend=-1) == 0
    renewals = np.bincount(lives.owner[is_renewal & (lives.start < day + 1)], minlength=len(history.assets))
    present_lives = (lives.first + renewals)[~(history.installed >= day + 1)]
    has_begun = stretches.day[stretches.first] < day + 1
    begins_its_life = np.diff(stretches.life, prepend=-1) != 0
    is_superseded = ~stretches.ends_its_life & np.append(has_begun[1:], False)
    return np.flatnonzero(np.isin(stretches.life, present_lives) & (has_begun | begins_its_life) & ~is_superseded)
