"""The smooth lifetime families on (0, infinity), which can be fitted to records."""

from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from typing_extensions import override

from wearwise.reliability.lifetimes.smooth import SmoothLifetime
from wearwise.reliability.numerics.arrays import Floats, Ints, aligned, floats, quietly, times
from wearwise.reliability.numerics.roots import Rising, newton
from wearwise.reliability.numerics.special import (
    log_gamma_density,
    log_gamma_hazard,
    log_upper_gamma,
    scaled_exponential_integral,
)


class Weibull(SmoothLifetime):
    """S(t) = exp(-(t / scale)^shape)."""

    parameter_names: ClassVar[tuple[str, ...]] = ("shape", "scale")

    def __init__(self, shape: ArrayLike, scale: ArrayLike) -> None:
        self.shape, self.scale = aligned(shape, scale)

    @override
    @quietly
    def cumulative_hazard(self, age: Floats) -> Floats:
        return np.power(age / self.scale, self.shape)

    @override
    @quietly
    def log_hazard(self, age: Floats) -> Floats:
        return floats(np.log(self.shape / self.scale) + special.xlogy(self.shape - 1, age / self.scale))

    @override
    @quietly
    def log_age_density(self, log_age: Floats) -> Floats:
        z = self.shape * (log_age - np.log(self.scale))
        return floats(np.log(self.shape) + z - np.exp(z))

    @override
    @quietly
    def log_age_density_slopes(self, log_age: Floats) -> tuple[Floats, Floats]:
        rise = self.shape * np.exp(self.shape * (log_age - np.log(self.scale)))
        return self.shape - rise, -self.shape * rise

    @override
    def hazard_peak(self) -> Floats:
        return np.where(self.shape > 1, np.inf, 0.0)

    @override
    def limiting_hazard(self) -> Floats:
        return np.select([self.shape > 1, self.shape == 1], [np.inf, 1 / self.scale], 0.0)

    @override
    @quietly
    def age_at(self, cumulative_hazard: Floats) -> Floats:
        return self.scale * np.power(cumulative_hazard, 1 / self.shape)

    @override
    @quietly
    def restricted_mean(self, age: Floats) -> Floats:
        hazard = self.cumulative_hazard(age)
        if (self.shape == 1).all():
            return np.where(hazard < 1e-17, age, -self.scale * np.expm1(-hazard))
        # With a steep shape H underflows at ages that are far from nothing.
        return np.where(hazard < 1e-17, age, self.mean() * special.gammainc(1 / self.shape, hazard))

    @override
    @quietly
    def mean(self) -> Floats:
        return floats(self.scale * special.gamma(1 + 1 / self.shape))

    def scaled(self, factor: Floats | float) -> "Weibull":
        """The lifetime whose hazard is `factor` times this one's."""
        return Weibull(self.shape, self.scale * np.power(factor, -1 / self.shape))


class Exponential(Weibull):
    """S(t) = exp(-rate t)."""

    parameter_names = ("rate",)

    def __init__(self, rate: ArrayLike) -> None:
        self.rate = floats(rate)
        super().__init__(1.0, 1 / self.rate)


