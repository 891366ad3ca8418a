"""Test a protective device, whose failure shows only when it is tested or called upon."""

from functools import cache
from typing import NamedTuple

import numpy as np

from wearwise.reliability.lifetimes.base import JUST_BEFORE, Lifetime
from wearwise.reliability.lifetimes.expectation import Expectation
from wearwise.reliability.lifetimes.waiting import Waits
from wearwise.reliability.numerics.arrays import Floats, floats, merge_rows, quietly
from wearwise.reliability.policies.base import one_by_one, spread

DEMANDS_AWAITED = floats([0.1, 1, 3, 8, 18, 40])
"""Mean numbers of demands, at which an integral over the wait for one is split."""
_TESTS_AIMED = np.arange(1.0, 13)[:, None]


class ProtectionCosts(NamedTuple):
    """The cost of one test, one repair and one accident, and of the time without protection."""

    test: float = 0
    repair: float = 0
    accident: float = 0
    unavailable: float = 0
    """The cost per unit of time in which the device cannot act."""


class Protection(NamedTuple):
    """The long-run results of testing a protective device. Rates are per unit of calendar time."""

    cost_rate: Floats
    unavailability: Floats
    accident_rate: Floats
    found_failed: Floats
    """The share of tests that find the device failed."""


class FailureFinding:
    """Periodic failure-finding tests of a protective device.

    A device that fails at X would wait U for a test. A demand meanwhile is an accident, and reveals the failure. The
    device is then renewed, and the tests are counted afresh. With `test_renews`, every test leaves it as new too. While
    it is tested or repaired it does not age, but is unavailable: a demand then is an accident too.
    """

    def __init__(
        self,
        lifetime: Lifetime,
        costs: ProtectionCosts,
        *,
        demand_rate: float = 0,
        test_renews: bool = False,
        test_time: float = 0,
        repair_time: float = 0,
    ) -> None:
        self._lifetime = lifetime
        self._costs = costs
        self._demand_rate = demand_rate
        self._renews = test_renews
        self._test_time = test_time
        self._repair_time = repair_time
        self._mean = lifetime.mean().item()
        self._breaks = DEMANDS_AWAITED / demand_rate if demand_rate else floats([])
        self._waits = Waits(lifetime, self._breaks)
        self._lives = Expectation(lifetime)
        self._cycle = cache(self._work_out_cycle)

    def _work_out_cycle(self, interval: float) -> tuple[float, float, float, float, float]:
        """The tests, the failures, those of them that a test finds, the time spent failed, and the running time."""
        if self._renews:
            ages, weights = self._lives.nodes(interval - self._breaks, until=interval)
            waits = interval - ages
            working = self._lifetime.restricted_mean(floats(interval)).item()
            periods = 1.0
        else:
            waits, weights = self._waits.at(interval)
            working = self._mean
            periods = (self._mean + float(weights @ waits)) / interval
        rate = self._demand_rate
        failed = float(weights @ (-np.expm1(-rate * waits) / rate if rate else waits))
        found = float(weights @ np.exp(-rate * waits))
        return max(periods - rate * failed, found), float(weights.sum()), found, failed, working + failed

    @quietly
    def at(self, interval: Floats) -> Protection:
        """The long-run results at each test interval."""
        return self._long_run(*one_by_one(self._cycle, interval))

    @quietly
    def never(self) -> Protection:
        """The long-run results with no tests, when only a demand reveals a failure."""
        if not self._demand_rate:
            return Protection(floats(self._costs.unavailable), floats(1), floats(0), floats(np.nan))
        wait = 1 / self._demand_rate
        return self._long_run(*floats([0, 1, 0, wait, self._mean + wait])[:, None])

    def _long_run(self, tests: Floats, failures: Floats, found: Floats, failed: Floats, running: Floats) -> Protection:
        costs = self._costs
        down = self._test_time * tests + self._repair_time * failures
        unavailability = (failed + down) / (running + down)
        work = costs.test * tests + costs.repair * failures
        harm = (costs.unavailable + costs.accident * self._demand_rate) * unavailability
        return Protection(
            work / (running + down) + harm, unavailability, self._demand_rate * unavailability, found / tests
        )

    def candidates(self) -> Floats:
        """(m, 1) test intervals that span every possible optimum, with a point in each local minimum."""
        lifetime = self._lifetime
        typical, last = lifetime.quantile(floats([0.5, 0.999]))
        longest = 3 * (last + (1 / self._demand_rate if self._demand_rate else 0))
        aims = lifetime.quantile(floats([0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99]))
        jumps = lifetime.jumps()[np.argsort(-lifetime.jump_sizes()[:, 0])[:8], 0]
        if len(jumps):
            aims = np.concatenate([jumps, jumps * JUST_BEFORE, aims])
        # The curve dips wherever some test comes soon after the likely age at failure.
        aimed = (np.unique(aims) / _TESTS_AIMED[: 1 if self._renews else None]).reshape(-1, 1)
        short = spread(1e-12 * typical, 1e-3 * typical, 20)
        return merge_rows(short, spread(1e-3 * typical, longest, 70), spread(longest, 1e6 * longest, 8), aimed)
