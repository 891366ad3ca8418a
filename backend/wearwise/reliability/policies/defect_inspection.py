"""What the delay-time policies share."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from typing_extensions import override

from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.policies.base import IntervalPolicy
from wearwise.reliability.policies.performance import Performance, Price, renewal_reward

_NEGLIGIBLE = 1e-14


class Cycle(NamedTuple):
    """The expected number of each kind of job in one cycle, and its expected running time."""

    jobs: Mapping[str, Floats]
    running: Floats
    caught_share: Floats
    """The share of defects that are put right before they fail."""


class DefectInspection(IntervalPolicy):
    """A policy of periodic inspection for defects, whose performance follows from one renewal cycle."""

    prices: Mapping[str, Price]

    @abstractmethod
    def cycle(self, interval: Floats) -> Cycle:
        """The expected jobs and running time of a cycle, at each inspection interval."""

    @override
    @quietly
    def performance(self, interval: Floats) -> Performance:
        return renewal_reward(self.prices, *self.cycle(interval))


def chances_of_missing(detection_probability: float) -> Floats:
    """The probability that a defect is missed at least 0, 1, 2, ... times, until that is negligible."""
    missed = 1 - detection_probability
    count = int(np.ceil(np.log(_NEGLIGIBLE) / np.log(missed))) if missed else 1
    return floats(missed ** np.arange(count))