class Gamma(SmoothLifetime):
    """S(t) = Q(shape, rate t)."""

    parameter_names = ("shape", "rate")

    def __init__(self, shape: ArrayLike, rate: ArrayLike) -> None:
        self.shape, self.rate = aligned(shape, rate)

    @override
    @quietly
    def cumulative_hazard(self, age: Floats) -> Floats:
        return -log_upper_gamma(self.shape, self.rate * age)

    @override
    @quietly
    def log_hazard(self, age: Floats) -> Floats:
        return np.log(self.rate) + log_gamma_hazard(self.shape, self.rate * age)

    @override
    @quietly
    def density(self, age: Floats) -> Floats:
        return self.rate * np.exp(log_gamma_density(self.shape, self.rate * age))

    @override
    @quietly
    def log_age_density(self, log_age: Floats) -> Floats:
        log_shocks = log_age + np.log(self.rate)
        return floats(self.shape * log_shocks - np.exp(log_shocks) - special.gammaln(self.shape))

    @override
    @quietly
    def log_age_density_slopes(self, log_age: Floats) -> tuple[Floats, Floats]:
        shocks = self.rate * np.exp(log_age)
        return self.shape - shocks, -shocks

    @override
    def hazard_peak(self) -> Floats:
        return np.where(self.shape > 1, np.inf, 0.0)

    @override
    def limiting_hazard(self) -> Floats:
        return self.rate

    @override
    @quietly
    def age_at(self, cumulative_hazard: Floats) -> Floats:
        if np.any(cumulative_hazard > 700):
            return super().age_at(cumulative_hazard)
        shape, hazard = np.broadcast_arrays(self.shape, cumulative_hazard)
        shocks = np.empty(shape.shape)
        early = hazard < 1
        shocks[early] = special.gammaincinv(shape[early], -np.expm1(-hazard[early]))
        shocks[~early] = special.gammainccinv(shape[~early], np.exp(-hazard[~early]))
        return shocks / self.rate

    @override
    @quietly
    def restricted_mean(self, age: Floats) -> Floats:
        failed = self.shape / self.rate * special.gammainc(self.shape + 1, self.rate * age)
        return floats(failed + times(self.survival(age), age))

    @override
    @quietly
    def mean(self) -> Floats:
        return self.shape / self.rate


class Lognormal(SmoothLifetime):
    """S(t) = Phi((mu - ln t) / sigma)."""

    parameter_names = ("mu", "sigma")

    def __init__(self, mu: ArrayLike, sigma: ArrayLike) -> None:
        self.mu, self.sigma = aligned(mu, sigma)

    @quietly
    def _standardised(self, age: Floats) -> Floats:
        return (np.log(age) - self.mu) / self.sigma

    @override
    def cumulative_hazard(self, age: Floats) -> Floats:
        return -floats(special.log_ndtr(-self._standardised(age)))

    @override
    @quietly
    def log_hazard(self, age: Floats) -> Floats:
        z = self._standardised(age)
        log_density = -(z**2) / 2 - np.log(self.sigma * age * np.sqrt(2 * np.pi))
        return np.where(np.isfinite(z), log_density + self.cumulative_hazard(age), -np.inf)

    @override
    @quietly
    def log_age_density(self, log_age: Floats) -> Floats:
        return floats(-np.log(self.sigma * np.sqrt(2 * np.pi)) - (log_age - self.mu) ** 2 / (2 * self.sigma**2))

    @override
    @quietly
    def log_age_density_slopes(self, log_age: Floats) -> tuple[Floats, Floats]:
        curvature = -1 / self.sigma**2
        return curvature * (log_age - self.mu), curvature

    @override
    @quietly
    def hazard_peak(self) -> Floats:
        """The age at whose score z the standard normal's hazard exceeds z by sigma."""

        def shortfall_for(problems: Ints) -> Rising:
            def shortfall(z: Floats) -> tuple[Floats, Floats]:
                hazard = np.sqrt(2 / np.pi) / special.erfcx(z / np.sqrt(2))
                return self.sigma[problems] - (hazard - z), 1 - hazard * (hazard - z)

            return shortfall

        z = newton(shortfall_for, -self.sigma, 1 / self.sigma, start=1 / self.sigma - 1.5 * self.sigma)
        return np.exp(self.mu + self.sigma * z)

    @override
    def limiting_hazard(self) -> Floats:
        return np.zeros_like(self.mu)

    @override
    @quietly
    def age_at(self, cumulative_hazard: Floats) -> Floats:
        return floats(np.exp(self.mu - self.sigma * special.ndtri_exp(-cumulative_hazard)))

    @override
    @quietly
    def restricted_mean(self, age: Floats) -> Floats:
        failed = np.exp(self.mu + self.sigma**2 / 2 + special.log_ndtr(self._standardised(age) - self.sigma))
        return floats(failed + times(self.survival(age), age))


