"""The probability of failure on demand (PFD) of periodically tested channels, at every moment of their service life."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, floats, merge_rows, quietly
from wearwise.reliability.numerics.quadrature import panel_nodes
from wearwise.reliability.policies.base import one_by_one, spread
from wearwise.reliability.policies.failure_finding import ProtectionCosts
from wearwise.reliability.safety.ageing import Ageing
from wearwise.reliability.safety.voting import Architecture

_NO_COSTS = ProtectionCosts()
_INTERVALS_SUMMED = 12
_AROUND_A_PEAK = floats([0, 0.15, 0.3, 0.5, 0.75])
_MOST_BREAKS = 12
_JUST_INSIDE = 1e-9
_ENDLESS = 1e9


@dataclass(frozen=True, kw_only=True)
class ProofTesting:
    """How failures come to be found and repaired. Coverages and common causes are shares of the failure rate."""

    test_renews: bool = False
    test_time: float = 0
    repair_time: float = 0
    coverage: float = 1
    """Of the hidden failures, those that a test finds. The rest stay until `mission_time`."""
    diagnostic_coverage: float = 0
    """Of all dangerous failures, those that show at once."""
    common_cause: float = 0
    """The beta factor: of a channel's hidden failures, those that strike every channel."""
    detected_common_cause: float = 0
    age: float = 0
    mission_time: float | None = None
    """The age at which the whole is renewed."""
    demand_rate: float = 0


class Assessment(NamedTuple):
    """The results of testing at an interval. Rates are per unit of time."""

    cost_rate: Floats
    average: Floats
    """The PFD over the whole service life (PFDavg)."""
    worst: Floats
    """The average PFD in the worst test interval."""
    peak: Floats
    """The highest PFD at any moment outside a test."""
    found_failed: Floats
    """The share of a channel's tests that find it failed."""


