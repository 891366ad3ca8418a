"""A level on the failure rate that changes from period to period.

Each period's count is Poisson, with a mean of what the ages and the positions explain times the level. The log of the
level is a random walk, which lasts, plus an autoregressive swing, which does not: a hard winter, or a campaign. The
filter is West and Harrison's for a Poisson count. Its result is averaged over a grid of the two variances and of the
swing's persistence, weighted by how well each point predicted the counts.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise.reliability.numerics.arrays import Flags, Floats, finite_or, floats, quietly, rises
from wearwise.reliability.numerics.weighted import normalised

# Each value with its prior weight: the variance that the walk gains over all the periods, the variance of the swing,
# and the share of a swing that is left a period later.
_WALKS = {0: 0.3, 0.01: 0.15, 0.03: 0.15, 0.1: 0.15, 0.3: 0.13, 1: 0.08, 4: 0.04}
_SWINGS = {0: 0.4, 0.004: 0.15, 0.015: 0.15, 0.05: 0.12, 0.15: 0.09, 0.5: 0.05, 1.5: 0.03, 5: 0.01}
_PERSISTENCES = {0: 0.5, 0.5: 0.25, 0.8: 0.25}
_FIRST_VARIANCE = 1.0
# The Bayes factor at which a change is acted on.
_CLEAR_EVIDENCE = 8
# A level cannot wander for ever: this is a factor of about five either way, at 90%.
_MOST_VARIANCE = 1.0


def mean_fading(edges: Floats, memory: float) -> Floats:
    """The mean share that is left of something that fades to 1 / e in `memory`, between each time and the next."""
    if not memory:
        return np.zeros(len(edges) - 1)
    return floats(np.exp(-edges[:-1] / memory) * special.exprel(-rises(edges) / memory))


class LevelDoubt(NamedTuple):
    """How far the level may be from its forecast, as variances of its logarithm. Times are in days."""

    present: float = 0
    """Of the lasting level today."""
    walk: float = 0
    """What that gains in a day."""
    swing: float = 0
    """Over one `period`. Over a longer time, swings average out."""
    period: float = 1
    memory: float = 0
    """The time in which a swing fades to 1 / e."""

    def over(self, days: float) -> float:
        """The variance of the log of the mean level over the next so many days."""
        return min(self.present + self.walk * days / 3, _MOST_VARIANCE) + self._of_swings(days)

    def draws(self, periods: int, days: float, runs: int, random: np.random.Generator) -> Floats:
        """Factors on the rate with a mean of 1, by run and by period of so many `days`."""
        swing = self._of_swings(days)
        # Swings that outlast a period add to what the periods share.
        shared = max(self._of_swings(periods * days) - swing / periods, 0)
        # The mean of a walk over a period has the variance of the walk a third of the way through it.
        lasting = np.minimum(self.present + self.walk * days * (np.arange(periods) + 1 / 3), _MOST_VARIANCE) + shared
        steps, shocks = random.standard_normal((2, runs, periods))
        walked = np.cumsum(steps * np.sqrt(rises(np.concatenate([[0], lasting]))), axis=1)
        return floats(np.exp(walked + np.sqrt(swing) * shocks - (lasting + swing) / 2))

    def _of_swings(self, days: float) -> float:
        not_averaged_out = min(max(self.period, 2 * self.memory) / days, 1)
        foreseen = mean_fading(floats([0, max(days, self.period)]), self.memory).item() ** 2 if self.memory else 0
        return float(np.log1p(np.expm1(self.swing) * not_averaged_out * (1 - foreseen)))


class Level(NamedTuple):
    """A fitted level. Where the counts show no clear change it is 1 throughout, and only the doubt is left."""

    now: float = 1.0
    """The lasting level."""
    swing: float = 0.0
    """What the present swing adds to that, as a share. It fades in `doubt.memory`."""
    doubt: LevelDoubt = LevelDoubt()
    past: Floats | None = None
    """In each period. None: there is no clear change."""
    drifts: bool = False
    """Whether the change clearly carries over from one period to the next."""
    dispersion: float = 1.0
    """The variance of a period's count about the lasting level, over that of a Poisson count."""


class _Grid(NamedTuple):
    """The first point is that of a steady level."""

    walk: Floats
    swing: Floats
    persistence: Floats
    prior: Floats

    @classmethod
    def of(cls, persistences: dict[float, float]) -> "_Grid":
        points = floats(list(product(_WALKS.items(), _SWINGS.items(), persistences.items())))
        return cls._make([*points[:, :, 0].T.copy(), points[:, :, 1].prod(axis=1)])

    def is_clear(self, weights: Floats, holds: Flags) -> bool:
        """Whether the counts have raised the odds of these points by `_CLEAR_EVIDENCE` times."""
        odds = weights[holds].sum() / weights[~holds].sum()
        return bool(odds > _CLEAR_EVIDENCE * self.prior[holds].sum() / self.prior[~holds].sum())


_SHORT_SWINGS, _ALL_SWINGS = _Grid.of({0: 1}), _Grid.of(_PERSISTENCES)


class _Filtered(NamedTuple):
    """For each point of a grid, after the last period."""

    weights: Floats
    walk: Floats
    walk_variance: Floats
    next_swing: Floats
    past: Floats
    """The level of each period, given the counts up to it, averaged over the grid."""


