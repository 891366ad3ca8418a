"""One device that is replaced whenever a test or a demand finds it failed, and otherwise kept for ever."""

import math

import numpy as np
from typing_extensions import override

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.policies.failure_finding import DEMANDS_AWAITED, FailureFinding, ProtectionCosts
from wearwise.reliability.safety.channels import ProofTestedChannels, ProofTesting
from wearwise.reliability.safety.voting import Voting


class SingleDevice(ProofTestedChannels):
    """A single channel with perfect tests and no mission time, for which renewals and demands are modelled exactly.

    Its average and its costs are those of the long run, through many replacements. Its worst interval is that of a
    device which has lasted to the age in question.
    """

    def __init__(self, lifetime: Lifetime, testing: ProofTesting, costs: ProtectionCosts) -> None:
        super().__init__(Voting(lifetime), testing, costs)
        self._long_run = FailureFinding(
            lifetime,
            costs,
            demand_rate=testing.demand_rate,
            test_renews=testing.test_renews,
            test_time=testing.test_time,
            repair_time=testing.repair_time,
        )

    @override
    def candidates(self) -> Floats:
        return self._long_run.candidates()

    @override
    @quietly
    def in_intervals(self, starts: Floats, interval: float, length: float | None = None) -> Floats:
        testing, (ageing,) = self.testing, self._sets
        demands = testing.demand_rate
        awaited = DEMANDS_AWAITED / demands if demands else floats([])
        elapsed, weights = self._nodes(starts, interval, interval - awaited)
        ages = 0 * starts if self.is_steady else starts
        hazards = ageing.hazard_over(ages[:, None], elapsed)
        working = (weights * np.exp(-hazards)).sum(axis=1)
        # A failure lasts until the test, unless a demand comes first.
        failed = (weights * -np.expm1(-hazards) * np.exp(-demands * (interval - elapsed))).sum(axis=1)
        failures = -np.expm1(-ageing.hazard_over(ages, floats(interval)))
        down = testing.test_time * np.maximum(1 - demands * failed, 0) + testing.repair_time * failures
        return floats((failed + down) / (working + failed + down))

    @override
    def _assess(self, interval: float) -> tuple[float, ...]:
        never = math.isinf(interval)
        long_run = self._long_run.never() if never else self._long_run.at(floats(interval))
        average = worst = long_run.unavailability.item()
        if never and not self.testing.demand_rate:
            return long_run.cost_rate.item(), 1, 1, 1, math.nan
        if never:
            interval = self._marks[-1] + 2 * DEMANDS_AWAITED[-1] / self.testing.demand_rate
        starts = self.critical_starts(interval)
        if self._ageing or (never and not self._sets[0].is_constant):
            worst = max(self.in_intervals(starts, interval).max(), 0 if self.testing.age else average)
        peak = -np.expm1(-self._sets[0].hazard_over(0 * starts if self.is_steady else starts, floats(interval)).max())
        return long_run.cost_rate.item(), average, worst, peak, long_run.found_failed.item()
