"""A part that earns while it runs, and costs while it is renewed (Sanchez-Herguedas and others)."""

from typing import NamedTuple

import numpy as np

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, floats, quietly, times
from wearwise.reliability.numerics.optimise import NEGLIGIBLE_SAVING, minimise
from wearwise.reliability.numerics.quadrature import RunningIntegral
from wearwise.reliability.policies.base import candidates_for


class Stop(NamedTuple):
    """What one stop for renewal takes: a penalty, the time down, and the cost of the work."""

    penalty: float
    """Paid on stopping."""
    duration: float
    cost: float
    """The cost of the whole renewal that follows."""


class Returns:
    """The net return of age replacement over a number of `transitions`, as a semi-Markov process.

    A cycle is a run and a renewal, which is two transitions. An odd number ends on a run whose renewal is not paid.
    """

    def __init__(self, lifetime: Lifetime, *, income: float, failure: Stop, planned: Stop, transitions: int) -> None:
        self._lifetime = lifetime
        self._income = income
        self._failure = failure
        self._planned = planned
        self._cycles, self._last_run = divmod(transitions, 2)
        self._half_square = RunningIntegral(lambda age: times(age, lifetime.survival(age)), lifetime.landmarks())

    def _losses(self, *, renewed: bool) -> tuple[float, float]:
        failure, planned = (stop.penalty + renewed * stop.cost for stop in (self._failure, self._planned))
        return failure, planned

    def _mean(self, age: Floats, *, renewed: bool) -> Floats:
        failure, planned = self._losses(renewed=renewed)
        life = self._lifetime
        earned = times(self._income, life.restricted_mean(age))
        return floats(earned - failure * life.failure_probability(age) - planned * life.survival(age))

    def _down(self, age: Floats) -> Floats:
        life = self._lifetime
        return self._failure.duration * life.failure_probability(age) + self._planned.duration * life.survival(age)

    def rate(self, age: Floats) -> Floats:
        """The return for each unit of calendar time, in the long run."""
        return self._mean(age, renewed=True) / (self._lifetime.restricted_mean(age) + self._down(age))

    def availability(self, age: Floats) -> Floats:
        """The long-run share of time spent running, for each replacement age."""
        return 1 / (1 + self._down(age) / self._lifetime.restricted_mean(age))

    def total(self, age: Floats) -> Floats:
        """The expected net return over all the transitions, for each replacement age."""
        return self._cycles * self._mean(age, renewed=True) + self._last_run * self._mean(age, renewed=False)

    @quietly
    def total_deviation(self, age: Floats) -> Floats:
        """The standard deviation of the net return over all the transitions."""
        running = self._lifetime.restricted_mean(age)
        survival = self._lifetime.survival(age)
        of_running = 2 * self._half_square(age) - running**2
        with_failing = times(survival, running - age)

        def variance(*, renewed: bool) -> Floats:
            extra = float(np.subtract(*self._losses(renewed=renewed)))
            own = self._income**2 * of_running + extra**2 * survival * (1 - survival)
            return np.maximum(own - 2 * self._income * extra * with_failing, 0)

        return np.sqrt(self._cycles * variance(renewed=True) + self._last_run * variance(renewed=False))

    def best_age(self, *, by_total: bool) -> float:
        """The age that maximises the total return or else the rate.

        Infinite means run to failure. Zero means that the sooner it stops the better.
        """
        gain = self.total if by_total else self.rate
        life = self._lifetime
        ages = candidates_for(life, life.quantile(floats(1e-3)) * 1e-6, floats(life.last_age(40)))
        best = minimise(lambda age: -gain(age), ages)
        never = gain(floats(np.inf)).item()
        height = -best.cost_rate.item()
        if height <= never + NEGLIGIBLE_SAVING * abs(never):
            return np.inf
        return 0.0 if height <= gain(ages[:1]).item() + NEGLIGIBLE_SAVING * abs(height) else best.interval.item()
