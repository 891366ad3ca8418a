"""Maximum-likelihood fits of every smooth family, under any mix of censoring and late entry."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from wearwise.common.errors import InputError
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.lifetimes.likelihood import FAMILIES, LOG_AGE_REACH, Family, LikelihoodSurface
from wearwise.reliability.lifetimes.observations import Observations
from wearwise.reliability.lifetimes.peak_search import PeakSearch
from wearwise.reliability.lifetimes.weibull_profile import NO_FAILURES, TOO_STEEP, WeibullProfile
from wearwise.reliability.numerics.arrays import Floats, first_causes, quietly
from wearwise.reliability.numerics.groups import Groups

ALL_FAILED = "every unit had failed when first checked, so any short enough life fits"
_UNSETTLED = "the likelihood has no single peak, so the records do not settle its parameters"
_ROWS_AT_ONCE = 100_000
_STARTS = (0.0, 1.5, 3.0)


class NoMaximumError(InputError):
    """The likelihood has no maximum. The message is the cause, as a clause."""


@dataclass(frozen=True)
class FamilyFit:
    """One family's fit, in the `steepness` and typical `age` that `Family` defines."""

    family: str
    steepness: float
    age: float
    log_likelihood: float
    shape_fitted: bool = True

    @property
    def parameters(self) -> dict[str, float]:
        """The family's own parameters by name, such as a Weibull's shape and scale."""
        values = FAMILIES[self.family].parameters(self.steepness, self.age)
        return {name: float(value) for name, value in values.items()}

    @property
    def lifetime(self) -> Lifetime:
        """The fitted distribution."""
        return FAMILIES[self.family].at(self.steepness, self.age)

    def criterion(self, penalty: float) -> float:
        """An information criterion: AIC for a `penalty` of 2 per parameter, BIC for the log of the number of units."""
        return penalty * (1 + self.shape_fitted) - 2 * self.log_likelihood


@dataclass(frozen=True)
class GroupFits:
    """The fits of many groups. A group whose likelihood has no maximum has NaN, and the cause in `reason`."""

    steepness: Floats
    age: Floats
    log_likelihood: Floats
    reason: list[str | None]


def fit_family(family: str, observations: Observations, shape: float | None = None) -> FamilyFit:
    """The maximum-likelihood fit of a family, with the `shape` fixed if given. Raises `NoMaximumError`."""
    data = observations.condensed()
    fits = fit_groups(family, data, Groups(np.array([len(data.time)])), shape)
    if cause := fits.reason[0]:
        raise NoMaximumError(cause)
    shape_fitted = _fixed_log_steepness(family, shape) is None
    return FamilyFit(family, fits.steepness.item(), fits.age.item(), fits.log_likelihood.item(), shape_fitted)


@quietly
def fit_groups(family: str, data: Observations, groups: Groups, shape: float | None = None) -> GroupFits:
    """The maximum-likelihood fit of a family to each group of rows, all at once. `shape` is fixed if given."""
    fixed = _fixed_log_steepness(family, shape)
    if family in ("weibull", "exponential") and not data.bracketed.any():
        return _fit_by_profile(data, groups, fixed)
    groups, rows = groups.where(data.telling)
    data = data.take(rows)
    causes = {
        NO_FAILURES: groups.sum(data.count * data.failed) == 0,
        ALL_FAILED: groups.max(data.failed_after - data.entry) == 0,
    }
    if fixed is None:
        # If all units could have one and the same life, the likelihood rises towards that without end.
        causes[TOO_STEEP] = groups.max(data.failed_after) <= -groups.max(np.where(data.failed, -data.time, -np.inf))
    searched = np.flatnonzero(~np.any(list(causes.values()), axis=0))
    peaks = np.full((3, len(groups)), np.nan)
    # A few groups at a time stay in the processor's cache.
    for numbers in np.array_split(searched, 1 + len(data.time) // _ROWS_AT_ONCE):
        if len(numbers):
            batch, rows = groups.take(numbers)
            peaks[:, numbers] = _peaks(FAMILIES[family], data.take(rows), batch, fixed)
    steepness, age, log_likelihood = peaks
    return GroupFits(steepness, age, log_likelihood, first_causes(causes | {_UNSETTLED: np.isnan(age)})[0])


@quietly
def shortest_plausible(family: str, observations: Observations, shape: float, confidence: float) -> FamilyFit:
    """The Weibayes lower bound on the life, for records with no failure.

    It is the life of this `shape` under which at least one failure would have had the probability `confidence`.
    """
    data = observations.condensed()
    if not len(data.time):
        raise NoMaximumError("no unit was watched for any time")
    surface = LikelihoodSurface(FAMILIES[family], data)
    fixed = _fixed_log_steepness(family, shape) or 0.0

    def excess(log_age: float) -> float:
        return surface.depth(fixed, log_age) + float(np.log1p(-confidence))

    if not excess(-LOG_AGE_REACH) > 0 > excess(LOG_AGE_REACH):
        raise NoMaximumError("the units were watched too briefly to rule out any life")
    log_age = optimize.bisect(excess, -LOG_AGE_REACH, LOG_AGE_REACH, xtol=1e-12)
    age = surface.unit * float(np.exp(log_age))
    return FamilyFit(family, float(np.exp(fixed)), age, -surface.depth(fixed, log_age), shape_fitted=False)


def _fixed_log_steepness(family: str, shape: float | None) -> float | None:
    steepness_for = FAMILIES[family].steepness_for
    return 0.0 if steepness_for is None else None if shape is None else float(np.log(steepness_for(shape)))


def _peaks(family: Family, data: Observations, groups: Groups, log_steepness: float | None) -> Floats:
    """Rows of the steepness, the age and the log-likelihood, which are NaN where there is no single peak."""
    best, to_beat = np.full((3, len(groups)), np.nan), np.full(len(groups), -np.inf)
    # A plateau can trap a search. A peak that is reached from another start counts only if it is higher.
    for steeper_by in _STARTS if log_steepness is None else [0.0]:
        numbers = np.flatnonzero(np.isnan(best[0]))
        if not len(numbers):
            break
        batch, rows = groups.take(numbers)
        search = PeakSearch(family, data.take(rows), batch)
        if log_steepness is None:
            peaks = search.highest(steeper_by)
        else:
            peaks = search.at_steepness(np.full(len(batch), log_steepness))
        is_better = peaks.is_single & (peaks.log_likelihood > to_beat[numbers] + 1e-7)
        best[:, numbers] = np.where(is_better, [peaks.steepness, peaks.age, peaks.log_likelihood], np.nan)
        to_beat[numbers] = np.fmax(to_beat[numbers], peaks.log_likelihood)
    return best


def _fit_by_profile(data: Observations, groups: Groups, log_shape: float | None) -> GroupFits:
    failures = data.count * data.failed
    profile = WeibullProfile(time=data.time, entry=data.entry, failures=failures, weight=data.count, groups=groups)
    if log_shape is None:
        fits = profile.fit()
        return GroupFits(fits.shape, fits.scale, fits.log_likelihood, fits.reason)
    reason, refused = first_causes({NO_FAILURES: groups.sum(failures) == 0})
    shape = np.where(refused, np.nan, np.exp(log_shape))
    return GroupFits(shape, *profile.at(shape), reason)
