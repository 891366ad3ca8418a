"""The lifetimes that a group's records leave plausible, as weighted points: no sampling, so no noise from run to run.

The points lie on a Fibonacci lattice, which is narrowed until it just holds the posterior. Its axes are the slope of
the log cumulative hazard, and the log of the failures that a lifetime expects of the time watched. Those two are
nearly independent in each family, where shape and scale would form a long thin ridge.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from wearwise.lifetimes.evidence import Evidence, condensed
from wearwise.lifetimes.families import Weibull
from wearwise.lifetimes.points import Points
from wearwise.lifetimes.priors import LOG_SHAPES, Prior
from wearwise.numerics.arrays import Floats, floats, quietly
from wearwise.numerics.weighted import quantiles

_COUNT = 610
_LATTICE = np.array([(np.arange(_COUNT) + 0.5) / _COUNT, ((np.arange(_COUNT) * 377 + 0.5) / _COUNT) % 1])
_DEPTH = 10
_MOST_NARROWINGS = 8
_MOST_SPANS = 300
_Place = Callable[[Floats, Floats, int], tuple[Points, Floats]]


@dataclass(frozen=True)
class Posterior:
    points: Points
    weights: Floats

    def range_of(self, values: Floats, confidence: float = 0.9) -> tuple[float, float]:
        lower, upper = quantiles(values, self.weights, floats([1 - confidence, 1 + confidence]) / 2)
        return float(lower), float(upper)

    @property
    def chance_of_wear_out(self) -> float:
        return float(self.weights @ (self.points.log_shape > 0))

    def draws(self, count: int, random: np.random.Generator) -> Points:
        """Equally likely points, evenly spread over the posterior, in a random order."""
        shares = (np.arange(count) + 0.5) / count
        index = np.minimum(np.searchsorted(np.cumsum(self.weights), shares), len(self.weights) - 1)
        return self.points.take(random.permutation(index))

    def typical(self, age: float) -> Weibull:
        """One Weibull to forecast with: the median shape, and the mean chance of failing by `age`."""
        shape = float(np.exp(quantiles(self.points.log_shape, self.weights, floats([0.5]))[0]))
        hazards = self.points.cumulative_hazard(np.log([age]))[:, 0]
        hazard = max(-float(special.logsumexp(-hazards, b=self.weights)), 1e-12)
        return Weibull(floats([shape]), floats([age * hazard ** (-1 / shape)]))


@dataclass(frozen=True)
class Likelihood:
    points: Points
    log_mass: Floats
    """The log of each point's likelihood times the area that it stands for."""

    def given(self, prior: Prior) -> Posterior:
        weights = special.softmax(self.log_mass + prior.log_density(self.points))
        kept = weights > 1e-4 * weights.max()
        return Posterior(self.points.take(kept), weights[kept] / weights[kept].sum())


@quietly
def explore(evidence: Evidence, prior: Prior) -> Likelihood:
    """Covers what is plausible under `prior`, and so under any that is much like it."""
    data = _Data(evidence)
    place: _Place
    if evidence.failures:
        reach = 1.5 + 5 / np.sqrt(evidence.failures)
        place, levels = data.by_failures_expected, np.log(evidence.failures) + np.array([-2 * reach, reach])
    else:
        place, levels = _by_median, prior.log_median + min(12 * prior.life_spread, 7) * np.array([-1, 1])
        levels[1] = max(levels[1], np.log(max(evidence.oldest, 1e-9)) + 2)
    parts = [
        _narrowed(data, prior, place, np.array([LOG_SHAPES[[0, -1]], levels]), family)
        for family in np.flatnonzero(prior.families).tolist()
    ]
    points = Points.joined(part.points for part in parts)
    log_mass = np.concatenate([part.log_mass for part in parts])
    height = log_mass + prior.log_density(points)
    if not np.isfinite(height.max()):
        raise OverflowError("no lifetime explains the records")
    kept = height > height.max() - _DEPTH - 2
    return Likelihood(points.take(kept), log_mass[kept])


def _narrowed(data: "_Data", prior: Prior, place: _Place, box: Floats, family: int) -> Likelihood:
    for _ in range(_MOST_NARROWINGS):
        sides = box[:, 1:] - box[:, :1]
        nodes = box[:, :1] + sides * _LATTICE
        points, log_area = place(nodes[0], nodes[1], family)
        log_mass = np.nan_to_num(
            data.log_likelihood(points) + log_area + np.log(sides.prod()), nan=-np.inf, neginf=-np.inf
        )
        height = np.nan_to_num(log_mass + prior.log_density(points), nan=-np.inf, neginf=-np.inf)
        # Where the peak falls between the points, the few around it say where it is.
        inside = nodes[:, height >= min(height.max() - _DEPTH, np.sort(height)[-6])]
        margin = sides[:, 0] / np.sqrt(_COUNT)
        lower, upper = inside.min(axis=1) - margin, inside.max(axis=1) + margin
        box = np.column_stack([np.maximum(lower, box[:, 0]), np.minimum(upper, box[:, 1])])
        if np.diff(box).prod() > 0.55 * sides.prod():
            break
    usable = np.isfinite(height)
    return Likelihood(points.take(usable), log_mass[usable])


def _by_median(log_shape: Floats, log_median: Floats, family: int) -> tuple[Points, Floats]:
    return Points(np.full(_COUNT, family), log_shape, log_median), np.zeros(_COUNT)


class _Data:
    def __init__(self, evidence: Evidence) -> None:
        entry, end, weight = evidence.stretches()
        (ends, gone), (entries, come) = condensed(end, weight), condensed(entry[entry > 0], weight[entry > 0])
        self._log_ages, self._signed = np.append(ends, entries), np.append(gone, -come)
        self._log_failures, self._counts = condensed(*evidence.exact_failures())
        table = evidence.table
        spans = np.log(np.column_stack([table.failed_after, table.time])[table.bracketed])
        if len(np.unique(spans, axis=0)) > _MOST_SPANS:
            # The top is rounded apart from the width, so that no span closes up.
            widths = np.exp(np.round(np.log(np.diff(spans)[:, 0]) * 4) / 4)
            tops = np.round(spans[:, 1] * 50) / 50
            spans = np.column_stack([tops - widths, tops])
        self._spans, index = np.unique(spans, axis=0, return_inverse=True)
        self._span_counts = floats(np.bincount(index.ravel(), table.count[table.bracketed], len(self._spans)))

    def log_likelihood(self, points: Points) -> Floats:
        lower, upper = (points.cumulative_hazard(ages) for ages in self._spans.T)
        within = np.log(-np.expm1(lower - upper)) @ self._span_counts
        survived = np.maximum(points.cumulative_hazard(self._log_ages) @ self._signed, 0)
        return floats(points.log_hazard(self._log_failures) @ self._counts + within - survived)

    @cached_property
    def _log_pivot(self) -> float:
        ages, counts = np.append(self._log_failures, self._spans[:, 1]), np.append(self._counts, self._span_counts)
        return float(ages @ counts / counts.sum())

    def by_failures_expected(self, log_slope: Floats, log_expected: Floats, family: int) -> tuple[Points, Floats]:
        slope = np.exp(log_slope)
        ages = np.concatenate([self._log_ages, self._spans[:, 1], self._spans[:, 0]]) - self._log_pivot
        signed = np.concatenate([self._signed, self._span_counts / 2, -self._span_counts / 2])
        log_hazard = log_expected - np.log(np.exp(np.minimum(slope[:, None] * ages, 600)) @ signed)
        return Points.through(family, log_slope, self._log_pivot, log_hazard)
