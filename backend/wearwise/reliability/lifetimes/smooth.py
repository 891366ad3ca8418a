"""What the smooth families add to a lifetime, so that fits and optima can be found by Newton's method."""

from abc import abstractmethod
from typing import ClassVar, Self

import numpy as np

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, Ints


class SmoothLifetime(Lifetime):
    """A lifetime with a density on (0, infinity), whose hazard rises to at most one peak and never rises again."""

    restricted_mean_is_closed: ClassVar[bool] = True
    """Whether `restricted_mean` is a formula, rather than a table that is slow to build."""
    parameter_names: ClassVar[tuple[str, ...]]

    @abstractmethod
    def log_age_density(self, log_age: Floats) -> Floats:
        """log(t f(t)): the log of the density of the log of the life."""

    @abstractmethod
    def log_age_density_slopes(self, log_age: Floats) -> tuple[Floats, Floats]:
        """The first and second derivatives of `log_age_density` in the log of the age."""

    @abstractmethod
    def hazard_peak(self) -> Floats:
        """The age up to which the hazard rises: 0 if it never does, and infinite if it always does."""

    def age_density(self, log_age: Floats, age: Floats) -> Floats:
        """t f(t), for a caller that has both the age and its log."""
        return np.exp(self.log_age_density(log_age))

    @property
    def size(self) -> int:
        """The number of distributions in the batch."""
        return len(getattr(self, self.parameter_names[0]))

    def take(self, problems: Ints) -> Self:
        """The distributions with these indices. A batch of one stands for any number of like problems."""
        if self.size == 1:
            return self
        return type(self)(*(getattr(self, name)[problems] for name in self.parameter_names))
