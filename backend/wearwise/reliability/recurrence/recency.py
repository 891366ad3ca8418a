"""Recent events as terms that change with time: who fails next, given how many fail.

The failures of a period fall on the positions as a mixture. One part goes by the lasting rates. Each other part goes by
the positions' recent failures, or their other recent events, counted with weights that fade. The parts' shares are
fitted to the failures that followed each period, from what was known before it.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, Ints, finite_or, floats, quietly

# The time in which an event's weight falls to 1 / e, in periods.
_MEMORIES = (1.0, 3.0, 9.0)
# In failures: the weight of a position's lasting rate against its recent record.
_PRIOR_STRENGTH = 0.5
# In log-likelihood, over the lasting rates alone.
_CLEAR_GAIN = 6
_LEAST_SHARE = 0.02
_STEPS = 60


class RecentTerm(NamedTuple):
    """What recent events add to each position's failure rate, or take from it."""

    excess: Floats
    """As a share of its lasting rate, today. It is above -1, and adds nothing to the positions' total."""
    memory: float
    """The periods in which it fades to 1 / e."""
    of_failures: bool
    """Whether the events are the position's own failures, or others on its asset."""


@quietly
def fit_recency(failures: Floats, expected: Floats, others: Floats | None, frailty: Floats | None) -> list[RecentTerm]:
    """The terms that clearly help to tell who fails next. Tables have a row for each period, and a column by position.

    `expected` is without frailty, whose gamma shapes are `frailty`. `others` counts the assets' other events.
    """
    lasting = floats(np.ones((len(failures) + 1, failures.shape[1])))
    if frailty is not None:
        lasting = (frailty + _before(failures)) / (frailty + _before(expected))
    parts, kinds = [lasting], []
    for memory in _MEMORIES:
        recent_failures, recent_expected = _before(failures, memory), _before(expected, memory)
        parts.append((_PRIOR_STRENGTH + recent_failures) / (_PRIOR_STRENGTH / lasting + recent_expected))
        kinds.append((memory, True))
        if others is not None:
            parts.append(_before(others, memory))
            kinds.append((memory, False))

    # Today's positions are taken to be at risk as in the last period.
    at_risk = np.vstack([expected, expected[-1]])
    totals = [np.einsum("ij,ij->i", part, at_risk) for part in parts]

    def ratios(period: Ints, position: Ints) -> Floats:
        """Each part's share for these cells over that of the lasting rates. It is 1 for a part with no events yet."""
        cell = period * failures.shape[1] + position
        shares = floats([part.take(cell) / total.take(period) for part, total in zip(parts, totals, strict=True)])
        return finite_or(shares / shares[0], 1)

    cells = np.nonzero(failures * (expected > 0))
    shares = _mixture(ratios(*cells), failures[cells])
    if shares is None:
        return []
    positions = np.arange(failures.shape[1])
    today = ratios(np.full(len(positions), len(failures)), positions)
    return [
        RecentTerm(share * (ratio - 1), memory, of_failures)
        for share, ratio, (memory, of_failures) in zip(shares[1:].tolist(), today[1:], kinds, strict=True)
        if share >= _LEAST_SHARE
    ]


def _before(table: Floats, memory: float = np.inf) -> Floats:
    """For each period and the one to come, the sum over the earlier ones, with weights that fade."""
    return floats(_fading(len(table), memory) @ table)


@lru_cache(maxsize=256)
def _fading(periods: int, memory: float) -> Floats:
    lag = np.arange(periods + 1)[:, None] - np.arange(periods) - 1
    return np.where(lag >= 0, np.exp(-np.abs(lag) / memory), 0)


def _mixture(ratios: Floats, counts: Floats) -> Floats | None:
    """The maximum-likelihood shares of the parts, by the EM algorithm. None where the first alone is about as good."""
    # The log is concave, so no mixture gains more than the steepest slope away from the first part.
    if not (ratios @ counts).max() - counts.sum() > _CLEAR_GAIN:
        return None
    shares = np.append(0.7, np.full(len(ratios) - 1, 0.3 / (len(ratios) - 1)))
    of_total = counts / counts.sum()
    for _ in range(_STEPS):
        shares *= ratios.dot(of_total / shares.dot(ratios))
    return floats(shares) if counts @ np.log(shares @ ratios) > _CLEAR_GAIN else None
