"""Many candidate lifetimes at once, of three families, in terms that mean much the same in each."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise.numerics.arrays import Flags, Floats, Ints, floats
from wearwise.numerics.special import log_gamma_hazard, log_upper_gamma

FAMILIES = ("weibull", "lognormal", "gamma")
WEIBULL, LOGNORMAL, GAMMA = range(3)
_LOG_LOG_2 = np.log(np.log(2))
_LOG_ROOT_2_PI = np.log(2 * np.pi) / 2


class Points(NamedTuple):
    """The shape k is a Weibull's. A lognormal with sigma 1 / k, or a gamma of shape k squared, scatters as much."""

    family: Ints
    log_shape: Floats
    log_median: Floats

    @classmethod
    def joined(cls, parts: Iterable["Points"]) -> "Points":
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    @classmethod
    def through(cls, family: int, log_slope: Floats, log_age: float, log_hazard: Floats) -> tuple["Points", Floats]:
        """Those with this cumulative hazard at an age, and about this slope there on logarithmic scales.

        Also gives the log of the area, in log shape and log median, of a unit of area in the arguments.
        """
        log_shape, hazard, log_area = log_slope, np.exp(log_hazard), -log_slope
        if family == WEIBULL:
            beyond_median = (log_hazard - _LOG_LOG_2) / np.exp(log_shape)
        elif family == LOGNORMAL:
            z = -special.ndtri_exp(-hazard)
            log_shape = log_slope + log_hazard - hazard + z**2 / 2 + _LOG_ROOT_2_PI
            beyond_median = z / np.exp(log_shape)
        else:
            shape = np.exp(2 * log_shape)
            x = special.gammainccinv(shape, np.exp(-np.maximum(hazard, 1e-13)))
            beyond_median = np.log(x / special.gammaincinv(shape, 0.5))
            log_area = log_hazard - np.log(x) - log_gamma_hazard(shape, x)
        return cls(np.full(len(log_shape), family), log_shape, log_age - beyond_median), log_area

    def take(self, index: Flags | Ints) -> "Points":
        return Points(self.family[index], self.log_shape[index], self.log_median[index])

    def cumulative_hazard(self, log_age: Floats) -> Floats:
        """One row for each point, and one column for each age."""
        z, normal, gamma = self._standardised(log_age), self.family == LOGNORMAL, self.family == GAMMA
        hazard = np.exp(np.minimum(z + _LOG_LOG_2, 300))
        hazard[normal] = -special.log_ndtr(-z[normal])
        hazard[gamma] = -log_upper_gamma(*self.take(gamma)._as_gamma(log_age))
        return floats(hazard)

    def log_hazard(self, log_age: Floats) -> Floats:
        z, normal, gamma = self._standardised(log_age), self.family == LOGNORMAL, self.family == GAMMA
        by_log_age = z + _LOG_LOG_2
        by_log_age[normal] = -(z[normal] ** 2) / 2 - _LOG_ROOT_2_PI - special.log_ndtr(-z[normal])
        by_log_age += self.log_shape[:, None]
        shape, x = self.take(gamma)._as_gamma(log_age)
        by_log_age[gamma] = log_gamma_hazard(shape, x) + np.log(x)
        return floats(by_log_age - log_age)

    def _standardised(self, log_age: Floats) -> Floats:
        return floats(np.exp(self.log_shape)[:, None] * (log_age - self.log_median[:, None]))

    def _as_gamma(self, log_age: Floats) -> tuple[Floats, Floats]:
        shape = np.exp(2 * self.log_shape)[:, None]
        return shape, special.gammaincinv(shape, 0.5) * np.exp(log_age - self.log_median[:, None])
