"""Wear that drifts up with noise (a Wiener process), and makes a unit dearer to run. Costs are discounted."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from wearwise.common.errors import InputError
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.policies.age_limits import Stages

MOST_INSPECTIONS = 2000
_MOST_LEVELS = 700
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


@dataclass(frozen=True)
class RunningCostWear:
    """A Wiener wear process that is inspected every `interval`, with a running cost proportional to the wear.

    The running cost starts after `free_inspections`, and its factor `cost_scale` then grows at the rate `cost_growth`.
    """

    drift: float
    diffusion: float
    failure_level: float
    interval: float
    discount_rate: float
    preventive_cost: float
    failure_cost: float
    free_inspections: int
    cost_scale: float
    cost_growth: float

    def _room(self, age: Floats) -> Floats:
        return (self.failure_level - self.drift * age) / (self.diffusion * np.sqrt(age))

    def chance_beyond(self, age: Floats) -> Floats:
        """The probability that a unit left alone is above the failure level at this age."""
        return floats(special.ndtr(-self._room(age)))

    def inspections_until(self, weight: float, *, by_cost: bool = False) -> int:
        """The number of inspections after which a unit's discounted survival is below `weight`.

        With `by_cost`, the growth of the running cost is allowed for too.
        """
        counts = np.arange(1.0, MOST_INSPECTIONS + 1)
        ages = counts * self.interval
        left = special.log_ndtr(self._room(ages)) - self.discount_rate * ages
        if by_cost and self.cost_scale and self.cost_growth > 0:
            if self.cost_growth - self.discount_rate >= (self.drift / self.diffusion) ** 2 / 2:
                raise InputError(
                    "running_cost.age_growth: it is so fast that the rare unit whose wear stays below 0 would earn "
                    "without bound. It must be below discount_rate + drift² / (2 diffusion²)."
                )
            left += self.cost_growth * self.interval * np.maximum(counts - self.free_inspections, 0)
        if left[-1] > math.log(weight):
            raise InputError(
                f"inspection_interval: a unit would have to be followed for over {MOST_INSPECTIONS:,} inspections. "
                "Inspect less often, or check the units."
            )
        return int(np.flatnonzero(left > math.log(weight)).max(initial=0)) + 2

    @cached_property
    def horizon(self) -> int:
        """The number of inspections beyond which the discounted costs are negligible."""
        return self.inspections_until(1e-8, by_cost=True)

    def present_cost(self, stage_rate: float) -> float:
        """The present value of all costs from new, given the cost rate of the `stages`.

        The stages charge each renewal at the start of its cycle, so the first one is taken off.
        """
        return stage_rate / -math.expm1(-self.discount_rate * self.interval) - self.preventive_cost

    def stages(self, last_inspection: int, lowest_reading: float, coarseness: int = 1) -> Stages:
        """The decision process on a grid, valid up to `last_inspection` and down to `lowest_reading`."""
        spread = self.diffusion * math.sqrt(self.interval)
        rise = self.drift * self.interval
        counts = np.arange(1, self.horizon + 1)
        bottom = min(lowest_reading, 0) - max(np.max(5 * spread * np.sqrt(counts) - rise * counts), spread + rise)
        span = self.failure_level - bottom
        width = coarseness * max(min(spread / 16, span / 200), span / _MOST_LEVELS)
        if width > coarseness * min(spread / 1.5, self.failure_level / 2):
            raise InputError(
                "diffusion: it is too small or too large beside the range of the wear for the cost to be worked out. "
                "Check the units, and any reading."
            )
        above = math.ceil(self.failure_level / width + 0.5)
        width = self.failure_level / (above - 0.5)
        below = math.ceil(-bottom / width)
        levels = width * np.arange(-below, above, dtype=float)
        # Rounding to a level adds a variance of its own (Sheppard's correction).
        spread = math.sqrt(spread**2 - width**2 / 12)
        reached = special.ndtr((levels + width / 2 - levels[:, None] - rise) / spread)
        moves = np.diff(reached, prepend=0)
        moves[moves < 1e-30] = 0  # Subnormal numbers are slow to multiply.
        discount = math.exp(-self.discount_rate * self.interval)
        failures = discount * (1 - reached[:, -1]) * (self.failure_cost - self.preventive_cost)
        cost = self._running_cost(last_inspection + self.horizon, levels) + failures
        ones = np.ones_like(cost)
        return Stages(levels, below, moves, cost, ones, discount * ones, self.preventive_cost)

    def _running_cost(self, inspections: int, levels: Floats) -> Floats:
        if not self.cost_scale:
            return np.zeros((inspections, len(levels)))
        moments = self.interval * (_NODES + 1) / 2
        weights = self.interval * _WEIGHTS / 2 * np.exp((self.cost_growth - self.discount_rate) * moments)
        paying = np.arange(inspections)[:, None] - self.free_inspections
        growth = np.where(paying >= 0, np.exp(self.cost_growth * self.interval * paying), 0)
        return floats(self.cost_scale * growth * (levels * weights.sum() + self.drift * weights @ moments))
