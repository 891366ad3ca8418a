"""Orders that come in clusters, as when one failure raises follow-ups, and the window that would merge them.

Early failures thin out gradually with age. Follow-ups stop: gaps between orders are far denser within some window than
just beyond it.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from wearwise.planning.history.histories import GroupHistory
from wearwise.reliability.numerics.arrays import Ints, rises

WINDOWS = (1, 3, 7, 14, 30)
# A Weibull life of shape 0.3 is 6.4 times as dense up to any small age as from there to five times that age.
_TIMES_AS_DENSE, _FAR_EDGE = 8, 5
# Chance is judged against early failures as marked as this shape makes them.
_EARLY_SHAPE, _BY_CHANCE = 0.4, 0.005
_LEAST_SHARE_OF_FAILURES = 0.03
# A part that simply lasts a few weeks spends most of its time in such gaps.
_MOST_SHARE_OF_TIME = 0.1


class FailureGaps(NamedTuple):
    """The gaps from each failure to the same position's next, in one group or in several together."""

    within: Ints
    """For each of the `WINDOWS`, how many gaps are no longer."""
    near: Ints
    """The same for `_FAR_EDGE` times each window."""
    failures: int
    days_observed: float
    """Of the positions that failed."""

    @classmethod
    def of(cls, group: GroupHistory) -> Self:
        """Those of one group."""
        failed, lives = group.on_record("failure", "repair"), group.lives
        owner, day = group.actions.owner[failed], group.actions.day[failed]
        has_failed = np.bincount(owner, minlength=len(group.assets)) > 0
        gaps = np.sort(rises(day)[owner[1:] == owner[:-1]])
        within, near = gaps.searchsorted(np.outer([1, _FAR_EDGE], WINDOWS), side="right")
        return cls(within, near, len(day), float((lives.end - lives.entry) @ has_failed[lives.owner]))

    @classmethod
    def total(cls, parts: Iterable["FailureGaps"]) -> "FailureGaps":
        """Those of several groups."""
        none = cls(np.zeros(len(WINDOWS), int), np.zeros(len(WINDOWS), int), 0, 0)
        return cls._make(map(sum, zip(none, *parts, strict=True)))

    @property
    def window(self) -> int | None:
        """The days within which the orders seem to be for one failure. None if they do not cluster."""
        chosen = merged = 0
        for window, close, near in zip(WINDOWS, self.within.tolist(), self.near.tolist(), strict=True):
            within, beyond, widths = close - merged, near - close, (window - chosen, (_FAR_EDGE - 1) * window)
            start, edge, far = (days**_EARLY_SHAPE for days in (chosen, window, _FAR_EDGE * window))
            if (
                within >= _LEAST_SHARE_OF_FAILURES * self.failures
                and within / widths[0] > _TIMES_AS_DENSE * beyond / widths[1]
                and special.bdtrc(within - 1, within + beyond, (edge - start) / (far - start)) < _BY_CHANCE
                and close * window < _MOST_SHARE_OF_TIME * self.days_observed
            ):
                chosen, merged = window, close
        return chosen or None


def proposed_window(groups: Sequence[GroupHistory]) -> int | None:
    """`FailureGaps.window` for these groups together."""
    return FailureGaps.total(map(FailureGaps.of, groups)).window
