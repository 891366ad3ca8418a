"""A line that makes several products, and whose defects become failures unless it is stopped (Liu, Wang and Peng)."""

from typing import NamedTuple

import numpy as np

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.lifetimes.time_failed import time_failed
from wearwise.reliability.numerics.arrays import Flags, Floats, floats, quietly

_ROUNDING = 1e-8


class Products(NamedTuple):
    """The products' demand, times and costs, a row each. Demand has a column for each period, and the rest have one."""

    demand: Floats
    unit_time: Floats
    setup_time: Floats
    setup_cost: Floats
    holding_cost: Floats
    backorder_cost: Floats
    """The cost of one unit late for one period. Infinite where nothing may be late."""

    @property
    def whole_demand(self) -> Floats:
        """Each product's demand over all the periods, as a column."""
        return floats(self.demand.sum(axis=1, keepdims=True))


class PerEvent(NamedTuple):
    """The cost, or the time, of one maintenance stop, one repair of a defect and one failure."""

    stop: float
    defect: float
    failure: float


class Line(NamedTuple):
    """A line under the delay-time model: defects arise at `defect_rate` while it runs, and fail after `delay`."""

    period_length: float
    defect_rate: float
    delay: Lifetime
    costs: PerEvent
    times: PerEvent


class Lots(NamedTuple):
    """A production plan and its expected results.

    `made` and `stock` are by product and period, the others by period.
    """

    made: Floats
    stock: Floats
    """The stock at the end of each period. It is negative for a backlog."""
    stops: Flags
    load: Floats
    """The share of each period that is spent running."""
    used: Floats
    """The share of each period that is spent running, in setups and in maintenance."""
    failures: Floats
    found: Floats
    """The expected number of defects found at each period's stop."""
    costs: dict[str, float]

    @property
    def cost(self) -> float:
        """The total cost over all the periods."""
        return sum(self.costs.values())


class StoppedLine:
    """A line that is stopped at the end of every `every`-th period. Loads and ages are running times, in periods."""

    def __init__(self, line: Line, periods: int, every: int) -> None:
        period = np.arange(periods)
        self.line = line
        self.every = every
        self.stops = (period + 1) % every == 0
        self.defects = line.defect_rate * line.period_length
        self.to_age = floats((period[:, None] // every == period // every) & (period[:, None] >= period))
        """From the loads to the age at the end of each period."""
        self._to_start = self.to_age - np.eye(periods)
        self._time_failed = time_failed(line.delay)
        self._times = floats(line.times) / line.period_length

    def failed(self, age: Floats) -> tuple[Floats, Floats]:
        """The expected failures by each age, as a share of one full period's defects; and its derivative in the age."""
        length = self.line.period_length
        time = np.maximum(age, 0)[:, None] * length
        return self._time_failed(time)[:, 0] / length, self.line.delay.failure_probability(time)[:, 0]

    def _jobs(self, load: Floats) -> Floats:
        age = self.to_age @ load
        by_end = self.failed(age)[0]
        by_start = self.failed(self._to_start @ load)[0]
        found, failures = self.defects * np.maximum([(age - by_end) * self.stops, by_end - by_start], 0)
        return floats([self.stops, found, failures])

    def capacity_tangent(self, load: Floats) -> tuple[Floats, Floats]:
        """The capacity constraint linearised at these loads: slopes @ loads + setups <= the second result."""
        end, start = self.failed(self.to_age @ load)[1], self.failed(self._to_start @ load)[1]
        _, finding, failing = self.defects * self._times
        slopes = (failing * end + finding * self.stops * (1 - end))[:, None] * self.to_age
        slopes -= failing * start[:, None] * self._to_start
        return np.eye(len(load)) + slopes, 1 - self._times @ self._jobs(load) + slopes @ load

    @quietly
    def judged(self, products: Products, made: Floats) -> Lots:
        """The exact stock, load, failures and costs of making these amounts, by product and period."""
        load, setups = (
            times.sum(axis=0) / self.line.period_length
            for times in (products.unit_time * made, products.setup_time * (made > 0))
        )
        stock = np.cumsum(made - products.demand, axis=1)
        jobs = self._jobs(load)
        stock[np.abs(stock) < _ROUNDING * products.whole_demand] = 0
        costs = {
            "setup": float((products.setup_cost * (made > 0)).sum()),
            "holding": float((products.holding_cost * np.maximum(stock, 0)).sum()),
            "backorder": float(np.where(stock < 0, -stock * products.backorder_cost, 0).sum()),
            "maintenance": float(floats(self.line.costs) @ jobs.sum(axis=1)),
        }
        return Lots(made, stock, self.stops, load, load + setups + self._times @ jobs, jobs[2], jobs[1], costs)
