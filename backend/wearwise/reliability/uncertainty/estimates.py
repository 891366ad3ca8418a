"""An estimated probability, with its sampling error."""

import math
from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Ints

_Z_95 = 1.959964
_DISAGREEMENT = 3.5


class Estimate(NamedTuple):
    """A probability, its standard error and its 95% range. With no failure seen, only `high` says anything."""

    probability: float
    standard_error: float
    low: float
    high: float

    @property
    def relative_error(self) -> float:
        """The standard error as a share of the probability: infinite if no failure was seen."""
        return self.standard_error / self.probability if self.probability else math.inf

    def exceeds(self, other: "Estimate") -> bool:
        """Whether it is higher than another estimate by more than their errors explain."""
        error = math.hypot(self.standard_error, other.standard_error)
        return self.probability - other.probability > _DISAGREEMENT * error

    def complement(self) -> "Estimate":
        """The estimate of the opposite event."""
        return Estimate(1 - self.probability, self.standard_error, 1 - self.high, 1 - self.low)


def with_error(probability: float, relative_error: float) -> Estimate:
    """An estimate whose range is symmetric on a logarithmic scale."""
    factor = math.exp(_Z_95 * relative_error)
    return Estimate(probability, probability * relative_error, probability / factor, min(probability * factor, 1))


def from_count(failures: int, samples: int) -> Estimate:
    """The share of independent samples that failed, with Wilson's interval, or the exact bound if none or all did."""
    if not failures:
        return Estimate(0, 0, 0, -math.expm1(math.log(0.05) / samples))
    if failures == samples:
        return from_count(0, samples).complement()
    share, pull = failures / samples, _Z_95**2 / samples
    variance = share * (1 - share) / samples
    half_width = _Z_95 * math.sqrt(variance + pull / (4 * samples))
    low, high = ((share + pull / 2 + side * half_width) / (1 + pull) for side in (-1, 1))
    return Estimate(share, math.sqrt(variance), low, high)


def from_families(ancestors: Ints, samples: int, reached: float) -> Estimate:
    """The estimate from the failed samples of a subset simulation's last level, whose own probability is `reached`.

    Samples that descend from one sample of the first level are dependent, and different families are not. So the
    variance follows from the families' sizes.
    """
    shares = np.bincount(ancestors) / len(ancestors)
    return with_error(reached * len(ancestors) / samples, math.sqrt(max(float(shares @ shares) - 1 / samples, 0)))
