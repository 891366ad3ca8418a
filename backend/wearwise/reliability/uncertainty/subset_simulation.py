"""Subset simulation: a small probability as a product of larger conditional ones."""

import math
from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, Ints
from wearwise.reliability.uncertainty.estimates import Estimate, from_families
from wearwise.reliability.uncertainty.limit_states import Margin

MOST_LEVELS = 14
"""Each level is about a tenth as likely as the one before."""

_CHAIN_LENGTH = 10
_BEST_ACCEPTANCE = 0.44


class Failures(NamedTuple):
    """The failed samples of the last level."""

    points: Floats
    ancestors: Ints
    samples: int
    reached: float
    """The probability of the last level."""

    def estimate(self) -> Estimate:
        """The probability of failure."""
        return from_families(self.ancestors, self.samples, self.reached)


def subset_simulation(
    margin: Margin, dimension: int, samples: int, random: np.random.Generator, levels: int = MOST_LEVELS
) -> Failures | None:
    """Samples of failure, from about `samples` at each level, or None if so many levels reach none."""
    chains = samples // _CHAIN_LENGTH
    points: Floats = random.standard_normal((chains * _CHAIN_LENGTH, dimension))
    margins, ancestors = margin(points), np.arange(len(points))
    reached, stride = 1.0, 0.6
    for _ in range(levels - 1):
        threshold = np.partition(margins, chains)[chains]
        # Strictly below, so that a level on which the margin is flat is left behind.
        inside = np.flatnonzero(margins < threshold)
        if threshold <= 0 or not len(inside):
            break
        reached *= len(inside) / len(points)
        seeds = np.resize(random.permutation(inside), chains)
        points, margins, stride = _grow(margin, points[seeds], margins[seeds], threshold, stride, random)
        ancestors = np.tile(ancestors[seeds], _CHAIN_LENGTH)
    failed = margins <= 0
    return Failures(points[failed], ancestors[failed], len(points), reached) if failed.any() else None


def _grow(
    margin: Margin, seeds: Floats, at_seeds: Floats, threshold: float, stride: float, random: np.random.Generator
) -> tuple[Floats, Floats, float]:
    """Markov chains that stay below the threshold, by preconditioned Crank-Nicolson moves of a tuned stride."""
    points, margins = [seeds], [at_seeds]
    for _ in range(_CHAIN_LENGTH - 1):
        proposed = math.sqrt(1 - stride**2) * points[-1] + stride * random.standard_normal(seeds.shape)
        at_proposed = margin(proposed)
        accepted = at_proposed < threshold
        points.append(np.where(accepted[:, None], proposed, points[-1]))
        margins.append(np.where(accepted, at_proposed, margins[-1]))
        stride = min(stride * math.exp(accepted.mean() - _BEST_ACCEPTANCE), 1)
    return np.concatenate(points), np.concatenate(margins), stride
