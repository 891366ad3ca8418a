"""Like units that share a load through a mission, with no repairs.

A unit's hazard is the baseline's times a factor of its load, so on the clock of the baseline's cumulative hazard the
number that work is a pure death process.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, Ints, floats, quietly, times
from wearwise.reliability.systems.missions.chains import stepper
from wearwise.reliability.systems.missions.course import SHARES, MissionCourse
from wearwise.reliability.systems.missions.mission import hazard_between

# So many failures in a step are as good as at once.
_INSTANT = 1e15


class LoadedPhase(NamedTuple):
    """One phase of the mission, with the total load that the working units share."""

    duration: float
    load: float
    needed: int
    """The fewest working units that will do."""


@dataclass(frozen=True)
class SharedLoad:
    """A group of like units on a mission. A state vector has the loss first, then each of `counts` working."""

    lifetime: Lifetime
    load_factor: Callable[[Floats], Floats]
    duties: Sequence[LoadedPhase]
    units: int
    is_restored: bool
    """Whether the survivors begin each phase as new."""

    @cached_property
    def counts(self) -> Ints:
        """The numbers of working units that are told apart: from the fewest that any phase needs, up to all."""
        return np.arange(min(duty.needed for duty in self.duties), self.units + 1)

    def start(self, units: Sequence[int]) -> Floats:
        """The state vectors of missions that start with each of these numbers of working units."""
        return floats(np.append(-1, self.counts) == np.array(units)[:, None])

    def hazard(self, began: float, earlier: float, later: float) -> float:
        """The baseline's cumulative hazard between two times within a phase that `began` at the given time."""
        age = 0 if self.is_restored else began
        return hazard_between(self.lifetime, floats(age + earlier), floats(age + later)).item()

    @quietly
    def advance(self, chances: Floats, duty: LoadedPhase, hazard: float) -> Floats:
        """The state vectors after this much baseline cumulative `hazard` under a phase's load."""
        short = int(duty.needed - self.counts[0]) + 1
        counts = self.counts[short - 1 :]
        rates = np.minimum(times(hazard, counts * self.load_factor(duty.load / counts)), _INSTANT)
        step = stepper(sparse.csr_array(sparse.diags_array(rates, offsets=-1)), len(chances))
        moved = step(np.column_stack([chances[:, :short].sum(axis=1), chances[:, short:]]))
        return np.column_stack([moved[:, 0], np.zeros((len(chances), short - 1)), moved[:, 1:]])

    def ends(self, units: Sequence[int], order: Sequence[int] | None = None) -> tuple[Floats, Floats]:
        """The chances of finishing and of a loss, from each number of units."""
        chances = self.start(units)
        began = 0.0
        for duty in self.duties if order is None else [self.duties[place] for place in order]:
            chances = self.advance(chances, duty, self.hazard(began, 0, duty.duration))
            began += duty.duration
        return np.minimum(chances[:, 1:].sum(axis=1), 1), np.minimum(chances[:, 0], 1)

    def course(self) -> MissionCourse:
        """The mission's reliability over time, starting with all the units."""
        chances = self.start([self.units])
        began = 0.0
        points = []
        for duty in self.duties:
            for earlier, later in zip([0, *SHARES[:-1]], SHARES, strict=True):
                hazard = self.hazard(began, earlier * duty.duration, later * duty.duration)
                chances = self.advance(chances, duty, hazard)
                points.append((chances[0, 1:].sum(), chances[0, 0]))
            began += duty.duration
        return MissionCourse(*np.minimum(points, 1).T.reshape(2, len(self.duties), -1))
