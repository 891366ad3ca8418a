"""What a policy achieves in the long run, and how that is judged."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, quietly, times

Objective = Literal["cost", "availability"]

_INTERVALS_AT_ONCE = 128


@dataclass(frozen=True)
class Performance:
    """A policy's long-run results. Every array has the shape of the intervals that it is for."""

    costs: Mapping[str, Floats]
    """The cost per unit of calendar time, by cause."""
    unavailability: Floats
    reliability: Floats | None = None
    """The chance that a unit reaches its planned renewal without failing."""
    decisions: Mapping[str, Floats] = field(default_factory=dict)
    """What else was chosen at each interval."""

    @property
    def cost_rate(self) -> Floats:
        """The total cost per unit of calendar time."""
        return sum(self.costs.values(), start=np.zeros(1))

    def mapped(self, change: Callable[[Floats], Floats]) -> "Performance":
        """The same results with `change` applied to every array, after broadcasting them to one shape."""
        shape = self.cost_rate.shape

        def changed(values: Floats) -> Floats:
            return change(np.broadcast_to(values, shape))

        return Performance(
            {cause: changed(rate) for cause, rate in self.costs.items()},
            changed(self.unavailability),
            None if self.reliability is None else changed(self.reliability),
            {name: changed(value) for name, value in self.decisions.items()},
        )


def in_chunks(work: Callable[[Floats], Performance], interval: Floats) -> Performance:
    """Evaluate `work` a few intervals at a time, to bound its memory. It takes (m, 1) intervals and gives m values."""
    column = interval.reshape(-1, 1)
    parts = [work(column[start : start + _INTERVALS_AT_ONCE]) for start in range(0, len(column), _INTERVALS_AT_ONCE)]

    def joined(values: Iterable[Floats | None]) -> Floats:
        return np.concatenate([chunk for chunk in values if chunk is not None]).reshape(interval.shape)

    return Performance(
        {cause: joined(part.costs[cause] for part in parts) for cause in parts[0].costs},
        joined(part.unavailability for part in parts),
        None if parts[0].reliability is None else joined(part.reliability for part in parts),
        {name: joined(part.decisions[name] for part in parts) for name in parts[0].decisions},
    )


class Price(NamedTuple):
    """The cost and the duration of one job. While it lasts nothing ages, and the interval's clock stands still."""

    cost: Floats | float
    duration: float = 0.0
    downtime_cost: float = 0.0
    """The cost per unit of the duration."""


@quietly
def renewal_reward(
    prices: Mapping[str, Price],
    jobs: Mapping[str, Floats],
    running: Floats,
    reliability: Floats | None = None,
    **decisions: Floats,
) -> Performance:
    """The long-run performance by the renewal-reward theorem, from a cycle's expected `jobs` and `running` time."""
    down = _total(prices, jobs, lambda price: price.duration)
    endless = np.isinf(down)
    if endless.any():
        # Repairs without end take up all the time, and only their cost for each unit of it is left.
        jobs = {cause: np.where(endless, np.isinf(count), count) for cause, count in jobs.items()}
        running = np.where(endless, 0, running)
        down = _total(prices, jobs, lambda price: price.duration)
    length = running + down
    costs = {cause: times(prices[cause].cost, count) / length for cause, count in jobs.items()}
    if any(price.duration and price.downtime_cost for price in prices.values()):
        costs["downtime"] = _total(prices, jobs, lambda price: price.duration * price.downtime_cost) / length
    return Performance(costs, down / length, reliability, decisions)


def _total(prices: Mapping[str, Price], jobs: Mapping[str, Floats], amount: Callable[[Price], float]) -> Floats:
    return sum((amount(prices[cause]) * count for cause, count in jobs.items() if amount(prices[cause])), np.zeros(1))


@dataclass(frozen=True)
class PolicyTerms:
    """The jobs' durations, the cost of downtime, the objective and any reliability floor of a policy."""

    durations: Mapping[str, float] = field(default_factory=dict)
    downtime_cost: float = 0.0
    objective: Objective = "cost"
    min_reliability: float | None = None

    def prices(self, **costs: Floats | float) -> dict[str, Price]:
        """The price of each kind of job, from its cost and these terms' duration for it."""
        return {cause: Price(cost, self.durations.get(cause, 0.0), self.downtime_cost) for cause, cost in costs.items()}

    def score(self, performance: Performance) -> Floats:
        """The objective, of which lower is better. It is infinite where the reliability is below the floor."""
        score = performance.cost_rate if self.objective == "cost" else performance.unavailability
        if self.min_reliability is None or performance.reliability is None:
            return score
        return np.where(performance.reliability >= self.min_reliability, score, np.inf)

    def best_option(self, options: Performance) -> Performance:
        """The option with the best score, where the options lie along the last axis."""
        best = np.argmin(np.nan_to_num(self.score(options), nan=np.inf, posinf=np.inf), axis=-1)[..., None]
        return options.mapped(lambda values: np.take_along_axis(values, best, axis=-1)[..., 0])


LEAST_COST = PolicyTerms()
