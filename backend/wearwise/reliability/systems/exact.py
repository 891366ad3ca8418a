"""Exact figures for a static structure of independent parts: its chance of being down, importance and cut sets."""

import heapq
from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from wearwise.common.errors import InputError
from wearwise.reliability.numerics.arrays import Floats, aligned, floats, quietly
from wearwise.reliability.systems.compiling import Nodes, cut_set_nodes, failure_nodes
from wearwise.reliability.systems.structure import Gate

_CELLS_AT_ONCE = 1_000_000


class Diagram:
    """A structure made ready for many questions. One that is too large is refused here.

    Sums run on logarithms and over positive terms, so that chances near 0 and near 1 both keep their digits.
    """

    def __init__(self, structure: Gate) -> None:
        if not structure.is_static:
            raise InputError("Standby and priority gates depend on the order of failures, so they cannot be used here.")
        self.structure = structure
        self.parts = structure.parts
        self._nodes = failure_nodes(structure)
        self.size = len(self._nodes.part) - 2
        places, starts, counts = np.unique(self._nodes.part[2:], return_index=True, return_counts=True)
        self._levels = [(p, slice(2 + s, 2 + s + n)) for p, s, n in zip(places, starts, counts, strict=True)]

    def down_chance(self, chances: Mapping[str, ArrayLike]) -> Floats:
        """The chance that the system is down, from arrays of each part's chance of being down."""
        return floats(np.minimum(np.exp(self.log_chances(*self._logs(chances))[0]), 1))

    def importance(self, chances: Mapping[str, ArrayLike]) -> dict[str, Floats]:
        """Each part's Birnbaum importance: the probability that its state decides the system's."""
        return dict(zip(self.parts, np.minimum(np.exp(self.log_importance(*self._logs(chances))), 1), strict=True))

    def log_chances(self, log_down: Floats, log_up: Floats) -> Floats:
        """The logs of the system's chances of being down and up, from its parts', which lie along the first axis."""
        # A copy, as a view would keep every node's figures in memory.
        return self._in_pieces(lambda down, up: self._upwards(down, up)[self._nodes.top].copy(), log_down, log_up)

    def log_importance(self, log_down: Floats, log_up: Floats) -> Floats:
        """The log of each part's Birnbaum importance, from the same arguments as `log_chances`."""
        return self._in_pieces(self._log_importance, log_down, log_up)

    def cut_set_count(self) -> int:
        """The number of minimal cut sets, counted without listing them."""
        nodes = self._cut_sets
        counts = [0, 1]
        for if_up, if_down in zip(nodes.if_up[2:].tolist(), nodes.if_down[2:].tolist(), strict=True):
            counts.append(counts[if_up] + counts[if_down])
        return counts[nodes.top]

    @quietly
    def cut_sets(self, most: int, chances: Mapping[str, float] | None = None) -> list[tuple[str, ...]]:
        """At most so many minimal cut sets: the likeliest first, or with no `chances` the smallest."""
        # Whole numbers, so that equal sets tie exactly and the search goes straight down one of them.
        costs = [1 + round(1e12 * min(-np.log(chances[name]), 1e3)) if chances else 1 for name in self.parts]
        part, if_up, if_down = (column.tolist() for column in self._cut_sets[:3])
        least = [sum(costs) + 1, 0]
        for row in range(2, len(part)):
            least.append(min(least[if_up[row]], costs[part[row]] + least[if_down[row]]))
        sets: list[tuple[str, ...]] = []
        waiting: list[tuple[int, int, tuple[int, ...]]] = [(least[self._cut_sets.top], self._cut_sets.top, ())]
        while waiting and len(sets) < most:
            cost, row, taken = heapq.heappop(waiting)
            if row == 1:
                sets.append(tuple(self.parts[place] for place in taken))
                continue
            spent = cost - least[row]
            up = if_up[row]
            down = if_down[row]
            heapq.heappush(waiting, (spent + costs[part[row]] + least[down], down, (part[row], *taken)))
            if up:
                heapq.heappush(waiting, (spent + least[up], up, taken))
        return sets

    @cached_property
    def _cut_sets(self) -> Nodes:
        return cut_set_nodes(self.structure)

    @quietly
    def _logs(self, chances: Mapping[str, ArrayLike]) -> tuple[Floats, Floats]:
        down = np.stack(aligned(*(chances[name] for name in self.parts)))
        return np.log(down), np.log1p(-down)

    @quietly
    def _in_pieces(self, function: Callable[[Floats, Floats], Floats], log_down: Floats, log_up: Floats) -> Floats:
        down, up = (logs.reshape(len(self.parts), -1) for logs in (log_down, log_up))
        width = max(_CELLS_AT_ONCE // self.size, 1)
        pieces = [
            function(down[:, at : at + width], up[:, at : at + width]) for at in range(0, down.shape[1] or 1, width)
        ]
        return np.concatenate(pieces, axis=1).reshape(len(pieces[0]), *log_down.shape[1:])

    def _upwards(self, log_down: Floats, log_up: Floats) -> Floats:
        """From each node, the logs of the chances of ending down and up."""
        nodes = self._nodes
        ends = np.empty((len(nodes.part), 2, log_down.shape[1]))
        ends[:2] = np.array([[-np.inf, 0], [0, -np.inf]])[..., None]
        for place, rows in self._levels:
            ends[rows] = np.logaddexp(
                log_up[place] + ends[nodes.if_up[rows]], log_down[place] + ends[nodes.if_down[rows]]
            )
        return ends

    def _log_importance(self, log_down: Floats, log_up: Floats) -> Floats:
        nodes = self._nodes
        ends = self._upwards(log_down, log_up)
        reach = np.full(ends[:, 0].shape, -np.inf)
        reach[nodes.top] = 0
        importance = np.full(log_down.shape, -np.inf)
        for place, rows in reversed(self._levels):
            sound, failed = ends[nodes.if_up[rows]], ends[nodes.if_down[rows]]
            # The rise in the chance of being down is the fall in that of being up: take the smaller pair.
            rarely_down = failed[:, 0] < sound[:, 1]
            larger = np.where(rarely_down, failed[:, 0], sound[:, 1])
            smaller = np.where(rarely_down, sound[:, 0], failed[:, 1])
            difference = np.where(smaller < larger, larger + np.log(-np.expm1(smaller - larger)), -np.inf)
            importance[place] = np.logaddexp.reduce(reach[rows] + difference)
            np.logaddexp.at(reach, nodes.if_up[rows], reach[rows] + log_up[place])
            np.logaddexp.at(reach, nodes.if_down[rows], reach[rows] + log_down[place])
        return importance
