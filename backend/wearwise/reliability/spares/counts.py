"""The number of issues in a span of time: Poisson, or more or less scattered than that."""

import math
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from wearwise.reliability.numerics.arrays import Floats, floats

_AS_POISSON = 1e-7


class Count(NamedTuple):
    """A binomial, Poisson or negative binomial count, as its `dispersion` is below, at or above 1.

    The negative binomial is a Poisson count whose rate is gamma distributed. The binomial stands for regular demand.
    """

    mean: float
    dispersion: float = 1.0
    """The variance over the mean."""

    @classmethod
    def with_moments(cls, mean: float, variance: float) -> Self:
        """The count with this mean, and this variance or the next above it that a binomial can have."""
        if mean < 1e-30:
            return cls(0.0)
        dispersion = variance / mean
        if abs(dispersion - 1) < _AS_POISSON:
            return cls(mean)
        if dispersion > 1:
            return cls(mean, dispersion)
        trials = math.ceil(mean / (1 - max(dispersion, 0)) * (1 - 1e-12))
        return cls(mean, max(1 - mean / trials, 0))

    @property
    def variance(self) -> float:
        """The variance of the count."""
        return self.mean * self.dispersion

    @property
    def reach(self) -> tuple[int, int]:
        """The least and the greatest count, but for a chance of about 1e-12."""
        spread = 7.5 * math.sqrt(self.variance)
        return max(math.floor(self.mean - spread) - 1, 0), math.ceil(self.mean + spread + 25 * self.dispersion) + 1

    def beside_one(self) -> "Count":
        """The count of the other issues, as one issue sees it. Issues fall more often where the rate is high."""
        mean = self.mean + self.dispersion - 1
        return Count(mean, self.dispersion) if mean > 1e-12 * self.mean else Count(0.0)

    def exceeds(self, counts: Floats) -> Floats:
        """The chance of more than each of these whole numbers, which are at least 0."""
        if self._is_poisson:
            return floats(special.gammainc(counts + 1, self.mean))
        excess = self.dispersion - 1
        if excess > 0:
            return floats(special.betainc(counts + 1, self.mean / excess, excess / self.dispersion))
        trials = round(self.mean / -excess)
        return np.where(counts < trials, special.betainc(counts + 1, np.maximum(trials - counts, 1), -excess), 0.0)

    def generating(self, z: NDArray[Any]) -> NDArray[Any]:
        """The probability generating function, at complex points."""
        excess = self.dispersion - 1
        if self._is_poisson:
            return np.asarray(np.exp(self.mean * (z - 1)))
        if excess < 0:
            return np.asarray((1 - excess * (z - 1)) ** round(self.mean / -excess))
        return np.asarray(np.exp(-self.mean / excess * special.log1p(excess * (1 - z))))

    @property
    def _is_poisson(self) -> bool:
        return self.mean == 0 or abs(self.dispersion - 1) < _AS_POISSON / 2
