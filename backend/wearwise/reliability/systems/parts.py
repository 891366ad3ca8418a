"""How one part of a system, or one basic event of a fault tree, fails."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from typing_extensions import override

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.lifetimes.composite import Competing
from wearwise.reliability.lifetimes.families import Exponential, Gamma, Weibull
from wearwise.reliability.lifetimes.sampled import AgeTable
from wearwise.reliability.numerics.arrays import HUGE, Floats, floats, quietly


class FixedChance(Lifetime):
    """An event with a plain probability, as a lifetime: it holds from age 0, or never."""

    @quietly
    def __init__(self, chance: float) -> None:
        self.chance = chance
        self._hazard = -np.log1p(-chance)

    @override
    def cumulative_hazard(self, age: Floats) -> Floats:
        return np.full(np.shape(age), self._hazard)

    @override
    def log_hazard(self, age: Floats) -> Floats:
        return np.full(np.shape(age), -np.inf)

    @override
    def limiting_hazard(self) -> Floats:
        return floats(np.inf if self.chance == 1 else 0)

    @override
    def age_at(self, cumulative_hazard: Floats) -> Floats:
        return np.where(cumulative_hazard < self._hazard, 0, np.inf)

    @override
    def mean(self) -> Floats:
        return floats(0 if self.chance == 1 else np.inf)

    @override
    def landmarks(self) -> Floats:
        return floats([[HUGE]])


class HazardShare(Lifetime):
    """The time to failure from a cause that makes up the same share of a lifetime's hazard at every age."""

    def __init__(self, whole: Lifetime, share: float) -> None:
        self.whole = whole
        self.share = share

    @override
    def cumulative_hazard(self, age: Floats) -> Floats:
        return self.share * self.whole.cumulative_hazard(age)

    @override
    def log_hazard(self, age: Floats) -> Floats:
        return floats(np.log(self.share) + self.whole.log_hazard(age))

    @override
    def limiting_hazard(self) -> Floats:
        return self.share * self.whole.limiting_hazard()

    @override
    def age_at(self, cumulative_hazard: Floats) -> Floats:
        return self.whole.age_at(cumulative_hazard / self.share)

    @override
    def jumps(self) -> Floats:
        return self.whole.jumps()

    @override
    def kinks(self) -> Floats:
        return self.whole.kinks()


def constant_rate(life: Lifetime) -> float | None:
    """The failure rate of an exponential lifetime, however it is written, and 0 for a fixed chance. Otherwise None."""
    if isinstance(life, FixedChance):
        return 0.0
    if isinstance(life, Weibull | Gamma) and life.shape.item() == 1:
        return float(life.limiting_hazard().item())
    if isinstance(life, Competing) and all(map(constant_rate, life.parts)):
        return float(life.limiting_hazard().item())
    return None


def share_of(life: Lifetime, share: float) -> Lifetime:
    """The lifetime with that share of a fixed chance, or of the failure rate."""
    if isinstance(life, FixedChance):
        return FixedChance(share * life.chance)
    rate = constant_rate(life)
    return Exponential(share * rate) if rate else HazardShare(life, share)


class ProofTests(NamedTuple):
    """Periodic tests, which alone reveal a failure. Each of the sorted `firsts` starts a series, `interval` apart."""

    interval: float
    firsts: tuple[float, ...]


@dataclass(frozen=True)
class PartLives:
    """A part's lifetime while it runs, how it behaves as a spare, and how it is restored.

    A spare cannot fail while it waits, unless it has a `waiting_life`, or is `hot` and ages as if it ran.
    """

    life: Lifetime
    waiting_life: Lifetime | None = None
    hot: bool = False
    start_failure_chance: float = 0
    """The probability that it fails at the moment when it is called as a spare."""
    repair_time: float | None = None
    tests: ProofTests | None = None

    @property
    def fixed_chance(self) -> float | None:
        """The probability of an event that has a plain one."""
        return self.life.chance if isinstance(self.life, FixedChance) else None

    @property
    def mean_up_time(self) -> float:
        """The mean time from a repair to the next failure. A share of the hazard is the same share of the failures."""
        if isinstance(self.life, HazardShare):
            return float(self.life.whole.mean().item() / self.life.share)
        return float(self.life.mean().item())

    @cached_property
    def age_at(self) -> Callable[[Floats], Floats]:
        """A quick function from cumulative hazard to age, for drawing running lives."""
        return self.life.age_at if isinstance(self.life, FixedChance) else AgeTable(self.life)

    @cached_property
    def waiting_age_at(self) -> AgeTable | None:
        """The same for the waiting life, if there is one."""
        return AgeTable(self.waiting_life) if self.waiting_life else None
