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
    """If set, intervals are its whole multiples, and `candidates` lists all that matter."""
    shortest: float = 0.0
    longest: float = np.inf
    """The intervals that can be worked out at all."""
    may_be_zero = False
    """Whether an interval of nothing is a real policy."""
    saw_toothed = False
    """Whether the curve has many shallow dips, as when a second decision changes in steps."""
    cheap = False
    """Whether hundreds of intervals take hardly longer to work out than one."""

    @abstractmethod
    def performance(self, interval: Floats) -> Performance: ...

    @abstractmethod
    def limit(self) -> Performance:
        """What an ever longer interval tends to: never intervening. Its cost may be infinite."""

    @abstractmethod
    def candidates(self) -> Floats:
        """(m, n) intervals that span every possible optimum, with each kink and a point in each dip."""

    @abstractmethod
    def typical_interval(self) -> Floats:
        """An interval on the scale of the problem, for drawing the curve."""

    def limit_is_an_option(self) -> bool:
        """Whether one could really never intervene at that cost, rather than it being a quirk of the model."""
        never = self.never()
        return bool(np.all((never > 0) & np.isfinite(never)))

    def never(self) -> Floats:
        return self.limit().cost_rate

    def score(self, interval: Floats) -> Floats:
        return self.terms.score(self.performance(interval))

    def direct_optimum(self) -> Optimum | None:
        """`optimum`, where enough is known of the curve's shape to find it without a search."""
        return None

    def optimum(self) -> Optimum:
        """The least cost, with nothing to restrict the interval."""
        if direct := self.direct_optimum():
            return direct
        return minimise(self.score, self.candidates(), cheap=self.cheap).or_never(self.never())


def spread(shortest: Floats | float, longest: Floats | float, count: int = 80) -> Floats:
    """(count, n) intervals, evenly spaced on a logarithmic scale."""
    return np.geomspace(np.clip(floats(shortest), TINY, HUGE), np.clip(floats(longest), TINY, HUGE), count)


def candidates_for(lifetime: Lifetime, shortest: Floats, longest: Floats) -> Floats:
    """An even spread, the lifetime's landmarks, and the moment before each of its jumps."""
    merged = merge_rows(spread(shortest, longest), lifetime.landmarks(), lifetime.jumps() * JUST_BEFORE)
    return np.clip(merged, TINY, HUGE)


def one_by_one(work: Callable[[float], Sequence[float]], interval: Floats) -> list[Floats]:
    """Each of the values that `work` gives for one interval, as an array in the shape of the intervals."""
    columns = floats([work(each) for each in interval.ravel().tolist()]).T
    return [column.reshape(interval.shape) for column in columns]
