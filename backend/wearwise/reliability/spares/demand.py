"""The demand for a part in a lead time: a random number of issues, each of a fixed or a random size."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special

from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.spares.counts import Count

# A distribution that spans more whole numbers than this is tabulated at wider steps.
_MOST_NODES = 2**14
_MOST_SIZES = 2000
# From this many issues, demand that is too wide to tabulate exactly is taken as gamma distributed.
_MANY_ISSUES = 500


@dataclass(frozen=True, eq=False)
class IssueSize:
    """The distribution of the number of parts that are issued at once."""

    pack: int
    """The parts in a pack. Every issue is a whole number of packs, and a part of a pack serves nobody."""
    packs: Floats
    """The possible numbers of packs in an issue, in rising order."""
    chances: Floats

    @classmethod
    def fixed(cls, parts: int) -> Self:
        """Always so many parts."""
        return cls(parts, np.ones(1), np.ones(1))

    @classmethod
    def of(cls, parts: ArrayLike, weights: ArrayLike | None = None) -> Self:
        """These whole numbers of parts, each at least 1, in proportion to their weights."""
        sizes, places = np.unique(floats(parts).astype(np.int64), return_inverse=True)
        totals = np.bincount(places, None if weights is None else floats(weights))
        pack = int(np.gcd.reduce(sizes))
        return cls(pack, floats(sizes // pack), floats(totals / totals.sum()))

    @classmethod
    def with_moments(cls, mean: float, variance: float, pack: int = 1) -> Self:
        """One pack and a `Count` of further ones, with this mean and variance in parts."""
        further = Count.with_moments(max(mean / pack - 1, 0), variance / pack**2)
        if not further.mean:
            return cls.fixed(pack)
        low, high = further.reach
        tops = size_classes(low + 1, high + 1, _MOST_SIZES)
        return cls.in_classes(pack, tops, further.exceeds(tops - 1))

    @classmethod
    def in_classes(cls, pack: int, tops: Floats, exceeds: Floats) -> Self:
        """From the chance that an issue exceeds each of `size_classes`. A class's middle stands for all its sizes."""
        chances = -np.diff(exceeds, prepend=1)
        middles = np.ceil(tops - (np.diff(tops, prepend=tops[0] - 1) - 1) / 2)
        kept = chances > 1e-13
        return cls(pack, middles[kept], chances[kept] / chances[kept].sum())

    @cached_property
    def mean(self) -> float:
        """The mean size, in parts."""
        return self.pack * float(self.chances @ self.packs)

    @cached_property
    def variance(self) -> float:
        """The variance of the size, in parts squared."""
        return float(self.chances @ (self.pack * self.packs - self.mean) ** 2)

    @property
    def is_fixed(self) -> bool:
        """Whether every issue is one pack."""
        return bool(self.packs[-1] == 1)

    def beyond(self, packs: Floats | float) -> Floats:
        """The mean number of packs by which an issue exceeds each of these."""
        return floats(np.interp(packs, *self._excesses))

    @cached_property
    def _excesses(self) -> tuple[Floats, Floats]:
        nodes = np.append(0, self.packs)
        slices = np.diff(nodes) * np.cumsum(self.chances[::-1])[::-1]
        return nodes, np.append(np.cumsum(slices[::-1])[::-1], 0)


SINGLY = IssueSize.fixed(1)


def size_classes(low: int, high: int, most: int) -> Floats:
    """The upper ends of at most `most` classes of whole numbers, which widen as they rise."""
    if high - low < most:
        return floats(np.arange(low, high + 1))
    return floats(np.unique(np.geomspace(1.0, float(high - low + 1), most).round()) + low - 1)


