"""The data that a group's hazard is fitted to: the exposure and the failure ages, pooled over its units."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearwise.reliability.lifetimes.observations import Observations
from wearwise.reliability.numerics.arrays import Floats, Ints

_BINS = 12
_SHARES = np.linspace(0, 1, _BINS + 1)[1:-1]


@dataclass(frozen=True)
class LifeEvidence:
    """A group's exposure, as periods at risk from the age `entry` to the age `end`, and its failure ages."""

    entry: Floats
    end: Floats
    weight: Floats
    """How many times each period counts: a number of units, or a factor on the hazard."""
    failure_ages: Floats
    table: Observations
    """Further lives from life tables, whose failures may be interval-censored."""

    @cached_property
    def failures(self) -> int:
        """The number of failures, including those of the table."""
        return len(self.failure_ages) + int(self.table.failures)

    @cached_property
    def oldest(self) -> float:
        """The greatest age that was observed."""
        return float(max(self.end.max(initial=0), self.table.time[self.table.count > 0].max(initial=0)))

    def stretches(self) -> tuple[Floats, Floats, Floats]:
        """The entry age, end age and weight of every period that is known to have been survived."""
        table = self.table
        entry, end = np.append(self.entry, table.entry), np.append(self.end, table.failed_after)
        weight = np.append(self.weight, table.count)
        at_risk = (end > entry) & (weight > 0)
        return entry[at_risk], end[at_risk], weight[at_risk]

    def exact_failures(self) -> tuple[Floats, Floats]:
        """The ages and counts of the failures whose age is known exactly."""
        exact = self.table.failed & ~self.table.bracketed & (self.table.count > 0)
        counts = np.append(np.ones(len(self.failure_ages)), self.table.count[exact])
        return np.append(self.failure_ages, self.table.time[exact]), counts


NO_TABLE = Observations.checked([], [])


def condensed(ages: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Weighted ages reduced to at most about fifty log ages and their weights.

    Each bin becomes the two points that have its first three moments, so the weighted sum of any smooth function stays
    very nearly the same.
    """
    if not len(ages):
        return ages, weights
    order = ages.argsort()
    logs = np.log(ages[order])
    firsts = _run_starts(logs)
    logs, weights = logs[firsts], np.add.reduceat(weights[order], firsts, dtype=float)
    if len(logs) <= 4 * _BINS:
        return logs, weights
    quantiles = np.interp(_SHARES * (len(logs) - 1), np.arange(len(logs)), logs)
    edges = np.sort(np.concatenate([quantiles, logs[-1] + np.log(_SHARES)]))
    firsts = _run_starts(edges.searchsorted(logs))
    total = np.add.reduceat(weights, firsts)
    mean = np.add.reduceat(weights * logs, firsts) / total
    departure = logs - mean.repeat(np.diff(firsts, append=len(logs)))
    squares = weights * departure**2
    variance, third = np.add.reduceat(squares, firsts) / total, np.add.reduceat(squares * departure, firsts) / total
    shift = third / np.maximum(2 * variance, 1e-24)
    reach = np.sqrt(variance + shift**2) + 1e-12
    lower_share = (1 + shift / reach) / 2
    nodes = np.concatenate([mean + shift - reach, mean + shift + reach])
    return nodes, np.concatenate([lower_share * total, (1 - lower_share) * total])


def _run_starts(values: Floats | Ints) -> Ints:
    """Where each run of equal values begins."""
    return np.concatenate([[True], values[1:] != values[:-1]]).nonzero()[0]
