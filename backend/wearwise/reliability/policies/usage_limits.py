"""Renewal at a calendar age or a usage, whichever comes first, in a fleet whose units are used at different rates."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from wearwise.common.errors import InputError
from wearwise.reliability.lifetimes.base import JUST_BEFORE, Lifetime
from wearwise.reliability.lifetimes.expectation import Expectation
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.numerics.optimise import descend, minimise
from wearwise.reliability.policies.age_replacement import AgeReplacement
from wearwise.reliability.policies.base import one_by_one

# A second limit has to save this share to be worth keeping to.
_WORTH_A_LIMIT = 1e-6


class RenewalLimits(NamedTuple):
    """The calendar age and the usage at which a unit is renewed. Infinite where there is no limit."""

    calendar: float
    usage: float


class UsedLife(NamedTuple):
    """An accelerated life model in the usage rate, which varies over the fleet as `usage_rate`.

    At the rate r, a unit ages (r / `nominal_rate`) ^ `exponent` times as fast as the `lifetime` says.
    """

    lifetime: Lifetime
    usage_rate: Lifetime
    nominal_rate: float
    exponent: float

    def speed(self, rate: Floats) -> Floats:
        """The acceleration factor at each usage rate."""
        return (rate / self.nominal_rate) ** self.exponent


class FleetRates(NamedTuple):
    """The cost, parts used and failures per unit of calendar time, for one unit averaged over the fleet."""

    cost: float
    parts: float
    failures: float


class UsageLimits:
    """Two-dimensional age replacement, with the same limits for every unit of the fleet."""

    @quietly
    def __init__(self, life: UsedLife, *, preventive_cost: float, failure_cost: float) -> None:
        self._life = life
        self._rates = Expectation(life.usage_rate)
        self._preventive = preventive_cost
        self._failure = failure_cost
        rate, weight = self._rates.nodes()
        demand = weight * np.maximum(life.speed(rate), rate / life.nominal_rate)
        if not demand[life.usage_rate.cumulative_hazard(rate * JUST_BEFORE) > 30].sum() < 1e-5 * demand.sum():
            raise InputError(
                "usage_rate: its few heaviest users would need parts without bound. Give it a shorter tail."
            )
        alone = AgeReplacement(life.lifetime, preventive_cost=preventive_cost, failure_cost=failure_cost).optimum()
        age = alone.interval.item() if np.isfinite(alone.interval) else life.lifetime.quantile(floats(0.9)).item()
        usual = life.usage_rate.quantile(floats(0.5))
        age /= life.speed(usual).item()
        self.typical = RenewalLimits(age, age * usual.item())

    @quietly
    def rates(self, limits: RenewalLimits) -> FleetRates:
        """The fleet's long-run rates under these limits."""
        crossing = [limits.usage / limits.calendar] if math.isfinite(limits.usage + limits.calendar) else []
        rate, weight = self._rates.nodes(crossing)
        speed = self._life.speed(rate)
        lifetime = self._life.lifetime
        aged = (np.minimum(limits.calendar, limits.usage / rate) * speed)[:, None]
        renewals = weight * speed / lifetime.restricted_mean(aged)[:, 0]
        renewals[speed == 0] = 0
        failures = float(renewals @ lifetime.failure_probability(aged)[:, 0])
        parts = float(renewals.sum())
        return FleetRates(self._preventive * (parts - failures) + self._failure * failures, parts, failures)

    def share_by_calendar(self, limits: RenewalLimits) -> float | None:
        """The share of units that would reach the calendar limit first. None if there is no limit at all."""
        if math.isinf(limits.calendar):
            return None if math.isinf(limits.usage) else 0.0
        return self._life.usage_rate.failure_probability(floats(limits.usage / limits.calendar)).item()

    def best(self, calendar: float | None, usage: float | None) -> RenewalLimits:
        """The limits of least cost.

        A limit that is given stays as it is, and one that saves next to nothing is dropped.
        """
        if calendar and usage:
            return RenewalLimits(calendar, usage)
        options = [RenewalLimits(calendar or np.inf, usage or np.inf)]
        options += [
            self._best_along(options[0], name)
            for name, fixed in zip(RenewalLimits._fields, (calendar, usage), strict=True)
            if not fixed
        ]
        if not calendar and not usage:
            options.append(self._best_pair())
        costs = [self.rates(limits).cost for limits in options]
        return next(
            limits for limits, cost in zip(options, costs, strict=True) if not cost > min(costs) * (1 + _WORTH_A_LIMIT)
        )

    def _best_along(self, other: RenewalLimits, name: str) -> RenewalLimits:
        def costs(values: Floats) -> Floats:
            return one_by_one(lambda value: [self.rates(other._replace(**{name: value})).cost], values)[0]

        factors = np.unique([*np.geomspace(1e-3, 1e3, 13), *np.geomspace(0.25, 4, 17), 1])
        return other._replace(**{name: minimise(costs, getattr(self.typical, name) * factors[:, None]).interval.item()})

    def _best_pair(self) -> RenewalLimits:
        def cost(logs: Floats) -> float:
            return self.rates(RenewalLimits(*np.exp(logs) * self.typical)).cost / scale

        scale = self.rates(self.typical).cost
        start = floats(min(product([-1.5, -0.6, 0, 0.3, 0.7, 1.5], repeat=2), key=lambda pair: cost(floats(pair))))
        return RenewalLimits(*(np.exp(descend(cost, start, step=0.2, tolerance=1e-11)[0]) * self.typical).tolist())
