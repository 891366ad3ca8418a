"""A causal network of ranked nodes, and the Bayesian truth serum that settles its root levels."""

from collections.abc import Mapping
from graphlib import TopologicalSorter

import numpy as np
from scipy.special import ndtr, ndtri, xlogy

from wearwise.reliability.numerics.arrays import Floats, Ints, floats

LEVELS = 5
"""Equal bands of 0 to 1."""

_LEAST_PREDICTION = 0.01


def value_of(level: int) -> float:
    """The middle of a level's band."""
    return (level + 0.5) / LEVELS


def level_of(values: Floats) -> Ints:
    """The band of each value. One on a boundary belongs to the higher."""
    return np.digitize(values + 1e-10, np.arange(1, LEVELS) / LEVELS)


def truth_serum_scores(chosen: Ints, predictions: Floats) -> Floats:
    """Each level's score: the mean score of the experts who chose it, or -inf if none did (Prelec, 2004).

    `predictions` has a row for each expert: the share of the panel that they expect to choose each level.
    """
    counts = np.bincount(chosen, minlength=LEVELS)
    shares = counts / len(chosen)
    floored = np.maximum(predictions / predictions.sum(axis=1, keepdims=True), _LEAST_PREDICTION)
    logs = np.log(floored / floored.sum(axis=1, keepdims=True))
    information = np.log(shares[chosen]) - logs.mean(axis=0)[chosen]
    prediction = logs @ shares - xlogy(shares, shares).sum()
    totals = np.bincount(chosen, information + prediction, LEVELS)
    return np.where(counts > 0, totals / np.maximum(counts, 1), -np.inf)


class CausalNetwork:
    """Events, each of which is the weighted mean of its causes. Raises `graphlib.CycleError` if they form a circle."""

    def __init__(self, weights: Mapping[str, Mapping[str, float]]) -> None:
        """`weights` has, for each effect, the weight of each of its causes."""
        self.order = list(TopologicalSorter(weights).static_order())
        self.shares = {
            effect: {cause: weight / sum(weights[effect].values()) for cause, weight in weights[effect].items()}
            for effect in self.order
            if effect in weights
        }

    def values(self, roots: Mapping[str, float]) -> dict[str, float]:
        """Every event's value, from those of the root causes."""
        values = dict(roots)
        for effect, causes in self.shares.items():
            values[effect] = sum(share * values[cause] for cause, share in causes.items())
        return values

    def influences(self, top: str) -> dict[str, float]:
        """The rise in the top event's value for a unit rise in each event's: its weights' products over all paths."""
        influences = dict.fromkeys(self.order, 0.0) | {top: 1.0}
        for effect, causes in reversed(self.shares.items()):
            for cause, share in causes.items():
                influences[cause] += share * influences[effect]
        return influences

    def level_shares(
        self, roots: Mapping[str, float], deviation: float, count: int, random: np.random.Generator
    ) -> dict[str, Floats]:
        """Each effect's probability of each level, if it is normal about its causes' mean, truncated to 0 to 1."""
        samples = {name: floats(value) for name, value in roots.items()}
        for effect, causes in self.shares.items():
            mean = sum((share * samples[cause] for cause, share in causes.items()), np.zeros(count))
            drawn = ndtri(random.uniform(ndtr(-mean / deviation), ndtr((1 - mean) / deviation)))
            samples[effect] = np.clip(mean + deviation * drawn, 0, 1)
        return {effect: np.bincount(level_of(samples[effect]), minlength=LEVELS) / count for effect in self.shares}
