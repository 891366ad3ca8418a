"""The posterior of a group's lifetime, as weighted points. Nothing is sampled, so every run gives the same result.

The points lie on a Fibonacci lattice, which is narrowed until it just holds the posterior. Its axes are the slope of
the log cumulative hazard, and the log of the failures that a lifetime expects from the exposure. Those two are
nearly independent in each family, where shape and scale would form a long thin ridge.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from wearwise.reliability.lifetimes.evidence import LifeEvidence
from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.lifetimes.point_likelihood import PointLikelihood
from wearwise.reliability.lifetimes.points import Points
from wearwise.reliability.lifetimes.priors import LOG_SHAPES, Prior
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.numerics.chebyshev import Patch
from wearwise.reliability.numerics.weighted import quantiles

_COUNT = 610
_LATTICE = np.array([(np.arange(_COUNT) + 0.5) / _COUNT, ((np.arange(_COUNT) * 377 + 0.5) / _COUNT) % 1])
_DEPTH, _DEPTH_KEPT_BESIDE = 10, 2
_MOST_NARROWINGS = 8
_FEWEST_INSIDE = 6
# From here on the likelihood is so sharp that most points of a wide box can be ruled out by its ceiling.
_MANY_FAILURES = 50
_TRIED_FIRST = 24
# Within a box whose sides are shorter, a polynomial is likely to match the likelihood.
_SMOOTH_SIDE = 1.2
_PATCH_TOLERANCES = floats([1e-8, 1e-8, 1e-6])
_Place = Callable[[Floats, Floats, int], tuple[Points, Floats]]


@dataclass(frozen=True)
class Posterior:
    """A discrete posterior over lifetimes: points, and weights that add up to 1."""

    points: Points
    weights: Floats

    def range_of(self, values: Floats, confidence: float = 0.9) -> tuple[float, float]:
        """The equal-tailed credible interval of a quantity, from its value at each point."""
        lower, upper = quantiles(values, self.weights, floats([1 - confidence, 1 + confidence]) / 2)
        return float(lower), float(upper)

    @cached_property
    def chance_of_wear_out(self) -> float:
        """The posterior probability that the shape is above 1."""
        return float(self.weights @ (self.points.log_shape > 0))

    def draws(self, count: int, random: np.random.Generator) -> Points:
        """`count` equally likely parameter draws, stratified over the posterior and then shuffled."""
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
    """A group's likelihood at lattice points, from which the posterior under any similar prior follows."""

    points: Points
    log_mass: Floats
    """The log of each point's likelihood times the area that it stands for."""

    def given(self, prior: Prior) -> Posterior:
        """The posterior under `prior`, without the points of negligible weight."""
        weights = special.softmax(self.log_mass + prior.log_density(self.points))
        kept = weights > 1e-4 * weights.max()
        return Posterior(self.points.take(kept), weights[kept] / weights[kept].sum())


@quietly
def explore(evidence: LifeEvidence, prior: Prior) -> Likelihood:
    """Evaluate the likelihood wherever the posterior under `prior`, or under any similar prior, has mass."""
    data = PointLikelihood(evidence)
    place: _Place
    if evidence.failures:
        reach = 1.5 + 5 / np.sqrt(evidence.failures)
        place = data.by_failures_expected
        levels = np.log(evidence.failures) + np.array([-2 * reach, reach])
    else:
        place = _by_median
        levels = prior.log_median + min(12 * prior.life_spread, 7) * np.array([-1, 1])
        levels[1] = max(levels[1], np.log(max(evidence.oldest, 1e-9)) + 2)
    parts = [
        _FamilySearch(data, prior, place, family, evidence.failures).narrowed(np.array([LOG_SHAPES[[0, -1]], levels]))
        for family in np.flatnonzero(prior.families).tolist()
    ]
    points = Points.joined(part.points for part in parts)
    log_mass = np.concatenate([part.log_mass for part in parts])
    height = log_mass + prior.log_density(points)
    if not np.isfinite(height.max()):
        raise OverflowError("no lifetime explains the records")
    kept = height > height.max() - _DEPTH - _DEPTH_KEPT_BESIDE
    return Likelihood(points.take(kept), log_mass[kept])


@dataclass
class _FamilySearch:
    """Narrows a lattice onto one family's part of the posterior."""

    likelihood: PointLikelihood
    prior: Prior
    place: _Place
    family: int
    failures: int
    patch: Patch | None = None

    def narrowed(self, box: Floats) -> Likelihood:
        for _ in range(_MOST_NARROWINGS):
            sides = box[:, 1:] - box[:, :1]
            nodes = box[:, :1] + sides * _LATTICE
            points, log_density = self._weighed(box, nodes)
            log_mass = log_density + np.log(sides.prod())
            height = _or_impossible(log_mass + self.prior.log_density(points))
            inside = nodes[:, height >= _lowest_inside(height)]
            margin = sides[:, 0] / np.sqrt(_COUNT)
            lower, upper = inside.min(axis=1) - margin, inside.max(axis=1) + margin
            box = np.column_stack([np.maximum(lower, box[:, 0]), np.minimum(upper, box[:, 1])])
            if np.diff(box).prod() > 0.55 * sides.prod():
                break
        usable = np.isfinite(height)
        return Likelihood(points.take(usable), log_mass[usable])

    def _weighed(self, box: Floats, nodes: Floats) -> tuple[Points, Floats]:
        """The points, and their log-likelihood for a unit of the box's area: -inf for some that cannot matter."""
        if self.patch is None and np.diff(box).max() < _SMOOTH_SIDE:
            self.patch = Patch.fitted(self._exactly, box, _PATCH_TOLERANCES)
        if self.patch is None and self.failures >= _MANY_FAILURES:
            return self._screened(nodes)
        log_shape, log_median, log_density = (self.patch or self._exactly)(nodes)
        return Points(np.full(_COUNT, self.family), log_shape, log_median), log_density

    def _exactly(self, nodes: Floats) -> Floats:
        points, log_area = self.place(nodes[0], nodes[1], self.family)
        return np.stack([points.log_shape, points.log_median, self.likelihood(points, self.family) + log_area])

    def _screened(self, nodes: Floats) -> tuple[Points, Floats]:
        points, log_area = self.place(nodes[0], nodes[1], self.family)
        offset = log_area + self.prior.log_density(points)
        ceiling = self.likelihood(points, self.family, ceiling=True) + offset
        exact = np.full(_COUNT, -np.inf)
        first = np.argsort(-ceiling)[:_TRIED_FIRST]
        exact[first] = self.likelihood(points.take(first), self.family)
        undecided = ~(ceiling < _lowest_inside(_or_impossible(exact + offset)) - _DEPTH_KEPT_BESIDE)
        undecided[first] = False
        if undecided.any():
            exact[undecided] = self.likelihood(points.take(undecided), self.family)
        return points, exact + log_area


def _or_impossible(height: Floats) -> Floats:
    return np.where(np.isfinite(height), height, -np.inf)


def _lowest_inside(height: Floats) -> float:
    """The least log posterior of a point that the next box must hold. A few are always kept around the peak."""
    return float(min(height.max() - _DEPTH, np.sort(height)[-_FEWEST_INSIDE]))


def _by_median(log_shape: Floats, log_median: Floats, family: int) -> tuple[Points, Floats]:
    return Points(np.full(len(log_shape), family), log_shape, log_median), np.zeros(len(log_shape))