@quietly
def fit_level(observed: Floats, expected: Floats, period: float) -> Level:
    """The level of counts in successive periods of `period` days, against what was expected at a level of 1."""
    grid = _SHORT_SWINGS
    fit = _filtered(observed, expected, grid)
    if changes := grid.is_clear(fit.weights, (grid.walk > 0) | (grid.swing > 0)):
        grid = _ALL_SWINGS
        fit = _filtered(observed, expected, grid)
    weights = fit.weights

    # A gamma variable whose log has a mean of 0 and this variance has a mean of 1 plus half of it.
    lasting = fit.walk + np.log1p(grid.swing / 2)
    centre = weights @ lasting if changes else lasting[0]
    # The fit of the hazard has the uncertainty of a steady level already.
    present = _typical(weights, fit.walk_variance + (lasting - centre) ** 2) - fit.walk_variance[0]
    scatter = _typical(weights, grid.swing / (1 + grid.swing / 2))
    persistence = (weights * grid.swing) @ grid.persistence / max(float(weights @ grid.swing), 1e-12)
    doubt = LevelDoubt(
        present=max(float(present), 0),
        walk=float(weights @ grid.walk / len(observed) / period),
        swing=float(np.log1p(scatter)),
        period=period,
        memory=-period / float(np.log(persistence)) if persistence > 0.01 else 0,
    )
    if not changes:
        return Level(doubt=doubt)
    coming = fit.walk + fit.next_swing + np.log1p(grid.swing * (1 - grid.persistence**2) / 2)
    swing = np.expm1(weights @ coming - centre) / mean_fading(floats([0, period]), doubt.memory).item()
    return Level(
        now=float(np.exp(centre)),
        swing=max(float(swing), -1) if doubt.memory else 0,
        doubt=doubt,
        past=fit.past,
        drifts=grid.is_clear(weights, (grid.walk > 0) | (grid.swing * grid.persistence > 0)),
        dispersion=1 + float(scatter * np.median(observed)),
    )


def _typical(weights: Floats, variances: Floats) -> float:
    """The square of the mean deviation. The mean variance would let a few unlikely points set the 90% range."""
    return float((weights @ np.sqrt(variances)) ** 2)


class _Course(NamedTuple):
    """A filter's course. The first two have a row for each period, and all have a value for each point of a grid."""

    variances: Floats
    """Of the log of the period's level, before its count is known."""
    scales: Floats
    """Of that level's gamma prior."""
    walk: Floats
    walk_variance: Floats
    """With what it gains in the period to come."""
    next_swing: Floats


def _filtered(observed: Floats, expected: Floats, grid: _Grid) -> _Filtered:
    """The state is the walk and the swing. A period's level has the gamma prior whose log has their sum's moments."""
    follow = _with_lasting_swings if grid.persistence.any() else _with_short_swings
    course = follow(observed, expected, grid)
    # The gamma's shape is a half more than the precision of its log.
    counts, shapes = observed[:, None], 1 / course.variances + 0.5
    shapes_after, exposed = shapes + counts, expected[:, None] * course.scales
    by_period = special.gammaln(shapes_after) - special.gammaln(shapes) - shapes_after * np.log1p(exposed)
    log_likelihood = by_period.sum(axis=0) + observed @ np.log(course.scales)
    weights = normalised(np.log(grid.prior) + finite_or(log_likelihood, -np.inf))
    past = floats(shapes_after * course.scales / (1 + exposed) @ weights)
    return _Filtered(weights, course.walk, course.walk_variance - grid.walk / len(observed), course.next_swing, past)


def _with_lasting_swings(observed: Floats, expected: Floats, grid: _Grid) -> _Course:
    points = len(grid.prior)
    kept = np.array([np.ones(points), grid.persistence])
    kept_squared = kept[:, None] * kept
    added, covariance = np.zeros((2, 2, 2, points))
    added[0, 0], added[1, 1] = grid.walk / len(observed), grid.swing * (1 - grid.persistence**2)
    covariance[0, 0], covariance[1, 1] = _FIRST_VARIANCE, grid.swing
    state = np.zeros((2, points))
    variances, scales = np.empty((2, len(observed), points))
    for variance, scale, count, exposure in zip(variances, scales, observed.tolist(), expected.tolist(), strict=True):
        with_level = covariance[0] + covariance[1]
        np.add(with_level[0], with_level[1], out=variance)
        np.multiply(np.exp(state[0] + state[1]), variance, out=scale)
        learnt = 1 + count * variance
        state = kept * (state + with_level * (np.log(learnt / (1 + exposure * scale)) / variance))
        covariance = kept_squared * (covariance - with_level[:, None] * (with_level * (count / learnt))) + added
    return _Course(variances, scales, state[0], covariance[0, 0], state[1])


def _with_short_swings(observed: Floats, expected: Floats, grid: _Grid) -> _Course:
    """The same where no swing outlasts its period. The walk is then the whole state, which halves the work."""
    points = len(grid.prior)
    swing, added, one = grid.swing, grid.walk / len(observed), np.ones(points)
    walk, walk_variance = np.zeros(points), np.full(points, _FIRST_VARIANCE)
    variances, scales = np.empty((2, len(observed), points))
    # NumPy takes longer over a single number than over a short row of them.
    counts, exposures = observed[:, None] * one, expected[:, None] * one
    rows = zip(variances, scales, counts, exposures, 1 + counts * swing, strict=True)
    for variance, scale, count, exposure, learnt_of_swing in rows:
        np.add(walk_variance, swing, variance)
        np.multiply(np.exp(walk), variance, scale)
        learnt = count * variance + one
        walk = walk + np.log(learnt / (exposure * scale + one)) * walk_variance / variance
        walk_variance = walk_variance * learnt_of_swing / learnt + added
    return _Course(variances, scales, walk, walk_variance, np.zeros(points))
