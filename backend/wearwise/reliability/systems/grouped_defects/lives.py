"""The lives that the components of an area would have if nobody repaired their defects.

They are drawn before any regime is applied. So the n-th life at a position is the same under every regime, which gives
common random numbers.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, Ints

_PILOT_LIVES = 2000
# Lives are drawn to a little past the horizon, as events within rounding of it still count.
_REACH = 1 + 1e-6


@dataclass(frozen=True, kw_only=True)
class ComponentType:
    """Like components, which go from good to degraded to severely degraded, and may fail in any of those states."""

    locations: Floats
    time_to_degraded: Lifetime
    time_to_severe: Lifetime | None
    times_to_failure: tuple[Lifetime | None, Lifetime | None, Lifetime | None]
    """From entering each of the three states. None where it cannot fail in that state."""
    repair_cost: float
    failure_cost: float
    failure_cost_sd: float
    can_be_grouped: bool

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        """(3, count): the ages at becoming degraded, becoming severe and failing. Infinite where it fails first."""
        entered = np.zeros(count)
        failed = np.full(count, np.inf)
        ages = []
        for step, failure in zip(
            (self.time_to_degraded, self.time_to_severe, None), self.times_to_failure, strict=True
        ):
            to_next, to_failure = (life.draw(random, (count,)) if life else np.inf for life in (step, failure))
            fails = to_failure <= to_next
            failed = np.minimum(failed, np.where(fails, entered + to_failure, np.inf))
            entered = np.where(fails, np.inf, entered + to_next)
            ages.append(entered)
        return np.stack([ages[0], ages[1], failed])

    def lives_within(self, horizon: float) -> float:
        """About how many lives all these components have within the horizon, if each defect is repaired at once."""
        shortest = self.draw(np.random.default_rng(0), _PILOT_LIVES).min(axis=0)
        return len(self.locations) * (0.5 + horizon / max(float(np.minimum(shortest, horizon).mean()), 1e-200))


class Lives(NamedTuple):
    """Successive lives for each position in each replication: enough to pass the horizon under any regime."""

    first: Ints
    """(replications, positions): the index of the first life. Those that follow it come next."""
    replication: Ints
    kind: Ints
    """The index of each life's component type."""
    degraded_age: Floats
    severe_age: Floats
    failure_age: Floats
    failure_cost: Floats
    """What its failure would cost."""


def kinds_of_positions(types: Sequence[ComponentType]) -> Ints:
    """The index of the type at each position. Positions are numbered through the types in turn."""
    return np.repeat(np.arange(len(types)), [len(kind.locations) for kind in types])


def draw_lives(types: Sequence[ComponentType], horizon: float, replications: int, random: np.random.Generator) -> Lives:
    """Draws lives at each position until they would pass the horizon even if each defect were repaired at once."""
    kinds = kinds_of_positions(types)
    slots = np.arange(replications * len(kinds)).reshape(replications, -1)
    owners, drawn = [], []
    for index, kind in enumerate(types):
        short = slots[:, kinds == index].ravel()
        reached = np.zeros(len(short))
        while len(short):
            ages = kind.draw(random, len(short))
            owners.append(short)
            drawn.append(np.vstack([ages, _lognormal(kind.failure_cost, kind.failure_cost_sd, random, len(short))]))
            reached = reached + ages.min(axis=0)
            short, reached = short[reached <= horizon * _REACH], reached[reached <= horizon * _REACH]
    owner = np.concatenate(owners)
    order = np.argsort(owner, kind="stable")
    replication, position = np.divmod(owner[order], len(kinds))
    return Lives(np.searchsorted(owner[order], slots), replication, kinds[position], *np.hstack(drawn)[:, order])


def _lognormal(mean: float, sd: float, random: np.random.Generator, count: int) -> Floats:
    variance = np.log1p((sd / mean) ** 2) if mean else 0
    return np.asarray(mean * np.exp(np.sqrt(variance) * random.standard_normal(count) - variance / 2))
