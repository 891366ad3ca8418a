"""The cheapest choice of one option for each stage of a series line, under a required chance of meeting demand.

Demand has one or more levels, each with its share of the time. Stages are independent, so at each level the line's
chance is the product of theirs. Stages are joined one at a time, and dominated partial choices are dropped.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints

_ROUNDING = 1e-12
# The pairs of a partial choice and an option that one join may form, in the first pass and in the exact one.
_FIRST_PAIRS, _MOST_PAIRS = 40_000, 2_000_000
_MOST_COMPARISONS = 30_000_000


class StageOptions(NamedTuple):
    """A stage's options: the cost of each, and its chance of meeting each level of demand (options, levels)."""

    cost: Floats
    chances: Floats


class Frontier(NamedTuple):
    """Choices for the whole line in rising order of cost, each with a higher chance than the one before."""

    cost: Floats
    chance: Floats
    options: Ints
    """(choices, stages): the option taken at each stage."""


class SeriesChoice(NamedTuple):
    """The cheapest choice that meets the requirement or, if none does, the one that comes nearest."""

    options: list[int]
    meets_requirement: bool
    is_exact: bool
    """False if there were too many combinations to rule out a better one."""
    frontier: Frontier
    """A sample of the trade between cost and chance, which holds this choice."""


def choose_in_series(stages: Sequence[StageOptions], shares: Floats, required: float) -> SeriesChoice:
    """Minimises the total cost, with the chance of meeting demand at least `required`. `shares` add up to 1."""
    needed = required - _ROUNDING
    frontier = _Search(stages, shares, floor=0, ceiling=np.inf, exactly=False).run()
    floor = min(needed, frontier.chance[-1] - _ROUNDING)
    # A quick pass finds a good choice, whose cost then bounds the exact pass.
    frontier = _merged(frontier, _Search(stages, shares, floor=floor, ceiling=np.inf, exactly=False).run())
    ceiling = frontier.cost[frontier.chance >= needed].min(initial=np.inf) * (1 + _ROUNDING)
    search = _Search(stages, shares, floor=floor, ceiling=ceiling, exactly=True)
    frontier = _merged(frontier, search.run())
    best = min(int(np.searchsorted(frontier.chance, needed)), len(frontier.chance) - 1)
    return SeriesChoice(
        frontier.options[best].tolist(), bool(frontier.chance[best] >= needed), search.is_exact, frontier
    )


class _Search:
    """One pass over the stages, for the choices with a chance of at least `floor` and a cost of at most `ceiling`."""

    def __init__(
        self, stages: Sequence[StageOptions], shares: Floats, *, floor: float, ceiling: float, exactly: bool
    ) -> None:
        self._stages, self._shares = stages, shares
        self._floor, self._ceiling = floor, ceiling
        self._most_pairs = _MOST_PAIRS if exactly else _FIRST_PAIRS
        self.is_exact = exactly
        self._best_chances = np.array([stage.chances.max(axis=0) for stage in stages])
        self._least_costs = np.zeros(len(stages))
        for place, stage in enumerate(stages):
            able = stage.chances @ self._weights(np.arange(len(stages)) != place) >= floor
            self._least_costs[place] = stage.cost[able].min(initial=np.inf)

    def run(self) -> Frontier:
        places = np.arange(len(self._stages))
        cost, chances, taken = np.zeros(1), np.ones((1, len(self._shares))), np.zeros((1, 0), dtype=int)
        for place, stage in enumerate(self._stages):
            partial, options = self._pairs(len(cost), self._worth_keeping(*stage, others=places != place))
            cost = cost[partial] + stage.cost[options]
            chances = chances[partial] * stage.chances[options]
            kept = self._worth_keeping(cost, chances, others=places > place)
            cost, chances = cost[kept], chances[kept]
            taken = np.column_stack([taken[partial[kept]], options[kept]])
        return Frontier(cost, chances @ self._shares, taken)

    def _weights(self, others: Flags) -> Floats:
        """Each level's share, times the most that the `others` of the stages can do for it."""
        return np.asarray(self._shares * self._best_chances[others].prod(axis=0))

    def _pairs(self, partials: int, options: Ints) -> tuple[Ints, Ints]:
        """Every pair of a partial choice and an option, or a sample if there are too many."""
        partial: Ints = np.arange(partials)
        if partials * len(options) > self._most_pairs:
            self.is_exact = False
            options = _thinned(options, max(int(self._most_pairs**0.5), self._most_pairs // partials))
            partial = _thinned(partial, self._most_pairs // len(options))
        return np.repeat(partial, len(options)), np.tile(options, len(partial))

    def _worth_keeping(self, cost: Floats, chances: Floats, *, others: Flags) -> Ints:
        """The rows, cheapest first, that no other dominates and that the `others` could bring within the bounds."""
        hope = chances @ self._weights(others)
        rows = np.flatnonzero((hope >= self._floor) & (cost + self._least_costs[others].sum() <= self._ceiling))
        rows = rows[np.lexsort((-hope[rows], cost[rows]))]
        if self.is_exact and others.any() and len(self._shares) > 1:
            if (kept := _undominated(chances[rows])) is not None:
                return rows[kept]
            self.is_exact = False
        return rows[_is_record(hope[rows])]


def _is_record(values: Floats) -> Flags:
    """Whether each value is above all those before it."""
    return np.asarray(values > np.append(-np.inf, np.maximum.accumulate(values))[:-1])


def _undominated(chances: Floats) -> list[int] | None:
    """The rows that beat each earlier row at some level. None if finding them takes too long."""
    rows, levels = np.arange(len(chances)), chances.T.copy()
    kept, comparisons = [], 0
    while len(rows):
        comparisons += levels.size + 2000
        if comparisons > _MOST_COMPARISONS:
            return None
        kept.append(int(rows[0]))
        better = np.any(levels > levels[:, :1] + _ROUNDING / 100, axis=0)
        rows, levels = rows[better], levels.compress(better, axis=1)
    return kept


def _thinned(rows: Ints, most: int) -> Ints:
    """At most so many of the rows, with the first and the last. They are closest at the cheap end."""
    if len(rows) <= most:
        return rows
    steps = np.linspace(0, 1, most) ** 2
    return np.asarray(rows[np.arange(most) + np.round(steps * (len(rows) - most)).astype(int)])


def _merged(first: Frontier, second: Frontier) -> Frontier:
    cost, chance = np.append(first.cost, second.cost), np.append(first.chance, second.chance)
    options = np.vstack([first.options, second.options])
    rows = np.lexsort((-chance, cost))
    rows = rows[_is_record(chance[rows])]
    return Frontier(cost[rows], chance[rows], options[rows])
