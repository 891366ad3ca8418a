"""The families that can be fitted, and the likelihood of each over the coordinates that are searched."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from wearwise.reliability.lifetimes.families import Exponential, Gamma, Gompertz, Loglogistic, Lognormal, Weibull
from wearwise.reliability.lifetimes.observations import Observations
from wearwise.reliability.lifetimes.smooth import SmoothLifetime
from wearwise.reliability.numerics.arrays import HUGE, Floats, quietly

LOG_STEEPNESS = (-9.0, 14.0)
LOG_AGE_REACH = 150.0


@dataclass(frozen=True)
class Family:
    """A family in terms of a `steepness`, and an `age` typical of its failures.

    Both are positive and close to independent, and only the age depends on the unit of time.
    """

    build: Callable[..., SmoothLifetime]
    parameters: Callable[[Any, Any], dict[str, Any]]
    steepness_for: Callable[[float], float] | None = float
    """Converts the family's own shape parameter to a steepness. None if it has no shape."""

    def at(self, steepness: Floats | float, age: Floats | float) -> SmoothLifetime:
        """The member of the family with this steepness and typical age."""
        return self.build(**self.parameters(steepness, age))


FAMILIES = {
    "weibull": Family(Weibull, lambda steepness, age: {"shape": steepness, "scale": age}),
    "exponential": Family(Exponential, lambda _, age: {"rate": 1 / age}, None),
    "gamma": Family(Gamma, lambda steepness, age: {"shape": steepness, "rate": steepness / age}),
    "lognormal": Family(
        Lognormal, lambda steepness, age: {"mu": np.log(age), "sigma": 1 / steepness}, lambda sigma: 1 / sigma
    ),
    "loglogistic": Family(Loglogistic, lambda steepness, age: {"shape": steepness, "scale": age}),
    "gompertz": Family(
        Gompertz,
        lambda steepness, age: {"shape": 1 / np.expm1(steepness), "rate": steepness / age},
        lambda shape: float(np.log1p(1 / shape)),
    ),
}


class LikelihoodSurface:
    """The negative log-likelihood over the log steepness and the log age, with ages in multiples of `unit`."""

    def __init__(self, family: Family, data: Observations) -> None:
        self.family = family
        self.data = data
        rows = data.failed if data.failures else ~data.failed
        self.unit = float(np.exp(np.average(np.log(data.time[rows]), weights=data.count[rows])))

    @quietly
    def depth(self, log_steepness: float, log_age: float) -> float:
        """The negative log-likelihood at one point, capped at `HUGE`."""
        lifetime = self.family.at(np.exp(log_steepness), self.unit * np.exp(log_age))
        return min(-self.data.log_likelihood(lifetime), HUGE)

    @quietly
    def best_age(self, log_steepness: float, start: float) -> tuple[float, float]:
        """The profile at one steepness: the best log age, and the negative log-likelihood there."""
        if self.depth(log_steepness, start) == HUGE:
            # A steep shape overflows on any unit much older than the typical age.
            start = float(np.log(self.data.time.max() / self.unit))
        try:
            result = optimize.minimize_scalar(lambda x: self.depth(log_steepness, x), bracket=(start, start + 0.1))
        except RuntimeError:  # No bracket: the surface is flat, or falls without end.
            return start, self.depth(log_steepness, start)
        if not np.isfinite(result.x):
            return start, self.depth(log_steepness, start)
        return float(result.x), float(result.fun)
