"""A static structure as a binary decision diagram, built by relibmss one bounded step at a time.

The library's objects belong to one thread, so only plain tables of their nodes leave this module.
"""

from typing import Any, NamedTuple, NoReturn

import numpy as np

from wearwise.common.errors import InputError
from wearwise.reliability.numerics.arrays import Ints
from wearwise.reliability.systems import plain_diagrams
from wearwise.reliability.systems.structure import Gate, parts_of

MOST_NODES = 50_000
_MOST_WORKING_NODES = 3_000_000
_MOST_VISITS = 20_000_000


class Nodes(NamedTuple):
    """A decision diagram as a table. Rows 0 and 1 are the terminals, no and yes.

    Each other row tests a part, and leads to earlier rows.
    """

    part: Ints
    """Its place in the structure's `parts`, and -1 at the ends. The rows are sorted by this."""
    if_up: Ints
    if_down: Ints
    top: int


def failure_nodes(structure: Gate) -> Nodes:
    """The binary decision diagram whose paths to yes are the states in which the system is down."""
    return _table(_Builder(structure).top)


def cut_set_nodes(structure: Gate) -> Nodes:
    """The diagram of minimal cut sets: along each path to yes, the parts that are down form one."""
    # The library names these for a function that is true when the system works; ours is true when it is down.
    sets = _Builder(structure).top.minpath()
    _check(sets.size()[0], MOST_NODES, "its diagram of cut sets has {:,} nodes")
    return _table(sets)


def _check(size: int, limit: int, what: str) -> None:
    if size > limit:
        _refuse(size, limit, what)


def _refuse(size: int, limit: int, what: str) -> NoReturn:
    raise InputError(
        f"This system is too large to solve: {what.format(size)}, and the limit is {limit:,}. "
        "Split it, or name fewer parts under several gates.",
        size=size,
        limit=limit,
    )


def _new_library() -> Any:
    try:
        from relibmss import BDD
    except ImportError:
        return plain_diagrams.BDD()
    return BDD()


class _Builder:
    def __init__(self, structure: Gate) -> None:
        self._library = _new_library()
        self._variables = {name: self._library.defvar(str(place)) for place, name in enumerate(structure.parts)}
        self._met: set[str] = set()
        self._visits = 0
        self.top = self._build(structure)

    def _build(self, entry: Gate | str) -> Any:
        if isinstance(entry, str):
            self._met.add(entry)
            return self._variables[entry]
        # at_least[n]: so many of the inputs so far are down.
        at_least = [self._library.const(True)] + [self._library.const(False)] * entry.failures
        for seen, child in enumerate(entry.inputs, 1):
            is_new = self._met.isdisjoint(parts_of(child))
            down = self._build(child)
            fewest = max(entry.failures - (len(entry.inputs) - seen), 1)
            for count in range(min(seen, entry.failures), fewest - 1, -1):
                one_fewer, enough = at_least[count - 1], at_least[count]
                # New parts go on top of the diagram, which only adds their own nodes to it.
                at_least[count] = (
                    down.ifelse(one_fewer, enough) if is_new else self._either(enough, self._both(down, one_fewer))
                )
                _check(self._library.info()["nodes"], _MOST_WORKING_NODES, "building it takes {:,} nodes or more")
        self._size(at_least[-1])
        return at_least[-1]

    def _both(self, first: Any, second: Any) -> Any:
        self._allow(first, second)
        return first & second

    def _either(self, first: Any, second: Any) -> Any:
        self._allow(first, second)
        return first | second

    def _size(self, node: Any) -> int:
        size: int = node.size()[0]
        _check(size, MOST_NODES, "its decision diagram has {:,} nodes or more")
        self._spend(size)
        return size

    def _spend(self, visits: int) -> None:
        self._visits += visits
        _check(self._visits, _MOST_VISITS, "building it takes {:,} steps or more")

    def _allow(self, first: Any, second: Any) -> None:
        """The library cannot be stopped midway, so what a step could grow to is bounded beforehand."""
        sizes = self._size(first), self._size(second)
        if sizes[0] * sizes[1] > _MOST_WORKING_NODES:
            self._spend(50 * sum(sizes))  # A visit from Python takes that much longer.
            bound = int(self._widths(first) @ self._widths(second))
            _check(bound, _MOST_WORKING_NODES, "building it could take {:,} nodes")

    def _widths(self, node: Any) -> Ints:
        """How many nodes a path can be bound for, on coming to each part."""
        nodes = _table(node)
        asked_from = np.full(len(nodes.part), -1)
        asked_from[nodes.top] = len(self._variables)
        for children in (nodes.if_up, nodes.if_down):
            np.maximum.at(asked_from, children[2:], nodes.part[2:])
        places = np.arange(len(self._variables))
        return np.searchsorted(nodes.part, places, "right") - np.searchsorted(np.sort(asked_from), places, "right")


def _table(top: Any) -> Nodes:
    by_id = {0: (-1, 0, 0), 1: (-1, 1, 1)}
    waiting = [top]
    while waiting:
        node = waiting.pop()
        if node.get_id() not in by_id:
            children = node.get_children()
            by_id[node.get_id()] = (int(node.get_label()), children[0].get_id(), children[1].get_id())
            waiting += children
    rows = {key: row for row, key in enumerate(sorted(by_id, key=lambda key: by_id[key][0]))}
    part, if_up, if_down = np.array([(by_id[key][0], rows[by_id[key][1]], rows[by_id[key][2]]) for key in rows]).T
    return Nodes(part, if_up, if_down, rows[top.get_id()])