class Loglogistic(SmoothLifetime):
    """S(t) = 1 / (1 + (t / scale)^shape). Its mean is infinite for a shape of 1 or less."""

    parameter_names = ("shape", "scale")
    restricted_mean_is_closed = False

    def __init__(self, shape: ArrayLike, scale: ArrayLike) -> None:
        self.shape, self.scale = aligned(shape, scale)

    @override
    @quietly
    def cumulative_hazard(self, age: Floats) -> Floats:
        log_odds = self.shape * np.log(age / self.scale)
        return floats(np.maximum(log_odds, 0) + np.log1p(np.exp(-np.abs(log_odds))))

    @override
    def log_hazard(self, age: Floats) -> Floats:
        return Weibull(self.shape, self.scale).log_hazard(age) - self.cumulative_hazard(age)

    @override
    @quietly
    def log_age_density(self, log_age: Floats) -> Floats:
        z = -np.abs(self.shape * (log_age - np.log(self.scale)))
        return floats(np.log(self.shape) + z - 2 * np.log1p(np.exp(z)))

    @override
    @quietly
    def log_age_density_slopes(self, log_age: Floats) -> tuple[Floats, Floats]:
        slope = self.shape * np.tanh(self.shape / 2 * (np.log(self.scale) - log_age))
        return slope, (slope**2 - self.shape**2) / 2

    @override
    @quietly
    def hazard_peak(self) -> Floats:
        return floats(self.scale * np.maximum(self.shape - 1, 0) ** (1 / self.shape))

    @override
    def limiting_hazard(self) -> Floats:
        return np.zeros_like(self.shape)

    @override
    @quietly
    def age_at(self, cumulative_hazard: Floats) -> Floats:
        log_odds = cumulative_hazard + np.log(-np.expm1(-cumulative_hazard))
        return self.scale * np.exp(log_odds / self.shape)

    @override
    def restricted_mean(self, age: Floats) -> Floats:
        return np.where(np.isinf(age), self.mean(), super().restricted_mean(age))

    @override
    @quietly
    def mean(self) -> Floats:
        return np.where(self.shape > 1, self.scale / np.sinc(1 / self.shape), np.inf)


class Gompertz(SmoothLifetime):
    """S(t) = exp(-shape (exp(rate t) - 1))."""

    parameter_names = ("shape", "rate")
    restricted_mean_is_closed = False

    def __init__(self, shape: ArrayLike, rate: ArrayLike) -> None:
        self.shape, self.rate = aligned(shape, rate)

    @override
    @quietly
    def cumulative_hazard(self, age: Floats) -> Floats:
        return self.shape * np.expm1(self.rate * age)

    @override
    @quietly
    def log_hazard(self, age: Floats) -> Floats:
        return floats(np.log(self.shape) + np.log(self.rate) + self.rate * age)

    @override
    @quietly
    def log_age_density(self, log_age: Floats) -> Floats:
        log_growth = log_age + np.log(self.rate)
        growth = np.exp(log_growth)
        return floats(np.log(self.shape) + log_growth + growth - self.shape * np.expm1(growth))

    @override
    @quietly
    def age_density(self, log_age: Floats, age: Floats) -> Floats:
        growth = self.rate * age
        return floats(growth * np.exp(np.log(self.shape) + growth - self.shape * np.expm1(growth)))

    @override
    @quietly
    def log_age_density_slopes(self, log_age: Floats) -> tuple[Floats, Floats]:
        growth = self.rate * np.exp(log_age)
        rise = self.shape * growth * np.exp(growth)
        return 1 + growth - rise, growth - rise * (1 + growth)

    @override
    def hazard_peak(self) -> Floats:
        return np.full_like(self.shape, np.inf)

    @override
    def limiting_hazard(self) -> Floats:
        return np.full_like(self.shape, np.inf)

    @override
    @quietly
    def mean(self) -> Floats:
        return scaled_exponential_integral(self.shape) / self.rate

    @override
    @quietly
    def age_at(self, cumulative_hazard: Floats) -> Floats:
        return np.log1p(cumulative_hazard / self.shape) / self.rate
