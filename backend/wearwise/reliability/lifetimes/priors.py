"""Priors on a group's lifetime, weak or learnt from related groups. docs/advice.md states the figures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wearwise.reliability.lifetimes.points import FAMILIES, Points
from wearwise.reliability.numerics.arrays import Floats, floats

LOG_SHAPES = np.linspace(np.log(0.15), np.log(40), 113)
_STEP = LOG_SHAPES[1] - LOG_SHAPES[0]
_TAIL_DEGREES = 4  # Even, which spares learn_prior a slow power.
_DENSITY_BEYOND = 1e-12
# Related groups have to outvote this many imaginary ones that follow the weak prior.
_WEAK_PRIORS_WORTH = 10
_LEAST_WEAK_SHARE = 0.08
_SMOOTHING = 0.12
_LEAST_LIFE_SPREAD = 0.5
_ROUNDS = 60
ONLY_WEIBULL = (1.0, 0.0, 0.0)


def shape_density(median: float, spread: float) -> Floats:
    """A lognormal prior density of the shape, on `LOG_SHAPES`.

    A trace of a far wider lognormal is mixed in, so that enough records can overrule it.
    """
    narrow, wide = (np.exp(-(((LOG_SHAPES - np.log(median)) / sd) ** 2) / 2) / sd for sd in (spread, 1.5))
    density = narrow + 0.01 * wide
    return floats(density / density.sum() / _STEP)


@dataclass(frozen=True)
class Prior:
    """A prior over lifetimes, in which the family, the shape and the median life (in days) are independent."""

    shapes: Floats
    """The density of the log of the shape, on `LOG_SHAPES`."""
    families: tuple[float, ...]
    """The chance of each of `FAMILIES`."""
    log_median: float = float(np.log(5 * 365.25))
    life_spread: float = 2.0
    """The log of the median life follows Student's t, with this centre and scale."""

    def log_density(self, points: Points) -> Floats:
        """The log prior density at each point, up to a constant."""
        family = floats(self.families)[points.family]
        shape = np.interp(points.log_shape, LOG_SHAPES, self.shapes, left=_DENSITY_BEYOND, right=_DENSITY_BEYOND)
        return floats(
            np.log(family * shape) - (_TAIL_DEGREES + 1) / 2 * np.log1p(self._distance(points) / _TAIL_DEGREES)
        )

    def _distance(self, points: Points) -> Floats:
        return ((points.log_median - self.log_median) / self.life_spread) ** 2


WEAK_FOR_LIVES = Prior(shape_density(1.8, 0.6), families=(0.6, 0.2, 0.2))
WEAK_FOR_REPAIRS = Prior(shape_density(1.2, 0.5), families=ONLY_WEIBULL)


def learn_prior(weak: Prior, groups: Sequence[tuple[Points, Floats]]) -> Prior:
    """The empirical Bayes prior from related groups, each given as points and their log-likelihoods.

    Expectation-maximisation, with the shapes' density smoothed at each round, and everything drawn towards `weak`.
    """
    if len(groups) < 2:
        return weak
    points = Points.joined(group_points for group_points, _ in groups)
    likelihood = np.concatenate([np.exp(log_mass - log_mass.max()) for _, log_mass in groups])
    sizes = np.array([len(log_mass) for _, log_mass in groups])
    nearest = np.clip(np.rint((points.log_shape - LOG_SHAPES[0]) / _STEP).astype(int), 0, len(LOG_SHAPES) - 1)
    kernel = np.exp(-(((LOG_SHAPES[:, None] - LOG_SHAPES) / _SMOOTHING) ** 2) / 2)
    weak_share = max(_WEAK_PRIORS_WORTH / (_WEAK_PRIORS_WORTH + len(groups)), _LEAST_WEAK_SHARE)

    def blend(learnt: float, stated: float) -> float:
        return float((1 - weak_share) * learnt + weak_share * stated)

    # The points stay put, so their places among the shapes are looked up once.
    place = np.interp(points.log_shape, LOG_SHAPES, np.arange(len(LOG_SHAPES)), left=np.nan, right=np.nan)
    beyond = np.flatnonzero(np.isnan(place))
    left = np.minimum(np.nan_to_num(place).astype(int), len(LOG_SHAPES) - 2)
    share = place - left
    starts = np.cumsum(sizes) - sizes
    prior = weak
    for _ in range(_ROUNDS):
        shape = prior.shapes.take(left) + share * np.diff(prior.shapes).take(left)
        shape[beyond] = _DENSITY_BEYOND
        nearness = 1 / (_TAIL_DEGREES + prior._distance(points))
        # Student's density, up to a factor: nearness to the power (_TAIL_DEGREES + 1) / 2.
        student = nearness ** (_TAIL_DEGREES // 2) * np.sqrt(nearness)
        weights = likelihood * floats(prior.families).take(points.family) * shape * student
        weights /= np.repeat(np.add.reduceat(weights, starts) * len(groups), sizes)
        shapes = kernel @ np.bincount(nearest, weights, len(LOG_SHAPES))
        pull = weights * (_TAIL_DEGREES + 1) * nearness
        centre = float(pull @ points.log_median / pull.sum())
        spread = max(np.sqrt(pull @ (points.log_median - centre) ** 2), _LEAST_LIFE_SPREAD)
        prior = replace(
            weak,
            shapes=(1 - weak_share) * shapes / shapes.sum() / _STEP + weak_share * weak.shapes,
            families=tuple(map(blend, np.bincount(points.family, weights, len(FAMILIES)), weak.families)),
            log_median=blend(centre, weak.log_median),
            life_spread=blend(spread, weak.life_spread),
        )
    return prior
