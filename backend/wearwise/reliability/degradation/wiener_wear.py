"""Forecasts by a Wiener process with unit rates: on the measure's own scale, or on one that evens out its rate."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from wearwise.reliability.degradation.level_rates import SAME_SCALE, LevelScale, SteadyPaths
from wearwise.reliability.degradation.paths import Paths
from wearwise.reliability.degradation.unit_rates import UnitRates, UnitStates, fit_unit_rates
from wearwise.reliability.degradation.wear_forecast import RANGE_CHANCES, NewLevel
from wearwise.reliability.numerics.arrays import Floats, Ints, floats, quietly


@dataclass(frozen=True)
class WienerWear:
    """A `WearForecaster`. `rates` and `limit` are on the steady side of `scale`."""

    rates: UnitRates
    limit: float
    reading_error: float
    """A standard deviation, on the measure's own scale."""
    scale: LevelScale = SAME_SCALE

    def at(self, rows: Ints) -> Self:
        """The same for these units alone."""
        return self._with_units(self.rates.units.at(rows))

    def and_new_unit(self, level: NewLevel) -> Self:
        """The new unit has the group's rate, with all of its spread."""
        rates, typical = self.rates, floats(level.typical)
        new = {
            "age": 0,
            "level": self.scale.to_steady(typical),
            "rate": rates.mean_rate,
            "level_variance": (level.deviation * self.scale.slope(typical)) ** 2,
            "rate_variance": max(rates.rate_deviation**2, rates.units.rate_variance.max()),
            "covariance": 0,
            "diffusion": rates.units.diffusion[0],
        }
        return self._with_units(UnitStates(**{name: np.append(getattr(rates.units, name), new[name]) for name in new}))

    def chance_past(self, days: Floats) -> Floats:
        """The chance that the true level has touched the limit."""
        return self.rates.chance_past(self.rates.units, self.limit, days)

    def days_until(self, chances: Floats) -> Floats:
        """The inverse of `chance_past`."""
        return self.rates.days_until(self.rates.units, self.limit, chances)

    def level_ahead(self, days: Floats) -> Floats:
        """The true level, which goes on past the limit."""
        mean, deviation = self.rates.level_ahead(self.rates.units, days)
        return self.scale.to_level(mean + np.multiply.outer(special.ndtri(RANGE_CHANCES), deviation))

    @quietly
    def chance_draws(self, days: Floats, draws: int) -> Floats:
        """Each unit's rate is drawn from its posterior."""
        units = self.rates.units
        normal = np.random.default_rng(0).standard_normal((draws, len(units.age)))
        deviation = np.sqrt(units.rate_variance)
        pull_on_level = np.where(deviation > 0, units.covariance / deviation, 0)
        drawn = units._replace(
            level=units.level + normal * pull_on_level,
            rate=units.rate + normal * deviation,
            level_variance=np.maximum(units.level_variance - pull_on_level**2, 0),
            rate_variance=np.zeros(len(deviation)),
            covariance=np.zeros(len(deviation)),
        )
        return self.rates.chance_past(drawn, self.limit, days)

    def chance_below(self, edges: Floats, days: Floats) -> Floats:
        """With the gauge's error. A unit that has touched the limit is not below it."""
        mean, deviation = self.rates.level_ahead(self.rates.units, days)
        deviation = np.hypot(deviation, self.reading_error * self.scale.slope(self.scale.to_level(mean)))
        below = special.ndtr((self.scale.to_steady(edges)[:, None] - mean) / deviation)
        return floats(np.minimum(below, 1 - self.chance_past(days)))

    def _with_units(self, units: UnitStates) -> Self:
        return replace(self, rates=replace(self.rates, units=units))


def fit_steady_wear(paths: Paths, limit: float, *, resolution: float, exponent: float | None = None) -> WienerWear:
    """Wear whose rate does not depend on the level. See `fit_unit_rates`."""
    rates = fit_unit_rates(paths, resolution=resolution, exponent=exponent)
    return WienerWear(rates, limit, rates.reading_error)


def fit_wear_by_level(paths: Paths, limit: float, *, resolution: float) -> WienerWear | None:
    """Wear whose rate depends on the level, and not on age. None where the readings show no such rates."""
    if (steady := SteadyPaths.of(paths, limit)) is None:
        return None
    rates = fit_unit_rates(steady.paths, resolution=resolution, exponent=1.0, error_scale=steady.error_scale)
    steady_limit = steady.scale.to_steady(floats(limit)).item()
    return WienerWear(rates, steady_limit, rates.reading_error / steady.usual_slope, steady.scale)
