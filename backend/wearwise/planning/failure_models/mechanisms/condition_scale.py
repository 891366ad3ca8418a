"""What the levels of one measure mean for a unit's health."""

import numpy as np

from wearwise.common.schema import Schema
from wearwise.domain.grades import VERY_GOOD, VERY_POOR
from wearwise.reliability.numerics.arrays import Floats, floats

_BANDS_TO_THE_LIMIT = 3


class ConditionScale(Schema):
    """Levels are the readings times `sign`, so that wear rises."""

    sign: int
    new_level: float
    limit: float
    is_graded: bool
    """Whether the readings are grades from 1 to 5, in either direction."""

    def share_of(self, level: Floats) -> Floats:
        """How much of the way from new to the limit a level is."""
        return (level - self.new_level) / (self.limit - self.new_level)

    def level_at(self, share: Floats) -> Floats:
        """The inverse of `share_of`."""
        return self.new_level + share * (self.limit - self.new_level)

    def band_of(self, level: Floats) -> Floats:
        """A grade is its own band. Otherwise three equal bands lead to the limit, and the fourth is as wide."""
        steps = level - self.new_level + 0.5 if self.is_graded else _BANDS_TO_THE_LIMIT * self.share_of(level)
        return floats(np.clip(VERY_GOOD + np.floor(steps + 1e-9), VERY_GOOD, VERY_POOR))
