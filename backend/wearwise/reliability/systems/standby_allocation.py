"""Stages in series, each with one working unit and its spares, and the best spares for a budget."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise.common.errors import InputError
from wearwise.reliability.numerics.arrays import Floats, Ints, floats, quietly

_MOST_DESIGNS = 100_000
_ROUNDING = 1 + 1e-12


class Frontier(NamedTuple):
    """The Pareto frontier of designs, by rising cost: no cheaper design scores as well as any of them."""

    costs: Floats
    scores: Floats
    choices: list[Ints]
    """For each stage, where each design lay among the pairs of a number of units and an earlier design."""

    def dearest_within(self, budgets: Floats) -> Ints:
        """For each budget, the index of the dearest design within it, which is also the best. -1 if none is."""
        return np.searchsorted(self.costs, budgets * _ROUNDING, side="right") - 1

    def best(self) -> Ints:
        """The number of units in each stage of the frontier's best design."""
        design = len(self.costs) - 1
        units = []
        for stage in reversed(range(len(self.choices))):
            spares, design = divmod(int(self.choices[stage][design]), len(self.choices[stage - 1]) if stage else 1)
            units.append(spares + 1)
        return np.array(units[::-1])


class _Corner(NamedTuple):
    weight: float
    units: Ints
    logs: Floats


@dataclass(frozen=True)
class StandbyStages:
    """Stages in series, with the cost of a unit and bounds on the reliability of each.

    A design is the number of units in each stage, counting the one that works.
    """

    unit_costs: Floats
    log_reliability: Floats
    """The log reliability by bound (lower, upper), stage and number of spares."""

    def log_bounds(self, units: Sequence[int] | Ints) -> Floats:
        """The logs of the lower and the upper bound on a design's reliability."""
        return floats(self.by_stage(units).sum(axis=1))

    def by_stage(self, units: Sequence[int] | Ints) -> Floats:
        """The logs of the lower and the upper bound (rows) on each stage's reliability in a design."""
        return self.log_reliability[:, np.arange(len(units)), np.asarray(units) - 1]

    def affords(self, budget: float, units: Sequence[int] | Ints) -> bool:
        """Whether a design's cost is within the budget, allowing for rounding."""
        return bool(self.unit_costs @ units <= budget * _ROUNDING)

    def frontier(self, weight: float, budget: float) -> Frontier:
        """The frontier within the budget, by dynamic programming. Costs need not be whole numbers.

        A design's score is the weighted mean of the logs of its bounds, with `weight` on the upper.
        """
        gains = np.tensordot([1 - weight, weight], self.log_reliability, axes=1)
        costs = floats(self.unit_costs.sum())
        scores = floats(0)
        choices = []
        for unit_cost, gain in zip(self.unit_costs, gains, strict=True):
            costs = np.add.outer(unit_cost * np.arange(len(gain)), costs).ravel()
            scores = np.add.outer(gain, scores).ravel()
            kept = np.flatnonzero(costs <= budget * _ROUNDING)
            kept = kept[np.argsort(costs[kept], kind="stable")]
            kept = kept[scores[kept] > np.append(-np.inf, np.maximum.accumulate(scores[kept])[:-1])]
            kept = kept[np.diff(costs[kept], append=np.inf) > 0]
            if len(kept) > _MOST_DESIGNS:
                raise InputError(
                    f"stages: there are {len(kept):,} or more designs to weigh, and the limit is {_MOST_DESIGNS:,}. "
                    "Round the unit costs, or allow fewer units."
                )
            costs = costs[kept]
            scores = scores[kept]
            choices.append(kept)
        return Frontier(costs, scores, choices)

    @quietly
    def best(self, budget: float, optimism: float) -> Ints:
        """The units that give the highest lower bound + `optimism` x upper bound.

        That sum is convex in the logs of the bounds, so it peaks at a corner of their hull, and each corner is the
        best design for some weighting of the logs.
        """

        def corner(weight: float) -> _Corner:
            units = self.frontier(weight, budget).best()
            return _Corner(weight, units, self.log_bounds(units))

        def worth(logs: Floats) -> float:
            """In logs, and less a constant, so that it keeps its digits near certainty."""
            share = optimism / (1 + optimism)
            short = float(np.expm1(logs) @ [1 - share, share])
            return float(np.log1p(short) if short > -0.5 else special.logsumexp(logs, b=[1 - share, share]))

        sides = [(corner(0), corner(1))]
        best = max(sides[0], key=lambda design: worth(design.logs))
        while sides:
            left, right = sides.pop()
            given_up = left.logs[0] - right.logs[0]
            gained = right.logs[1] - left.logs[1]
            weight = given_up / (given_up + gained)
            if min(given_up, gained) <= 0 or not left.weight < weight < right.weight:
                continue
            # Any corner between the two lies in the triangle that their lines of equal score make.
            along = (right.weight * gained - (1 - right.weight) * given_up) / (right.weight - left.weight)
            apex = left.logs + along * floats([-left.weight, 1 - left.weight])
            if worth(apex) <= worth(best.logs):
                continue
            middle = corner(weight)
            if (middle.logs - left.logs) @ [1 - weight, weight] > 1e-13 * abs(left.logs[0]):
                best = max(best, middle, key=lambda design: worth(design.logs))
                sides += [(left, middle), (middle, right)]
        return best.units
