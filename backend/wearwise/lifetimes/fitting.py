"""Maximum-likelihood fits of every smooth family, under any mix of censoring and late entry."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from wearwise.errors import InputError
from wearwise.lifetimes.base import Lifetime
from wearwise.lifetimes.likelihood import FAMILIES, LOG_AGE_REACH, LOG_STEEPNESS, Surface
from wearwise.lifetimes.observations import Observations
from wearwise.lifetimes.weibull_profile import NO_FAILURES, TOO_STEEP, WeibullProfile
from wearwise.numerics.arrays import HUGE, quietly

ALL_FAILED = "every unit had failed when first checked, so any short enough life fits"
_UNSETTLED = "the likelihood has no single peak, so the records do not settle its parameters"


class NoMaximumError(InputError):
    """The likelihood has no maximum. The message is the cause, as a clause."""


@dataclass(frozen=True)
class Fit:
    family: str
    steepness: float
    age: float
    log_likelihood: float
    shape_fitted: bool = True

    @property
    def parameters(self) -> dict[str, float]:
        values = FAMILIES[self.family].parameters(self.steepness, self.age)
        return {name: float(value) for name, value in values.items()}

    @property
    def lifetime(self) -> Lifetime:
        return FAMILIES[self.family].at(self.steepness, self.age)

    def criterion(self, penalty: float) -> float:
        """Akaike's for a penalty of 2 on each fitted parameter; the Bayesian for the log of the number of units."""
        return penalty * (1 + self.shape_fitted) - 2 * self.log_likelihood


@quietly
def fit_family(family: str, observations: Observations, shape: float | None = None) -> Fit:
    """The family's most likely member, of the given `shape` if any. Raises `NoMaximumError` where there is none."""
    data = observations.condensed()
    if not data.failures:
        raise NoMaximumError(NO_FAILURES)
    if np.all(data.failed_after == data.entry):
        raise NoMaximumError(ALL_FAILED)
    surface = Surface(FAMILIES[family], data)
    fixed = _fixed_log_steepness(family, shape)
    if fixed is not None:
        log_age, depth = surface.best_age(fixed, 0.0)
        if depth == HUGE or not surface.depth(fixed, log_age - 1) > depth + 1e-9:
            raise NoMaximumError(_UNSETTLED)
        return _fit_at(family, surface, fixed, log_age, shape_fitted=False)
    if _one_age_explains(data):
        raise NoMaximumError(TOO_STEEP)
    if family == "weibull" and not data.bracketed.any():
        return _fit_weibull(data)
    return _fit_at(family, surface, *_peak(surface), shape_fitted=True)


@quietly
def shortest_plausible(family: str, observations: Observations, shape: float, confidence: float) -> Fit:
    """With no failures: the life of this shape that would have shown one with the chance `confidence` (Weibayes)."""
    data = observations.condensed()
    if not len(data.time):
        raise NoMaximumError("no unit was watched for any time")
    surface, fixed = Surface(FAMILIES[family], data), _fixed_log_steepness(family, shape) or 0.0

    def excess(log_age: float) -> float:
        return surface.depth(fixed, log_age) + float(np.log1p(-confidence))

    if not excess(-LOG_AGE_REACH) > 0 > excess(LOG_AGE_REACH):
        raise NoMaximumError("the units were watched too briefly to rule out any life")
    log_age = optimize.bisect(excess, -LOG_AGE_REACH, LOG_AGE_REACH, xtol=1e-12)
    return _fit_at(family, surface, fixed, log_age, shape_fitted=False)


def _fixed_log_steepness(family: str, shape: float | None) -> float | None:
    steepness_for = FAMILIES[family].steepness_for
    return 0.0 if steepness_for is None else None if shape is None else float(np.log(steepness_for(shape)))


def _fit_at(family: str, surface: Surface, log_steepness: float, log_age: float, *, shape_fitted: bool) -> Fit:
    steepness, age = float(np.exp(log_steepness)), surface.unit * float(np.exp(log_age))
    return Fit(family, steepness, age, -surface.depth(log_steepness, log_age), shape_fitted)


def _one_age_explains(data: Observations) -> bool:
    """Whether all units could have one and the same life, towards which the likelihood then rises without end."""
    return bool(data.failed_after.max() <= data.time[data.failed].min())


def _fit_weibull(data: Observations) -> Fit:
    fits = WeibullProfile(time=data.time, entry=data.entry, failures=data.count * data.failed, weight=data.count).fit()
    if cause := fits.reason[0]:
        raise NoMaximumError(cause)
    return Fit("weibull", float(fits.shape[0]), float(fits.scale[0]), float(fits.log_likelihood[0]))


def _peak(surface: Surface) -> tuple[float, float]:
    # One cautious and one steep start: the Gompertz has a plateau, towards the exponential, that can trap either.
    depth, log_steepness, log_age = min(surface.climb(start, surface.best_age(start, 0.0)[0]) for start in (0.0, 2.0))
    # On a ridge or a slope without end, a neighbouring steepness does at least as well.
    beside = [surface.best_age(log_steepness + step, log_age)[1] - depth for step in (-0.5, 0.5)]
    inside = LOG_STEEPNESS[0] + 1 < log_steepness < LOG_STEEPNESS[1] - 1 and abs(log_age) < LOG_AGE_REACH - 1
    if not inside or not all(1e-7 < rise < HUGE / 2 for rise in beside):
        raise NoMaximumError(_UNSETTLED)
    return log_steepness, log_age
