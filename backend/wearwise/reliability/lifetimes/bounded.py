"""Lifetimes that are certain to end by some age."""

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import override

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, aligned, floats, quietly


class Uniform(Lifetime):
    """Failure is equally likely at every age from `low` to `high`."""

    def __init__(self, low: ArrayLike, high: ArrayLike) -> None:
        self.low, self.high = aligned(low, high)

    def _share_gone(self, age: Floats) -> Floats:
        return (np.clip(age, self.low, self.high) - self.low) / (self.high - self.low)

    @override
    @quietly
    def cumulative_hazard(self, age: Floats) -> Floats:
        return -np.log1p(-self._share_gone(age))

    @override
    @quietly
    def log_hazard(self, age: Floats) -> Floats:
        return np.where(age < self.low, -np.inf, -np.log(np.maximum(self.high - age, 0)))

    @override
    def limiting_hazard(self) -> Floats:
        return np.full_like(self.low, np.inf)

    @override
    def age_at(self, cumulative_hazard: Floats) -> Floats:
        return self.low - (self.high - self.low) * np.expm1(-cumulative_hazard)

    @override
    def restricted_mean(self, age: Floats) -> Floats:
        gone = self._share_gone(age)
        return np.minimum(age, self.low) + (self.high - self.low) * gone * (1 - gone / 2)

    @override
    def kinks(self) -> Floats:
        return np.stack([self.low, self.high])


class Discrete(Lifetime):
    """Failure at exactly k steps, with the k-th probability. The batch shares one list of probabilities."""

    def __init__(self, step: ArrayLike, probabilities: ArrayLike) -> None:
        self.step = floats(step)
        shares = np.trim_zeros(floats(probabilities), "b")
        self.probabilities = shares / shares.sum()
        left = np.append(np.cumsum(self.probabilities[::-1])[::-1], 0)
        self._survivals = left / left[0]
        with np.errstate(divide="ignore"):
            self._hazards = -np.log(self._survivals)

    @quietly
    def _steps_done(self, age: Floats) -> np.typing.NDArray[np.intp]:
        # The allowance lets 3 x 0.1 and 0.3 both count as three steps.
        return np.minimum(np.floor(age / self.step * (1 + 1e-13)), len(self.probabilities)).astype(np.intp)

    @override
    def cumulative_hazard(self, age: Floats) -> Floats:
        return floats(self._hazards[self._steps_done(age)])

    @override
    def log_hazard(self, age: Floats) -> Floats:
        return np.full(np.broadcast_shapes(age.shape, self.step.shape), -np.inf)

    @override
    def limiting_hazard(self) -> Floats:
        return np.full_like(self.step, np.inf)

    @override
    def age_at(self, cumulative_hazard: Floats) -> Floats:
        return floats(self.step * np.searchsorted(self._hazards, cumulative_hazard))

    @override
    def restricted_mean(self, age: Floats) -> Floats:
        done = self._steps_done(age)
        whole_steps = np.append(0, np.cumsum(self._survivals))[done] * self.step
        return floats(whole_steps + self._survivals[done] * np.clip(age - done * self.step, 0, self.step))

    @override
    def jumps(self) -> Floats:
        return floats((np.flatnonzero(self.probabilities) + 1)[:, None] * self.step)


class Constant(Discrete):
    """Failure at exactly `value`."""

    def __init__(self, value: ArrayLike) -> None:
        super().__init__(value, [1.0])
