"""Machines in series that lose capacity in steps and scrap some output, and their chance of carrying their loads."""

import math

import numpy as np
from scipy import linalg
from scipy.interpolate import CubicSpline

from wearwise.reliability.numerics.arrays import Flags, Floats, floats, quietly
from wearwise.reliability.numerics.roots import bisect

_AGES_IN_A_DOUBLING = 64
# The table starts so many doublings below the quickest change, where the machine is as new to 12 digits.
_DOUBLINGS_BELOW = 40


def machine_loads(demand: float, yields: Floats, rework_shares: Floats) -> Floats:
    """What each machine must process for the line to meet the demand.

    A machine that receives x processes x (1 + rework share), and passes on its yield of that.
    """
    passed_on = yields * (1 + rework_shares)
    return demand / np.cumprod(passed_on[::-1])[::-1] * (1 + rework_shares)


class MissionReliability:
    """R(t): the chance that a machine is at an adequate level of capacity, t after it was new.

    The levels form a Markov chain, whose `rates` are read off the diagonal, and a new machine is at the first. R is
    tabulated up to the `longest` age. It need not fall steadily, as the chain may also move up.
    """

    def __init__(self, rates: Floats, adequate: Flags, longest: float) -> None:
        moves = rates * (1 - np.eye(len(rates)))
        generator = moves - np.diag(moves.sum(axis=1))
        doublings = _DOUBLINGS_BELOW + math.ceil(math.log2(max(longest * moves.sum(axis=1).max(), 1)))
        steps = np.arange(-doublings * _AGES_IN_A_DOUBLING, _AGES_IN_A_DOUBLING)
        self._ages = longest * 2 ** (steps / _AGES_IN_A_DOUBLING)
        matrices = np.maximum(linalg.expm(np.multiply.outer(self._ages[:_AGES_IN_A_DOUBLING], generator)), 0)
        values = []
        for _ in range(doublings + 1):
            values.append(1 - matrices[:, 0] @ ~adequate)
            matrices = matrices @ matrices
            matrices /= matrices.sum(axis=-1, keepdims=True)
        table = np.concatenate(values) * adequate[0]
        self._spline = CubicSpline(np.log(self._ages), table)
        self._lowest = np.minimum.accumulate(table)
        self._longest = longest

    def __call__(self, age: Floats) -> Floats:
        """R at each age. It is 0 throughout if a new machine is not adequate."""
        return floats(np.clip(self._spline(np.log(np.clip(age, self._ages[0], self._longest))), 0, 1))

    def lowest_until(self, age: Floats) -> Floats:
        """The least R from new up to each age."""
        before = np.maximum(np.searchsorted(self._ages, age) - 1, 0)
        return floats(np.clip(self._lowest[before], 0, self(age)))

    @quietly
    def age_at(self, threshold: float) -> float:
        """The first age at which R falls to the threshold. Infinite if it does not by the longest age."""
        if self.lowest_until(floats(self._longest)) > threshold:
            return math.inf
        ends = np.log(floats(self._ages[0])), np.log(floats(self._longest))
        return math.exp(bisect(lambda log_age: threshold - self.lowest_until(np.exp(log_age)), *ends, steps=58).item())
