"""A fleet and its spares, where each failed unit is replaced one for one after a repair or a purchase.

The units that are away form a closed queueing network, whose state has a product form. Where nothing queues, only the
mean of the time away matters (Palm's theorem). A queue for repair takes repair times to be exponential.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from wearwise.reliability.numerics.arrays import TINY, Floats, floats, quietly
from wearwise.reliability.spares.counts import Count

MOST_SPARES = 5000
_RATE_NODES = 96


class FailureRate(NamedTuple):
    """The rates at which one running unit may fail, and the chance of each."""

    values: Floats
    chances: Floats

    @classmethod
    def known(cls, rate: float) -> Self:
        """A rate with no doubt about it."""
        return cls(floats(rate), np.ones(1))

    @classmethod
    def from_record(cls, failures: int, exposure: float) -> Self:
        """The gamma posterior from Jeffreys' prior, on an even grid of the log rate."""
        shape = failures + 0.5
        low, high = special.gammaincinv(shape, [1e-6, 1 - 1e-9]).tolist()
        counts = np.geomspace(low, high, _RATE_NODES)
        return cls(counts / exposure, special.softmax(shape * np.log(counts) - counts))

    @property
    def mean(self) -> float:
        """The mean rate."""
        return float(self.chances @ self.values)


class PoolState(NamedTuple):
    """The long-run means for a number of spares. Flows are per unit of time."""

    failures: float
    shortages: float
    """The failures that find no spare."""
    down: float
    """The units that wait for a spare."""
    on_hand: float
    away: float

    @classmethod
    def averaged(cls, states: Sequence["PoolState"], weights: Floats) -> Self:
        """The weighted mean of some states."""
        return cls(*(weights @ floats(states)).tolist())

    @property
    def fill_rate(self) -> float:
        """The share of failures that find a spare."""
        return max(1 - self.shortages / self.failures, 0)


@dataclass(frozen=True, eq=False)
class Pool:
    """So many `units` in service. Times are the means over all failures, so a scrapped unit has no repair time."""

    units: int
    rate: FailureRate
    delay: float
    """The time away for which there is no queue: transport, or the lead time of a new unit."""
    repair_time: float = 0.0
    repairers: int | None = None
    """How many can be repaired at once. None is no limit."""
    is_demand_constant: bool = False
    """Whether failures go on at the whole fleet's rate while some units are down."""

    @property
    def pipeline(self) -> float:
        """The mean number away, with every unit running and no queue."""
        return self.units * self.rate.mean * (self.delay + self.repair_time)

    @property
    def workload(self) -> float:
        """The repair work that the whole fleet makes, as a share of what can be done."""
        return self.units * self.rate.mean * self.repair_time / self.repairers if self.repairers else 0.0

    @quietly
    def state(self, spares: int) -> PoolState:
        """The long-run means with so many spares, averaged over the doubt about the rate."""
        away = np.arange(min(spares + self._most_down, len(self._log_ways) - 1) + 1.0)
        down = np.maximum(away - spares, 0)
        running = np.full(len(away), self.units) if self.is_demand_constant else self.units - down
        logs = self._log_ways[: len(away)] + np.append(0, np.cumsum(np.log(running[:-1])))
        chances = special.softmax(logs + np.log(self.rate.values)[:, None] * away, axis=1)
        by_time = self.rate.chances @ chances
        failures = running * ((self.rate.chances * self.rate.values) @ chances)
        return PoolState(
            failures=max(float(failures.sum()), TINY),
            shortages=float(failures[spares:].sum()),
            down=float(by_time @ down),
            on_hand=float(by_time @ np.maximum(spares - away, 0)),
            away=float(by_time @ away),
        )

    @property
    def _most_down(self) -> int:
        if not self.is_demand_constant:
            return self.units
        return self._reach(self.delay + self.repair_time) + math.ceil(30 / (1 - self.workload))

    def _reach(self, time: float) -> int:
        """More failures than the fleet ever has in this time."""
        return Count(self.units * float(self.rate.values[-1]) * time).reach[1]

    @cached_property
    def _log_ways(self) -> Floats:
        """For each number away, the log of its weight in the product form, failure rates apart."""
        most = MOST_SPARES + 1 + self._most_down
        if not (self.repairers and self.repair_time):
            time = self.delay + self.repair_time
            away = np.arange(min(most, self._reach(time)) + 1.0)
            return floats(special.xlogy(away, time) - special.gammaln(away + 1))
        at_work = np.minimum(np.arange(1, most + 1), self.repairers)
        in_shop = np.append(0, np.cumsum(np.log(self.repair_time / at_work)))
        ways = in_shop.copy()
        for delayed in range(1, min(self._reach(self.delay), most) + 1 if self.delay else 0):
            weight = delayed * math.log(self.delay) - math.lgamma(delayed + 1)
            ways[delayed:] = np.logaddexp(ways[delayed:], in_shop[:-delayed] + weight)
        return floats(ways)


def state_from_full(pool: Pool, spares: int, horizon: float) -> PoolState:
    """The means over a `horizon` that starts with a full shelf, for a pool with no repairs.

    Until a lead time has passed, only the failures so far are away: the pool is as one with that shorter lead time.
    """
    filling = min(pool.delay, horizon)
    nodes, weights = special.roots_legendre(5)
    delays = [*(filling * (nodes + 1) / 2).tolist(), pool.delay]
    states = [
        Pool(pool.units, pool.rate, delay, is_demand_constant=pool.is_demand_constant).state(spares) for delay in delays
    ]
    return PoolState.averaged(states, np.append(weights / 2 * filling, horizon - filling) / horizon)
