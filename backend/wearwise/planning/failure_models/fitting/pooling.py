"""The priors that a fleet's groups share (empirical Bayes): one for lives, and one for repairs.

A large fleet learns them from a sample of its groups, so that the others can be fitted and assessed in one go.
"""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from wearwise.common.wording import joined
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.hazards import FEWEST_RELATED_GROUPS, Hazard
from wearwise.planning.failure_models.fitting.point_fits import FEWEST_FAILURES_FOR_A_SHAPE
from wearwise.planning.history.histories import GroupSize
from wearwise.reliability.lifetimes.points import Points
from wearwise.reliability.lifetimes.priors import WEAK_FOR_LIVES, WEAK_FOR_REPAIRS, Prior, learn_prior
from wearwise.reliability.numerics.arrays import Floats, quietly

# Of groups with enough failures for a shape. Beyond about 115, the weak prior's share in the result falls no further.
_SAMPLE = 150
# Where fewer of the sample turn out to have a shape, it is widened.
_FEWEST_SHAPES_IN_A_SAMPLE = 50
_WIDEST_SAMPLE = 2000


class PriorEvidence(NamedTuple):
    """What one kind of failure in one group says of the fleet's prior."""

    ends_lives: bool
    has_shape: bool
    points: Points
    log_mass: Floats


class PooledPrior(NamedTuple):
    """The prior for one kind of failure."""

    prior: Prior
    related_groups: int
    """The groups with a fitted shape that it was learnt from, or 0 for the weak prior."""


class FleetPriors(NamedTuple):
    """For both kinds of failure."""

    lives: PooledPrior
    repairs: PooledPrior

    def given_to(self, group: FittedGroup) -> FittedGroup:
        """The group with these priors, unless its failures are hidden."""
        if group.records.is_hidden:
            return group
        hazards = [replace(own, **(self.lives if own.ends_lives else self.repairs)._asdict()) for own in group.hazards]
        return replace(group, hazards=hazards)


def evidence_in(group: FittedGroup) -> list[PriorEvidence]:
    """Hidden failures give none: they are found at the ages of the tests, which would pass for wear-out."""
    return [
        PriorEvidence(hazard.ends_lives, _has_shape(hazard), hazard.likelihood.points, hazard.likelihood.log_mass)
        for hazard in group.hazards
        if not group.records.is_hidden and _has_a_say(hazard)
    ]


def _has_a_say(hazard: Hazard) -> bool:
    failures = hazard.evidence.failures
    # A group with enough failures for a shape, whose fit still failed, would mislead the others.
    is_sound = _has_shape(hazard) or failures < FEWEST_FAILURES_FOR_A_SHAPE
    return bool(failures) and is_sound and not hazard.experience and not hazard.is_unreviewed


def _has_shape(hazard: Hazard) -> bool:
    return hazard.fit is not None and hazard.fit.shape_interval is not None and not hazard.ageing_is_unclear


def sample_evidence(
    groups: Sequence[GroupSize], evidence_of: Callable[[list[int]], Sequence[list[PriorEvidence]]]
) -> list[PriorEvidence]:
    """The evidence to learn the priors from. `evidence_of` gives that of the groups with some numbers."""
    lots = [_lot(group) for group in groups]
    failures = {True: [group.renewing_failures for group in groups], False: [group.repairs for group in groups]}
    sizes = dict.fromkeys(failures, _SAMPLE)
    while True:
        drawn = {kind: _drawn(lots, failures[kind], sizes[kind]) for kind in failures}
        numbers = sorted(drawn[True] | drawn[False])
        found = zip(numbers, evidence_of(numbers), strict=True)
        sample = [own for number, evidence in found for own in evidence if number in drawn[own.ends_lives]]
        too_thin = [
            kind
            for kind in failures
            if sum(own.has_shape for own in sample if own.ends_lives == kind) < _FEWEST_SHAPES_IN_A_SAMPLE
            and drawn[kind] != _drawn(lots, failures[kind], _WIDEST_SAMPLE)
        ]
        if not too_thin:
            return sample
        sizes |= dict.fromkeys(too_thin, _WIDEST_SAMPLE)


def _lot(group: GroupSize) -> float:
    """A number from 0 to 1 that is as good as random, and stays the same whatever other groups come and go."""
    return int.from_bytes(hashlib.blake2b(joined(*group.name).encode(), digest_size=6).digest()) / 2**48


def _drawn(lots: Sequence[float], failures: Sequence[int], size: int) -> set[int]:
    """Each group with a failure has the same chance, at which about `size` of them have enough for a shape."""
    with_enough = sum(count >= FEWEST_FAILURES_FOR_A_SHAPE for count in failures)
    if with_enough < FEWEST_RELATED_GROUPS:
        return set()
    chance = min(size / with_enough, _WIDEST_SAMPLE / sum(map(bool, failures)))
    return {number for number, (lot, count) in enumerate(zip(lots, failures, strict=True)) if count and lot < chance}


@quietly
def pool_priors(evidence: Sequence[PriorEvidence]) -> FleetPriors:
    """A kind of failure that too few groups have a shape for keeps the weak prior."""

    def pooled(ends_lives: bool, weak: Prior) -> PooledPrior:
        own = [each for each in evidence if each.ends_lives == ends_lives]
        if (related_groups := sum(each.has_shape for each in own)) < FEWEST_RELATED_GROUPS:
            return PooledPrior(weak, 0)
        return PooledPrior(learn_prior(weak, [(each.points, each.log_mass) for each in own]), related_groups)

    return FleetPriors(pooled(True, WEAK_FOR_LIVES), pooled(False, WEAK_FOR_REPAIRS))
