"""The life of a unit that wears along slope * t^exponent, with a slope that differs from unit to unit."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from typing_extensions import override

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, aligned, floats, merge_rows, quietly

SLOWEST_SHARE = 0.01


class RandomSlope(Lifetime):
    """F(t) = 1 - Phi((level / t^exponent - mean) / sd).

    A normal slope can be nothing or less, which would make the mean life infinite and running to failure free. So no
    unit is taken to wear at under a hundredth of the mean slope: any that would, fail at the age that this gives.
    """

    def __init__(self, mean: ArrayLike, sd: ArrayLike, exponent: ArrayLike, level: ArrayLike) -> None:
        self._mean, self._sd, self._exponent, self._level = aligned(mean, sd, exponent, level)
        self._last = self._age_for(SLOWEST_SHARE * self._mean)

    @quietly
    def _age_for(self, slope: Floats) -> Floats:
        return np.power(self._level / slope, 1 / self._exponent)

    @quietly
    def _standardised(self, age: Floats) -> Floats:
        """The slope that reaches the level at this age, in standard deviations above the mean."""
        return (self._level / np.power(age, self._exponent) - self._mean) / self._sd

    @override
    def cumulative_hazard(self, age: Floats) -> Floats:
        return np.where(age >= self._last, np.inf, -special.log_ndtr(self._standardised(age)))

    @override
    @quietly
    def log_hazard(self, age: Floats) -> Floats:
        z = self._standardised(age)
        stretch = np.log(self._exponent * self._level / self._sd) - (self._exponent + 1) * np.log(age)
        log_density = -(z**2) / 2 - np.log(2 * np.pi) / 2 + stretch
        return np.where(np.isfinite(z**2), log_density - special.log_ndtr(z), -np.inf)

    @override
    def limiting_hazard(self) -> Floats:
        return np.full_like(self._mean, np.inf)

    @override
    def age_at(self, cumulative_hazard: Floats) -> Floats:
        slope = self._mean + self._sd * floats(special.ndtri_exp(-cumulative_hazard))
        return self._age_for(np.maximum(slope, SLOWEST_SHARE * self._mean))

    @override
    def jumps(self) -> Floats:
        return self._last[None]

    @override
    def landmarks(self) -> Floats:
        # The hazard all but stops rising in the tail, so its levels leave that unmarked.
        return merge_rows(super().landmarks(), np.geomspace(self._age_for(self._mean), self._last, 10))
