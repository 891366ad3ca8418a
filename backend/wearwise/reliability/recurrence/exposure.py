"""Time at risk on two clocks, age and the calendar, with the failures that fell in it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, finite_or, floats, quietly


class Spells(NamedTuple):
    """Spells at risk: from `first_day` to `last_day`, in which a unit's age ran evenly from `entry` to `end`."""

    owner: Ints
    """The position's number."""
    first_day: Floats
    last_day: Floats
    entry: Floats
    end: Floats
    is_aged: Flags
    """Whether those are its true ages. If not, they tell only how long it ran."""

    def take(self, rows: Ints | Flags) -> "Spells":
        """Some of the spells."""
        if rows.dtype == bool:
            if rows.all():
                return self
            (rows,) = rows.nonzero()
        return Spells._make([column.take(rows) for column in self])

    @quietly
    def clipped(self, first_day: Floats | float, last_day: Floats | float) -> "Spells":
        """The part of each spell that lies between these days. It may have no length."""
        first = np.minimum(np.maximum(first_day, self.first_day), self.last_day)
        last = np.minimum(np.maximum(last_day, first), self.last_day)
        pace = finite_or((self.end - self.entry) / (self.last_day - self.first_day), 0)
        entry = self.entry + pace * (first - self.first_day)
        end = np.where(last == self.last_day, self.end, self.entry + pace * (last - self.first_day))
        return Spells(self.owner, first, last, entry, np.maximum(end, entry), self.is_aged)

    def split(self, edges: Floats) -> tuple["Spells", Ints]:
        """The spells cut at these rising days, and each piece's period. What lies outside the edges is dropped."""
        first = np.maximum(edges.searchsorted(self.first_day, side="right") - 1, 0)
        last = np.minimum(edges.searchsorted(self.last_day), len(edges) - 1)
        pieces = np.maximum(last - first, 0)
        rows = np.arange(len(pieces)).repeat(pieces)
        period = np.arange(len(rows)) - (pieces.cumsum() - pieces - first).take(rows)
        return self.take(rows).clipped(edges.take(period), edges[1:].take(period)), period


class Failures(NamedTuple):
    """Failures, each with its position's number."""

    owner: Ints
    day: Floats
    age: Floats
    """NaN where it is not known."""

    def take(self, rows: Flags) -> "Failures":
        """Some of the failures."""
        return Failures(self.owner[rows], self.day[rows], self.age[rows])


class Baseline(NamedTuple):
    """The hazard of a position whose factor is 1: a power law in age, or a steady rate where the age is not known."""

    shape: float
    scale: float
    unaged_rate: float

    @quietly
    def expected(self, spells: Spells) -> Floats:
        """The cumulative hazard over each spell."""
        by_age = (spells.end / self.scale) ** self.shape - _power(spells.entry / self.scale, self.shape)
        if spells.is_aged.all():
            return floats(by_age)
        return np.where(spells.is_aged, by_age, self.unaged_rate * (spells.end - spells.entry))

    def times(self, factor: float) -> "Baseline":
        """The same with every hazard multiplied by `factor`."""
        return Baseline(self.shape, self.scale * factor ** (-1 / self.shape), self.unaged_rate * factor)


def _power(base: Floats, exponent: float) -> Floats:
    """For a positive exponent. Many ages are 0, over which NumPy's power takes several times as long."""
    is_zero = base == 0
    return floats((base + is_zero) ** exponent - is_zero)


@dataclass(frozen=True)
class Exposure:
    """All that was observed of one kind of failure in some positions."""

    spells: Spells
    failures: Failures
    size: Floats
    """Each position's known factor on the hazard."""
    recorded_until: float
    """The day before which the records are taken to be complete."""

    @property
    def positions(self) -> int:
        """Their number."""
        return len(self.size)

    @cached_property
    def first_day(self) -> float:
        """The day on which observation begins."""
        return float(self.spells.first_day.min(initial=self.recorded_until))

    @cached_property
    def failure_ages(self) -> Floats:
        """Of the failures at a known age."""
        return self.failures.age[~np.isnan(self.failures.age)]

    @cached_property
    def counts(self) -> Floats:
        """Each position's number of failures."""
        return self.by_position(self.failures.owner)

    def by_position(self, owner: Ints, amounts: Floats | None = None) -> Floats:
        """The sum of the amounts, or the number of rows, of each position."""
        return floats(np.bincount(owner, amounts, self.positions))

    def between(self, first_day: float, last_day: float) -> Self:
        """What was observed from the start of one day to the start of the other."""
        spells = self.spells.clipped(first_day, last_day)
        return replace(
            self,
            spells=spells.take(spells.end > spells.entry),
            failures=self.failures.take((self.failures.day >= first_day) & (self.failures.day < last_day)),
            recorded_until=min(self.recorded_until, last_day),
        )