class ProofTestedChannels:
    """Channels whose dangerous failures stay hidden until a proof test, with the beta-factor model of common cause.

    A channel is down if it has failed since the last test whose repairs are over. A repair leaves its failure rate as
    it was, so the figures at an age are those of channels that have reached it. Demands are not relied on to reveal
    failures. The function is bypassed during a test, but a staggered test takes out only its own channel.
    """

    def __init__(self, architecture: Architecture, testing: ProofTesting, costs: ProtectionCosts = _NO_COSTS) -> None:
        self.testing = testing
        self._architecture = architecture
        self._costs = costs
        distinct = {life: Ageing(life, testing.age, testing.mission_time) for life in set(architecture.lifetimes)}
        self._sets = [distinct[life] for life in architecture.lifetimes]
        self._ageing = [ageing for ageing in distinct.values() if not (ageing.is_constant or testing.test_renews)]
        self.is_steady = not self._ageing and testing.coverage == 1
        """Whether every test interval is like the first."""
        self.last_age = max(ageing.last_age for ageing in self._ageing or self._sets)
        """The end of the service life."""
        self.wears_out = any(ageing.wears_out for ageing in self._ageing)
        self.jumps = np.concatenate([[], *(ageing.jumps for ageing in self._ageing)])
        self._peaks = np.concatenate([[], *(ageing.peaks for ageing in self._ageing)])
        self._marks = np.unique(np.concatenate([ageing.marks for ageing in distinct.values()]))
        self._assessment = cache(self._assess)

    @property
    def longest(self) -> float:
        """The interval at which no test falls within the mission."""
        return self.testing.mission_time - self.testing.age if self.testing.mission_time else math.inf

    @quietly
    def at(self, interval: Floats) -> Assessment:
        """The results at each test interval. An infinite one is never to test."""
        return Assessment(*one_by_one(self._assessment, np.minimum(interval, self.longest)))

    def candidates(self) -> Floats:
        """(m, 1) test intervals that span every possible optimum."""
        typical = min(self.longest, *(ageing.last_age for ageing in self._sets))
        longest = self.longest if self.testing.mission_time else 1e3 * max(ageing.last_age for ageing in self._sets)
        return merge_rows(spread(1e-12 * typical, 1e-4 * typical, 12), spread(1e-4 * typical, longest, 36))

    @quietly
    def pfd(self, start: Floats, elapsed: Floats, interval: float, *, in_tests: bool = False) -> Floats:
        """The PFD so long after the test at the age `start`. With `in_tests`, what is under test counts as down."""
        testing, architecture = self.testing, self._architecture
        hidden, detected = 1 - testing.diagnostic_coverage, testing.diagnostic_coverage
        shared, shared_detected = 0.0, 0.0
        if architecture.is_redundant:
            shared, shared_detected = testing.common_cause, testing.detected_common_cause
        chances, unrevealed = [], []
        for ageing, since_test in zip(self._sets, self._times_since_tests(elapsed, interval), strict=True):
            age = ageing.reached(start) + elapsed
            since_repairs = (since_test - testing.repair_time) % interval + testing.repair_time
            undetected = testing.coverage * self._hazard_before(ageing, age, since_repairs)
            if testing.coverage < 1:
                undetected += (1 - testing.coverage) * ageing.hazard_over(floats(0), age + testing.repair_time)
            in_repair = floats(0)
            if detected:
                own_age = since_test + 0 * age if testing.test_renews and testing.coverage == 1 else age
                repair_time = floats(testing.repair_time)
                in_repair = ageing.hazard_over(np.maximum(own_age - repair_time, 0), repair_time)
            own = (1 - shared) * hidden * undetected + np.log1p((1 - shared_detected) * detected * in_repair)
            is_out = in_tests and architecture.staggered
            chances.append(np.where(is_out & (since_test > interval - testing.test_time), 1, -np.expm1(-own)))
            unrevealed.append(shared * hidden * undetected + np.log1p(shared_detected * detected * in_repair))
        # Whichever channel is tested first reveals a common-cause failure.
        common = -np.expm1(-np.min(unrevealed, axis=0))
        down = common + (1 - common) * architecture.down_chance(chances)
        is_bypassed = in_tests and not architecture.staggered
        return np.where(is_bypassed & (elapsed > interval - testing.test_time), 1, down)

    @quietly
    def in_intervals(self, starts: Floats, interval: float, length: float | None = None) -> Floats:
        """The average PFD in the test intervals that begin at these ages, or in the first `length` of them."""
        elapsed, weights = self._nodes(starts, length or interval, self.corners(interval))
        down = self.pfd(starts[:, None], elapsed, interval, in_tests=interval < self.longest)
        return floats(np.minimum((weights * down).sum(axis=1) / (length or interval), 1))

    def peaks_in(self, starts: Floats, interval: float) -> Floats:
        """The highest PFD in the test intervals that begin at these ages. It comes just before a test or a repair."""
        corners = self.corners(interval)[1:]
        return floats(self.pfd(starts[:, None], corners * (1 - _JUST_INSIDE), interval).max(axis=1))

    def corners(self, interval: float) -> Floats:
        """The times from 0 to `interval` at which a test or a repair begins or ends."""
        tests = self._offsets(interval)[:, None]
        events = (tests + floats([0, self.testing.repair_time, -self.testing.test_time])) % interval
        return np.unique(np.append(events, interval))

    def critical_starts(self, interval: float) -> Floats:
        """The ages at which the worst test interval may begin."""
        first = self.testing.age
        if self.is_steady:
            return floats(first)
        last = max(self.last_age - interval, first) if self.testing.mission_time else self.last_age
        near_peaks = (self._peaks[:, None] - interval * _AROUND_A_PEAK).ravel()
        starts = np.concatenate([np.linspace(first, last, 5), near_peaks, self.jumps - _JUST_INSIDE * interval])
        if len(self.jumps):
            # Where failures fall on exact ages, it matters where the tests fall.
            return self.test_ages(starts, interval)
        return np.unique(np.clip(starts, first, last))

    def test_ages(self, ages: Floats, interval: float) -> Floats:
        """The distinct ages of the tests that last came before these, of those with a whole interval to follow."""
        first = self.testing.age
        last = max(self.last_age - interval, first) if self.testing.mission_time else self.last_age
        counts = np.floor((np.clip(ages, first, last) - first) / interval * (1 + 1e-13))
        return floats(first + interval * np.unique(counts))

    def _assess(self, interval: float) -> tuple[float, ...]:
        if math.isinf(interval):
            return self._costs.unavailable + self._costs.accident * self.testing.demand_rate, 1, 1, 1, math.nan
        starts = self.critical_starts(interval)
        worst = self.in_intervals(starts, interval).max()
        peak = self.peaks_in(starts, interval).max()
        if self.is_steady and not self.testing.mission_time:
            average, shares = worst, floats(1)
        else:
            starts, shares, average = self._over_the_life(interval)
        failures, found = self._failures(starts, interval) @ shares
        costs = self._costs
        tests = 1 / interval if interval < self.longest else 0
        channels = len(self._sets) * self._architecture.set_size
        harm = (costs.unavailable + costs.accident * self.testing.demand_rate) * average
        cost_rate = costs.test * tests + costs.repair * channels * failures / interval + harm
        return cost_rate, average, max(worst, average), peak, found if tests else math.nan

    def _over_the_life(self, interval: float) -> tuple[Floats, Floats, float]:
        """Ages at which intervals begin, the share of all intervals that each stands for, and the average PFD."""
        first = self.testing.age
        count = max((self.last_age - first) / interval, 1)
        whole = math.floor(count * (1 + _JUST_INSIDE))
        places = np.arange(min(whole, _INTERVALS_SUMMED), dtype=float)
        counts = np.ones(len(places))
        if whole > len(places):
            # The later intervals differ little from their neighbours, so an integral stands for their sum.
            inner = np.concatenate([self._peaks, *(each.lifetime.kinks()[:2, 0] for each in self._ageing)]) - first
            ends = len(places) - 0.5, whole - 0.5
            edges = np.unique(np.clip([*ends, whole / 30, *inner / interval], *ends))
            later, weights = panel_nodes(edges[:-1], edges[1:])
            places, counts = np.append(places, later), np.append(counts, weights)
        starts = first + places * interval
        total = counts @ self.in_intervals(starts, interval)
        if (rest := count - whole) > _JUST_INSIDE and count < _ENDLESS:
            total += rest * self.in_intervals(floats(first + whole * interval), interval, rest * interval).item()
        return starts, counts / counts.sum(), float(total / count)

    def _failures(self, starts: Floats, interval: float) -> Floats:
        """A channel's mean number of repairs in each of these intervals, and the chance that its test finds one due."""
        testing, length = self.testing, floats(interval)
        hazards = floats([self._hazard_before(each, each.reached(starts) + interval, length) for each in self._sets])
        found = -np.expm1(-testing.coverage * (1 - testing.diagnostic_coverage) * hazards).mean(axis=0)
        return np.stack([found + testing.diagnostic_coverage * hazards.mean(axis=0), found])

    def _hazard_before(self, ageing: Ageing, age: Floats, length: Floats) -> Floats:
        """The cumulative hazard, of the failures that tests find, in so long a time up to this age."""
        return ageing.hazard_over(0 * age if self.testing.test_renews else np.maximum(age - length, 0), length)

    def _offsets(self, interval: float) -> Floats:
        count = len(self._sets)
        is_spread = self._architecture.staggered and interval < self.longest
        return np.arange(count) * (interval / count if is_spread else 0.0)

    def _times_since_tests(self, elapsed: Floats, interval: float) -> Iterator[Floats]:
        return ((elapsed - offset) % interval for offset in self._offsets(interval))

    def _nodes(self, starts: Floats, length: float, corners: Floats) -> tuple[Floats, Floats]:
        """Quadrature points in the time since each start, and their weights, with a row for each start."""
        origins = 0 * starts if self.testing.test_renews or self.is_steady else starts
        breaks = self._marks - origins[:, None]
        is_inside = (breaks > length * 1e-3) & (breaks < length)
        breaks = np.sort(np.where(is_inside, breaks, length))[:, : is_inside.sum(axis=1).max()]
        if not any(len(ageing.lifetime.kinks()) for ageing in self._sets):
            breaks = breaks[:, :: 1 + breaks.shape[1] // _MOST_BREAKS]
        fixed = np.unique(np.clip([0, *corners, length], 0, length))
        edges = np.sort(np.hstack([np.broadcast_to(fixed, (len(starts), len(fixed))), breaks]))
        points, weights = panel_nodes(edges[:, :-1], edges[:, 1:])
        return np.moveaxis(points, 0, 2).reshape(len(starts), -1), np.moveaxis(weights, 0, 2).reshape(len(starts), -1)
