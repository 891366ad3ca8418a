"""Gamma frailty: how far each position's failure rate departs from what its age, size and attributes explain."""

from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, Ints, floats

# In failures: the weight of the group's rate against the record of a batch.
_BATCH_STRENGTHS = floats([1, 2, 4, 8, 16, 32])
# In log-likelihood. Each pair of positions counts twice, so this is twice the usual.
_CLEAR_GAIN = 4


class Frailty(NamedTuple):
    """What the positions' own records, and those of their batches, say of them."""

    observed: Floats
    """Each position's number of failures."""
    expected: Floats
    """The number that the model expects of each position, before its own record counts."""
    strength: Floats
    """The gamma distribution's shape: the weight of the group's rate, in failures, against a position's own record."""
    batch_factor: Floats
    """The multiplier on each position's hazard that the rest of its batch points to. It is in `expected`."""

    @classmethod
    def of(cls, observed: Floats, expected: Floats, strength: Floats, batch: Ints | None) -> "Frailty":
        """`batch` numbers the positions that may share a flaw, such as like units that were installed together."""
        shared = np.ones(len(observed)) if batch is None else _batch_factors(observed, expected, strength, batch)
        return cls(observed, expected * shared, strength, shared)

    @property
    def own_factor(self) -> Floats:
        """The posterior mean of each position's own multiplier on the hazard."""
        return (self.strength + self.observed) / (self.strength + self.expected)

    @property
    def factor(self) -> Floats:
        """With that of its batch."""
        return self.own_factor * self.batch_factor


def _batch_factors(observed: Floats, expected: Floats, strength: Floats, batch: Ints) -> Floats:
    """Each position's credibility estimate from the others of its batch. All are 1 unless batches clearly differ.

    The credibility is that under which the others best predict each position's count.
    """
    # A count says less of the batch where the position's own frailty could explain it.
    weight = 1 / (1 + expected / strength)
    residual, information = weight * (observed - expected), weight * expected

    def of_the_others(values: Floats) -> Floats:
        return floats(np.bincount(batch, values)[batch] - values)

    def log_likelihood(factors: Floats) -> Floats:
        return floats(np.log(factors) @ observed - np.log1p(factors * expected / strength) @ (strength + observed))

    factors = 1 + of_the_others(residual) / (_BATCH_STRENGTHS[:, None] + of_the_others(information))
    gains = log_likelihood(factors) - log_likelihood(np.ones(len(observed)))
    return floats(factors[np.argmax(gains)] if gains.max() > _CLEAR_GAIN else np.ones(len(observed)))
