"""Distributions as functions of a standard normal score, which keeps both tails accurate."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

from wearwise.reliability.numerics.arrays import TINY, Floats, floats
from wearwise.reliability.numerics.roots import bisect

# Beyond this score the normal tail underflows.
_FARTHEST = 37.0
_HERMITE_NODES = 48
# Quantiles with no closed form are slow to find, so they are interpolated between these scores.
_NODES = np.linspace(-_FARTHEST, _FARTHEST, 1481)


class Marginal(NamedTuple):
    """The distribution of one variable."""

    transform: Callable[[Floats], Floats]
    work: float
    """The time that one value takes, roughly in nanoseconds."""

    def at(self, scores: Floats) -> Floats:
        """The values whose cumulative probabilities are those of these standard normal scores."""
        return self.transform(np.clip(scores, -_FARTHEST, _FARTHEST))

    def share_between(self, low: float, high: float) -> float:
        """The probability of a value between two limits, which may be infinite."""
        return normal_mass(*self._scores(low, high)).item()

    def truncated(self, low: float, high: float) -> "Marginal":
        """The distribution given that the value lies between two limits."""
        first, last = self._scores(low, high)
        kept = normal_mass(first, last)

        def transform(scores: Floats) -> Floats:
            below = special.ndtr(first) + kept * special.ndtr(scores)
            above = special.ndtr(-last) + kept * special.ndtr(-scores)
            inner = np.copysign(special.ndtri(np.minimum(below, above)), below - above)
            return np.clip(self.at(inner), low, high)

        return Marginal(transform, self.work + 120)

    def _scores(self, low: float, high: float) -> tuple[Floats, Floats]:
        ends = np.full(2, _FARTHEST)
        scores = bisect(lambda score: self.at(score) - floats([low, high]), -ends, ends, steps=60)
        return scores[:1], scores[1:]


def normal_mass(low: Floats, high: Floats) -> Floats:
    """The standard normal probability between two scores, accurate in both tails."""
    side = np.where(low > 0, -1, 1)
    return floats(side * (special.ndtr(side * high) - special.ndtr(side * low)))


def normal(mean: float, deviation: float) -> Marginal:
    """The normal distribution. With no deviation, a constant."""
    return Marginal(lambda scores: mean + deviation * scores, 5)


def lognormal(mean: float, deviation: float) -> Marginal:
    """The lognormal distribution, by the mean and standard deviation of the value itself."""
    variance = math.log1p((deviation / mean) ** 2)
    return Marginal(lambda scores: mean * np.exp(math.sqrt(variance) * scores - variance / 2), 15)


def gumbel(mean: float, deviation: float) -> Marginal:
    """The Gumbel distribution of largest values."""
    scale = deviation * math.sqrt(6) / math.pi
    return Marginal(lambda scores: mean - scale * (np.euler_gamma + np.log(-special.log_ndtr(scores))), 60)


def smallest_gumbel(mean: float, deviation: float) -> Marginal:
    """The Gumbel distribution of smallest values."""
    mirrored = gumbel(-mean, deviation)
    return Marginal(lambda scores: -mirrored.transform(-scores), mirrored.work)


def weibull(mean: float, deviation: float) -> Marginal:
    """The two-parameter Weibull distribution. Its coefficient of variation must lie between 1e-4 and 100."""
    wanted = math.log1p((deviation / mean) ** 2)
    power = brentq(lambda power: math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power) - wanted, 1e-5, 20)
    scale = mean / math.gamma(1 + power)
    return Marginal(lambda scores: scale * (-special.log_ndtr(-scores)) ** power, 80)


def gamma(mean: float, deviation: float) -> Marginal:
    """The gamma distribution."""
    shape = (mean / deviation) ** 2
    scores = _NODES
    upper, lower = special.gammainccinv(shape, special.ndtr(-scores)), special.gammaincinv(shape, special.ndtr(scores))
    logs = CubicSpline(scores, np.log(np.maximum(np.where(scores > 0, upper, lower), TINY)))
    return Marginal(lambda scores: np.exp(logs(scores)) * mean / shape, 120)


def uniform(low: float, high: float) -> Marginal:
    """The uniform distribution."""
    return Marginal(lambda scores: low + (high - low) * special.ndtr(scores), 35)


def triangular(low: float, likely: float, high: float) -> Marginal:
    """The triangular distribution, by its limits and its mode."""
    width = high - low

    def transform(scores: Floats) -> Floats:
        below = special.ndtr(scores)
        rising = low + np.sqrt(below * width * (likely - low))
        falling = high - np.sqrt(special.ndtr(-scores) * width * (high - likely))
        return np.where(below * width < likely - low, rising, falling)

    return Marginal(transform, 80)


def pert(low: float, likely: float, high: float) -> Marginal:
    """The beta distribution between two limits whose mean is (low + 4 likely + high) / 6."""
    width = high - low
    first, second = 1 + 4 * (likely - low) / width, 1 + 4 * (high - likely) / width
    # The inverse is unreliable farther out, where the value is at its limit or nearly so.
    scores = _NODES[np.abs(_NODES) <= 12]
    above_low = special.betaincinv(first, second, special.ndtr(scores))
    below_high = special.betaincinv(second, first, special.ndtr(-scores))
    log_odds = CubicSpline(scores, np.log(above_low / below_high))
    return Marginal(lambda scores: low + width * special.expit(log_odds(np.clip(scores, -12, 12))), 120)


def correlation_of(first: Marginal, second: Marginal, of_scores: float) -> float:
    """The correlation of two variables whose normal scores have this correlation (the Nataf model)."""
    nodes, weights = special.roots_hermitenorm(_HERMITE_NODES)
    weights = weights / weights.sum()
    ones, others = first.at(nodes), second.at(nodes)
    ones, centre = ones - weights @ ones, weights @ others
    paired = second.at(of_scores * nodes[:, None] + math.sqrt(1 - of_scores**2) * nodes) - centre
    spread = np.sqrt(weights @ ones**2) * np.sqrt(weights @ (others - centre) ** 2)
    return float((weights * ones) @ paired @ weights / spread)


def score_correlation(first: Marginal, second: Marginal, correlation: float) -> float:
    """The correlation of the normal scores that gives two variables this one, which must be attainable."""
    return float(brentq(lambda of_scores: correlation_of(first, second, of_scores) - correlation, -1, 1, xtol=1e-10))
