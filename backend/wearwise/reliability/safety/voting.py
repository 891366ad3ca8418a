"""How a safety function's channels are arranged, and its chance of being down from theirs."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np
from scipy import special
from typing_extensions import override

from wearwise.common.errors import InputError
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.systems.exact import Diagram
from wearwise.reliability.systems.structure import Gate

_MOST_PARTS = 40
_MOST_NODES = 150


def is_fixed(lifetime: Lifetime) -> bool:
    """Whether the chance of having failed is the same at every age, as for an event with a plain probability."""
    first, last = lifetime.failure_probability(floats([0, np.inf]))
    return bool(first == last)


class Architecture(ABC):
    """Channels, in sets whose members have one lifetime and are tested at the same moments."""

    lifetimes: Sequence[Lifetime]
    """One for each set."""
    set_size = 1
    staggered = False
    """Whether the sets' tests are spread evenly over the interval."""
    is_redundant = True

    @abstractmethod
    def down_chance(self, chances: Sequence[Floats]) -> Floats:
        """The chance that the function is down, from that of a channel in each set. They fail independently."""


class Voting(Architecture):
    """Like channels, of which `needed` must work: 2oo3 needs two out of three."""

    def __init__(self, lifetime: Lifetime, needed: int = 1, channels: int = 1, *, staggered: bool = False) -> None:
        self.staggered = staggered and channels > 1
        self.lifetimes = [lifetime] * (channels if self.staggered else 1)
        self.set_size = 1 if self.staggered else channels
        self.is_redundant = needed < channels
        self._tolerated = channels - needed

    @override
    def down_chance(self, chances: Sequence[Floats]) -> Floats:
        if not self.staggered:
            return floats(special.bdtrc(self._tolerated, self.set_size, chances[0]))
        # Row j is the chance that at least j of the channels so far are down.
        at_least = np.zeros((self._tolerated + 2, *chances[0].shape))
        at_least[0] = 1
        for chance in chances:
            at_least[1:] += chance * (at_least[:-1] - at_least[1:])
        return floats(at_least[-1])


class Arrangement(Architecture):
    """Parts with lifetimes of their own, in any static structure. They are all tested together.

    A part whose chance of being down never changes, such as a human error, keeps that chance whatever the tests.
    """

    def __init__(self, structure: Gate, lifetimes: Mapping[str, Lifetime]) -> None:
        self._diagram = Diagram(structure)
        if self._diagram.size > _MOST_NODES or len(structure.parts) > _MOST_PARTS:
            raise InputError(
                f"lifetime: this system is too large to follow from test to test. It may have {_MOST_PARTS} parts and "
                f"events, and {_MOST_NODES} nodes in its decision diagram."
            )
        self._fixed = {name: life.failure_probability(floats(0)) for name, life in lifetimes.items() if is_fixed(life)}
        self._tested = [name for name in structure.parts if name not in self._fixed]
        self.lifetimes = [lifetimes[name] for name in self._tested]

    @override
    def down_chance(self, chances: Sequence[Floats]) -> Floats:
        return self._diagram.down_chance(self._fixed | dict(zip(self._tested, chances, strict=True)))
