"""What every lifetime offers. A family supplies its cumulative hazard, and closed forms where it has them."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from wearwise.reliability.numerics.arrays import HUGE, TINY, Floats, floats, merge_rows, quietly, times
from wearwise.reliability.numerics.quadrature import RunningIntegral
from wearwise.reliability.numerics.roots import bisect

# Cumulative hazards from "all but none have failed" to "survival underflows", closest where most units fail.
_LANDMARK_HAZARDS = np.concatenate(
    [np.geomspace(1e-15, 0.01, 26, endpoint=False), np.geomspace(0.01, 40, 36), [60, 100, 160, 250, 400, 700]]
)[:, None]


JUST_BEFORE = 1 - 1e-10


class Lifetime(ABC):
    """A batch of distributions of the age at failure. Parameters have shape (n,), and ages broadcast against them."""

    @abstractmethod
    def cumulative_hazard(self, age: Floats) -> Floats:
        """H = -log S, for ages from 0 to infinity. It stays finite where S merely underflows."""

    @abstractmethod
    def log_hazard(self, age: Floats) -> Floats:
        """The log of the failure rate, leaving out any failures that fall on an exact age."""

    @abstractmethod
    def limiting_hazard(self) -> Floats:
        """The failure rate that a survivor tends to: the limit of H(t) / t."""

    @quietly
    def hazard(self, age: Floats) -> Floats:
        """The failure rate h(t), per unit of age."""
        return np.exp(self.log_hazard(age))

    def survival(self, age: Floats) -> Floats:
        """S(t): the probability of surviving beyond `age`."""
        return np.exp(-self.cumulative_hazard(age))

    def failure_probability(self, age: Floats) -> Floats:
        """F(t) = 1 - S(t), accurate even where it is tiny."""
        return -np.expm1(-self.cumulative_hazard(age))

    def density(self, age: Floats) -> Floats:
        """f(t) = h(t) S(t), leaving out any failures that fall on an exact age."""
        return times(self.survival(age), self.hazard(age))

    def age_at(self, cumulative_hazard: Floats) -> Floats:
        """The first age at which H reaches the given value."""

        def excess(log_age: Floats) -> Floats:
            return self.cumulative_hazard(np.exp(log_age)) - cumulative_hazard

        return np.exp(bisect(excess, np.log(floats(TINY)), np.log(floats(HUGE)), steps=62))

    @quietly
    def quantile(self, probability: Floats) -> Floats:
        """The age by which the given share of units has failed."""
        return self.age_at(-np.log1p(-probability))

    def draw(self, random: np.random.Generator, size: tuple[int, ...]) -> Floats:
        """Random lives, for a batch of one. Where `age_at` has no closed form, they are read from a table."""
        hazards = random.standard_exponential(size)
        if type(self).age_at is not Lifetime.age_at:
            return self.age_at(hazards[..., None])[..., 0]
        levels, ages = self._age_table
        return ages[np.minimum(np.searchsorted(levels, hazards), len(ages) - 1)]

    def last_age(self, cumulative_hazard: float) -> float:
        """The first landmark at which H reaches the given value, for a batch of one: a cheap, coarse `age_at`."""
        ages, hazards = self._landmark_table
        return float(ages[min(int(np.searchsorted(hazards, cumulative_hazard)), len(ages) - 1)])

    def restricted_mean(self, age: Floats) -> Floats:
        """The mean of the life cut off at `age`: the integral of S from 0 to there."""
        return self._survival_integral(age)

    def mean(self) -> Floats:
        """The mean life (MTTF), which may be infinite."""
        return self.restricted_mean(floats(np.inf))

    def jumps(self) -> Floats:
        """The (k, n) exact ages at which a share of the units fails all at once."""
        return np.empty((0, 1))

    def jump_sizes(self) -> Floats:
        """The share that fails at each of `jumps`."""
        return self.survival(self.jumps() * JUST_BEFORE) - self.survival(self.jumps())

    def kinks(self) -> Floats:
        """The (k, n) ages at which survival is not smooth."""
        return self.jumps()

    def landmarks(self) -> Floats:
        """(m, n) sorted ages, kinks included, between which survival is smooth and changes little."""
        return merge_rows(np.clip(self.age_at(_LANDMARK_HAZARDS), TINY, HUGE), self.kinks())

    @cached_property
    def _landmark_table(self) -> tuple[Floats, Floats]:
        ages = self.landmarks()[:, 0]
        return ages, np.maximum.accumulate(self.cumulative_hazard(ages))

    @cached_property
    def _age_table(self) -> tuple[Floats, Floats]:
        """The upper ends of narrow ranges of H, and the age at the middle of each."""
        ends = np.append(np.geomspace(1e-9, 0.01, 1000, endpoint=False), np.geomspace(0.01, 40, 9000))
        return ends, self.age_at(((ends + np.append(0, ends[:-1])) / 2)[:, None])[:, 0]

    @cached_property
    def _survival_integral(self) -> RunningIntegral:
        return RunningIntegral(self.survival, self.landmarks())
