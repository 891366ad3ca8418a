"""Many candidate lifetimes at once, from three families, in parameters that are comparable between them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats
from wearwise.reliability.numerics.gamma_grid import log_gamma_median, log_upper_gamma_grid
from wearwise.reliability.numerics.special import log_gamma_density, log_gamma_hazard, normal_hazard

FAMILIES = ("weibull", "lognormal", "gamma")
WEIBULL, LOGNORMAL, GAMMA = range(3)
_LOG_LOG_2 = np.log(np.log(2))
_LOG_ROOT_2_PI = np.log(2 * np.pi) / 2


class Points(NamedTuple):
    """Candidate lifetimes, each given by its family, its log shape and the log of its median life.

    The shape k is a Weibull's. A lognormal with sigma 1 / k, or a gamma of shape k squared, has about the same scatter.
    """

    family: Ints
    log_shape: Floats
    log_median: Floats

    @classmethod
    def joined(cls, parts: Iterable["Points"]) -> "Points":
        """Several sets of points as one, in order."""
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    @classmethod
    def through(cls, family: int, log_slope: Floats, log_age: float, log_hazard: Floats) -> tuple["Points", Floats]:
        """The points with a given log cumulative hazard at one age, and about a given log-log slope there.

        Also returns the log Jacobian: the area in (log shape, log median) per unit of area in the arguments.
        """
        log_shape = log_slope
        hazard = np.exp(log_hazard)
        log_area = -log_slope
        if family == WEIBULL:
            beyond_median = (log_hazard - _LOG_LOG_2) / np.exp(log_shape)
        elif family == LOGNORMAL:
            z = -special.ndtri_exp(-hazard)
            log_shape = log_slope + log_hazard - hazard + z**2 / 2 + _LOG_ROOT_2_PI
            beyond_median = z / np.exp(log_shape)
        else:
            shape = np.exp(2 * log_shape)
            reached = np.maximum(hazard, 1e-13)
            x = special.gammainccinv(shape, np.exp(-reached))
            beyond_median = np.log(x) - log_gamma_median(2 * log_shape)
            log_area = log_hazard - np.log(x) - log_gamma_density(shape, x) - reached
        return cls(np.full(len(log_shape), family), log_shape, log_age - beyond_median), log_area

    def take(self, index: Flags | Ints) -> "Points":
        """The points at these indices, or under this mask."""
        return Points(self.family[index], self.log_shape[index], self.log_median[index])

    def cumulative_hazard(self, log_age: Floats) -> Floats:
        """H, with a row for each point and a column for each of the log ages."""
        families = np.flatnonzero(np.bincount(self.family)).tolist()
        if len(families) == 1:
            return self._cumulative_hazard_as(families[0], log_age)
        hazard = np.empty((len(self.family), len(log_age)))
        for family in families:
            rows = self.family == family
            hazard[rows] = self.take(rows)._cumulative_hazard_as(family, log_age)
        return hazard

    def log_hazard(self, log_age: Floats) -> Floats:
        """log h, with a row for each point and a column for each of the log ages."""
        z = self._standardised(log_age)
        normal = self.family == LOGNORMAL
        gamma = self.family == GAMMA
        by_log_age = z + _LOG_LOG_2
        by_log_age[normal] = -(z[normal] ** 2) / 2 - _LOG_ROOT_2_PI - special.log_ndtr(-z[normal])
        by_log_age += self.log_shape[:, None]
        if gamma.any():
            log_x = self.take(gamma)._log_gamma_rate()[:, None] + log_age
            by_log_age[gamma] = log_gamma_hazard(np.exp(2 * self.log_shape[gamma, None]), np.exp(log_x)) + log_x
        return floats(by_log_age - log_age)

    def total_log_hazard(self, family: int, log_age: Floats, count: Floats) -> tuple[Floats, Floats]:
        """The sum of count * log h over the ages, for points of one family, in two parts.

        The first needs only a few moments of the ages. The second is how often H at each age is still to be added,
        which is left to the caller, who needs H at many of the same ages.
        """
        total = count.sum()
        centre = count @ log_age / total if total else 0.0
        shape = np.exp(self.log_shape)
        beyond_median = centre - self.log_median
        if family == WEIBULL:
            return total * (shape * beyond_median + _LOG_LOG_2 + self.log_shape - centre), np.zeros_like(count)
        if family == LOGNORMAL:
            squares = total * beyond_median**2 + count @ (log_age - centre) ** 2
            return total * (self.log_shape - _LOG_ROOT_2_PI - centre) - shape**2 * squares / 2, count
        log_x = self._log_gamma_rate() + centre
        shocks = np.exp(log_x) * (count @ np.exp(log_age - centre))
        return total * (shape**2 * log_x - special.gammaln(shape**2) - centre) - shocks, count

    def _cumulative_hazard_as(self, family: int, log_age: Floats) -> Floats:
        if family == GAMMA:
            return -log_upper_gamma_grid(np.exp(2 * self.log_shape), self._log_gamma_rate(), log_age)
        z = self._standardised(log_age)
        if family == LOGNORMAL:
            return normal_hazard(z)
        z += _LOG_LOG_2
        return floats(np.exp(np.minimum(z, 300, out=z), out=z))

    def _standardised(self, log_age: Floats) -> Floats:
        z = log_age - self.log_median[:, None]
        z *= np.exp(self.log_shape)[:, None]
        return z

    def _log_gamma_rate(self) -> Floats:
        return log_gamma_median(2 * self.log_shape) - self.log_median