@dataclass(frozen=True, eq=False)
class Tail:
    """A falling function of a whole number, tabulated from `start` at every `step`, and linear in between.

    It ends at 0. Before the start it rises by `slope` for each number.
    """

    start: int
    step: int
    values: Floats
    slope: float = 0.0

    @cached_property
    def nodes(self) -> Floats:
        """The numbers at which it is tabulated."""
        return self.start + self.step * np.arange(len(self.values), dtype=float)

    def at(self, numbers: Floats) -> Floats:
        """Its values at whole numbers."""
        return np.interp(numbers, self.nodes, self.values) + self.slope * np.maximum(self.start - numbers, 0)

    def summed(self) -> "Tail":
        """The sum of its values from each number upwards, if it is level before its start."""
        return Tail(self.start, self.step, self._sums, float(self.values[0]))

    def mean_over(self, first: Floats, count: Floats) -> Floats:
        """The mean of its values at `count` whole numbers from `first`."""
        before = np.clip(self.start - first, 0, count)
        early = before * (self.values[0] + self.slope * (self.start - first - (before - 1) / 2))
        return floats((early + self._sum_from(first) - self._sum_from(first + count)) / count)

    def _sum_from(self, numbers: Floats) -> Floats:
        offsets = np.clip(numbers - self.start, 0, self.step * (len(self.values) - 1))
        cells = (offsets // self.step).astype(int)
        into = offsets - cells * self.step
        return floats(self._sums[cells] - into * (self.values[cells] + self._rises[cells] * (into - 1) / 2))

    @cached_property
    def _rises(self) -> Floats:
        return floats(np.diff(self.values, append=0) / self.step)

    @cached_property
    def _sums(self) -> Floats:
        cells = self.step * (self.values + self._rises * (self.step - 1) / 2)
        return np.cumsum(cells[::-1])[::-1]


@dataclass(frozen=True, eq=False)
class LeadTimeDemand:
    """The parts that are asked for in one lead time. Its tables are in packs."""

    issues: Count
    size: IssueSize = SINGLY

    @classmethod
    def with_moments(cls, mean: float, variance: float, size: IssueSize = SINGLY) -> Self:
        """Demand with this mean and variance, in parts. What the sizes leave of the variance goes to the count."""
        issues = mean / size.mean
        return cls(Count.with_moments(issues, (variance - issues * size.variance) / size.mean**2), size)

    @property
    def mean(self) -> float:
        """The mean demand, in parts."""
        return self.issues.mean * self.size.mean

    @property
    def variance(self) -> float:
        """The variance of the demand, in parts squared."""
        return self.issues.mean * self.size.variance + self.issues.variance * self.size.mean**2

    def with_size(self, size: IssueSize) -> "LeadTimeDemand":
        """The same mean demand in issues of another size. Issues at random stay at least as scattered as Poisson."""
        issues = LeadTimeDemand.with_moments(self.mean, self.variance, size).issues
        least = min(self.issues.dispersion, 1)
        return LeadTimeDemand(Count.with_moments(issues.mean, max(issues.variance, least * issues.mean)), size)

    def scaled(self, factor: float) -> "LeadTimeDemand":
        """So many times the issues, with the same dispersion."""
        return LeadTimeDemand(Count.with_moments(factor * self.issues.mean, factor * self.issues.variance), self.size)

    @cached_property
    def exceeds(self) -> Tail:
        """The chance that the demand exceeds each number of packs."""
        return _tabulated(self.issues, self.size)

    @cached_property
    def backorders(self) -> Tail:
        """The mean number of packs by which the demand exceeds each number."""
        return self.exceeds.summed()

    @cached_property
    def unfilled(self) -> Tail:
        """The share of the demand that must wait, when one more than each number of packs is on hand and on order."""
        return self.with_undershoot(math.inf)

    def with_undershoot(self, quantity: float) -> Tail:
        """The chance that an order's undershoot and the demand in its lead time together exceed each number of packs.

        The undershoot is how far below the reorder point an issue takes the stock, with orders of `quantity` packs.
        """
        tail = self._beside_an_issue
        if self.size.is_fixed:
            return tail
        # Each undershoot goes to the nearest node.
        edges = np.maximum(np.ceil(tail.step * (np.arange(self.size.packs[-1] // tail.step + 3) - 0.5)), 0)
        at_least = self.size.beyond(edges) - self.size.beyond(edges + quantity)
        at_least = at_least / at_least[0]
        values = _convolved(tail.values, -np.diff(at_least))
        values[: len(at_least) - 1] += at_least[1:]
        return Tail(tail.start, tail.step, _falling(values))

    @cached_property
    def _beside_an_issue(self) -> Tail:
        others = self.issues.beside_one()
        return self.exceeds if self.issues.dispersion == 1 else _tabulated(others, self.size)


def _tabulated(issues: Count, size: IssueSize) -> Tail:
    """The chance that the issues add up to more than each number of packs. The table starts where that is 1."""
    fewest, most = issues.reach
    if size.is_fixed:
        step, nodes = _nodes(fewest, most)
        return _from_certain(fewest, step, issues.exceeds(nodes))
    mean, variance = size.mean / size.pack, size.variance / size.pack**2
    largest = size.packs[-1]
    high = math.ceil(min(most * largest, most * mean + 7.5 * math.sqrt(most * variance) + 2 * largest))
    if high > _MOST_NODES and issues.mean > _MANY_ISSUES:
        low = max(math.floor(fewest * mean - 7.5 * math.sqrt(fewest * variance)), 0)
        step, nodes = _nodes(low, high)
        scale = max(variance / mean + issues.dispersion * mean, 1e-9)
        return _from_certain(low, step, special.gammaincc(issues.mean * mean / scale, (nodes + 0.5) / scale))
    step, nodes = _nodes(0, high)
    length = fft.next_fast_len(len(nodes) + 1, real=True)
    # A size between two nodes is shared between them, which keeps the mean.
    cells, into = np.divmod(size.packs, step)
    upper = size.chances * into / step
    sizes = np.bincount(np.append(cells, cells + 1).astype(int), np.append(size.chances - upper, upper), length)
    chances = fft.irfft(issues.generating(fft.rfft(sizes)), length)
    values = np.cumsum(chances[::-1])[::-1] - chances * (1 + 1 / step) / 2
    values[0] = 1 - chances[0]
    return _from_certain(0, step, values)


def _nodes(low: int, high: int) -> tuple[int, Floats]:
    step = max(math.ceil((high - low) / _MOST_NODES), 1)
    return step, low + step * np.arange(math.ceil((high - low) / step) + 1, dtype=float)


def _from_certain(start: int, step: int, values: Floats) -> Tail:
    return Tail(start - step, step, _falling(np.append(1, values)))


def _falling(values: Floats) -> Floats:
    """The chances without their rounding errors, cut off where they are negligible."""
    values = np.minimum.accumulate(np.clip(values, 0, 1))
    return np.append(values[values > 1e-13], 0)


def _convolved(first: Floats, second: Floats) -> Floats:
    if len(first) * len(second) < 100_000:
        return np.convolve(first, second)
    count = len(first) + len(second) - 1
    length = fft.next_fast_len(count, real=True)
    return floats(fft.irfft(fft.rfft(first, length) * fft.rfft(second, length), length)[:count])
