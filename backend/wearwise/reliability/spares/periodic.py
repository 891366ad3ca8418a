"""A shelf that is filled once a period, for one asset that is renewed by calendar or usage limits."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.policies.usage_limits import RenewalLimits, UsedLife

_ROUNDS = 6


class PeriodicCosts(NamedTuple):
    """The cost of a planned renewal, a failure and a part; and per unit of time, of a part held and a shortage."""

    preventive: float
    failure: float
    part: float
    holding: float
    shortage: float


class StockingChoice(NamedTuple):
    """The renewal limits, the time between deliveries, and the number of spares at each period's start."""

    limits: RenewalLimits
    period: float
    stock: int


class ReviewPeriods:
    """Simulated periods. Each starts with a new unit and a full shelf; the last unit runs to failure and then waits."""

    def __init__(self, life: UsedLife, costs: PeriodicCosts, *, most: int, count: int, random: np.random.Generator):
        self._costs = costs
        self._rate = life.usage_rate.draw(random, (count,))
        self._lives = life.lifetime.draw(random, (most + 1, count)) / life.speed(self._rate)

    @quietly
    def outcomes(self, limits: RenewalLimits, period: float) -> tuple[dict[str, Floats], Floats]:
        """The cost rates by cause, and whether the asset stood for want of a part.

        Each has a row for each stock from 0, and a column for each simulated period.
        """
        costs = self._costs
        age = np.minimum(limits.calendar, limits.usage / self._rate)
        renewed_at = np.cumsum(np.minimum(self._lives, age), axis=0)
        within = renewed_at < period
        failed = self._lives <= age
        standing = np.maximum(period - _before(renewed_at) - self._lives, 0)
        failures = _before(np.cumsum(within & failed, axis=0))
        used = _before(np.cumsum(within, axis=0))
        totals = {
            "preventive": costs.preventive * (used - failures),
            "failure": costs.failure * (failures + (standing > 0)),
            "parts": costs.part * (used + 1),
            "holding": costs.holding * _before(np.cumsum(np.minimum(renewed_at, period), axis=0)),
            "shortage": costs.shortage * standing,
        }
        return {cause: total / period for cause, total in totals.items()}, floats(standing > 0)

    def cost_by_stock(self, limits: RenewalLimits, period: float) -> Floats:
        """The mean cost per unit of time, for each stock from 0."""
        return floats(sum(rates.mean(axis=1) for rates in self.outcomes(limits, period)[0].values()))

    def best(
        self, period: float, stocks: Sequence[int], start: RenewalLimits, free: Sequence[bool]
    ) -> tuple[float, StockingChoice]:
        """The least cost rate and its choice, searching the `free` limits around `start`.

        Either may also be dropped.
        """
        tried: dict[RenewalLimits, tuple[float, StockingChoice]] = {}
        centre = start
        reach = 1.0
        for refinement in range(_ROUNDS):
            steps = np.exp(reach * floats([-1, 0, 1] if refinement else [-2, -1, 0, 1, 2, np.inf]))
            axes = [
                (value * steps).tolist() if is_free else [value] for value, is_free in zip(centre, free, strict=True)
            ]
            # A limit that never binds ties with none, which is met first.
            for limits in sorted(map(RenewalLimits._make, set(product(*axes)) - set(tried)), reverse=True):
                costs = self.cost_by_stock(limits, period)[list(stocks)]
                tried[limits] = float(costs.min()), StockingChoice(limits, period, stocks[int(np.argmin(costs))])
            centre = min(tried, key=lambda candidate: tried[candidate][0])
            reach = reach / 2
        return tried[centre]


def _before(totals: Floats) -> Floats:
    return np.pad(totals[:-1], ((1, 0), (0, 0)))
