"""A mission's reliability over time, whichever solver worked it out."""

from typing import NamedTuple

import numpy as np

from wearwise.common.errors import InputError
from wearwise.reliability.numerics.arrays import Floats

STEPS = 8
SHARES = np.linspace(0, 1, STEPS + 1)

_ROUNDING = 1e-12


class MissionCourse(NamedTuple):
    """The probabilities that the mission is still `going`, and that it is `lost`, over time.

    There is a row for each phase and a column for each of `SHARES` of it, the first just after the change of phase. The
    two add up to 1. Both are kept, so that whichever is small keeps its precision.
    """

    going: Floats
    lost: Floats

    @property
    def reliability(self) -> float:
        """The probability of completing the mission."""
        return float(self.going[-1, -1])

    @property
    def loss(self) -> float:
        """The probability of losing the mission."""
        return float(self.lost[-1, -1])

    def branches(self) -> Floats:
        """For each phase, the chances of a loss at its start and during it."""
        going, lost = np.append(1, self.going[:, [0, -1]]), np.append(0, self.lost[:, [0, -1]])
        rises = np.where(lost[1:] < 0.5, np.diff(lost), -np.diff(going))
        return np.where(rises > _ROUNDING * np.minimum(lost[1:], going[:-1]), rises, 0).reshape(-1, 2)


def require_within(size: float, limit: float, what: str, advice: str) -> None:
    """Refuse a mission whose `size` is above the `limit`. `what` describes the size, with {} for the number."""
    if size > limit:
        shown = f"{size:,.0f}" if size < 1e15 else f"{size:.2g}"
        raise InputError(
            f"This mission is too large to solve: {what.format(shown)}, and the limit is {limit:,.0f}. {advice}",
            size=round(size) if size < 1e15 else size,
            limit=round(limit),
        )
