"""Renew a monitored part that shows a defect: at the next planned stop, or at an unplanned one if that is far off."""

from typing import NamedTuple

import numpy as np

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.numerics.optimise import Optimum, minimise
from wearwise.reliability.policies.base import spread

_LIVES_SKIPPED, _LIVES_COUNTED, _LIVES_BETWEEN_STOPS = 15, 60, 5


class Stops(NamedTuple):
    """The rate of unplanned stops, and the cost of a renewal at each kind of stop and on failure.

    An unplanned stop is used only while the time until the next planned one is above a limit.
    """

    unplanned_rate: float
    planned_cost: float
    unplanned_cost: float
    failure_cost: float


class RandomDefects(NamedTuple):
    """The closed forms for an exponential time to a defect and an exponential delay to failure.

    The best limit then depends on neither the interval nor the rate of stops.
    """

    defect_rate: float
    failure_rate: float
    stops: Stops

    def run_to_failure(self) -> float:
        """The long-run cost rate of renewing only on failure."""
        return self.stops.failure_cost / (1 / self.defect_rate + 1 / self.failure_rate)

    def harm_of_a_defect(self) -> float:
        """What a defect that is never attended to adds to the long-run cost. A renewal pays only if it costs less."""
        return self.stops.failure_cost * self.failure_rate / (self.defect_rate + self.failure_rate)

    def best_limit(self) -> float:
        """The time to the next planned stop above which an unplanned stop is worth using. Infinite if none is."""
        harm = self.harm_of_a_defect()
        stops = self.stops
        if harm <= stops.unplanned_cost:
            return np.inf
        extra = (stops.unplanned_cost - stops.planned_cost) / (harm - stops.unplanned_cost)
        return float(np.log1p(extra)) / (self.defect_rate + self.failure_rate)

    @quietly
    def cost_rate(self, limit: Floats, interval: Floats) -> Floats:
        """The long-run cost rate of this limit, with planned stops `interval` apart. The stops themselves are free."""
        stops = self.stops
        limit = np.minimum(limit, interval)
        chance, early = self._defective(floats(0), interval - limit, stops.unplanned_rate)
        chance, late = self._defective(chance, limit, 0)
        renewals = stops.planned_cost * chance + stops.unplanned_cost * stops.unplanned_rate * early
        return (renewals + stops.failure_cost * self.failure_rate * (early + late)) / interval

    def _defective(self, at_first: Floats, span: Floats, renewal_rate: float) -> tuple[Floats, Floats]:
        """The chance of being defective at the end of a span, and the time spent so within it."""
        rate = self.defect_rate + self.failure_rate + renewal_rate
        steady = self.defect_rate / rate
        x = rate * span
        settled = -np.expm1(-x)
        rising = np.where(x < 1e-5, x * x / 2 * (1 - x / 3), x - settled)
        return at_first + (steady - at_first) * settled, (at_first * settled + steady * rising) / rate

    def best_interval(self, stop_cost: float) -> Optimum:
        """The best interval between planned stops that cost `stop_cost` each.

        Where it is best to have none, the unplanned stops may still be used.
        """
        stops = self.stops
        limit = floats(self.best_limit())
        rate = self.defect_rate + self.failure_rate
        per_defect = stops.unplanned_cost * stops.unplanned_rate + stops.failure_cost * self.failure_rate
        never = min(self.run_to_failure(), self.defect_rate * per_defect / (rate + stops.unplanned_rate))
        intervals = spread(1e-9 / rate, 1e6 / rate, 200)
        best = minimise(lambda interval: self.cost_rate(limit, interval) + stop_cost / interval, intervals, cheap=True)
        return best.or_never(floats(never))


def simulate_limits(
    onset: Lifetime,
    delay: Lifetime,
    stops: Stops,
    *,
    interval: float,
    limits: Floats,
    histories: int,
    random: np.random.Generator,
) -> tuple[Floats, Floats]:
    """The cost rate of each limit and its standard error, for any lifetimes, with common random numbers."""
    shape = (histories, 1)
    since_stop, costs, lengths = np.zeros((3, histories, len(limits)))
    if interval > _LIVES_BETWEEN_STOPS * (onset.mean() + delay.mean()):
        # The lives that are followed would otherwise all lie early in the first interval.
        since_stop += interval * (np.arange(histories)[:, None] + 0.5) / histories
    for life in range(_LIVES_SKIPPED + _LIVES_COUNTED):
        good = onset.draw(random, shape)
        failing = delay.draw(random, shape)
        unplanned = random.standard_exponential(shape) / stops.unplanned_rate if stops.unplanned_rate else np.inf
        arises = since_stop + good
        planned = np.maximum(np.ceil(arises / interval * (1 - 1e-12)) * interval - arises, 0)
        early = unplanned < planned - limits
        renewed = np.where(early, unplanned, planned)
        failed = failing <= renewed * (1 + 1e-12)
        defective = np.minimum(failing, renewed)
        since_stop = np.where(failed | early, (arises + defective) % interval, 0)
        if life >= _LIVES_SKIPPED:
            costs += np.where(failed, stops.failure_cost, np.where(early, stops.unplanned_cost, stops.planned_cost))
            lengths += good + defective
    rates = costs.sum(axis=0) / lengths.sum(axis=0)
    return rates, floats(np.std(costs - rates * lengths, axis=0) / lengths.mean(axis=0) / np.sqrt(histories))
