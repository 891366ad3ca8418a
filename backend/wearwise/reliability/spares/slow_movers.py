"""A Bayesian model of slow or intermittent demand: Poisson issues of random size, at a rate that may change.

The posterior is kept on a grid of three axes: how the rate changes, the distribution of an issue's size, and the rate.
"""

import numpy as np
from scipy import special

from wearwise.reliability.numerics.arrays import TINY, Floats, floats, quietly
from wearwise.reliability.spares.counts import Count
from wearwise.reliability.spares.demand import IssueSize, LeadTimeDemand, size_classes
from wearwise.reliability.spares.intermittent import has_died_away, is_falling
from wearwise.reliability.spares.prediction import Prediction

_RATES = 72
_HIGHEST_RATE = 40
_ISSUES = np.arange(1.0, 91)
_SIZE_MEANS = 22
# The squared coefficients of variation, Poisson scatter apart, of what an issue holds beyond its first pack.
_SIZE_VARIATIONS = (0.04, 0.3, 1.0, 2.5)
_SIZE_CLASSES = 240
# How the rate changes: the prior chance, the standard deviation and the mean of a step in its log, and a period's
# chance of a jump.
_CHANGES = floats([(0.6, 0, 0, 0), (0.15, 0.1, 0, 0), (0.1, 0.25, 0, 0), (0.15, 0, 0, 0.03)])
# Further ways for a part that is being phased out. Without them, its fall would pass for a few large issues.
_DECLINES = floats([(0.1, 0.12, -0.1, 0), (0.1, 0.25, -0.25, 0)])


class SlowMover:
    """The model, run through a `history` in whole packs. The lead time is in periods."""

    def __init__(self, history: Floats, pack: int, lead_time: float):
        self._history = history
        self._pack = pack
        self._lead_time = lead_time
        self._rates = np.geomspace(0.05 / max(len(history), 12), _HIGHEST_RATE, _RATES)
        further, prior = _size_models(history)
        self._size_means = 1 + floats([count.mean for count in further])
        self._size_squares = self._size_means**2 + floats([count.variance for count in further])
        self._tops = size_classes(1, max(count.reach[1] for count in further) + 1, _SIZE_CLASSES)
        self._size_tails = floats([count.exceeds(self._tops - 1) for count in further])

        amounts, places = np.unique(history, return_inverse=True)
        likelihoods = _likelihoods(amounts, further, self._rates)
        self._changes = np.vstack([_CHANGES, _DECLINES]) if is_falling(history) else _CHANGES
        moves = _transitions(np.log(self._rates), self._changes)
        powers = self._rates[:, None] ** np.arange(3)
        # One or two demands cannot show that the rate has changed.
        changes = self._changes[:, 0] if np.count_nonzero(history) > 2 else np.eye(len(moves))[0]
        posterior = changes[:, None, None] * prior[:, None] * np.ones(_RATES)
        moments = []
        for place in places:
            posterior = (posterior @ moves) * likelihoods[place] + TINY
            posterior /= posterior.sum()
            moments.append(posterior @ powers)
        self._moments = floats(moments)
        self.means = floats(pack * self._moments[..., 1].sum(axis=1) @ self._size_means)
        mean, scatter, doubt = self._totals(len(history) - 1, 0)
        self.gain = min(max(doubt / scatter, 0), 1) if mean else 0.0

    def after(self, period: int) -> Prediction:
        """The prediction at the end of a period, counted from 0."""
        mean, scatter, doubt = self._totals(period, 1)
        deviation = self._pack * (scatter + doubt) ** 0.5
        shares = self._moments[period, :, :, 1].sum(axis=0)
        size = IssueSize.in_classes(self._pack, self._tops, shares @ self._size_tails / shares.sum())
        issues = self._lead_time * self._pack * mean / size.mean
        # Service is judged where there is demand. For an idle part, that would be on a revival that nothing suggests.
        past = self._history[: period + 1]
        doubt = 0 if has_died_away(past) or not past.any() else self._totals(period, self._lead_time)[2]
        demand = LeadTimeDemand(Count.with_moments(issues, issues + issues**2 * doubt / mean**2), size)
        return Prediction(self._pack * mean, deviation, demand)

    def _totals(self, period: int, ahead: float) -> tuple[float, float, float]:
        """In packs: a period's mean demand, its variance at a known rate, and that of the rate over periods `ahead`."""
        _, rates, squares = np.moveaxis(self._moments[period], -1, 0)
        mean = float(rates.sum(axis=0) @ self._size_means)
        drift = 1 + self._changes[:, 1] ** 2 * ahead / 3
        doubt = float(drift @ squares @ self._size_means**2) - mean**2
        return mean, float(rates.sum(axis=0) @ self._size_squares), max(doubt, 0)


def _size_models(history: Floats) -> tuple[list[Count], Floats]:
    """The candidates for an issue's packs beyond the first, and their prior. Single packs have half of it."""
    if history.max() <= 1:
        return [Count(0.0)], np.ones(1)
    sizes = history[history > 0]
    least = max(float(np.median(sizes)) / _HIGHEST_RATE, 0.1)
    means = np.geomspace(least, float(max(2 * sizes.mean(), sizes.max())), _SIZE_MEANS)
    lumps = [Count(mean, 1 + mean * variation) for mean in means.tolist() for variation in _SIZE_VARIATIONS]
    return [Count(0.0), *lumps], np.append(1, np.full(len(lumps), 1 / len(lumps)))


@quietly
def _likelihoods(amounts: Floats, further: list[Count], rates: Floats) -> Floats:
    """The chance of each amount in a period (up to a factor), for each model of size and each rate."""
    beyond = amounts[:, None] - _ISSUES
    logs = [np.where(beyond == 0, 0, -np.inf)]
    for mean, dispersion in further[1:]:
        shape = _ISSUES * mean / (dispersion - 1)
        ways = -np.log(shape + beyond) - special.betaln(shape, beyond + 1)
        chance = ways - shape * np.log(dispersion) + beyond * np.log1p(-1 / dispersion)
        logs.append(np.where(beyond >= 0, chance, -np.inf))
    by_issues = np.stack(logs, axis=1)
    by_issues = np.exp(by_issues - by_issues.max(axis=(1, 2), keepdims=True))
    poisson = np.exp(_ISSUES[:, None] * np.log(rates) - rates - special.gammaln(_ISSUES + 1)[:, None])
    return np.where(amounts[:, None, None] == 0, np.exp(-rates), by_issues @ poisson)


def _transitions(log_rates: Floats, changes: Floats) -> Floats:
    """For each kind of change, the chance of going from each rate to each other in a period."""
    steps = log_rates - log_rates[:, None]
    stay = np.eye(len(steps))

    def rows(weights: Floats) -> Floats:
        return floats(weights / weights.sum(axis=1, keepdims=True))

    # A jump is to a rate nearby, or to any lower one as demand dies away, or now and then to any at all.
    jump = 0.45 * rows(np.exp(-(steps**2) / 2)) + 0.5 * rows(floats(steps <= 0)) + 0.05 / len(steps)
    return floats(
        [
            (1 - jumps) * (rows(np.exp(-(((steps - fall) / drift) ** 2) / 2)) if drift else stay) + jumps * jump
            for _, drift, fall, jumps in changes
        ]
    )
