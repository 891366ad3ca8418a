"""What every simulation shares: seeded streams, and means with their standard errors."""

from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, floats


class Streams(NamedTuple):
    """The best of many noisy figures flatters itself, so what is chosen with one stream is judged with another."""

    seed: int

    def for_searching(self) -> np.random.Generator:
        """The same numbers each time, so that candidates meet the same luck."""
        return np.random.default_rng([self.seed, 0])

    def for_judging(self) -> np.random.Generator:
        return np.random.default_rng([self.seed, 1])


def even_shares(random: np.random.Generator, rows: int, count: int) -> Floats:
    """Uniform draws that cover their range far more evenly than chance would. `count` must be a power of 2."""
    from scipy.stats import qmc  # Slow to import, and seldom needed.

    return floats(qmc.Sobol(rows, rng=random).random(count).T)


class Estimated(NamedTuple):
    mean: Floats
    standard_error: Floats


def estimate_mean(values: Floats) -> Estimated:
    """From independent replications along the last axis."""
    return Estimated(values.mean(axis=-1), values.std(axis=-1, ddof=1) / np.sqrt(values.shape[-1]))


def estimate_ratio(amounts: Floats, lengths: Floats) -> Estimated:
    """The same for the ratio of two means."""
    ratio = amounts.sum(axis=-1) / lengths.sum(axis=-1)
    return Estimated(ratio, estimate_mean(amounts - ratio[..., None] * lengths).standard_error / lengths.mean(axis=-1))
