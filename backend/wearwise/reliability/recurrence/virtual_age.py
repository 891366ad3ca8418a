"""Repairs and overhauls that make a unit younger, but not new."""

from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import TINY, Floats, floats, quietly

AgeModel = Literal["ara1", "ara-infinity"]
"""Kijima's types I and II: a share is undone of the ageing since the last repair, or of the whole virtual age."""


def rejuvenated(model: AgeModel, age: Floats | float, gap: Floats, retained: Floats | float) -> Floats:
    """The virtual age after a repair, where it was `age` after the one before, `gap` earlier."""
    return age + retained * gap if model == "ara1" else retained * (age + gap)


class Repaired(NamedTuple):
    """A batch of processes. The failure rate is `factor` times the baseline's at the virtual age."""

    baseline: Lifetime
    model: AgeModel
    retained: Floats | float
    factor: Floats | float = 1.0

    @quietly
    def next_gap(self, age: Floats, luck: Floats) -> Floats:
        """The time to the next failure from this virtual age. `luck` is a standard exponential draw."""
        return np.maximum(self.baseline.age_at(self.baseline.cumulative_hazard(age) + luck / self.factor) - age, 0)


class MeanFailures:
    """The expected failures of a batch of processes by each time, from simulated runs.

    A run counts the hazard that it has met rather than its failures. The two have the same mean, and the hazard
    scatters less.
    """

    @quietly
    def __init__(
        self,
        process: Repaired,
        luck: Floats,
        *,
        age: Floats | float = 0,
        since: Floats | float = 0,
        until: Floats | float = np.inf,
    ) -> None:
        """The units had the virtual `age` after their last repair, `since` ago. By default they are new.

        `luck` has standard exponential draws by failure, run and process. No failure beyond `until` is simulated.
        """
        self._process = process
        self._settled_age = age + process.retained * since
        start = 0 * process.next_gap(floats(0), luck[0])
        ages, times = [start + age + since], [start]
        for draw in luck:
            gap = process.next_gap(ages[-1], draw)
            age = rejuvenated(process.model, age, since + gap, process.retained)
            since = 0
            ages.append(age)
            times.append(times[-1] + gap)
            if np.all(times[-1] > until):
                break
        self._ages, self._times = np.array(ages), np.array(times)
        self._met = np.concatenate([0 * luck[:1], np.cumsum(luck[: len(times) - 1], axis=0)]) + 0 * self._times
        self.reach: Floats = self._times[-1].min(axis=0)
        """Up to this time every run is complete."""

    @quietly
    def by_run(self, time: Floats) -> Floats:
        """For rising (m, n) times within the reach: the hazard that each run has met, of shape (m, runs, n)."""
        _, runs, count = self._times.shape
        reached = np.zeros((len(time) + 1, runs, count), dtype=int)
        for problem in range(count):
            cells = np.searchsorted(time[:, problem], self._times[1:, :, problem]) * runs + np.arange(runs)
            reached[:, :, problem] = np.bincount(cells.ravel(), minlength=(len(time) + 1) * runs).reshape(-1, runs)
        for earlier, row in pairwise(reached):
            row += earlier
        # Where each run's latest failure stands in the flattened tables.
        latest = reached[:-1] * (runs * count) + np.arange(runs * count).reshape(runs, count)
        virtual = self._ages.take(latest) + time[:, None] - self._times.take(latest)
        since_latest = self._process.baseline.cumulative_hazard(virtual) - self._hazards.take(latest)
        return floats(self._met.take(latest) + self._process.factor * since_latest)

    @cached_property
    def _hazards(self) -> Floats:
        """The baseline's cumulative hazard at the virtual age after each repair."""
        return self._process.baseline.cumulative_hazard(self._ages)

    @quietly
    def __call__(self, time: Floats) -> Floats:
        """A row for each of the rising times, which are (m,) or (m, n). Beyond the reach, a unit has settled."""
        process, reach = self._process, self.reach
        time = time.reshape(len(time), -1)
        within = np.minimum(time, reach)
        mean = self.by_run(within).mean(axis=1)
        if np.all(time <= reach):
            return floats(mean)
        half, whole = self.by_run(np.array([reach / 2, reach])).mean(axis=1)
        if process.model == "ara-infinity":
            return floats(mean + (time - within) * (whole - half) / (reach / 2))
        # Each repair leaves it at a set share of its true age, so in the end its failures follow the baseline there.
        slowed = np.maximum(process.retained, TINY)

        def settled(by: Floats) -> Floats:
            return floats(process.factor * process.baseline.cumulative_hazard(self._settled_age + slowed * by) / slowed)

        unexplained = np.maximum(whole - half - (settled(reach) - settled(reach / 2)), 0)
        return floats(mean + settled(time) - settled(within) + (time - within) * unexplained / (reach / 2))


def stratified_luck(random: np.random.Generator, failures: int, runs: int) -> Floats:
    """Standard exponential draws that cover their range evenly for each failure in turn."""
    shares = (random.permuted(np.tile(np.arange(runs), (failures, 1)), axis=1) + random.random((failures, runs))) / runs
    return floats(-np.log1p(-shares))[:, :, None]
