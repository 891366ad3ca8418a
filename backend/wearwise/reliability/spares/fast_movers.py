"""A Bayesian model of demand that comes in nearly every period: a level that may wander, and a damped trend.

Kalman filters for several amounts of wander and trend are averaged by their marginal likelihoods. An error in the level
or the trend is the same in every period of a lead time, so it grows with the lead time and not with its square root.
"""

import math
from itertools import product

import numpy as np
from scipy import special

from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.spares.demand import IssueSize, LeadTimeDemand
from wearwise.reliability.spares.prediction import Prediction

_DAMPING = 0.99
# The variances of a step in the level and of the trend, as multiples of the noise's, each with its prior chance.
_WANDER = {0: 0.6, 0.01: 0.1, 0.04: 0.1, 0.15: 0.08, 0.6: 0.06, 3: 0.04, 20: 0.02}
_TREND = {0: 0.6, 0.002: 0.1, 0.03: 0.12, 0.4: 0.1, 5: 0.05, 100: 0.03}
_RECENT = 24
_MOST_VARIATION = 0.6


def is_fast(history: Floats) -> bool:
    """Whether a history in packs has lately had demand in nearly every period, and either much or regular demand."""
    recent = np.trim_zeros(history, "f")[-_RECENT:]
    if len(recent) < 4 or np.mean(recent == 0) > 0.1 or not recent[-2:].any():
        return False
    return bool(recent.mean() >= 5 or (len(recent) >= 8 and recent.var() < 0.2 * recent.mean()))


class FastMover:
    """The model, run through a `history` in packs. The lead time is in periods.

    Variances are widened so that a normal quantile at `level` is that of Student's t, as the noise is only estimated.
    """

    def __init__(self, history: Floats, pack: int, lead_time: float, level: float):
        self._history = history
        self._pack = pack
        self._lead_time = lead_time
        self._level = max(level, 0.9)
        self._first = int(np.argmax(history > 0))
        self._wander, self._trend = floats(list(product(_WANDER, _TREND))).T
        log_weights = np.log(np.outer(list(_WANDER.values()), list(_TREND.values())).ravel())

        zeros = np.zeros(len(log_weights))
        mean, slope, squares = zeros + history[self._first], zeros, zeros
        of_mean, between, of_slope = zeros + 1, zeros, self._trend
        states = [(mean, slope, of_mean, between, of_slope, squares, special.softmax(log_weights))]
        for errors, demand in enumerate(history[self._first + 1 :].tolist(), start=1):
            slope, between, of_slope = _DAMPING * slope, _DAMPING * between, _DAMPING**2 * of_slope
            mean = mean + slope
            of_mean = of_mean + 2 * between + of_slope + self._wander
            between = between + of_slope
            of_slope = of_slope + (1 - _DAMPING**2) * self._trend

            error, spread = demand - mean, of_mean + 1
            mean, slope = mean + of_mean * error / spread, slope + between * error / spread
            of_mean, between, of_slope = of_mean / spread, between / spread, of_slope - between**2 / spread
            squares = squares + error**2 / spread
            log_weights = log_weights - np.log(spread) / 2
            weights = special.softmax(log_weights - errors / 2 * np.log(squares + 1e-30))
            states.append((mean, slope, of_mean, between, of_slope, squares / errors, weights))
        self._states = floats(states)
        self.gain = float(self._states[-1, -1] @ of_mean)
        self.means = pack * floats([self._total(period, 1)[0] for period in range(len(history))])

    @property
    def is_steady(self) -> bool:
        """Whether demand is well clear of zero, beside its errors. If not, normal errors describe it badly."""
        totals = (self._total(len(self._history) - 1, ahead) for ahead in (1, max(self._lead_time, 1)))
        return all(math.sqrt(variance) < _MOST_VARIATION * mean for mean, variance, _ in totals)

    def after(self, period: int) -> Prediction:
        """The prediction at the end of a period, counted from 0."""
        pack = self._pack
        rate, next_variance, noise = self._total(period, 1)
        mean, variance, _ = self._total(period, self._lead_time)
        freedom = max(period - self._first, 1)
        widening = float(special.stdtrit(freedom, self._level) / special.ndtri(self._level)) ** 2
        size = IssueSize.fixed(pack)
        if noise > rate:
            # Totals do not show the issues. Geometric sizes explain their scatter, and give the undershoot.
            packs = (noise / rate + 1) / 2
            size = IssueSize.with_moments(pack * packs, pack**2 * packs * (packs - 1), pack)
        elif noise > 0:
            # Regular totals may still fall at random within their periods.
            part = self._lead_time % 1
            variance += (rate - noise) * part * (1 - part) / widening
        demand = LeadTimeDemand.with_moments(pack * mean, pack**2 * widening * variance, size)
        return Prediction(pack * rate, pack * math.sqrt(next_variance), demand)

    def _total(self, period: int, ahead: float) -> tuple[float, float, float]:
        """In packs: the mean and variance of the demand in the periods `ahead`, and a period's noise variance."""
        if period < self._first:
            return 0.0, 0.0, 0.0
        mean, slope, of_mean, between, of_slope, noise, weights = self._states[period - self._first]
        # What a change in the level, or in the slope, in each coming period adds to the total.
        by_level = ahead - np.arange(math.ceil(ahead) + 1.0).clip(max=ahead)
        decay = _DAMPING ** np.arange(1, len(by_level) + 1)
        by_slope = np.cumsum((by_level * decay)[::-1])[::-1] / decay * _DAMPING
        totals = ahead * mean + by_slope[0] * slope
        spreads = ahead + ahead**2 * of_mean + 2 * ahead * by_slope[0] * between + by_slope[0] ** 2 * of_slope
        spreads += self._wander * (by_level @ by_level) + (1 - _DAMPING**2) * self._trend * (
            by_slope[1:] @ by_slope[1:]
        )
        past = self._history[self._first : period + 1]
        level = max(float(weights @ mean), 0.05 * past[-_RECENT:].mean(), 1e-3 * past.mean())
        # Noise grows with the level. A falling trend is not trusted to take more than half of the demand away.
        noise = noise * max(level / past.mean(), 1)
        total = float(weights @ totals)
        variance = float(weights @ (noise * spreads + (totals - total) ** 2))
        return max(total, ahead * level / 2), variance, float(weights @ noise)
