"""Gamma wear with a failure level, and sudden failures whose hazard grows with age and with the last reading."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from wearwise.common.errors import InputError
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import HUGE, Floats, floats
from wearwise.reliability.numerics.quadrature import panel_nodes
from wearwise.reliability.policies.age_limits import Stages
from wearwise.reliability.policies.wear_grid import StationaryGammaWear

MOST_INSPECTIONS = 4000
_NEGLIGIBLE = 1e-7


@dataclass(frozen=True)
class CompetingWear:
    """Gamma wear and sudden failures as competing risks, under periodic inspection.

    The sudden hazard is the `baseline`'s times exp(wear_coefficient * the wear at the last inspection).
    """

    wear: StationaryGammaWear
    initial_wear: float
    failure_level: float
    baseline: Lifetime | None
    wear_coefficient: float
    interval: float
    inspection_cost: float
    renewal_cost: float
    sudden_extra_cost: float
    wear_extra_cost: float

    def inspections_until(self, chance: float, after: int = 0) -> int:
        """The inspection by which at most the share `chance` survives, of the units unworn at `after`."""
        age = after * self.interval
        end = age + self.wear.longest_life(self.failure_level - self.initial_wear, chance)
        if self.baseline:
            more = -math.log(chance) * np.exp(-self.wear_coefficient * self.initial_wear)
            end = np.fmin(end, self.baseline.age_at(self.baseline.cumulative_hazard(floats(age)) + more).item())
        if not end / self.interval <= MOST_INSPECTIONS:
            raise InputError(
                f"inspection_interval: at {self.interval:g}, a unit would have to be followed for over "
                f"{MOST_INSPECTIONS:,} inspections. Inspect less often, or check the units."
            )
        return max(math.ceil(end / self.interval), after + 1)

    def highest_level(self, inspections: int, reading: float) -> float:
        """The failure level, or the most that wear can get to if units always break long before."""
        shape = self.wear.shape_rate * self.interval * inspections
        rise = max(float(special.gammainccinv(shape, 1e-10)), 1) / self.wear.rate
        return min(self.failure_level, reading + rise)

    def stages(self, inspections: int, top: float, coarseness: int = 1) -> Stages:
        """The decision process for so many inspections, on a grid of wear levels up to `top`."""
        room = top - self.initial_wear
        count = int(np.clip(4 * self.wear.rate * room, 300, 700))
        if not room > 1e-9 * top or (self.baseline and self.wear_coefficient * room > 0.25 * count):
            raise InputError(
                "sudden_failure.wear_coefficient: the hazard changes too much, or the wear too little, over a life for "
                "the cost to be worked out. Check the units."
            )
        rises, moves, failing = self.wear.on_grid(room, count // coarseness, self.interval)
        if top < self.failure_level:
            moves[:, -1] += failing
            failing = self._wearing_out(self.initial_wear + rises)
        moves[moves < 1e-30] = 0  # Subnormal numbers are slow to multiply.
        return self._stages(inspections, self.initial_wear + rises, moves, failing)

    def midpoint_stages(self, inspections: int, cells: int) -> Stages:
        """The decision process by the published scheme, with wear at each cell's middle. It needs more cells."""
        edges = np.linspace(self.initial_wear, self.failure_level, cells + 1)
        levels = np.append(self.initial_wear, (edges[1:] + edges[:-1]) / 2)
        rooms = self.wear.rate * np.maximum(edges - levels[:, None], 0)
        moves = np.diff(special.gammainc(self.wear.shape_rate * self.interval, rooms), prepend=0)
        return self._stages(inspections, levels, moves, self._wearing_out(levels))

    def _wearing_out(self, levels: Floats) -> Floats:
        room = self.wear.rate * (self.failure_level - levels)
        return floats(special.gammaincc(self.wear.shape_rate * self.interval, room))

    def _stages(self, inspections: int, levels: Floats, moves: Floats, failing: Floats) -> Stages:
        surviving, length = self._survival(inspections, levels)
        at_inspection = self.inspection_cost + self.wear_extra_cost * failing
        cost = self.sudden_extra_cost * (1 - surviving) + surviving * at_inspection
        return Stages(levels, 0, moves, cost, length, surviving, self.renewal_cost)

    def _survival(self, inspections: int, levels: Floats) -> tuple[Floats, Floats]:
        """The chance of getting through each interval without breaking, and the mean time run in it."""
        if self.baseline is None:
            return np.ones((inspections, len(levels))), np.full((inspections, len(levels)), self.interval)
        ages = self.interval * np.arange(inspections + 1.0)
        marks = self.baseline.landmarks()[:, 0]
        edges = np.union1d(ages, marks[marks < ages[-1]])
        stage = np.searchsorted(ages, edges[:-1], side="right") - 1
        hazards = self.baseline.cumulative_hazard(ages)
        factor = np.minimum(np.exp(self.wear_coefficient * levels), HUGE)

        def through(hazard: Floats) -> Floats:
            # Past the longest life, the hazard is the difference of two infinities.
            return np.exp(-np.minimum(np.outer(np.nan_to_num(hazard, nan=HUGE), factor), 200))

        panels = np.zeros((len(stage), len(levels)))
        for moments, weights in zip(*panel_nodes(edges[:-1], edges[1:]), strict=True):
            panels += weights[:, None] * through(self.baseline.cumulative_hazard(moments) - hazards[stage])
        return through(np.diff(hazards)), np.add.reduceat(panels, np.searchsorted(edges, ages[:-1]))

    def horizon(self, after: int = 0) -> int:
        """The number of inspections to model, for the decisions up to inspection `after` to be right."""
        return self.inspections_until(_NEGLIGIBLE, after)
