"""Maximum-likelihood fits of every smooth family, under any mix of censoring and late entry."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from wearwise.errors import InputError
from wearwise.lifetimes.base import Lifetime
from wearwise.lifetimes.families import Exponential, Gamma, Gompertz, Loglogistic, Lognormal, Weibull
from wearwise.lifetimes.observations import Observations
from wearwise.lifetimes.weibull_profile import NO_FAILURES, TOO_STEEP, WeibullProfile
from wearwise.numerics.arrays import HUGE, Floats, quietly


class NoMaximumError(InputError):
    """The likelihood has no maximum. The message is the cause, as a clause."""


@dataclass(frozen=True)
class Family:
    """A family in the coordinates that are searched: a `steepness`, and an `age` typical of its failures.

    Both are positive and close to independent, and only the age depends on the unit of time.
    """

    build: Callable[..., Lifetime]
    parameters: Callable[[float, float], dict[str, float]]
    has_shape: bool = True

    def at(self, steepness: float, age: float) -> Lifetime:
        return self.build(**self.parameters(steepness, age))


FAMILIES = {
    "exponential": Family(Exponential, lambda _, age: {"rate": 1 / age}, has_shape=False),
    "weibull": Family(Weibull, lambda steepness, age: {"shape": steepness, "scale": age}),
    "gamma": Family(Gamma, lambda steepness, age: {"shape": steepness, "rate": steepness / age}),
    "lognormal": Family(Lognormal, lambda steepness, age: {"mu": np.log(age), "sigma": 1 / steepness}),
    "loglogistic": Family(Loglogistic, lambda steepness, age: {"shape": steepness, "scale": age}),
    "gompertz": Family(Gompertz, lambda steepness, age: {"shape": 1 / np.expm1(steepness), "rate": steepness / age}),
}

_LOG_STEEPNESS = (-9.0, 14.0)
_LOG_AGE = (-150.0, 150.0)
_UNSETTLED = "the likelihood has no single peak, so the records do not settle its parameters"


@dataclass(frozen=True)
class Fit:
    family: str
    steepness: float
    age: float
    log_likelihood: float

    @property
    def parameters(self) -> dict[str, float]:
        values = FAMILIES[self.family].parameters(self.steepness, self.age)
        return {name: float(value) for name, value in values.items()}

    @property
    def lifetime(self) -> Lifetime:
        return FAMILIES[self.family].at(self.steepness, self.age)

    @property
    def aic(self) -> float:
        return 2 * len(self.parameters) - 2 * self.log_likelihood


@quietly
def fit_family(family: str, observations: Observations) -> Fit:
    """The most likely member of the family. Raises `NoMaximumError` where there is none."""
    data = observations.condensed()
    if not data.failures:
        raise NoMaximumError(NO_FAILURES)
    if np.all(data.failed_after == data.entry):
        raise NoMaximumError("every unit had failed when first checked, so any short enough life fits")
    if FAMILIES[family].has_shape and _one_age_explains(data):
        raise NoMaximumError(TOO_STEEP)
    if family == "weibull" and not data.bracketed.any():
        return _fit_weibull(data)
    surface = _Surface(FAMILIES[family], data)
    log_steepness, log_age = surface.peak()
    height = -surface.depth(log_steepness, log_age)
    return Fit(family, float(np.exp(log_steepness)), surface.unit * float(np.exp(log_age)), height)


def _one_age_explains(data: Observations) -> bool:
    """Whether all units could have one and the same life, towards which the likelihood then rises without end."""
    return bool(data.failed_after.max() <= data.time[data.failed].min())


def _fit_weibull(data: Observations) -> Fit:
    fits = WeibullProfile(time=data.time, entry=data.entry, failures=data.count * data.failed, weight=data.count).fit()
    if cause := fits.reason[0]:
        raise NoMaximumError(cause)
    return Fit("weibull", float(fits.shape[0]), float(fits.scale[0]), float(fits.log_likelihood[0]))


class _Surface:
    """Minus the log-likelihood, over the logs of the steepness and of the age in units of a typical failure age."""

    def __init__(self, family: Family, data: Observations) -> None:
        self._family, self._data = family, data
        self.unit = float(np.exp(np.average(np.log(data.time[data.failed]), weights=data.count[data.failed])))

    def depth(self, log_steepness: float, log_age: float) -> float:
        lifetime = self._family.at(np.exp(log_steepness), self.unit * np.exp(log_age))
        return min(-self._data.log_likelihood(lifetime), HUGE)

    def peak(self) -> tuple[float, float]:
        if not self._family.has_shape:
            return 0.0, self._best_age(0.0, 0.0)[0]
        # One cautious and one steep start: the Gompertz has a plateau, towards the exponential, that can trap either.
        climbs = [self._climb(start, self._best_age(start, 0.0)[0]) for start in (0.0, 2.0)]
        depth, log_steepness, log_age = min(climbs)
        # On a ridge or a slope without end, a neighbouring steepness does at least as well.
        beside = min(self._best_age(log_steepness + step, log_age)[1] for step in (-0.5, 0.5))
        inside = _LOG_STEEPNESS[0] + 1 < log_steepness < _LOG_STEEPNESS[1] - 1 and abs(log_age) < _LOG_AGE[1] - 1
        if not inside or not 1e-7 < beside - depth < HUGE / 2:
            raise NoMaximumError(_UNSETTLED)
        return log_steepness, log_age

    def _climb(self, log_steepness: float, log_age: float) -> tuple[float, float, float]:
        simplex = np.array([log_steepness, log_age]) + np.array([[0, 0], [0.5, 0], [0, 0.3]])
        options: Any = {"initial_simplex": simplex, "xatol": 1e-8, "fatol": np.inf, "maxfev": 1500}

        def depth_at(point: Floats) -> float:
            return self.depth(point[0], point[1])

        bounds = [_LOG_STEEPNESS, (-np.inf, np.inf)]
        found = optimize.minimize(depth_at, simplex[0], method="Nelder-Mead", bounds=bounds, options=options)
        return float(found.fun), float(found.x[0]), float(found.x[1])

    def _best_age(self, log_steepness: float, start: float) -> tuple[float, float]:
        """The best log age for one steepness, and the depth there."""
        try:
            found = optimize.minimize_scalar(lambda x: self.depth(log_steepness, x), bracket=(start, start + 0.1))
        except RuntimeError:  # No bracket: the surface is flat, or falls without end.
            return start, self.depth(log_steepness, start)
        if not np.isfinite(found.x):
            return start, self.depth(log_steepness, start)
        return float(found.x), float(found.fun)
