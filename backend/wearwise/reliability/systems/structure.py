"""How a system's named parts make it work or fail. A part that is named under several gates is one part."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from wearwise.reliability.numerics.arrays import Flags


@dataclass(frozen=True)
class Gate:
    """Down once `failures` of its inputs are: 1 for a series, and all of them for a parallel.

    In a `standby` only as many run as are needed, and the rest wait their turn. A `priority` gate is down only if its
    inputs went down from first to last.
    """

    inputs: tuple["Gate | str", ...]
    failures: int
    order: Literal["standby", "priority"] | None = None

    @cached_property
    def parts(self) -> tuple[str, ...]:
        """Each name once, as first met."""
        return tuple(dict.fromkeys(name for each in self.inputs for name in parts_of(each)))

    def gates(self) -> Iterator["Gate"]:
        """Every gate from here down, each after its inputs."""
        for each in self.inputs:
            if isinstance(each, Gate):
                yield from each.gates()
        yield self

    @property
    def is_static(self) -> bool:
        return all(gate.order is None for gate in self.gates())

    def without_order(self) -> "Gate":
        """As if spares ran all along, and failures counted in any order."""
        inputs = tuple(each.without_order() if isinstance(each, Gate) else each for each in self.inputs)
        return Gate(inputs, self.failures)

    def is_down(self, parts_down: Mapping[str, Flags]) -> Flags:
        """For arrays of the parts' states, taking no account of order."""
        states = [each.is_down(parts_down) if isinstance(each, Gate) else parts_down[each] for each in self.inputs]
        return np.asarray(np.sum(np.broadcast_arrays(*states), axis=0) >= self.failures)


def parts_of(entry: Gate | str) -> tuple[str, ...]:
    return entry.parts if isinstance(entry, Gate) else (entry,)
