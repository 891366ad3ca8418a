"""What the orders show of a task: how often it is really done, what it finds, and the failures in between."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from wearwise.planning.history.histories import GroupHistory
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats

_LAST_CYCLES = 5
# A unit that was renewed a little early has still been tried at the interval.
_NEARLY = 0.9
# Failures are early within this share of the usual interval, but within a month at most.
_EARLY_SHARE, _MOST_EARLY_DAYS = 0.1, 30
_FEWEST_EARLY, _LEAST_RATIO, _SIGNIFICANCE = 3, 2, 0.01


class EarlyFailures(NamedTuple):
    """The failures soon after a task, where they come clearly faster than the later ones."""

    failures: int
    within_days: float
    expected: float
    """At the rate of the rest of the interval."""


@dataclass(frozen=True)
class Cycles:
    """The stretches from one turn of a task to the next, on all the assets that have it, each asset's in order.

    For a renewal they are the units' lives. Where age is by meter, days are at the group's mean use.
    """

    owner: Ints
    """The number of the position or the asset, rising."""
    days: Floats
    follows_task: Flags
    """Whether it began with the task, rather than with a failure or a new asset."""
    ends_in_task: Flags
    failed_in: Ints
    """For each failure, its cycle."""
    failed_after: Floats
    """For each failure, the days into its cycle."""

    @classmethod
    def of_lives(cls, history: GroupHistory) -> Self:
        """The lives whose age is known, and that were observed from new."""
        lives = history.lives
        is_renewed = ~lives.failed
        is_renewed[lives.last] = False
        follows_task = np.append(False, is_renewed[:-1])
        kept = lives.age_known & (lives.entry == 0)
        ended, repaired = lives.failures(ending_lives=True), lives.failures(ending_lives=False)
        failed_in, ages = (np.concatenate(pair) for pair in zip(ended, repaired, strict=True))
        is_seen = kept[failed_in]
        renumbered = np.cumsum(kept) - 1
        own = (lives.owner[kept], lives.end[kept], follows_task[kept], is_renewed[kept])
        return cls(*own, renumbered[failed_in[is_seen]], ages[is_seen])

    @classmethod
    def of_orders(cls, done: Sequence[Floats], failures: Sequence[Floats], until: float) -> Self:
        """From each asset's days of the task and of its failures, both in order."""
        days, failed_in, failed_after, first = [], [], [], 0
        for own, failed in zip(done, failures, strict=True):
            days.append(np.diff(own, append=max(until, own[-1])) if len(own) else own)
            # A failure on the day of the task is what it found, or why it was done.
            later = failed[(failed > own[0]) & ~np.isin(np.floor(failed), np.floor(own))] if len(own) else own
            cycle = np.searchsorted(own, later) - 1
            failed_in.append(first + cycle)
            failed_after.append(later - own[cycle])
            first += len(own)
        owner = np.repeat(np.arange(len(done)), [len(own) for own in done])
        ends_in_task = np.diff(owner, append=-1) == 0
        cycles, after = np.concatenate(failed_in), np.concatenate(failed_after)
        return cls(owner, np.concatenate(days), np.ones(len(owner), bool), ends_in_task, cycles, after)

    @property
    def failures(self) -> int:
        """In all the cycles."""
        return len(self.failed_in)

    @property
    def failure_rate(self) -> float:
        """For one unit and one day."""
        return self.failures / total if (total := float(self.days.sum())) else 0

    @cached_property
    def times_done(self) -> int:
        """The cycles that ended in the task."""
        return int(self.ends_in_task.sum())

    @cached_property
    def usual_days(self) -> float | None:
        """The median of those."""
        return float(np.median(self.days[self.ends_in_task])) if self.times_done else None

    def last_intervals(self, owner: int) -> Floats:
        """The last few that ended in the task."""
        own = slice(*np.searchsorted(self.owner, [owner, owner + 1]))
        return self.days[own][self.ends_in_task[own]][-_LAST_CYCLES:]

    def reaching(self, days: float) -> int:
        """How many cycles lasted about so long, or longer."""
        return len(self.days) - int(np.searchsorted(self._rising, _NEARLY * days))

    def reached_by(self, count: int) -> float:
        """The most days that so many cycles lasted."""
        return float(self._rising[-count]) if len(self.days) >= count else 0

    def failures_between(self, shorter: float, longer: float) -> int:
        """Those that came after the one interval and within the other."""
        return int(np.sum((self.failed_after > shorter) & (self.failed_after <= longer)))

    @cached_property
    def early_failures(self) -> EarlyFailures | None:
        """By a binomial test of the failures in the first days after the task against those in the rest."""
        if self.usual_days is None:
            return None
        window = max(min(_EARLY_SHARE * self.usual_days, _MOST_EARLY_DAYS), 1)
        days, after = self.days[self.follows_task], self.failed_after[self.follows_task[self.failed_in]]
        early_days, early = float(np.minimum(days, window).sum()), int(np.sum(after <= window))
        later_days = float(days.sum()) - early_days
        if early < _FEWEST_EARLY or later_days <= 0:
            return None
        expected = (len(after) - early) * early_days / later_days
        chance = special.bdtrc(early - 1, len(after), early_days / (early_days + later_days))
        is_clear = early >= _LEAST_RATIO * expected and chance < _SIGNIFICANCE
        return EarlyFailures(early, window, expected) if is_clear else None

    @cached_property
    def _rising(self) -> Floats:
        return floats(np.sort(self.days))
