"""Failure modes as independent competing risks: each is fitted with the others' failures as survivors."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize

from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.lifetimes.weibull_profile import WeibullProfile
from wearwise.reliability.numerics.arrays import Flags, Floats, floats, quietly

FEWEST_FOR_OWN_SHAPE = 5


class LivesByMode(NamedTuple):
    """Observed lives: each row was at risk from the age `entry` to the age `time`."""

    entry: Floats
    time: Floats
    weight: Floats
    """A number of units, or a factor on the hazard."""


def fit_weibull_mode(lives: LivesByMode, failures: Floats, *, pooled_shape: float) -> tuple[Weibull, bool]:
    """The maximum-likelihood Weibull of one failure mode, and whether its shape was fitted.

    With too few failures, or a likelihood with no maximum, the shape is `pooled_shape` and only the scale is fitted.
    """
    profile = WeibullProfile(time=lives.time, entry=lives.entry, failures=failures, weight=lives.weight)
    if failures.sum() >= FEWEST_FOR_OWN_SHAPE and not (fit := profile.fit()).reason[0]:
        return Weibull(fit.shape, fit.scale), True
    shape = floats([pooled_shape])
    return Weibull(shape, profile.scale(shape)), False


@dataclass(frozen=True)
class SometimesPresent:
    """A defective-subpopulation model: a cause is present after a renewal with the probability `presence`.

    Where it is present, it strikes at the constant `rate`.
    """

    presence: float
    rate: float

    @quietly
    def cumulative_hazard(self, age: Floats) -> Floats:
        """H(t) = -log(1 - presence + presence exp(-rate t))."""
        return floats(-np.logaddexp(np.log1p(-self.presence), np.log(self.presence) - self.rate * age))


@quietly
def fit_sometimes_present(time: Floats, count: Floats, struck: Flags) -> SometimesPresent:
    """The maximum-likelihood `SometimesPresent`, from lives of which the `struck` ones ended by the cause."""
    failures = count[struck].sum()

    def loss(presence: float, rate: float) -> float:
        spared = count[~struck] @ SometimesPresent(presence, rate).cumulative_hazard(time[~struck])
        return float(spared + rate * (count[struck] @ time[struck]) - failures * np.log(presence * rate))

    always = failures / (count @ time)
    # The rate lies between that of a cause that is always there, and that of one that only the struck units had.
    bounds = np.log([always, failures / (count[struck] @ time[struck])]) + np.array([-1e-6, 1e-6])

    def best_at(presence: float) -> tuple[float, float]:
        result = optimize.minimize_scalar(
            lambda log_rate: loss(presence, np.exp(log_rate)), bounds=tuple(bounds), options={"xatol": 1e-10}
        )
        return float(result.fun), float(np.exp(result.x))

    shares = np.geomspace(failures / count.sum(), 1, 25)
    near = int(np.argmin([best_at(share)[0] for share in shares]))
    around = shares[max(near - 1, 0)], shares[min(near + 1, len(shares) - 1)]
    presence = float(optimize.minimize_scalar(lambda p: best_at(p)[0], bounds=around, options={"xatol": 1e-10}).x)
    if loss(1, always) <= best_at(presence)[0] + 1e-9:
        return SometimesPresent(1.0, float(always))
    return SometimesPresent(presence, best_at(presence)[1])


@quietly
def incidences(hazards: Floats) -> Floats:
    """Each mode's cumulative incidence: the probability that it has ended a life by each age.

    `hazards` has a row of cumulative hazards for each mode, over ages that rise from zero.
    """
    rises = np.diff(hazards, prepend=0)
    ended = np.diff(-np.expm1(-hazards.sum(axis=0)), prepend=0)
    return floats(np.cumsum(np.nan_to_num(rises / rises.sum(axis=0)) * ended, axis=1))
