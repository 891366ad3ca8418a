"""Preventive maintenance (PM) at a fixed running interval over a finite horizon, with minimal repairs in between.

Only whole PMs fit in the horizon, so cost against interval is a saw-tooth, with a tooth for each number of PMs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearwise.common.errors import InputError
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, floats, quietly, times
from wearwise.reliability.numerics.optimise import minimise
from wearwise.reliability.numerics.quadrature import integrate
from wearwise.reliability.policies.minimal_repair import MinimalRepairPolicy
from wearwise.reliability.policies.performance import PolicyTerms
from wearwise.reliability.policies.search import Allowed, choose_interval
from wearwise.reliability.systems.capacity_loss import MissionReliability

MOST_PMS = 10_000
_TEETH_SEARCHED = 50
_WITHIN_A_TOOTH = np.linspace(0, 1 - 1e-6, 17)[:, None]
_ROUNDING = 1e-9
_EVEN_TIMES = 400
_PANELS_AT_ONCE = 20_000


class HorizonCost(NamedTuple):
    """The figures over the horizon, for each interval."""

    pms: Floats
    last_run: Floats
    """From the last PM to the horizon."""
    failures: Floats
    downtime: Floats
    cost: Floats


@dataclass(frozen=True, kw_only=True)
class MaintainedMachine:
    """A machine that each PM makes as new. Repairs cost downtime, but do not put off the PMs."""

    reliability: MissionReliability
    lifetime: Lifetime | None
    """Its cumulative hazard is the mean number of failures since a PM."""
    horizon: float
    preventive_cost: float
    corrective_cost: float
    preventive_duration: float
    corrective_duration: float
    downtime_cost: float

    @quietly
    def over_horizon(self, interval: Floats) -> HorizonCost:
        """A PM is not started if it could not finish within the horizon, or falls due just as that ends."""
        interval = np.minimum(interval, self.horizon)
        cycle = interval + self.preventive_duration
        finish = np.floor(self.horizon / cycle + _ROUNDING)
        start = np.ceil((self.horizon - interval) / cycle - _ROUNDING)
        pms = np.maximum(np.minimum(finish, start), 0)
        last_run = np.maximum(self.horizon - pms * cycle, 0)
        failures = np.zeros(interval.shape)
        if self.lifetime:
            failures = times(pms, self.lifetime.cumulative_hazard(interval)) + self.lifetime.cumulative_hazard(last_run)
        downtime = times(self.corrective_duration, failures) + self.preventive_duration * pms
        cost = times(self.corrective_cost, failures) + self.preventive_cost * pms + times(self.downtime_cost, downtime)
        return HorizonCost(pms, last_run, failures, downtime, cost)

    def lowest_reliability(self, interval: Floats) -> Floats:
        """The least mission reliability within the horizon."""
        figures = self.over_horizon(interval)
        return self.reliability.lowest_until(np.maximum(np.where(figures.pms > 0, interval, 0), figures.last_run))

    def candidates(self) -> Floats:
        """The intervals among which the best lies, longest first.

        With a given number of PMs, equal runs give the highest reliability, and the least cost if the failure rate
        never falls. For other failure rates, the widest teeth are searched too.
        """
        pms = np.arange(MOST_PMS + 1.0)
        even = (self.horizon - pms * self.preventive_duration) / (pms + 1)
        even = even[even > _ROUNDING * self.horizon]
        shortest = even[1 : _TEETH_SEARCHED + 1]
        if not len(shortest):
            return even
        longest = self.horizon / pms[1 : len(shortest) + 1] - self.preventive_duration
        grid = shortest + (longest - shortest) * _WITHIN_A_TOOTH
        cheapest = minimise(lambda interval: self.over_horizon(interval).cost, grid).interval
        uneven = np.vstack([grid, cheapest])
        pays = self.over_horizon(uneven).cost < self.over_horizon(shortest).cost * (1 - _ROUNDING)
        return np.unique(np.append(even, uneven[pays]))[::-1]

    def long_run_interval(self) -> float:
        """The cheapest interval if the horizon had no end. Infinite if PM does not pay, or none is cheapest."""
        if not self.lifetime:
            return np.inf
        policy = MinimalRepairPolicy(
            self.lifetime,
            preventive_cost=self.preventive_cost,
            repair_cost=self.corrective_cost + self.downtime_cost * self.corrective_duration,
            terms=PolicyTerms(durations={"preventive": self.preventive_duration}, downtime_cost=self.downtime_cost),
        )
        try:
            return choose_interval(policy, Allowed()).interval
        except InputError:
            return np.inf


class LineCourse:
    """The line's mission reliability over the horizon, with each machine at its own interval.

    A machine counts as new from the start of its PM, as the stop itself is costed as downtime.
    """

    def __init__(self, machines: Sequence[MaintainedMachine], intervals: Sequence[float]) -> None:
        self._machines = machines
        self._horizon = machines[0].horizon
        self._starts = [
            (interval + machine.preventive_duration) * np.arange(machine.over_horizon(floats(interval)).pms.item())
            + interval
            for machine, interval in zip(machines, intervals, strict=True)
        ]
        self.pm_starts = np.unique(np.concatenate(self._starts))

    def __call__(self, time: Floats) -> Floats:
        """The product of the machines' reliabilities. At the start of a PM, it is that just before."""
        line = np.ones(time.shape)
        for machine, starts in zip(self._machines, self._starts, strict=True):
            renewed = np.append(0, starts + machine.preventive_duration)
            line *= machine.reliability(time - renewed[np.searchsorted(starts, time * (1 - 1e-12))])
        return line

    def telling_times(self, until: float) -> Floats:
        """Times from 0 that show its course: evenly spaced ones, and those on either side of each PM's start."""
        starts = self.pm_starts[self.pm_starts < until]
        return np.unique(np.concatenate([np.linspace(0, until, _EVEN_TIMES + 1), starts, starts * (1 + _ROUNDING)]))

    def lowest(self) -> float:
        """The least within the horizon."""
        early = self._horizon * np.geomspace(1e-9, 1, 2000)
        return float(self(np.append(self.telling_times(self._horizon), early)).min())

    def mean(self) -> float:
        """The mean over the horizon."""
        ends = [
            starts + machine.preventive_duration for machine, starts in zip(self._machines, self._starts, strict=True)
        ]
        edges = np.unique(np.concatenate([np.linspace(0, self._horizon, _EVEN_TIMES + 1), self.pm_starts, *ends]))
        batches = np.array_split(np.arange(len(edges) - 1), 1 + len(edges) // _PANELS_AT_ONCE)
        area = sum(float(integrate(self, edges[panels], edges[panels + 1]).sum()) for panels in batches)
        return min(area / float(edges[-1]), 1)
