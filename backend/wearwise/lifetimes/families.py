"""The smooth lifetime families on (0, infinity), which can be fitted to records."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from wearwise.lifetimes.base import Lifetime
from wearwise.numerics.arrays import Floats, aligned, floats, quietly, times
from wearwise.numerics.special import log_gamma_density, log_gamma_hazard, log_upper_gamma


class Weibull(Lifetime):
    """S(t) = exp(-(t / scale)^shape)."""

    def __init__(self, shape: ArrayLike, scale: ArrayLike) -> None:
        self.shape, self.scale = aligned(shape, scale)

    @quietly
    def cumulative_hazard(self, age: Floats) -> Floats:
        return np.power(age / self.scale, self.shape)

    @quietly
    def log_hazard(self, age: Floats) -> Floats:
        return floats(np.log(self.shape / self.scale) + special.xlogy(self.shape - 1, age / self.scale))

    def limiting_hazard(self) -> Floats:
        return np.select([self.shape > 1, self.shape == 1], [np.inf, 1 / self.scale], 0.0)

    @quietly
    def age_at(self, cumulative_hazard: Floats) -> Floats:
        return self.scale * np.power(cumulative_hazard, 1 / self.shape)

    @quietly
    def restricted_mean(self, age: Floats) -> Floats:
        hazard = self.cumulative_hazard(age)
        whole = self.scale * special.gamma(1 + 1 / self.shape)
        # With a steep shape H underflows at ages that are far from nothing.
        return np.where(hazard < 1e-17, age, whole * special.gammainc(1 / self.shape, hazard))

    def scaled(self, factor: Floats | float) -> "Weibull":
        """The lifetime whose hazard is `factor` times this one's."""
        return Weibull(self.shape, self.scale * np.power(factor, -1 / self.shape))


class Exponential(Weibull):
    """S(t) = exp(-rate t)."""

    def __init__(self, rate: ArrayLike) -> None:
        self.rate = floats(rate)
        super().__init__(1.0, 1 / self.rate)


class Gamma(Lifetime):
    """S(t) = Q(shape, rate t)."""

    def __init__(self, shape: ArrayLike, rate: ArrayLike) -> None:
        self.shape, self.rate = aligned(shape, rate)

    @quietly
    def cumulative_hazard(self, age: Floats) -> Floats:
        return -log_upper_gamma(self.shape, self.rate * age)

    @quietly
    def log_hazard(self, age: Floats) -> Floats:
        return np.log(self.rate) + log_gamma_hazard(self.shape, self.rate * age)

    @quietly
    def density(self, age: Floats) -> Floats:
        return self.rate * np.exp(log_gamma_density(self.shape, self.rate * age))

    def limiting_hazard(self) -> Floats:
        return self.rate

    @quietly
    def age_at(self, cumulative_hazard: Floats) -> Floats:
        if np.any(cumulative_hazard > 700):
            return super().age_at(cumulative_hazard)
        early = special.gammaincinv(self.shape, -np.expm1(-cumulative_hazard))
        late = special.gammainccinv(self.shape, np.exp(-cumulative_hazard))
        return np.where(cumulative_hazard < 1, early, late) / self.rate

    @quietly
    def restricted_mean(self, age: Floats) -> Floats:
        failed = self.shape / self.rate * special.gammainc(self.shape + 1, self.rate * age)
        return floats(failed + times(self.survival(age), age))


class Lognormal(Lifetime):
    """S(t) = Phi((mu - ln t) / sigma)."""

    def __init__(self, mu: ArrayLike, sigma: ArrayLike) -> None:
        self.mu, self.sigma = aligned(mu, sigma)

    @quietly
    def _standardised(self, age: Floats) -> Floats:
        return (np.log(age) - self.mu) / self.sigma

    def cumulative_hazard(self, age: Floats) -> Floats:
        return -floats(special.log_ndtr(-self._standardised(age)))

    @quietly
    def log_hazard(self, age: Floats) -> Floats:
        z = self._standardised(age)
        log_density = -(z**2) / 2 - np.log(self.sigma * age * np.sqrt(2 * np.pi))
        return np.where(np.isfinite(z), log_density + self.cumulative_hazard(age), -np.inf)

    def limiting_hazard(self) -> Floats:
        return np.zeros_like(self.mu)

    @quietly
    def age_at(self, cumulative_hazard: Floats) -> Floats:
        return floats(np.exp(self.mu - self.sigma * special.ndtri_exp(-cumulative_hazard)))

    @quietly
    def restricted_mean(self, age: Floats) -> Floats:
        failed = np.exp(self.mu + self.sigma**2 / 2 + special.log_ndtr(self._standardised(age) - self.sigma))
        return floats(failed + times(self.survival(age), age))


class Loglogistic(Lifetime):
    """S(t) = 1 / (1 + (t / scale)^shape). Its mean is infinite for a shape of 1 or less."""

    def __init__(self, shape: ArrayLike, scale: ArrayLike) -> None:
        self.shape, self.scale = aligned(shape, scale)

    @quietly
    def cumulative_hazard(self, age: Floats) -> Floats:
        return np.logaddexp(0, self.shape * np.log(age / self.scale))

    def log_hazard(self, age: Floats) -> Floats:
        return Weibull(self.shape, self.scale).log_hazard(age) - self.cumulative_hazard(age)

    def limiting_hazard(self) -> Floats:
        return np.zeros_like(self.shape)

    @quietly
    def age_at(self, cumulative_hazard: Floats) -> Floats:
        log_odds = cumulative_hazard + np.log(-np.expm1(-cumulative_hazard))
        return self.scale * np.exp(log_odds / self.shape)

    def restricted_mean(self, age: Floats) -> Floats:
        whole = np.where(self.shape > 1, self.scale / np.sinc(1 / self.shape), np.inf)
        return np.where(np.isinf(age), whole, super().restricted_mean(age))


class Gompertz(Lifetime):
    """S(t) = exp(-shape (exp(rate t) - 1))."""

    def __init__(self, shape: ArrayLike, rate: ArrayLike) -> None:
        self.shape, self.rate = aligned(shape, rate)

    @quietly
    def cumulative_hazard(self, age: Floats) -> Floats:
        return self.shape * np.expm1(self.rate * age)

    @quietly
    def log_hazard(self, age: Floats) -> Floats:
        return floats(np.log(self.shape) + np.log(self.rate) + self.rate * age)

    def limiting_hazard(self) -> Floats:
        return np.full_like(self.shape, np.inf)

    @quietly
    def age_at(self, cumulative_hazard: Floats) -> Floats:
        return np.log1p(cumulative_hazard / self.shape) / self.rate
