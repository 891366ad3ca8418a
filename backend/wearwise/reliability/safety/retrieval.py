"""A hard-to-reach safety system that is tested in place, and repaired by retrieving whole modules."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats, quietly
from wearwise.reliability.numerics.simulation import Estimated, estimate_mean, estimate_ratio
from wearwise.reliability.systems.exact import Diagram
from wearwise.reliability.systems.structure import Gate

Criterion = Callable[[Flags], Flags]
"""From the known faults, with a row for each history and a column for each component, to the rows that meet it."""

_ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True)
class ModularSystem:
    """Components with constant failure rates, in the order of `structure.parts`, and the modules that hold them."""

    structure: Gate
    rates: Floats
    is_monitored: Flags
    module_of: Ints
    replacement_times: Floats
    """One for each module."""
    in_parallel: bool
    """Whether several modules are replaced at once, rather than in turn."""
    test_time: float
    mobilisation_time: float

    @cached_property
    def diagram(self) -> Diagram:
        """Of the structure."""
        return Diagram(self.structure)

    def is_down(self, faults: Flags, structure: Gate | None = None) -> Flags:
        """Whether these faults, along the last axis, fail its structure, or another over the same components."""
        by_name = dict(zip(self.structure.parts, np.moveaxis(faults, -1, 0), strict=True))
        return (structure or self.structure).is_down(by_name)

    def has_lost_redundancy(self, faults: Flags) -> Flags:
        """Whether it is down, or some component that had a backup when all was well now has none."""
        one_more = np.eye(len(self.rates), dtype=bool)[self.has_backup]
        return self.is_down(faults) | self.is_down(faults[:, None] | one_more).any(axis=1)

    @cached_property
    def has_backup(self) -> Flags:
        """For each component, whether the system outlives its failure alone."""
        return ~self.is_down(np.eye(len(self.rates), dtype=bool))

    @property
    def has_hidden_single_point(self) -> bool:
        """Whether one hidden failure alone can fail it."""
        return bool(np.any(~self.has_backup & ~self.is_monitored))


class RetrievalPolicy(NamedTuple):
    """The time from one test to the next, and the known faults at which to order a retrieval and to stop producing."""

    interval: float
    orders: Criterion
    stops: Criterion


class RetrievalOutcome(NamedTuple):
    """Means over the horizon, with their standard errors."""

    production_unavailability: Estimated
    dangerous_unavailability: Estimated
    """Of the time producing, the share in which the system could not act."""
    retrieval_rate: Estimated
    """Visits per unit of time."""
    module_rates: Floats
    """The same for each module."""
    stopped: Floats
    """The shares of the horizon lost to tests, to waiting and to replacement."""


@quietly
def simulate_retrievals(
    system: ModularSystem, policy: RetrievalPolicy, horizon: float, count: int, random: np.random.Generator
) -> RetrievalOutcome:
    """Follows `count` histories from new to the horizon."""
    histories = _Histories(system, policy, horizon, count, random)
    while len(rows := np.flatnonzero(histories.clock < horizon)):
        histories.step(rows)
    stopped = np.stack([histories.testing, histories.waiting, histories.replacing]) / horizon
    return RetrievalOutcome(
        estimate_mean(stopped.sum(axis=0)),
        estimate_ratio(histories.unprotected, histories.producing),
        estimate_mean(histories.visits / horizon),
        histories.retrieved / (count * horizon),
        stopped.mean(axis=1),
    )


class _Histories:
    """Many histories side by side, each at a time of its own. Components age only while the system produces.

    Hidden failures change nothing until a test. So in place of the time that a history happens to lie failed, which
    is nearly always none, each stretch counts the expected time, given what is known. That has the same mean.
    """

    def __init__(
        self, system: ModularSystem, policy: RetrievalPolicy, horizon: float, count: int, random: np.random.Generator
    ) -> None:
        self._system, self._policy, self._horizon, self._random = system, policy, horizon, random
        self._life_left = random.standard_exponential((count, len(system.rates))) / system.rates
        self._is_known = np.zeros(self._life_left.shape, dtype=bool)
        self._unchecked_for = np.zeros(self._life_left.shape)
        self._until_test = np.full(count, policy.interval)
        self._arrival = np.full(count, np.inf)
        self._in_module = system.module_of[:, None] == np.arange(len(system.replacement_times))
        self.clock, self.producing, self.unprotected, self.visits = np.zeros((4, count))
        self.testing, self.waiting, self.replacing = np.zeros((3, count))
        self.retrieved = np.zeros(len(system.replacement_times))

    def step(self, rows: Ints) -> None:
        """Takes these histories through their next event."""
        self._skip_quiet_tests(rows)
        self._produce(rows)
        rows = rows[self.clock[rows] < self._horizon]
        self._test(rows[(self._until_test[rows] <= 0) & (self.clock[rows] < self._arrival[rows])])
        self._decide(rows)
        self._retrieve(rows[(self.clock[rows] >= self._arrival[rows]) & (self.clock[rows] < self._horizon)])

    def _skip_quiet_tests(self, rows: Ints) -> None:
        """Whole intervals in which nothing fails or arrives are all alike, and are taken together."""
        interval, test_time = self._policy.interval, self._system.test_time
        rows = rows[~self._unchecked_for[rows].any(axis=1)]
        next_failure = np.where(self._is_known[rows], np.inf, self._life_left[rows]).min(axis=1)
        time_left = np.minimum(self._arrival[rows], self._horizon) - self.clock[rows]
        counts = np.floor(np.minimum(next_failure / interval, time_left / (interval + test_time)) * (1 - _ROUNDING))
        rows, counts = rows[counts > 0], counts[counts > 0]
        self.unprotected[rows] += counts * self._time_unprotected(rows, np.full(len(rows), interval))
        self._life_left[rows] -= (counts * interval)[:, None]
        self.producing[rows] += counts * interval
        self.testing[rows] += counts * test_time
        self.clock[rows] += counts * (interval + test_time)

    def _produce(self, rows: Ints) -> None:
        is_monitored = self._system.is_monitored
        alarm = np.where(is_monitored & ~self._is_known[rows], self._life_left[rows], np.inf).min(axis=1)
        end = np.minimum(self._arrival[rows], self._horizon)
        length = np.minimum.reduce([self._until_test[rows], alarm, end - self.clock[rows]])
        self.unprotected[rows] += self._time_unprotected(rows, length)
        self._life_left[rows] -= length[:, None]
        self._unchecked_for[rows] += length[:, None]
        self._until_test[rows] -= length
        self.producing[rows] += length
        self.clock[rows] = np.where(length == end - self.clock[rows], end, self.clock[rows] + length)
        self._is_known[rows] |= is_monitored & (self._life_left[rows] <= 0)

    def _time_unprotected(self, rows: Ints, length: Floats) -> Floats:
        """An unbiased estimate of its expectation in a stretch, from two moments that mirror each other."""
        system = self._system
        share = self._random.random(len(rows))
        elapsed = np.stack([share, 1 - share]) * length
        hazards = np.where(system.is_monitored, 0, system.rates) * (self._unchecked_for[rows] + elapsed[..., None])
        log_up = np.moveaxis(np.where(self._is_known[rows], -np.inf, -hazards), -1, 0)
        log_down = system.diagram.log_chances(np.log(-np.expm1(log_up)), log_up)[0]
        return floats(length * np.exp(log_down).mean(axis=0))

    def _test(self, rows: Ints) -> None:
        self.testing[rows] += self._stop(rows, self.clock[rows] + self._system.test_time)
        self._is_known[rows] = self._life_left[rows] <= 0
        self._unchecked_for[rows] = 0
        self._until_test[rows] = self._policy.interval

    def _decide(self, rows: Ints) -> None:
        must_stop = self._meeting(self._policy.stops, rows)
        ordering = rows[(must_stop | self._meeting(self._policy.orders, rows)) & np.isinf(self._arrival[rows])]
        self._arrival[ordering] = self.clock[ordering] + self._system.mobilisation_time
        stopping = rows[must_stop]
        self.waiting[stopping] += self._stop(stopping, np.maximum(self._arrival[stopping], self.clock[stopping]))

    def _retrieve(self, rows: Ints) -> None:
        system = self._system
        is_faulty = self._is_known[rows] @ self._in_module
        times = is_faulty * system.replacement_times
        work = times.max(axis=1) if system.in_parallel else times.sum(axis=1)
        self.replacing[rows] += self._stop(rows, self.clock[rows] + work)
        self.visits[rows] += 1
        self.retrieved += is_faulty.sum(axis=0)
        is_renewed = is_faulty[:, system.module_of]
        # A working component is as good as new, so only failed ones need new lives.
        row, component = np.nonzero(is_renewed & (self._life_left[rows] <= 0))
        self._life_left[rows[row], component] = self._random.standard_exponential(len(row)) / system.rates[component]
        self._is_known[rows] = False
        self._unchecked_for[rows] *= ~is_renewed
        self._until_test[rows] = self._policy.interval
        self._arrival[rows] = np.inf

    def _stop(self, rows: Ints, until: Floats) -> Floats:
        """Moves the clocks on with no production, and gives the time lost within the horizon."""
        until = np.minimum(until, self._horizon)
        lost = until - self.clock[rows]
        self.clock[rows] = until
        return floats(lost)

    def _meeting(self, criterion: Criterion, rows: Ints) -> Flags:
        """The criterion is asked once for each distinct set of known faults, and is never met by none."""
        faults = self._is_known[rows]
        codes = faults @ (1 << np.arange(faults.shape[1], dtype=np.int64))
        _, first, inverse = np.unique(codes, return_index=True, return_inverse=True)
        return np.asarray(criterion(faults[first])[inverse] & (codes > 0))
