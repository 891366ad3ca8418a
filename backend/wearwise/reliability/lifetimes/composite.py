"""Lifetimes made of other lifetimes."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import override

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, floats, merge_rows, quietly


class Shifted(Lifetime):
    """A lifetime that starts after a failure-free period, `location`."""

    def __init__(self, inner: Lifetime, location: ArrayLike) -> None:
        self.inner = inner
        self.location = floats(location)

    def _since(self, age: Floats) -> Floats:
        return np.maximum(age - self.location, 0)

    @override
    def cumulative_hazard(self, age: Floats) -> Floats:
        # Subtraction can leave an age a rounding error short of a jump that it lies on.
        allowance = 4 * np.spacing(self.location) if len(self.inner.jumps()) else 0
        return self.inner.cumulative_hazard(self._since(age) + np.where(age > self.location, allowance, 0))

    @override
    def log_hazard(self, age: Floats) -> Floats:
        return np.where(age <= self.location, -np.inf, self.inner.log_hazard(self._since(age)))

    @override
    def density(self, age: Floats) -> Floats:
        return np.where(age <= self.location, 0, self.inner.density(self._since(age)))

    @override
    def limiting_hazard(self) -> Floats:
        return self.inner.limiting_hazard()

    @override
    def age_at(self, cumulative_hazard: Floats) -> Floats:
        return self.location + self.inner.age_at(cumulative_hazard)

    @override
    def restricted_mean(self, age: Floats) -> Floats:
        return np.minimum(age, self.location) + self.inner.restricted_mean(self._since(age))

    @override
    def jumps(self) -> Floats:
        return self.location + self.inner.jumps()

    @override
    def kinks(self) -> Floats:
        return merge_rows(self.location[None], self.location + self.inner.kinks())

    @override
    def landmarks(self) -> Floats:
        return merge_rows(self.location[None], self.location + self.inner.landmarks())


class _Combined(Lifetime):
    def __init__(self, parts: Sequence[Lifetime]) -> None:
        self.parts = parts

    @override
    def jumps(self) -> Floats:
        ages = merge_rows(*(part.jumps() for part in self.parts))
        # 3 x 0.1 in one part and 0.3 in another are one jump.
        return ages[np.any(np.diff(ages, axis=0, prepend=0) > 1e-12 * ages, axis=1)]

    @override
    def kinks(self) -> Floats:
        return merge_rows(*(part.kinks() for part in self.parts))

    @override
    def landmarks(self) -> Floats:
        return merge_rows(*(part.landmarks() for part in self.parts))


class Mixture(_Combined):
    """Each unit follows one of the parts, with the chances in `weights`."""

    def __init__(self, parts: Sequence[Lifetime], weights: Sequence[float]) -> None:
        super().__init__(parts)
        self.weights = floats(weights) / sum(weights)

    def _weighted(self, values: Iterable[Floats]) -> Floats:
        return np.tensordot(self.weights, _stack(values), axes=1)

    def _log_survivors(self, age: Floats) -> Floats:
        pairs = zip(self.weights, self.parts, strict=True)
        return _stack(np.log(weight) - part.cumulative_hazard(age) for weight, part in pairs)

    @override
    @quietly
    def cumulative_hazard(self, age: Floats) -> Floats:
        failed = self._weighted(part.failure_probability(age) for part in self.parts)
        return np.where(failed < 0.5, -np.log1p(-failed), -np.logaddexp.reduce(self._log_survivors(age)))

    @override
    @quietly
    def log_hazard(self, age: Floats) -> Floats:
        survivors = self._log_survivors(age)
        failing = np.where(np.isneginf(survivors), -np.inf, survivors + _stack(p.log_hazard(age) for p in self.parts))
        everyone = np.logaddexp.reduce(survivors)
        return np.where(np.isneginf(everyone), np.inf, np.logaddexp.reduce(failing) - everyone)

    @override
    def density(self, age: Floats) -> Floats:
        return self._weighted(part.density(age) for part in self.parts)

    @override
    def limiting_hazard(self) -> Floats:
        return floats(_stack(part.limiting_hazard() for part in self.parts).min(axis=0))

    @override
    def restricted_mean(self, age: Floats) -> Floats:
        return self._weighted(part.restricted_mean(age) for part in self.parts)


class Competing(_Combined):
    """The first of the parts to fail ends the life."""

    @override
    def cumulative_hazard(self, age: Floats) -> Floats:
        return floats(_stack(part.cumulative_hazard(age) for part in self.parts).sum(axis=0))

    @override
    def log_hazard(self, age: Floats) -> Floats:
        return floats(np.logaddexp.reduce(_stack(part.log_hazard(age) for part in self.parts)))

    @override
    def limiting_hazard(self) -> Floats:
        return floats(_stack(part.limiting_hazard() for part in self.parts).sum(axis=0))


def _stack(values: Iterable[Floats]) -> Floats:
    return np.stack(np.broadcast_arrays(*values))
