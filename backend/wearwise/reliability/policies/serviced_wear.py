"""Gamma wear under periodic services that undo part of it, and what the unit earns meanwhile."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from wearwise.common.errors import InputError
from wearwise.reliability.numerics.arrays import TINY, Floats, Ints, floats
from wearwise.reliability.numerics.quadrature import integrate_to_tolerance
from wearwise.reliability.policies.wear_grid import close_in

Effect = Literal["removes-wear", "removes-age"]

MOST_SERVICES = 500
MOST_SERVICES_SEARCHED = 200
_MOST_TERMS = 3000
_TERMS_AT_ONCE = 200_000
_ROUNDING = 1e-12


class Earnings(NamedTuple):
    """The earnings per unit of time at wear x: `ceiling` - exp(early x).

    Past the `knee`, losses grow as exp(late x).
    """

    ceiling: float
    early: float
    late: float
    knee: float


def services_before(horizon: float, interval: float) -> int:
    """The number of services, `interval` apart, that fall strictly before the horizon."""
    return max(math.ceil(horizon / interval * (1 - _ROUNDING)) - 1, 0)


@dataclass(frozen=True)
class ServicedWear:
    """A gamma process whose services remove the share `efficiency` of the wear, or of the age.

    Left alone, the wear at age t is gamma(coefficient t^exponent, rate).
    """

    coefficient: float
    exponent: float
    rate: float
    efficiency: float
    effect: Effect

    def _shapes(self, served: Floats, since: Floats) -> tuple[Floats, Floats]:
        """The gamma shapes of the serviced wear and of the newer wear, `since` a service at age `served`."""
        if self.effect == "removes-age":
            return 0 * since, self.coefficient * ((1 - self.efficiency) * served + since) ** self.exponent
        old = self.coefficient * served**self.exponent + 0 * since
        return old, np.maximum(self.coefficient * (served + since) ** self.exponent - old, 0)

    def moments(self, served: Floats, since: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance of the wear, a time `since` the service at the age `served`."""
        old, recent = self._shapes(served, since)
        left = 1 - self.efficiency
        return (left * old + recent) / self.rate, (left**2 * old + recent) / self.rate**2

    def moments_at(self, age: float, interval: float) -> tuple[Floats, Floats]:
        """The mean and the variance of the wear at an age, after any service that falls due at that very age."""
        served = math.floor(age / interval * (1 + _ROUNDING)) * interval
        return self.moments(floats(served), floats(max(age - served, 0)))

    def _beyond(self, old: Floats, recent: Floats, level: float, tilt: float) -> Floats:
        """The chance of wear above `level`, if each outcome is weighted by exp(tilt x).

        The slower gamma is a negative binomial mixture of gammas at the faster rate, and so is the sum of the two.
        """
        slow = self.rate - tilt
        if self.efficiency in (0, 1) or not old.any():
            return floats(special.gammaincc(recent + (1 - self.efficiency) * old, slow * level))
        fast = self.rate / (1 - self.efficiency) - tilt
        room = fast * level
        success = slow / fast
        count = math.ceil(room + 7 * math.sqrt(room) + 12)
        if count > _MOST_TERMS:
            raise InputError(
                "efficiency: it is too near 1, or the wear too regular beside earnings.knee, for the earnings to be "
                "worked out. An efficiency of exactly 1 can be."
            )
        terms = np.arange(count)[:, None]
        parts = []
        pieces = math.ceil(old.size * count / _TERMS_AT_ONCE)
        sizes, shapes = (np.array_split(np.maximum(part.ravel(), TINY), pieces) for part in (recent, old + recent))
        for size, shape in zip(sizes, shapes, strict=True):
            growth = np.log((size + terms[:-1]) * (1 - success) / terms[1:])
            weights = np.exp(np.vstack([size * math.log(success), growth]).cumsum(axis=0))
            first = shape * math.log(room) - room - special.gammaln(shape + 1)
            steps = np.exp(np.vstack([first, np.log(room / (shape + terms[1:-1]))]).cumsum(axis=0))
            above = np.vstack([special.gammaincc(shape, room), steps]).cumsum(axis=0)
            # Every later gamma of the mixture is above the level.
            parts.append((weights * above).sum(axis=0) + special.betainc(count, size, 1 - success))
        return np.concatenate(parts).reshape(old.shape)

    def _mean_loss(self, earnings: Earnings, served: Floats, since: Floats) -> Floats:
        old, recent = self._shapes(served, since)
        _, early, late, knee = earnings

        def mean_growth(tilt: float) -> Floats:
            share = tilt / self.rate
            return np.exp(-old * math.log1p(-(1 - self.efficiency) * share) - recent * math.log1p(-share))

        if early == late or not knee:
            return mean_growth(late)
        by_early, by_late, plain = (self._beyond(old, recent, knee, tilt) for tilt in (early, late, 0))
        jump = np.exp(late * knee) - np.exp(early * knee)
        return floats(mean_growth(early) * (1 - by_early) + mean_growth(late) * by_late - jump * plain)

    def earned(self, earnings: Earnings, horizon: float, interval: float) -> float:
        """The expected earnings up to the horizon, before the cost of services.

        Minus infinity if the losses overflow.
        """
        served = min(interval, horizon) * np.arange(services_before(horizon, interval) + 1.0)
        lengths = np.minimum(interval, horizon - served)

        def losses(root: Floats, period: Ints) -> list[Floats]:
            # In the cube root of time, the steep start of wear that slows with age is nearly smooth.
            return [3 * root**2 * self._mean_loss(earnings, served[period], root**3)]

        edges = floats([0 * lengths, np.cbrt(lengths)])
        lost = integrate_to_tolerance(losses, edges, np.zeros((1, len(served))), order=20).sum()
        return float(earnings.ceiling * horizon - lost) if np.isfinite(lost) else -math.inf


def best_interval(wear: ServicedWear, earnings: Earnings, horizon: float, service_cost: float) -> float:
    """The service interval that maximises the earnings up to the horizon, less the cost of the services.

    The number of evenly spread services is found first. They may then do better a little further apart.
    """

    @cache
    def shortfall(interval: float) -> float:
        return service_cost * services_before(horizon, interval) - wear.earned(earnings, horizon, interval)

    def heights(intervals: Floats) -> Floats:
        return floats([[shortfall(value) for value in intervals.tolist()]])

    # More services than this cost more than a unit that never wore could earn back.
    most = MOST_SERVICES_SEARCHED + 1.0
    for periods in (1, 4, 16):
        most = min(most, ((earnings.ceiling - 1) * horizon + shortfall(horizon / periods)) / service_cost + 2)
    counts, table = close_in(
        lambda value: heights(horizon / value), np.geomspace(1, max(most, 1), 10), rounds=7, step=1
    )
    count = int(counts[table.argmin()])
    options = [horizon]
    for periods in range(max(count - 1, 2), min(count + 1, MOST_SERVICES_SEARCHED + 1) + 1):
        intervals, table = close_in(heights, np.linspace(horizon / periods, horizon / (periods - 1), 5)[:-1], rounds=4)
        options.append(float(intervals[table.argmin()]))
    return min(options, key=shortfall)
