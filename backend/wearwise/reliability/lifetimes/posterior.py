"""The posterior of a group's lifetime, as weighted points. Nothing is sampled, so every run gives the same result.

The points lie on a Fibonacci lattice, which is narrowed until it just holds the posterior. Its axes are the slope of
the log cumulative hazard, and the log of the failures that a lifetime expects from the exposure. Those two are
nearly independent in each family, where shape and scale would form a long thin ridge.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import special

from wearwise.reliability.lifetimes.evidence import LifeEvidence
from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.lifetimes.point_likelihood import PointLikelihood
from wearwise.reliability.lifetimes.points import WEIBULL, Points
from wearwise.reliability.lifetimes.priors import LOG_SHAPES, Prior
from wearwise.reliability.numerics.arrays import Floats, Ints, finite_or, floats, quietly
from wearwise.reliability.numerics.chebyshev import Patch
from wearwise.reliability.numerics.weighted import normalised, quantiles

_COUNT = 610
_LATTICE = np.array([(np.arange(_COUNT) + 0.5) / _COUNT, ((np.arange(_COUNT) * 377 + 0.5) / _COUNT) % 1])
_DEPTH, _DEPTH_KEPT_BESIDE = 10, 2
_MOST_NARROWINGS = 8
_FEWEST_INSIDE = 6
# From here on the likelihood is so sharp that most points of a wide box can be ruled out by its ceiling.
_MANY_FAILURES = 50
_TRIED_FIRST, _TRIED_NEARBY = 24, 80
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
        weights = normalised(self.log_mass + prior.log_density(self.points))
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
    search = _Search(data, prior, place, evidence.failures, np.array([LOG_SHAPES[[0, -1]], levels]))
    parts = [search.of_family(family) for family in np.flatnonzero(prior.families).tolist()]
    points = Points.joined(part.points for part in parts)
    log_mass = np.concatenate([part.log_mass for part in parts])
    height = log_mass + prior.log_density(points)
    if not np.isfinite(height.max()):
        raise OverflowError("no lifetime explains the records")
    kept = height > height.max() - _DEPTH - _DEPTH_KEPT_BESIDE
    return Likelihood(points.take(kept), log_mass[kept])


@dataclass
class _Search:
    """Narrows a lattice onto each family's part of the posterior in turn."""

    likelihood: PointLikelihood
    prior: Prior
    place: _Place
    failures: int
    widest: Floats
    """The box that each family starts from."""
    highest: float = -np.inf
    """The greatest log posterior mass of a point of the families so far."""
    likeliest: Ints | None = None
    """The nodes of the widest box, from the first family's best to its worst."""

    def of_family(self, family: int) -> Likelihood:
        box, patch = self.widest, None
        for _ in range(_MOST_NARROWINGS):
            sides = box[:, 1] - box[:, 0]
            nodes = box[:, :1] + sides[:, None] * _LATTICE
            if patch is None and sides.max() < _SMOOTH_SIDE:
                patch = Patch.fitted(partial(self._exactly, family), box, _PATCH_TOLERANCES)
            log_shape, log_median, log_density = patch(nodes) if patch else self._weighed(family, box, nodes)
            points = Points(np.full(_COUNT, family), log_shape, log_median)
            log_mass = log_density + np.log(sides.prod())
            height = _or_impossible(log_mass + self.prior.log_density(points))
            if self.likeliest is None:
                self.likeliest = (-height).argsort()
            lowest = _lowest_inside(height)
            if self._is_outweighed(height.max(), lowest):
                break
            inside = nodes[:, height >= lowest]
            margin = sides / np.sqrt(_COUNT)
            lower, upper = inside.min(axis=1) - margin, inside.max(axis=1) + margin
            box = np.array([np.maximum(lower, box[:, 0]), np.minimum(upper, box[:, 1])]).T
            if (box[:, 1] - box[:, 0]).prod() > 0.55 * sides.prod():
                break
        self.highest = max(self.highest, height.max())
        usable = np.isfinite(height)
        return Likelihood(points.take(usable), log_mass[usable])

    def _is_outweighed(self, top: float, lowest_inside: float) -> bool:
        """Whether no point of this family will be kept. Its peak is no further above its best points than they span."""
        peak = top + (top - lowest_inside)
        return self.failures >= _MANY_FAILURES and peak < self.highest - _DEPTH - _DEPTH_KEPT_BESIDE

    def _weighed(self, family: int, box: Floats, nodes: Floats) -> Floats:
        """As `_exactly`, but with a log-likelihood of -inf for some points that cannot matter."""
        if self.failures < _MANY_FAILURES or family == WEIBULL:
            return self._exactly(family, nodes)
        if box is self.widest and (weighed := self._near_the_first_family(family, nodes)) is not None:
            return weighed
        return self._screened(family, nodes)

    def _exactly(self, family: int, nodes: Floats) -> Floats:
        """Rows of the log shape, the log median, and the log-likelihood for a unit of the box's area."""
        points, log_area = self.place(nodes[0], nodes[1], family)
        return np.array([points.log_shape, points.log_median, self.likelihood(points, family) + log_area])

    def _near_the_first_family(self, family: int, nodes: Floats) -> Floats | None:
        """The families' peaks lie close together on these axes. None unless this one is well within the nodes tried."""
        if self.likeliest is None:
            return None
        tried = self.likeliest[:_TRIED_NEARBY]
        log_shape, log_median, log_density = exact = self._exactly(family, nodes[:, tried])
        points = Points(np.full(len(tried), family), log_shape, log_median)
        height = _or_impossible(log_density + self.prior.log_density(points))
        if not height[_TRIED_NEARBY // 2 :].max() < _lowest_inside(height) - _DEPTH_KEPT_BESIDE:
            return None
        weighed = np.zeros((3, _COUNT))
        weighed[2] = -np.inf
        weighed[:, tried] = exact
        return weighed

    def _screened(self, family: int, nodes: Floats) -> Floats:
        points, log_area = self.place(nodes[0], nodes[1], family)
        offset = log_area + self.prior.log_density(points)
        ceiling = self.likelihood(points, family, ceiling=True) + offset
        exact = np.full(_COUNT, -np.inf)
        first = np.argsort(-ceiling)[:_TRIED_FIRST]
        exact[first] = self.likelihood(points.take(first), family)
        undecided = ~(ceiling < _lowest_inside(_or_impossible(exact + offset)) - _DEPTH_KEPT_BESIDE)
        undecided[first] = False
        if undecided.any():
            exact[undecided] = self.likelihood(points.take(undecided), family)
        return np.array([points.log_shape, points.log_median, exact + log_area])


def _or_impossible(height: Floats) -> Floats:
    return finite_or(height, -np.inf)


def _lowest_inside(height: Floats) -> float:
    """The least log posterior of a point that the next box must hold. A few are always kept around the peak."""
    return float(min(height.max() - _DEPTH, np.sort(height)[-_FEWEST_INSIDE]))


def _by_median(log_shape: Floats, log_median: Floats, family: int) -> tuple[Points, Floats]:
    return Points(np.full(len(log_shape), family), log_shape, log_median), np.zeros(len(log_shape))
