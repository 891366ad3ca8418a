"""Repairs and overhauls that make a unit younger, but not new."""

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
        """`luck` is a standard exponential draw."""
        return np.maximum(self.baseline.age_at(self.baseline.cumulative_hazard(age) + luck / self.factor) - age, 0)

    @quietly
    def failures_within(self, horizon: Floats, *, age: Floats, since: Floats, luck: Floats) -> Floats:
        """For each run, the hazard that it meets within the horizon, whose mean is the expected number of failures.

        The units had the virtual `age` after their last repair, `since` ago. `luck` has a row for each failure in turn,
        of shape (runs, 1). Beyond the last of those, a run goes on at its latest pace.
        """
        hazard, left = self.baseline.cumulative_hazard, horizon + 0 * luck[0]
        total, left_halfway = np.zeros(left.shape), left
        for number, draw in enumerate(luck):
            now = age + since
            gap = self.next_gap(now, draw)
            total += np.where(
                left > 0, np.fmin(self.factor * (hazard(now + np.maximum(left, 0)) - hazard(now)), draw), 0
            )
            left_halfway = left if number == len(luck) // 2 else left_halfway
            left, age, since = left - gap, rejuvenated(self.model, age, since + gap, self.retained), 0 * since
            if not (left > 0).any():
                return total
        return total + np.where(left > 0, left * (len(luck) - len(luck) // 2 - 1) / (left_halfway - left), 0)


class MeanFailures:
    """The failures to expect of a new unit by each age, from simulated runs of a batch of processes."""

    @quietly
    def __init__(self, process: Repaired, luck: Floats) -> None:
        """`luck` is as for `failures_within`."""
        self._process = process
        ages, times = [0 * process.next_gap(floats(0), luck[0])], [0 * process.next_gap(floats(0), luck[0])]
        for draw in luck:
            gap = process.next_gap(ages[-1], draw)
            ages.append(rejuvenated(process.model, ages[-1], gap, process.retained))
            times.append(times[-1] + gap)
        self._ages, self._times = np.array(ages), np.array(times)
        self._met = np.concatenate([0 * luck[:1], np.cumsum(luck, axis=0)]) + 0 * self._times
        self.reach: Floats = self._times[-1].min(axis=0)
        """Up to here every run is complete."""

    @quietly
    def by_run(self, age: Floats) -> Floats:
        """For rising (m, n) ages within the reach: the hazard that each run has met, of shape (m, runs, n)."""
        _, runs, count = self._times.shape
        reached = np.zeros((len(age) + 1, runs, count), dtype=int)
        for problem in range(count):
            cells = np.searchsorted(age[:, problem], self._times[1:, :, problem]) * runs + np.arange(runs)
            reached[:, :, problem] = np.bincount(cells.ravel(), minlength=(len(age) + 1) * runs).reshape(-1, runs)
        failures = np.cumsum(reached[:-1], axis=0)
        virtual, last, met = (np.take_along_axis(each, failures, 0) for each in (self._ages, self._times, self._met))
        hazard = self._process.baseline.cumulative_hazard
        return floats(met + self._process.factor * (hazard(virtual + age[:, None] - last) - hazard(virtual)))

    @quietly
    def __call__(self, age: Floats) -> Floats:
        """For rising ages: a row for each age. Beyond the reach, the rate goes on as in a unit that has settled."""
        process, reach = self._process, self.reach
        within = np.minimum(age[:, None], reach)
        mean = self.by_run(within).mean(axis=1)
        half, whole = self.by_run(np.array([reach / 2, reach])).mean(axis=1)
        if process.model == "ara-infinity":
            return floats(mean + (age[:, None] - within) * (whole - half) / (reach / 2))
        # Each repair leaves it at a set share of its true age, so in the end its failures follow the baseline there.
        slowed = np.maximum(process.retained, TINY)
        far, near, first = (process.baseline.cumulative_hazard(slowed * each) for each in (age[:, None], within, reach))
        settled = process.factor * (far - near) / slowed
        lately = process.factor * (first - process.baseline.cumulative_hazard(slowed * reach / 2)) / slowed
        return floats(mean + settled + (age[:, None] - within) * np.maximum(whole - half - lately, 0) / (reach / 2))


def stratified_luck(random: np.random.Generator, failures: int, runs: int) -> Floats:
    """Standard exponential draws that cover their range evenly for each failure in turn."""
    shares = (random.permuted(np.tile(np.arange(runs), (failures, 1)), axis=1) + random.random((failures, runs))) / runs
    return floats(-np.log1p(-shares))[:, :, None]
