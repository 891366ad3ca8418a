"""Running an old asset on, with evenly spaced overhauls that each undo a share of its age."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, Ints, floats, quietly, times
from wearwise.reliability.numerics.optimise import lowest_of, minimise
from wearwise.reliability.recurrence.virtual_age import AgeModel, rejuvenated

_DEPTHS, _ROUNDS, _COUNTS_REFINED = 11, 5, 4
_ACROSS = np.linspace(0, 1, 17)


class Plans(NamedTuple):
    """Life-extension plans: the number of overhauls, their efficiency, the extension's length and its cost rate."""

    overhauls: Ints
    efficiency: Floats
    length: Floats
    cost_rate: Floats


class AgeingPath(NamedTuple):
    """The expected failures over an extension, and the range of virtual ages that the asset goes through."""

    failures: Floats
    youngest: Floats
    oldest: Floats
    """The greatest virtual age, as `youngest` is the least."""


@dataclass(frozen=True)
class Extension:
    """An asset of this `age` that is run on under minimal repair, with overhauls that reduce its virtual age."""

    lifetime: Lifetime
    model: AgeModel
    age: float
    repair_cost: float
    extension_cost: float
    overhaul_cost: float
    depth_cost: float
    depth_exponent: float
    most_intensity: float | None
    """The highest failure intensity that is allowed, if there is a limit."""

    def price(self, efficiency: Floats) -> Floats:
        """The cost of one overhaul of this efficiency."""
        return self.overhaul_cost + self.depth_cost * efficiency**self.depth_exponent

    @quietly
    def course(self, overhauls: Ints, efficiency: Floats, length: Floats) -> AgeingPath:
        """The ageing over (m, n) lengths of n plans, which must be sorted by their number of overhauls."""
        gap = length / (overhauls + 1)
        hazard = self.lifetime.cumulative_hazard
        age = self.age + 0 * gap
        failures = 0 * gap
        for number in range(overhauls.max() + 1):
            going, later = (np.s_[..., np.searchsorted(overhauls, fewest) :] for fewest in (number, number + 1))
            failures[going] += hazard(age[going] + gap[going]) - hazard(age[going])
            age[later] = rejuvenated(self.model, age[later], gap[later], 1 - efficiency[later])
        return AgeingPath(failures, np.minimum(age, self.age), np.maximum(age, self.age) + gap)

    def peak(self, course: AgeingPath) -> Floats:
        """The highest failure intensity over the virtual ages that each plan goes through."""
        across = _ACROSS.reshape(-1, *[1] * course.oldest.ndim)
        return floats(self.lifetime.hazard(course.youngest + across * (course.oldest - course.youngest)).max(axis=0))

    @quietly
    def cost_rate(self, overhauls: Ints, efficiency: Floats, length: Floats, penalty: float = np.inf) -> Floats:
        """Each plan's cost per unit of time.

        Where the failure intensity would pass its limit, it is instead `penalty` times the factor by which it does.
        """
        course = self.course(overhauls, efficiency, length)
        total = self.extension_cost + overhauls * self.price(efficiency) + times(self.repair_cost, course.failures)
        if self.most_intensity is not None:
            excess = self.peak(course) / self.most_intensity
            total = np.where(excess <= 1, total, penalty * excess * length)
        return floats(np.where(np.isnan(total), np.inf, total / length))

    def best_of_each_count(self, counts: Ints, efficiencies: tuple[float, float], lengths: Floats) -> Plans:
        """The best plan for each number of overhauls, within the range of `efficiencies` and of `lengths`."""
        low, high = efficiencies
        plans = self._best_of(counts, np.unique(np.linspace(low, high, _DEPTHS)) + 0 * counts[:, None], lengths)
        for refinement in range(_ROUNDS * (high > low)):
            # All counts are refined twice, and from then on only the leading ones.
            rows = np.sort(np.argsort(plans.cost_rate, kind="stable")[: _COUNTS_REFINED if refinement > 1 else None])
            near = plans.efficiency[rows, None] + (high - low) * np.linspace(-1, 1, 11) / (_DEPTHS - 1) / 5**refinement
            for column, refined in zip(
                plans, self._best_of(counts[rows], np.clip(near, low, high), lengths), strict=True
            ):
                column[rows] = refined
        return plans

    def _best_of(self, counts: Ints, depths: Floats, lengths: Floats) -> Plans:
        overhauls = np.repeat(counts, depths.shape[1])
        efficiency = depths.ravel()

        def curve(length: Floats) -> Floats:
            # A slope, rather than infinity, leads the search back to the limit.
            return self.cost_rate(overhauls, efficiency, length, penalty=1e200)

        best = (minimise if len(lengths) > 1 else lowest_of)(curve, lengths[:, None])
        rates = self.cost_rate(overhauls, efficiency, best.interval)
        rows = np.arange(len(counts)) * depths.shape[1] + rates.reshape(depths.shape).argmin(axis=1)
        return Plans(overhauls[rows], efficiency[rows], best.interval[rows], rates[rows])
