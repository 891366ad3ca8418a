"""What every policy with an interval offers."""

from abc import ABC, abstractmethod

import numpy as np

from wearwise.lifetimes.base import Lifetime
from wearwise.numerics.arrays import HUGE, TINY, Floats, merge_rows
from wearwise.numerics.optimise import Optimum, minimise

JUST_BEFORE = 1 - 1e-10


class IntervalPolicy(ABC):
    """A batch of n long-run cost curves. Intervals have shape (m, n), or any shape for a batch of one."""

    @abstractmethod
    def cost_parts(self, interval: Floats) -> dict[str, Floats]:
        """The cost per unit of time, by cause."""

    @abstractmethod
    def never(self) -> Floats:
        """The cost rate that an ever longer interval tends to. It may be infinite."""

    @abstractmethod
    def candidates(self) -> Floats:
        """(m, n) intervals that span every possible optimum, with each kink and a point in each dip."""

    @abstractmethod
    def typical_interval(self) -> Floats:
        """An interval on the scale of the problem, for drawing a curve that has no optimum."""

    def cost_rate(self, interval: Floats) -> Floats:
        return sum(self.cost_parts(interval).values(), start=np.zeros(1))

    def optimum(self) -> Optimum:
        return minimise(self.cost_rate, self.candidates()).or_never(self.never())


def candidates_for(lifetime: Lifetime, shortest: Floats, longest: Floats) -> Floats:
    """The lifetime's landmarks, the moment before each of its jumps, and an even spread on a logarithmic scale."""
    spread = np.geomspace(np.clip(shortest, TINY, HUGE), np.clip(longest, TINY, HUGE), 80)
    merged = merge_rows(spread, lifetime.landmarks(), lifetime.jumps() * JUST_BEFORE)
    return np.clip(merged, TINY, HUGE)
