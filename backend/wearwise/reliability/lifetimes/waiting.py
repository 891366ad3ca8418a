"""How long something that happens at a random age waits for the next of a series of evenly spaced checks."""

import numpy as np
from numpy.polynomial import chebyshev

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.lifetimes.families import Exponential
from wearwise.reliability.lifetimes.jumps import Staircase
from wearwise.reliability.numerics.arrays import Flags, Floats, floats, quietly, rises
from wearwise.reliability.numerics.quadrature import panel_nodes

_NEGLIGIBLE = 1e-11
_MOST_PERIODS = 1500
_SAMPLES = chebyshev.chebpts1(14)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_SAMPLES, len(_SAMPLES) - 1))


def telling_ages(lifetime: Lifetime) -> Floats:
    """Break points for integrating over one lifetime: its kinks and every second landmark, but for the far tails."""
    ages = lifetime.landmarks()[:, 0]
    failed = lifetime.failure_probability(ages)
    inside = np.flatnonzero((failed > _NEGLIGIBLE) & (failed < 1 - _NEGLIGIBLE))
    chosen = ages[max(inside[0] - 1, 0) : inside[-1] + 2] if len(inside) else ages
    return np.unique(np.concatenate([chosen[::2], chosen[-1:], lifetime.kinks()[:, 0]]))


def _is_among(values: Floats, rising: Floats) -> Flags:
    return rising.searchsorted(values, side="right") > rising.searchsorted(values)


class Waits:
    """The distribution of k T - X, where X follows `onset` and k T is the first check at or after it.

    It is given as waits with weights: a quadrature rule for any function of the wait that is smooth between `breaks`.
    Periods in which X's density is rough are integrated panel by panel. In the others it is close to a polynomial, so
    their densities are summed at a few points only, which keeps thousands of periods cheap.
    """

    def __init__(self, onset: Lifetime, breaks: Floats) -> None:
        self._onset = onset
        self._breaks = breaks
        self._jumps = Staircase.of(onset)
        self._marks = telling_ages(onset)
        self._kinks_and_zero = np.append(onset.kinks()[:, 0], 0)
        self._first = onset.age_at(floats(1e-16)).item()
        self._last = onset.last_age(-np.log(_NEGLIGIBLE))

    @quietly
    def at(self, interval: float, breaks: Floats | None = None) -> tuple[Floats, Floats]:
        """The waits and their probabilities, for checks that are `interval` apart.

        Sorted `breaks` replace those given at construction, for callers whose breaks depend on the interval.
        """
        breaks = self._breaks if breaks is None else breaks
        breaks = np.concatenate([[0], breaks[(breaks > 0) & (breaks < interval)], [interval]])
        if isinstance(self._onset, Exponential):
            # With no memory, every period is like the first.
            waits, weights = self._rough(floats(1), interval, breaks)
            return waits, weights / weights.sum()
        checks = np.ceil(self._jumps.ages / interval * (1 - 1e-13))
        parts = [(np.maximum(checks * interval - self._jumps.ages, 0), self._jumps.sizes)]
        if self._jumps.total < 1 - _NEGLIGIBLE:
            first = np.floor(self._first / interval) + 1
            periods = first + np.arange(min(np.ceil(self._last / interval) - first + 1, _MOST_PERIODS))
            # A period is rough if it holds two marks or more, or comes within two periods of a kink or of age 0.
            holding = np.floor(self._marks / interval) + 1
            beside_kinks = np.floor(self._kinks_and_zero / interval)[:, None] + [1, 2]
            rough = _is_among(periods, np.sort(np.append(holding[1:][holding[1:] == holding[:-1]], beside_kinks)))
            edges = np.unique(np.append(breaks, interval / 4))
            waits, weights = (table.ravel() for table in panel_nodes(edges[:-1], edges[1:]))
            density = self._smooth_density(periods[~rough], interval, waits)
            density += self._tail_density(interval * (first + len(periods) - 1), interval, waits)
            parts += [self._rough(periods[rough], interval, breaks), (waits, weights * density)]
        return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])

    def _failed_smoothly(self, age: Floats) -> Floats:
        failed = self._onset.failure_probability(age)
        return failed - self._jumps(age) if len(self._jumps.ages) else failed

    def _rough(self, periods: Floats, interval: float, breaks: Floats) -> tuple[Floats, Floats]:
        edges = np.unique(np.maximum(np.append(periods[:, None] * interval - breaks, self._marks), 0))
        period = np.ceil((edges[:-1] + edges[1:]) / 2 / interval)
        kept = _is_among(period, periods)
        ages, weights = panel_nodes(edges[:-1][kept], edges[1:][kept])
        shaped = weights * self._onset.density(ages)
        # Each panel gets its exact probability, so that a density too steep to integrate still loses nothing.
        totals = shaped.sum(axis=0)
        shares = np.where(np.isfinite(totals) & (totals > 0), shaped, 1.0)
        chances = np.maximum(rises(self._failed_smoothly(edges))[kept], 0)
        waits = (period[kept] * interval - ages).clip(0, interval)
        return waits.ravel(), (shares / shares.sum(axis=0) * chances).ravel()

    def _smooth_density(self, periods: Floats, interval: float, waits: Floats) -> Floats:
        if not len(periods):
            return np.zeros(len(waits))
        sampled = self._onset.density(interval * (periods[:, None] - (_SAMPLES + 1) / 2)).sum(axis=0)
        return floats(np.maximum(chebyshev.chebval(2 * waits / interval - 1, _TO_SERIES @ sampled), 0))

    def _tail_density(self, start: float, interval: float, waits: Floats) -> Floats:
        """Beyond the periods that are summed, the wait is all but uniform (the Euler-Maclaurin formula)."""
        left = max(1 - self._jumps.total - self._failed_smoothly(floats(start)).item(), 0)
        tilt = min(self._onset.density(floats(start)).item(), left / interval)
        return floats(left / interval + tilt * (waits / interval - 0.5))
