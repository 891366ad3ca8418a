"""What every simulation shares: seeded streams, and means with their standard errors."""

from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, floats


class Streams(NamedTuple):
    """Two independent random streams from one seed: one to choose a candidate, and one to evaluate it.

    The best of many noisy estimates is biased in its own favour, so it is estimated again on fresh numbers.
    """

    seed: int

    def for_searching(self) -> np.random.Generator:
        """The stream for comparing candidates. It restarts at each call, which gives common random numbers."""
        return np.random.default_rng([self.seed, 0])

    def for_judging(self) -> np.random.Generator:
        """The stream for evaluating the chosen candidate, independent of the search."""
        return np.random.default_rng([self.seed, 1])


def even_shares(random: np.random.Generator, rows: int, count: int) -> Floats:
    """(rows, count) uniform draws from a scrambled Sobol sequence. `count` must be a power of 2."""
    from scipy.stats import qmc  # Slow to import, and seldom needed.

    return floats(qmc.Sobol(rows, rng=random).random(count).T)


class Estimated(NamedTuple):
    """A Monte Carlo estimate and its standard error."""

    mean: Floats
    standard_error: Floats


def estimate_mean(values: Floats) -> Estimated:
    """The mean of independent replications along the last axis, with its standard error."""
    return Estimated(values.mean(axis=-1), values.std(axis=-1, ddof=1) / np.sqrt(values.shape[-1]))


def estimate_ratio(amounts: Floats, lengths: Floats) -> Estimated:
    """The ratio of two means along the last axis, with its standard error by the delta method."""
    ratio = amounts.sum(axis=-1) / lengths.sum(axis=-1)
    return Estimated(ratio, estimate_mean(amounts - ratio[..., None] * lengths).standard_error / lengths.mean(axis=-1))
