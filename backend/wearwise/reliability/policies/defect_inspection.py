"""What the delay-time policies share."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.policies.base import IntervalPolicy
from wearwise.reliability.policies.performance import Performance, Price, renewal_reward

_NEGLIGIBLE = 1e-14


class Cycle(NamedTuple):
    jobs: Mapping[str, Floats]
    running: Floats
    caught_share: Floats
    """Of the defects, those that are put right before they fail."""


class DefectInspection(IntervalPolicy):
    prices: Mapping[str, Price]

    @abstractmethod
    def cycle(self, interval: Floats) -> Cycle: ...

    @quietly
    def performance(self, interval: Floats) -> Performance:
        return renewal_reward(self.prices, *self.cycle(interval))


def chances_of_missing(detection_probability: float) -> Floats:
    """That a defect is missed by no inspection or more, by one or more, and so on while that matters."""
    missed = 1 - detection_probability
    count = int(np.ceil(np.log(_NEGLIGIBLE) / np.log(missed))) if missed else 1
    return floats(missed ** np.arange(count))
