"""A unit that is removed and renewed after any mission with a permanent or an intermittent fault."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise.common.errors import InputError
from wearwise.reliability.lifetimes.base import JUST_BEFORE, Lifetime
from wearwise.reliability.lifetimes.families import Exponential
from wearwise.reliability.numerics.arrays import HUGE, Floats, floats, quietly, times
from wearwise.reliability.numerics.series import multiply, renewal_sequence

_MOST_MISSIONS = 300_000
# Of the log of the age, between the ends of the blocks of missions that the long run is summed over.
_BLOCK_WIDTH = 1e-3


class Missions(NamedTuple):
    """From new: the probability of each kind of removal after a mission, and how many missions have it (`counts`)."""

    counts: Floats
    permanent: Floats
    intermittent: Floats


class LongRunRemovals(NamedTuple):
    """The mean time between removals, and the share of them that is due to intermittent faults."""

    time_between_removals: float
    intermittent_share: float


class _Blocks(NamedTuple):
    """For runs of missions in one life: the chance that it ends there by each cause, and the missions begun there."""

    permanent: Floats
    intermittent: Floats
    begun: Floats


@dataclass(frozen=True)
class RemovedUnit:
    """A unit's times to a permanent and to an intermittent fault, and the length of one `mission`."""

    permanent: Lifetime
    intermittent: Lifetime | None
    mission: float
    intermittent_factor: float = 1
    """Multiplies the hazard of intermittent faults."""

    def missions(self, period: float) -> Missions:
        """The probabilities of removal over a `period` from new. A mission that it cuts short counts in proportion."""
        count = period / self.mission
        if all(isinstance(lifetime, Exponential) for lifetime in self._lifetimes()):
            first = self._blocks(floats([0, 1]))
            return Missions(floats(count), first.permanent, first.intermittent)
        if (begun := math.ceil(count * (1 - 1e-13))) > _MOST_MISSIONS:
            raise InputError(
                f"operating_hours: that is {begun:,.9g} missions, and the limit for units that age is "
                f"{_MOST_MISSIONS:,}. Shorten the period, or lengthen the mission."
            )
        life = self._blocks(np.arange(begun + 1.0))
        renewed = renewal_sequence(life.permanent + life.intermittent)
        permanent, intermittent = (np.clip(multiply(renewed, chances, begun), 0, 1) for chances in life[:2])
        return Missions(np.minimum(count - np.arange(begun), 1), permanent, intermittent)

    @quietly
    def long_run(self) -> LongRunRemovals:
        """The removals in the long run. The time between them is infinite where the lives have no mean."""
        edges = self._block_edges()
        blocks = self._blocks(edges)
        last_decade = blocks.begun[edges[1:] > edges[-1] / 10].sum()
        endless = edges[-1] > 1e100 and last_decade > 1e-7 * blocks.begun.sum()
        share = blocks.intermittent.sum() / (blocks.permanent + blocks.intermittent).sum()
        return LongRunRemovals(math.inf if endless else float(self.mission * blocks.begun.sum()), float(share))

    def _lifetimes(self) -> list[Lifetime]:
        return [self.permanent, *([self.intermittent] if self.intermittent else [])]

    def _block_edges(self) -> Floats:
        """Single missions early on and around each kink, and elsewhere blocks in which the hazards barely change."""
        marks = [lifetime.landmarks()[:, 0] / self.mission for lifetime in self._lifetimes()]
        last = min(*(ages[-1] for ages in marks), HUGE / max(self.mission, 1)) + 2
        kinks = np.concatenate([lifetime.kinks()[:, 0] for lifetime in self._lifetimes()]) / self.mission
        edges = [
            floats(0),
            np.geomspace(1, last, int(np.log(last) / _BLOCK_WIDTH)),
            np.add.outer(kinks, [-1, 0, 1]).ravel(),
            kinks * JUST_BEFORE,
            *(np.linspace(ages[:-1], ages[1:], 100).ravel() for ages in marks),
        ]
        return np.unique(np.ceil(np.clip(np.nan_to_num(np.concatenate(edges)), 0, last)))

    @quietly
    def _blocks(self, edges: Floats) -> _Blocks:
        """The removals in each block of missions. Exact for single missions, and where the hazards are constant."""
        ages = edges[:, None] * self.mission
        sizes = np.diff(edges)
        hazards = np.zeros((2, len(edges)))
        hazards[0] = self.permanent.cumulative_hazard(ages)[:, 0]
        if self.intermittent:
            hazards[1] = times(self.intermittent_factor, self.intermittent.cumulative_hazard(ages)[:, 0])
        reached = np.exp(-hazards.sum(axis=0))[:-1]
        permanent, intermittent = np.fmax(np.diff(hazards), 0) / sizes
        both = permanent + intermittent
        begun = reached * np.where(both > 0, np.expm1(-both * sizes) / np.expm1(-both), sizes)
        return _Blocks(-begun * np.expm1(-permanent), -begun * np.exp(-permanent) * np.expm1(-intermittent), begun)


def loss_probability(unit_failure: Floats, installed: int, required: int) -> Floats:
    """The chance that fewer than `required` of the `installed` units last out a mission."""
    return floats(special.betainc(installed - required + 1, required, unit_failure))
