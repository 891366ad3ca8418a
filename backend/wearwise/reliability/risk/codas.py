"""Ranking on ranges by their distance from the lowest (interval CODAS, after Duan, Chen, He and Huang, 2022).

A table has the shape (items, criteria, 2): the low and high ends of ranges that are not negative.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import entr

from wearwise.reliability.numerics.arrays import Floats, floats


class Standing(NamedTuple):
    """Each item's two distances from the lowest ratings, and its score."""

    euclidean: Floats
    taxicab: Floats
    scores: Floats


def codas(table: Floats, weights: Floats, threshold: float) -> Standing:
    """Between two items, the taxicab distance counts only if the Euclidean ones differ by the threshold or more."""
    scaled = _scaled(table) * weights[:, None]
    gaps = scaled - scaled[..., :1].min(axis=0)
    euclidean, taxicab = np.sqrt((gaps**2).sum(axis=(1, 2))), gaps.sum(axis=(1, 2))
    leads = euclidean[:, None] - euclidean
    scores = (leads + (np.abs(leads) >= threshold) * (taxicab[:, None] - taxicab)).sum(axis=1)
    return Standing(euclidean, taxicab, scores)


def entropy_weights(table: Floats) -> Floats:
    """More for a criterion on which the items differ more, and equal if they differ on none."""
    middles = _scaled(table).mean(axis=2)
    differs = np.ptp(middles, axis=0) > 1e-7
    divergence = np.zeros(len(differs))
    divergence[differs] = np.log(len(table)) - entr(middles[:, differs] / middles[:, differs].sum(axis=0)).sum(axis=0)
    divergence = np.maximum(divergence, 0)
    return divergence / divergence.sum() if divergence.any() else np.full(len(differs), 1 / len(differs))


def pooled_rating(ratings: Floats, weights: Floats) -> Floats:
    """From each expert's degrees of belief for and against, to the least and most that they jointly allow."""
    shares = weights / weights.sum()
    return floats([1 - np.prod((1 - ratings[:, 0]) ** shares), 1 - np.prod(ratings[:, 1] ** shares)])


def _scaled(table: Floats) -> Floats:
    largest = table[..., 1:].max(axis=0)
    return floats(table / np.where(largest > 0, largest, 1))
