"""How the mean wear grows with age. Each gives the rise over the time `after` an `age`, without cancellation."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, floats, quietly

# Beyond this a rise has long passed any limit, and its square would overflow.
_VAST = 1e100


class MeanPath(Protocol):
    """The mean wear as a function of age."""

    def rise(self, after: Floats, age: Floats | float) -> Floats:
        """The increase in the mean wear from `age` to `age + after`."""


@quietly
def power_rise(after: Floats, age: Floats | float, exponent: float) -> Floats:
    """(age + after)^exponent - age^exponent."""
    share = np.where(after > 0, -np.expm1(-exponent * np.log1p(after / age)), 0)
    return floats(np.minimum(np.power(age + after, exponent), _VAST) * share)


@dataclass(frozen=True)
class PowerPath:
    """Mean wear of factor (t / scale)^exponent."""

    factor: float
    exponent: float = 1.0
    scale: float = 1.0

    def rise(self, after: Floats, age: Floats | float) -> Floats:
        """The increase in the mean wear from `age` to `age + after`."""
        return self.factor * power_rise(after / self.scale, age / self.scale, self.exponent)


@dataclass(frozen=True)
class RunningInPath:
    """Mean wear of steady_rate t + extra (1 - exp(-t / time))."""

    steady_rate: float
    extra: float
    time: float

    def rise(self, after: Floats, age: Floats | float) -> Floats:
        """The increase in the mean wear from `age` to `age + after`, which is never negative."""
        settling = -self.extra * np.exp(-age / self.time) * np.expm1(-after / self.time)
        return floats(np.maximum(self.steady_rate * after + settling, 0))


@dataclass(frozen=True)
class HjorthPath:
    """Mean wear that grows at the rate growth t + first_rate / (1 + decay t), which can be a bathtub."""

    growth: float
    first_rate: float
    decay: float

    def rise(self, after: Floats, age: Floats | float) -> Floats:
        """The increase in the mean wear from `age` to `age + after`."""
        slowing = np.log1p(self.decay * after / (1 + self.decay * age)) / self.decay if self.decay else after
        return floats(self.growth * after * (age + after / 2) + self.first_rate * slowing)
