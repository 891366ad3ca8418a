"""What every policy with an interval offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from wearwise.reliability.lifetimes.base import JUST_BEFORE, Lifetime
from wearwise.reliability.numerics.arrays import HUGE, TINY, Floats, floats, merge_rows
from wearwise.reliability.numerics.optimise import Optimum, minimise
from wearwise.reliability.policies.performance import LEAST_COST, Performance, PolicyTerms


class IntervalPolicy(ABC):
    """A batch of n long-run cost curves, for intervals of shape (m, n). Some policies take only a batch of one."""

    terms: PolicyTerms = LEAST_COST
    step: float | None = None
    """If set, intervals are whole multiples of it, and `candidates` lists all that matter."""
    shortest: float = 0.0
    longest: float = np.inf
    """With `shortest`, the range of intervals that can be evaluated."""
    may_be_zero = False
    """Whether an interval of zero is a real policy."""
    saw_toothed = False
    """Whether the curve has many shallow dips, as when a second decision changes in steps."""
    cheap = False
    """Whether hundreds of intervals take hardly longer to work out than one."""
    smooth = False
    """Whether the cost curve has no kink, and the policy takes a batch of one."""

    @abstractmethod
    def performance(self, interval: Floats) -> Performance:
        """The long-run cost rates, unavailability and reliability at each interval."""

    @abstractmethod
    def limit(self) -> Performance:
        """The performance as the interval grows without bound: that of never intervening. Its cost may be infinite."""

    @abstractmethod
    def candidates(self) -> Floats:
        """(m, n) intervals that span every possible optimum, with each kink and a point in each dip."""

    @abstractmethod
    def typical_interval(self) -> Floats:
        """An interval on the scale of the problem, for drawing the curve."""

    def limit_is_an_option(self) -> bool:
        """Whether never intervening is a real policy at that cost, rather than an artefact of the model."""
        never = self.never()
        return bool(np.all((never > 0) & np.isfinite(never)))

    def never(self) -> Floats:
        """The long-run cost rate of never intervening."""
        return self.limit().cost_rate

    def score(self, interval: Floats) -> Floats:
        """The objective to minimise at each interval: the cost rate or the unavailability, as `terms` says."""
        return self.terms.score(self.performance(interval))

    def direct_optimum(self) -> Optimum | None:
        """The optimum from the optimality condition, for policies that have one. None if it needs a search."""
        return None

    def optimum(self) -> Optimum:
        """The best interval and its cost rate, with no restriction on the interval."""
        if direct := self.direct_optimum():
            return direct
        return minimise(self.score, self.candidates(), cheap=self.cheap, smooth=self.smooth).or_never(self.never())


def spread(shortest: Floats | float, longest: Floats | float, count: int = 80) -> Floats:
    """(count, n) intervals, evenly spaced on a logarithmic scale."""
    return np.geomspace(np.clip(floats(shortest), TINY, HUGE), np.clip(floats(longest), TINY, HUGE), count)


def candidates_for(lifetime: Lifetime, shortest: Floats, longest: Floats) -> Floats:
    """Intervals to try: an even spread on a log scale, the lifetime's landmarks, and just before each jump."""
    merged = merge_rows(spread(shortest, longest), lifetime.landmarks(), lifetime.jumps() * JUST_BEFORE)
    return np.clip(merged, TINY, HUGE)


def one_by_one(work: Callable[[float], Sequence[float]], interval: Floats) -> list[Floats]:
    """Apply `work` to one interval at a time. Each of its results becomes an array shaped like `interval`."""
    columns = floats([work(length) for length in interval.ravel().tolist()]).T
    return [column.reshape(interval.shape) for column in columns]
