"""Orders that come in clusters, as when one failure raises follow-ups, and the window that would merge them.

Early failures thin out gradually with age. Follow-ups stop: gaps between orders are far denser within some window than
just beyond it.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from wearwise.planning.history.histories import GroupHistory
from wearwise.reliability.numerics.arrays import Floats

WINDOWS = (1, 3, 7, 14, 30)
# A Weibull life of shape 0.3 is 6.4 times as dense up to any small age as from there to five times that age.
_TIMES_AS_DENSE, _FAR_EDGE = 8, 5
# Chance is judged against early failures as marked as this shape makes them.
_EARLY_SHAPE, _BY_CHANCE = 0.4, 0.005
_LEAST_SHARE_OF_FAILURES = 0.03
# A part that simply lasts a few weeks spends most of its time in such gaps.
_MOST_SHARE_OF_TIME = 0.1


def proposed_window(groups: Sequence[GroupHistory]) -> int | None:
    """The days within which these groups' orders seem to be for one failure. None if they do not cluster."""
    if not groups:
        return None
    own_gaps, days_observed = zip(*map(_gaps, groups), strict=True)
    gaps, failures = np.sort(np.concatenate(own_gaps)), sum(group.count("failure", "repair") for group in groups)
    chosen = 0
    for window in WINDOWS if len(gaps) else ():
        merged, close, near = np.searchsorted(gaps, [chosen or -1, window, _FAR_EDGE * window], side="right").tolist()
        within, beyond, widths = close - merged, near - close, (window - chosen, (_FAR_EDGE - 1) * window)
        start, edge, far = np.array([chosen, window, _FAR_EDGE * window]) ** _EARLY_SHAPE
        if (
            within >= _LEAST_SHARE_OF_FAILURES * failures
            and within / widths[0] > _TIMES_AS_DENSE * beyond / widths[1]
            and special.bdtrc(within - 1, within + beyond, (edge - start) / (far - start)) < _BY_CHANCE
            and close * window < _MOST_SHARE_OF_TIME * sum(days_observed)
        ):
            chosen = window
    return chosen or None


def _gaps(group: GroupHistory) -> tuple[Floats, float]:
    """The days from each failure to the same position's next, and the days observed of the positions that failed."""
    failed, lives = group.on_record("failure", "repair"), group.lives
    owner, day = group.actions.owner[failed], group.actions.day[failed]
    has_failed = np.bincount(owner, minlength=len(group.assets)) > 0
    return np.diff(day)[np.diff(owner) == 0], float((lives.end - lives.entry) @ has_failed[lives.owner])
