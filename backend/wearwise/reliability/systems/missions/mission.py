"""A mission: phases in order, each with its own structure over the same independent parts."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Flags, Floats, floats, quietly
from wearwise.reliability.systems.missions.course import SHARES, MissionCourse
from wearwise.reliability.systems.structure import Gate


@dataclass(frozen=True)
class PhasedPart:
    """A part that works at the start. A repair takes an exponential time, never queues, and leaves it as new."""

    name: str
    lifetime: Lifetime
    ageing: Floats
    """The age that it gains in each phase."""
    age: float = 0
    repair_rate: float = 0
    has_steady_rate: bool = False

    @property
    def ages(self) -> Floats:
        """Its age at the start of each phase and at the end of the last, if it never fails."""
        return floats(self.age + np.append(0, np.cumsum(self.ageing)))

    @quietly
    def hazards(self) -> Floats:
        """The cumulative hazard from the start of each phase to each of `SHARES` of it."""
        gained = self.ageing[:, None] * SHARES
        if self.has_steady_rate:
            return gained * self.lifetime.limiting_hazard()
        ages = self.ages[:-1, None] + gained
        return hazard_between(self.lifetime, ages[:, :1], ages)


@quietly
def hazard_between(lifetime: Lifetime, earlier: Floats, later: Floats) -> Floats:
    """The cumulative hazard from one age to another. Past the longest possible life, any ageing is fatal."""
    first, second = (lifetime.cumulative_hazard(ages[..., None])[..., 0] for ages in (earlier, later))
    return np.where(later > earlier, np.where(np.isinf(second), np.inf, np.maximum(second - first, 0)), 0)


@dataclass(frozen=True)
class Mission:
    """A phased mission, which is lost as soon as the structure of the current phase is down."""

    parts: tuple[PhasedPart, ...]
    durations: Floats
    structures: tuple[Gate, ...]

    @property
    def has_repairs(self) -> bool:
        """Whether any part can be repaired during the mission."""
        return any(part.repair_rate for part in self.parts)

    @property
    def most_entries(self) -> int:
        """The size of the largest structure."""
        return max(sum(len(gate.inputs) + 1 for gate in top.gates()) for top in self.structures)

    def is_down(self, phase: int, parts_down: Flags) -> Flags:
        """Whether the structure of a phase is down, given the parts' states along the first axis."""
        return self.structures[phase].is_down(dict(zip((part.name for part in self.parts), parts_down, strict=True)))


class MissionOutcome(NamedTuple):
    """What a solver gives: the reliability over time, and the figures for each part and phase."""

    course: MissionCourse
    lost_with_part: Floats
    """The chance of a loss with each part failed by the end of that phase. Nothing is repaired after a loss."""
    fresh_phases: Floats | None
    """Each phase's reliability, were every part working at its start."""
