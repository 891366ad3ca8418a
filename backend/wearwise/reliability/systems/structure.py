"""How a system's named parts make it work or fail. A part that is named under several gates is one part."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from wearwise.reliability.numerics.arrays import Flags


@dataclass(frozen=True)
class Gate:
    """A gate that is down once `failures` of its inputs are: 1 for a series, and all of them for a parallel.

    In a `standby` only as many run as are needed, and the rest wait their turn. A `priority` gate is down only if its
    inputs went down from first to last.
    """

    inputs: tuple["Gate | str", ...]
    failures: int
    order: Literal["standby", "priority"] | None = None

    @cached_property
    def parts(self) -> tuple[str, ...]:
        """The names of the parts under it, each once, in the order first met."""
        return tuple(dict.fromkeys(name for child in self.inputs for name in parts_of(child)))

    def gates(self) -> Iterator["Gate"]:
        """Every gate from here down, each after its inputs."""
        for child in self.inputs:
            if isinstance(child, Gate):
                yield from child.gates()
        yield self

    @property
    def is_static(self) -> bool:
        """Whether the order of failures matters nowhere from this gate down."""
        return all(gate.order is None for gate in self.gates())

    def without_order(self) -> "Gate":
        """The static structure in which spares run all along, and failures count in any order."""
        inputs = tuple(child.without_order() if isinstance(child, Gate) else child for child in self.inputs)
        return Gate(inputs, self.failures)

    def is_down(self, parts_down: Mapping[str, Flags]) -> Flags:
        """Whether it is down, for arrays of the parts' states. The order of failures is ignored."""
        states = [child.is_down(parts_down) if isinstance(child, Gate) else parts_down[child] for child in self.inputs]
        return np.asarray(np.sum(np.broadcast_arrays(*states), axis=0) >= self.failures)


def parts_of(entry: Gate | str) -> tuple[str, ...]:
    """The names of the parts under a gate, or a part's own name."""
    return entry.parts if isinstance(entry, Gate) else (entry,)
