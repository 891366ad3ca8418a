"""Open orders for a breakdown. The unit has failed, and no new one has taken its place."""

from dataclasses import replace

import numpy as np

from wearwise.planning.history.event_columns import FAILURE, REPAIR, EventColumns
from wearwise.planning.history.lives import Lives
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints


def awaiting_renewal(events: EventColumns, rows: Ints, owner: Ints, *, positions: int, merge_within: float) -> Flags:
    """For each position, whether its last action among these rows is a failure whose order is open.

    Later work shows that an order was only never closed, and so does a finished order for the same failure.
    """
    is_open, kind = events.is_open[rows], events.type[rows]
    if not is_open.any():
        return np.zeros(positions, bool)

    def latest(chosen: Flags) -> Floats:
        days = np.full(positions, -np.inf)
        np.maximum.at(days, owner[chosen], events.day[rows[chosen]])
        return days

    reported = latest(is_open & (kind == FAILURE))
    renewed, repaired = latest(~is_open & (kind != REPAIR)), latest(kind == REPAIR)
    return (reported > renewed + merge_within) & (reported >= repaired)


def with_failed_units(lives: Lives, awaits: Flags) -> Lives:
    """The lives with the failed unit still in each such position. Its time since the failure is no evidence."""
    present = lives.last[awaits & (lives.last > lives.first)]
    if not len(present := present[lives.failed[present - 1]]):
        return lives
    start, entry, end, age_known = lives.start.copy(), lives.entry.copy(), lives.end.copy(), lives.age_known.copy()
    start[present], age_known[present] = lives.start[present - 1], lives.age_known[present - 1]
    entry[present] = end[present] = lives.start[present] + lives.end[present] - start[present]
    return replace(lives, start=start, entry=entry, end=end, age_known=age_known)
