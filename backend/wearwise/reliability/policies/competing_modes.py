"""Age replacement of a unit with several independent failure modes, and how often each of them then occurs."""

from collections.abc import Sequence

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.policies.expected_cost import steps_of, within_steps


class CompetingModes:
    """Long-run jobs per day, with a row for each parameter draw and a column for each age of planned renewal.

    `lives` are the cumulative hazards of the modes that end a life. With S the survival of them all, a mode whose
    cumulative hazard is H occurs at the rate (integral of S dH) / (integral of S dt), both up to the age of renewal.
    That holds for a mode that gets minimal repair too. With any life, the last age stands for never.
    """

    @quietly
    def __init__(self, ages: Floats, lives: Sequence[Floats], *, draws: int) -> None:
        survival, _, self._running = within_steps(floats(sum(lives, np.zeros((draws, len(ages))))))
        self._length = np.cumsum(self._running * steps_of(ages), axis=1)
        self.renewals = floats(survival / self._length)
        if lives:
            self.renewals[:, -1] = 0

    def occurrences(self, cumulative_hazard: Floats) -> Floats:
        """Of one mode."""
        return floats(np.cumsum(self._running * steps_of(cumulative_hazard), axis=1) / self._length)
