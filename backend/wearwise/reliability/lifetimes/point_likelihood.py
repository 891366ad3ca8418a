"""The likelihood of a group's evidence for many candidate lifetimes of one family at once."""

from functools import cached_property

import numpy as np

from wearwise.reliability.lifetimes.evidence import LifeEvidence, condensed
from wearwise.reliability.lifetimes.observations import Observations
from wearwise.reliability.lifetimes.points import Points
from wearwise.reliability.numerics.arrays import Floats, Ints, floats, spaced_rows

_MOST_SPANS = 300
_COARSE_BINS = 4


class PointLikelihood:
    """The log-likelihood of a group's evidence, condensed to a few ages so that many points are cheap."""

    def __init__(self, evidence: LifeEvidence) -> None:
        entry, end, weight = evidence.stretches()
        ends, end_weights = condensed(end, weight)
        entries, entry_weights = condensed(entry[entry > 0], weight[entry > 0])
        self._log_ages = np.append(ends, entries)
        self._signed = np.append(end_weights, -entry_weights)
        self._log_failures, self._counts = condensed(*evidence.exact_failures())
        self._spans, self._span_counts = _distinct_spans(evidence.table)
        self._log_exposures: dict[bytes, Floats] = {}

    def __call__(self, points: Points, family: int, *, ceiling: bool = False) -> Floats:
        """The log-likelihood of each point. With `ceiling`, a far cheaper upper bound on it.

        The bound holds because H is convex in the log of the age.
        """
        at_failures, still_to_add = points.total_log_hazard(family, self._log_failures, self._counts)
        log_ages, index = self._distinct_ages
        survived = floats(np.bincount(index[: len(self._signed)], self._signed, len(log_ages)))
        added = floats(np.bincount(index[len(self._signed) :], still_to_add, len(log_ages)))
        if ceiling:
            log_ages, weights = _coarse_below(log_ages, survived - added)
            return floats(at_failures - points.cumulative_hazard(log_ages) @ weights)
        # A failure's own H cancels against that of its life. But entries, being condensed apart from the ends, can
        # outweigh them, and that must be caught first.
        needed = (survived != added) | (survived.min(initial=0) < 0)
        hazard = points.cumulative_hazard(log_ages[needed])
        total = at_failures + hazard @ added[needed] - np.maximum(hazard @ survived[needed], 0)
        if len(self._spans):
            lower, upper = (points.cumulative_hazard(ages) for ages in self._spans.T)
            total += np.log(-np.expm1(lower - upper)) @ self._span_counts
        return floats(total)

    @cached_property
    def _distinct_ages(self) -> tuple[Floats, Ints]:
        return np.unique(np.append(self._log_ages, self._log_failures), return_inverse=True)

    @cached_property
    def _log_pivot(self) -> float:
        ages = np.append(self._log_failures, self._spans[:, 1])
        counts = np.append(self._counts, self._span_counts)
        return float(ages @ counts / counts.sum())

    def by_failures_expected(self, log_slope: Floats, log_expected: Floats, family: int) -> tuple[Points, Floats]:
        """Candidate lifetimes, from the slope of log H against log age and the failures that they expect.

        Both arguments are logs. Also returns the log Jacobian, as `Points.through` does.
        """
        log_hazard = log_expected - self._log_exposure(log_slope)
        return Points.through(family, log_slope, self._log_pivot, log_hazard)

    def _log_exposure(self, log_slope: Floats) -> Floats:
        # Every family's search starts from the same slopes.
        if (key := log_slope.tobytes()) not in self._log_exposures:
            ages = np.concatenate([self._log_ages, self._spans[:, 1], self._spans[:, 0]]) - self._log_pivot
            signed = np.concatenate([self._signed, self._span_counts / 2, -self._span_counts / 2])
            self._log_exposures[key] = np.log(np.exp(np.minimum(np.exp(log_slope)[:, None] * ages, 600)) @ signed)
        return self._log_exposures[key]


def _distinct_spans(table: Observations) -> tuple[Floats, Floats]:
    """The log ages between which failures are known to lie, a row for each span, and the failures in each."""
    if not table.bracketed.any():
        return np.empty((0, 2)), np.empty(0)
    spans = np.log(np.column_stack([table.failed_after, table.time])[table.bracketed])
    if len(np.unique(spans, axis=0)) > _MOST_SPANS:
        # The top is rounded apart from the width, so that no span closes up.
        widths = np.exp(np.round(np.log(np.diff(spans)[:, 0]) * 4) / 4)
        tops = np.round(spans[:, 1] * 50) / 50
        spans = np.column_stack([tops - widths, tops])
    spans, index = np.unique(spans, axis=0, return_inverse=True)
    return spans, floats(np.bincount(index.ravel(), table.count[table.bracketed], len(spans)))


def _coarse_below(log_ages: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """A few ages and weights whose sum of any convex function is no greater than that over these rising ages.

    A run of positive weights moves to its mean. Negative ones are shared between the knots on either side of them.
    """
    positive = weights > 0
    ages = log_ages[positive]
    amounts = weights[positive]
    bins = np.arange(len(ages)) * min(_COARSE_BINS, len(ages)) // max(len(ages), 1)
    totals = np.bincount(bins, amounts)
    means = np.bincount(bins, amounts * ages) / totals
    ages = log_ages[weights < 0]
    amounts = weights[weights < 0]
    knots = ages[spaced_rows(len(ages), _COARSE_BINS + 1)]
    shared = [amounts @ np.interp(ages, knots, hat) for hat in np.eye(len(knots))]
    return np.append(means, knots), np.append(totals, shared)
