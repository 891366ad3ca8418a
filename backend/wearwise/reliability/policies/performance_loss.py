"""Restore a unit at set intervals, because it runs ever dearer without failing."""

from abc import abstractmethod

import numpy as np
from typing_extensions import override

from wearwise.reliability.numerics.arrays import Floats, floats, merge_rows, quietly, times
from wearwise.reliability.policies.base import IntervalPolicy, spread
from wearwise.reliability.policies.performance import Performance, PolicyTerms, renewal_reward


class _PerformanceLoss(IntervalPolicy):
    """g(T) = (cp + the loss from 0 to T) / T."""

    def __init__(self, preventive_cost: float, terms: PolicyTerms) -> None:
        self.terms = terms
        self._preventive_cost = preventive_cost
        self._prices = terms.prices(preventive=preventive_cost, loss=1.0)

    @abstractmethod
    def _lost_by(self, age: Floats) -> Floats: ...

    @abstractmethod
    def _limiting_loss(self) -> Floats: ...

    @override
    def performance(self, interval: Floats) -> Performance:
        return renewal_reward(self._prices, {"preventive": floats(1), "loss": self._lost_by(interval)}, interval)

    @override
    def limit(self) -> Performance:
        return renewal_reward(self._prices, {"preventive": floats(0), "loss": self._limiting_loss()}, floats(1))


class PowerLoss(_PerformanceLoss):
    """The loss for each unit of time is coefficient * t^exponent."""

    def __init__(self, coefficient: float, exponent: float, *, preventive_cost: float, terms: PolicyTerms) -> None:
        super().__init__(preventive_cost, terms)
        self._coefficient = coefficient
        self._exponent = exponent

    @override
    @quietly
    def _lost_by(self, age: Floats) -> Floats:
        return times(self._coefficient, np.power(age, self._exponent + 1)) / (self._exponent + 1)

    @override
    def _limiting_loss(self) -> Floats:
        return times(self._coefficient, np.power(floats(np.inf), self._exponent))

    @override
    def typical_interval(self) -> Floats:
        """The age by which the loss has come to the cost of restoring."""
        power = self._exponent + 1
        return np.power(floats(self._preventive_cost * power / (self._coefficient or 1)), 1 / power)

    @override
    def candidates(self) -> Floats:
        return spread(self.typical_interval() / 1e3, self.typical_interval() * 1e12)


class TabulatedLoss(_PerformanceLoss):
    """The loss runs straight from point to point, and is level before the first. Beyond the last it is unknown."""

    def __init__(self, ages: Floats, losses: Floats, *, preventive_cost: float, terms: PolicyTerms) -> None:
        super().__init__(preventive_cost, terms)
        self._ages = np.append(0, ages[ages > 0])
        self._losses = np.append(losses[0], losses[ages > 0])
        self._totals = np.append(0, np.cumsum(np.diff(self._ages) * (self._losses[1:] + self._losses[:-1]) / 2))
        self.longest = float(ages[-1])

    @override
    def _lost_by(self, age: Floats) -> Floats:
        row = np.searchsorted(self._ages, age, side="right") - 1
        since = (age - self._ages[row]) * (self._losses[row] + np.interp(age, self._ages, self._losses)) / 2
        return floats(self._totals[row] + since)

    @override
    def _limiting_loss(self) -> Floats:
        return floats(np.inf)

    @override
    def typical_interval(self) -> Floats:
        return floats(self.longest / 2)

    @override
    def candidates(self) -> Floats:
        return merge_rows(spread(self._ages[1] / 1e3, self.longest), self._ages[1:, None])
