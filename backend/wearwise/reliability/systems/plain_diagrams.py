"""Binary decision diagrams in plain Python, for the platforms on which relibmss cannot be installed without a compiler.

This has the few methods of relibmss that `compiling.py` calls, under the same names, and gives the same diagrams.
"""

from collections.abc import Generator
from typing import Any, NamedTuple

_NO, _YES = 0, 1
# A recursive step yields (method, *arguments) for each result that it needs. Python's own stack is too shallow.
_Step = Generator[tuple[Any, ...], int, int]


class BDD:
    """A store of shared nodes. Each variable that is defined goes above those before it."""

    def __init__(self) -> None:
        self.labels: list[str] = []
        self.rows = [(-1, _NO, _NO), (-1, _YES, _YES)]
        """By id, each node's level, and where it leads if its variable is false and if it is true."""
        self._ids: dict[tuple[int, int, int], int] = {}

    def defvar(self, label: str) -> "Node":
        """A new variable."""
        self.labels.append(label)
        return Node(self, self._id_of(len(self.labels) - 1, _NO, _YES))

    def const(self, value: bool) -> "Node":
        """A terminal."""
        return Node(self, int(value))

    def info(self) -> dict[str, int]:
        """How many nodes have been made."""
        return {"nodes": len(self.rows)}

    def choice(self, test: int, then: int, otherwise: int) -> "Node":
        """If-then-else, by Shannon's expansion."""
        return self._evaluate(self._choice, test, then, otherwise)

    def minimal_sets(self, function: int) -> "Node":
        """The minimal sets of variables that make a monotone function true, as a zero-suppressed diagram."""
        return self._evaluate(self._minimal_sets, function)

    def _evaluate(self, *call: Any) -> "Node":
        known: dict[tuple[Any, ...], int] = {}
        stack = [(call, call[0](*call[1:]))]
        result: Any = None
        while stack:
            try:
                needed = stack[-1][1].send(result)
            except StopIteration as ended:
                result = known[stack.pop()[0]] = ended.value
            else:
                if (result := known.get(needed)) is None:
                    stack.append((needed, needed[0](*needed[1:])))
        return Node(self, result)

    def _id_of(self, level: int, low: int, high: int) -> int:
        row = (level, low, high)
        if row not in self._ids:
            self._ids[row] = len(self.rows)
            self.rows.append(row)
        return self._ids[row]

    def _branches(self, node: int, level: int) -> tuple[int, int]:
        own_level, low, high = self.rows[node]
        return (low, high) if own_level == level else (node, node)

    def _set_branches(self, node: int, level: int) -> tuple[int, int]:
        """Where a zero-suppressed diagram skips a variable, none of its sets has it."""
        own_level, low, high = self.rows[node]
        return (low, high) if own_level == level else (node, _NO)

    def _choice(self, test: int, then: int, otherwise: int) -> _Step:
        if test == _YES or then == otherwise:
            return then
        if test == _NO:
            return otherwise
        level = max(self.rows[test][0], self.rows[then][0], self.rows[otherwise][0])
        if_false, if_true = zip(*(self._branches(node, level) for node in (test, then, otherwise)), strict=True)
        low = yield self._choice, *if_false
        high = yield self._choice, *if_true
        return low if low == high else self._id_of(level, low, high)

    def _minimal_sets(self, function: int) -> _Step:
        if function in (_NO, _YES):
            return function
        level, low, high = self.rows[function]
        without_it = yield self._minimal_sets, low
        with_it = yield self._minimal_sets, high
        # A set that is enough without the variable is not minimal with it.
        needing_it = yield self._difference, with_it, without_it
        return self._id_of(level, without_it, needing_it) if needing_it != _NO else without_it

    def _difference(self, sets: int, unwanted: int) -> _Step:
        if sets in (_NO, unwanted):
            return _NO
        if unwanted == _NO:
            return sets
        level = max(self.rows[sets][0], self.rows[unwanted][0])
        kept, dropped = self._set_branches(sets, level), self._set_branches(unwanted, level)
        low = yield self._difference, kept[0], dropped[0]
        high = yield self._difference, kept[1], dropped[1]
        return self._id_of(level, low, high) if high != _NO else low


class Node(NamedTuple):
    """A Boolean function or a family of sets, as the top of its diagram."""

    store: BDD
    id: int

    def ifelse(self, then: "Node", otherwise: "Node") -> "Node":
        """The function that is `then` where this one is true, and `otherwise` elsewhere."""
        return self.store.choice(self.id, then.id, otherwise.id)

    def __and__(self, other: "Node") -> "Node":
        return self.store.choice(self.id, other.id, _NO)

    def __or__(self, other: "Node") -> "Node":
        return self.store.choice(self.id, _YES, other.id)

    def minpath(self) -> "Node":
        """The minimal sets of variables that make this monotone function true."""
        return self.store.minimal_sets(self.id)

    def size(self) -> tuple[int]:
        """The number of its nodes, without the terminals."""
        rows, seen, waiting = self.store.rows, {_NO, _YES}, [self.id]
        while waiting:
            if (node := waiting.pop()) not in seen:
                seen.add(node)
                waiting += rows[node][1:]
        return (len(seen) - 2,)

    def get_id(self) -> int:
        """Its id in the store: 0 for false, and 1 for true."""
        return self.id

    def get_label(self) -> str:
        """The label of the variable that it tests."""
        return self.store.labels[self.store.rows[self.id][0]]

    def get_children(self) -> list["Node"]:
        """Where it leads if its variable is false, and if it is true."""
        return [Node(self.store, child) for child in self.store.rows[self.id][1:]]
