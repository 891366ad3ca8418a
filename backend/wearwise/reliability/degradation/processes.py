"""Wear as it is seen at inspections: a Markov chain on the levels 0 (new) to `levels` (failed)."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import linalg, special
from typing_extensions import override

from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.numerics.series import multiply, reciprocal


class WearProcess(ABC):
    """Wear on discrete levels. Intervals have shape (m, 1), and a last axis runs over the levels short of failure."""

    levels: int
    step: float | None = None
    """If set, the wear is defined only at whole multiples of this time."""
    level_width: float | None = None
    """For continuous wear, the width of a level. Level i then stands for wear of i widths, give or take a half."""

    @abstractmethod
    def transitions(self, interval: float) -> Floats:
        """The transition probabilities over an interval, from each working level (rows) to each level, failure last."""

    @abstractmethod
    def typical_life(self) -> float:
        """A rough time from new to failure, which sets the scale of searches."""

    @abstractmethod
    def totals_to_failure(self, rates: Floats) -> Floats:
        """From each level, the expected total until failure of what accrues at these `rates` for each level."""

    @abstractmethod
    def expected_after(self, interval: Floats, values: Floats) -> Floats:
        """From each level, the mean of `values` at the level reached after the interval. Failure has the value 0."""

    @abstractmethod
    def cycle_sums(self, interval: Floats, start: Floats, amounts: Sequence[Floats]) -> list[Floats]:
        """Expected totals over a renewal cycle, which ends when wear is found at or above a limit, for each limit.

        The limits run from 1 to `levels`, and the cycle starts at a level drawn from `start`. For each of the
        `amounts`, an interval that starts at level i adds its i-th value. One further result is the probability of
        ending in failure.
        """


class _IndependentIncrements(WearProcess):
    """Wear whose rise in an interval does not depend on the level."""

    @abstractmethod
    def _at_least(self, interval: Floats) -> Floats:
        """The chance of rising by at least 1, 2, ..., `levels`."""

    @override
    def transitions(self, interval: float) -> Floats:
        at_least = self._at_least(floats(interval)[None])[0]
        exactly = -np.diff(at_least, prepend=1)
        return np.column_stack([np.triu(linalg.toeplitz(exactly)), at_least[::-1]])

    @override
    def totals_to_failure(self, rates: Floats) -> Floats:
        # The time spent at each height above the start, by the trapezoidal rule over very short intervals.
        moment = 1e-5 * self.typical_life()
        at_least = self._at_least(floats(moment)[None])[0]
        spent = moment * reciprocal(np.diff(at_least, prepend=0))
        return multiply(spent, rates[::-1], self.levels)[::-1] - moment / 2 * rates

    @override
    def expected_after(self, interval: Floats, values: Floats) -> Floats:
        return multiply(-np.diff(self._at_least(interval), prepend=1), values[::-1], self.levels)[:, ::-1]

    @override
    @quietly
    def cycle_sums(self, interval: Floats, start: Floats, amounts: Sequence[Floats]) -> list[Floats]:
        # Wear never falls, so the visits to a level below the limit are the same whatever the limit is.
        at_least = self._at_least(interval)
        first = multiply(-np.diff(at_least, prepend=1), np.trim_zeros(start, "b"), self.levels)
        visits = np.maximum(multiply(first, reciprocal(np.diff(at_least, prepend=0)), self.levels), 0)
        with_failure = [*amounts, at_least[:, ::-1]]
        return [
            (start * amount).sum(axis=-1, keepdims=True) + np.cumsum(visits * amount, axis=-1)
            for amount in with_failure
        ]


class PoissonSteps(_IndependentIncrements):
    """Wear that rises one level at a time at a constant rate, so that the life is Erlang."""

    def __init__(self, rate: float, levels: int) -> None:
        self._rate = rate
        self.levels = levels

    @override
    def _at_least(self, interval: Floats) -> Floats:
        return floats(special.gammainc(np.arange(1, self.levels + 1), self._rate * interval))

    @override
    def typical_life(self) -> float:
        return self.levels / self._rate


class NegativeBinomialSteps(_IndependentIncrements):
    """The rise in a time t is NB(shape_rate t, probability)."""

    def __init__(self, shape_rate: float, probability: float, levels: int) -> None:
        self._shape_rate = shape_rate
        self._probability = probability
        self.levels = levels

    @override
    def _at_least(self, interval: Floats) -> Floats:
        return floats(
            special.betainc(np.arange(1, self.levels + 1), self._shape_rate * interval, 1 - self._probability)
        )

    @override
    def typical_life(self) -> float:
        by_mean = self.levels * self._probability / (1 - self._probability)
        return float(max(by_mean, -1 / np.log(self._probability))) / self._shape_rate


class CompoundPoisson(_IndependentIncrements):
    """Shocks come at `rate`, and raise the level by 1, 2, ... with the chances in `sizes`."""

    def __init__(self, rate: float, sizes: Floats, levels: int) -> None:
        self._rate = rate
        self._sizes = sizes / sizes.sum()
        self.levels = levels

    @cached_property
    def _reached_by_shock(self) -> Floats:
        """The chance that it is the n-th shock (rows) that first takes the rise to at least j (columns)."""
        one_shock = np.append(0, self._sizes)[: self.levels]
        exactly = np.eye(1, self.levels)[0]
        short_of = [np.cumsum(exactly)]
        for _ in range(self.levels):
            exactly = np.convolve(exactly, one_shock)[: self.levels]
            short_of.append(np.cumsum(exactly))
        return floats(np.maximum(-np.diff(short_of, axis=0), 0))

    @override
    def _at_least(self, interval: Floats) -> Floats:
        shocks = special.gammainc(np.arange(1, self.levels + 1), self._rate * interval)
        return floats(shocks @ self._reached_by_shock)

    @override
    def typical_life(self) -> float:
        return max(self.levels / float(self._sizes @ np.arange(1, len(self._sizes) + 1)), 1) / self._rate


class GammaWearLevels(_IndependentIncrements):
    """Continuous wear whose rise in a time t is gamma(shape_rate t, rate), cut into `levels`.

    A rise is shared between the two nearest levels in the way that keeps its mean, so the error falls with the square
    of their width.
    """

    level_width: float

    def __init__(self, shape_rate: float, rate: float, failure_level: float, levels: int) -> None:
        self._shape_rate = shape_rate
        self._rate = rate
        self.levels = levels
        self.level_width = failure_level / (levels - 0.5)

    @override
    def _at_least(self, interval: Floats) -> Floats:
        shape = self._shape_rate * interval
        width = self._rate * self.level_width
        edges = width * np.arange(self.levels + 1)
        # The mean of the rise capped at each edge, in units of 1 / rate.
        below = special.gammainc(shape, edges)
        above = 1 - below
        # SciPy's complement is many times slower, and only a tiny shape needs its digits.
        tiny = shape[:, 0] < 1e-3
        above[tiny] = special.gammaincc(shape[tiny], edges)
        capped = (
            shape * (below - np.exp(special.xlogy(shape, edges) - edges - special.gammaln(shape + 1))) + edges * above
        )
        return floats(np.clip(np.diff(capped) / width, 0, 1))

    @override
    def typical_life(self) -> float:
        return (self._rate * self.level_width * self.levels + 0.5) / self._shape_rate


class _Chain(WearProcess):
    """A Markov chain with any transitions between the levels, even downwards. Only a renewal leaves failure."""

    @override
    def expected_after(self, interval: Floats, values: Floats) -> Floats:
        return np.stack([self.transitions(length)[:, :-1] @ values for length in interval[:, 0].tolist()])

    @override
    def typical_life(self) -> float:
        return float(self.totals_to_failure(np.ones(self.levels))[0])

    @override
    @quietly
    def cycle_sums(self, interval: Floats, start: Floats, amounts: Sequence[Floats]) -> list[Floats]:
        # Eliminating the levels in order, with no pivoting, solves the equations of every limit on the way.
        moves = np.stack([self.transitions(length) for length in interval[:, 0].tolist()])
        gains = np.stack(np.broadcast_arrays(*amounts, moves[:, :, -1]), axis=-1)
        arriving = start @ moves
        gathered = start @ gains
        sums = []
        for level in range(self.levels):
            onward = moves[:, level, level + 1 :]
            leaving = onward.sum(axis=-1, keepdims=True)
            onward = onward / leaving
            gain = gains[:, level] / leaving
            gathered = gathered + arriving[:, level, None] * gain
            arriving[:, level + 1 :] += arriving[:, level, None] * onward
            falling_here = moves[:, level + 1 :, level, None]
            moves[:, level + 1 :, level + 1 :] += falling_here * onward[:, None]
            gains[:, level + 1 :] += falling_here * gain[:, None]
            sums.append(gathered)
        return list(np.stack(sums).transpose(2, 1, 0))


class StepMatrix(_Chain):
    """A discrete-time Markov chain, given by its transition probabilities for one `step` of time."""

    step: float

    def __init__(self, probabilities: Floats, step: float) -> None:
        self.levels = probabilities.shape[1] - 1
        self.step = step
        rows = probabilities[: self.levels]
        self._matrix = np.vstack([rows / rows.sum(axis=1, keepdims=True), np.eye(self.levels + 1)[-1]])

    @override
    def transitions(self, interval: float) -> Floats:
        return floats(np.linalg.matrix_power(self._matrix, round(interval / self.step))[:-1])

    @override
    def totals_to_failure(self, rates: Floats) -> Floats:
        return self.step * _totals_to_failure(self._matrix, rates)


class RateMatrix(_Chain):
    """A continuous-time Markov chain, given by its transition rates."""

    def __init__(self, generator: Floats) -> None:
        self.levels = generator.shape[1] - 1
        rates = np.vstack([generator[: self.levels], np.zeros(self.levels + 1)])
        np.fill_diagonal(rates, 0)
        self._generator = rates - np.diag(rates.sum(axis=1))

    @override
    def transitions(self, interval: float) -> Floats:
        # Long after failure is certain nothing changes, but the squaring in expm would gather errors.
        return np.maximum(linalg.expm(self._generator * min(interval, 1e6 * self.typical_life()))[:-1], 0)

    @override
    def totals_to_failure(self, rates: Floats) -> Floats:
        return _totals_to_failure(self._generator, rates)


def _totals_to_failure(moves: Floats, rates: Floats) -> Floats:
    leaving = moves - np.diag(np.diag(moves))
    outflow = (np.diag(leaving.sum(axis=1)) - leaving)[:-1, :-1]
    return floats(np.linalg.solve(outflow, rates))
