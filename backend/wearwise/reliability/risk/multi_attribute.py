"""Risks weighed over several dimensions, and how their order stands up to errors in the estimates."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from wearwise.reliability.numerics.arrays import Floats, Ints, floats


@dataclass(frozen=True)
class Scenarios:
    """The ways in which items can fail, each with its probability and its consequences."""

    item: Ints
    probability: Floats
    consequence: Floats
    """A row for each scenario, and a column for each dimension, as a share of that dimension's worst."""
    weights: Floats
    exponents: Floats
    """The loss of utility is the share to this power."""

    def contributions(self) -> Floats:
        """A row for each item, and a column for each dimension."""
        losses = self.probability[:, None] * self.weights * self.consequence**self.exponents
        return np.column_stack([np.bincount(self.item, column) for column in losses.T])

    def perturbed(self, uncertainty: float, random: np.random.Generator) -> "Scenarios":
        """The same, with each estimate out by a random share of up to `uncertainty`."""

        def shaken(values: Floats) -> Floats:
            return values * random.uniform(1 - uncertainty, 1 + uncertainty, values.shape)

        probability, weights = shaken(self.probability), shaken(self.weights)
        probability /= np.maximum(np.bincount(self.item, probability), 1)[self.item]
        return Scenarios(
            self.item, probability, np.minimum(shaken(self.consequence), 1), weights / weights.sum(), self.exponents
        )


def replicate(scenarios: Scenarios, uncertainty: float, replications: int, seed: int) -> tuple[Ints, Floats]:
    """Each replication's ranks, from 1, and its Kendall's tau against the original order."""
    random, original = np.random.default_rng(seed), scenarios.contributions().sum(axis=1)
    risks = floats([scenarios.perturbed(uncertainty, random).contributions().sum(axis=1) for _ in range(replications)])
    ranks = np.argsort(np.argsort(-risks, axis=1, kind="stable"), axis=1) + 1
    in_order, count = ranks[:, np.argsort(-original, kind="stable")], len(original)
    concordant = sum((in_order[:, [place]] < in_order[:, place + 1 :]).sum(axis=1) for place in range(count - 1))
    return ranks, floats(4 * concordant / (count * (count - 1)) - 1)


def chance_of_tau(tau: float, count: int) -> float:
    """That an unrelated order of `count` items agrees at least so well: exact, from the counts of inversions."""
    pairs = count * (count - 1) // 2
    if count > 60:
        return float(special.ndtr(-tau / np.sqrt((2 * count + 5) / (9 * pairs))))
    inversions = np.ones(1)
    for size in range(2, count + 1):
        inversions = np.convolve(inversions, np.full(size, 1 / size))
    return min(float(inversions[: int((1 - tau) * pairs / 2 + 1e-2) + 1].sum()), 1)
