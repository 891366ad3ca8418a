"""The control-limit policy by simulation, for wear that depends on the unit or its age, or that is read with error."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from typing_extensions import override

from wearwise.reliability.degradation.models import DegradationModel
from wearwise.reliability.degradation.readings import WearScale
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.numerics.simulation import estimate_ratio
from wearwise.reliability.policies.control_limit import LimitPolicy, WearCosts
from wearwise.reliability.policies.performance import Performance, PolicyTerms, renewal_reward

_LIMITS = 100
_INTERVALS = 45
_STEPS_IN_A_LIFE = 100


class ReadWear(NamedTuple):
    """A model of wear since new, its failure level, the spread of a new unit's level, and the gauge's error."""

    model: DegradationModel
    scale: WearScale
    margin: float
    initial_sd: float
    reading_error: float
    median_life: float
    longest_life: float
    """The age at which a unit that is still in service is renewed."""

    def step_for(self, interval: float | None) -> float:
        """A step of time that is fine enough for a life, and of which any `interval` is a whole number."""
        step = self.median_life / _STEPS_IN_A_LIFE
        return interval / np.ceil(interval / step) if interval else step


class SimulatedUnits:
    """New units followed until they fail, with a reading at each `step` of time."""

    def __init__(self, wear: ReadWear, step: float, count: int, random: np.random.Generator) -> None:
        self.step = step
        self.steps = int(np.ceil(wear.longest_life / step))
        rises, highest = wear.model.draw_rises(random, step * np.arange(self.steps + 1.0), count)
        levels = np.cumsum(rises, axis=0) + random.normal(0, wear.initial_sd * wear.scale.slope(floats(0)), count)
        has_failed = levels - rises + highest >= wear.margin
        # In steps. A failure is put at the middle of its step.
        self.lives = np.where(has_failed.any(axis=0), has_failed.argmax(axis=0) + 0.5, np.inf)
        self.readings = (
            levels + random.normal(0, wear.reading_error * wear.scale.slope(levels)) if wear.reading_error else levels
        )

    def cycles(self, every: int, limits: Floats, *, at_once: bool) -> tuple[Floats, Floats, Floats]:
        """For each unit (rows) and limit: its inspections, whether it fails, and its time until renewal.

        It is inspected at each `every` steps. The last limit is renewal on failure only.
        """
        highest = np.maximum.accumulate(self.readings[every - 1 :: every], axis=0)
        count, width = len(self.lives), len(limits) + 1
        # A unit passes as many inspections as have a highest reading so far below the limit.
        cells = np.searchsorted(limits[:-1], highest, side="right") + width * np.arange(count)
        passed = np.bincount(cells.ravel(), minlength=count * width).reshape(count, width)[:, :-1].cumsum(axis=1)
        lives = self.lives[:, None]
        renewed = (passed + 1.0) * every
        failed = lives < renewed
        found = np.where(failed, np.ceil(lives / every), passed + 1)
        if at_once:
            ends = np.minimum(np.minimum(renewed, lives), self.steps)
            return np.floor(ends / every), floats(failed), self.step * ends
        return found, floats(failed), self.step * every * found


class SimulatedControlLimit(LimitPolicy):
    """The best limit at each interval, on one sample of units. Between the intervals tried it is interpolated."""

    cheap = True

    def __init__(
        self, wear: ReadWear, units: SimulatedUnits, costs: WearCosts, limit: float | None, terms: PolicyTerms
    ) -> None:
        super().__init__(costs, limit, terms)
        self._wear = wear
        self._units = units
        self.limits = np.union1d(np.linspace(0, wear.margin, _LIMITS + 1)[1:], [limit or wear.margin])
        self.shortest = units.step
        self._tried: dict[int, Performance] = {}

    def _every(self, interval: float) -> int:
        return max(round(interval / self._units.step), 1)

    @override
    def by_limit(self, interval: Floats) -> Performance:
        every = self._every(interval.item())
        if every not in self._tried:
            cycles = self._units.cycles(every, self.limits, at_once=self.costs.failure_shows_at_once)
            checks, failing, length = (values.mean(axis=0)[None] for values in cycles)
            self._tried[every] = self._of_cycles(floats(every * self._units.step), checks, failing, length)
        return self._tried[every]

    def _at(self, interval: float) -> Performance:
        options = self.by_limit(floats(interval))
        if self._limit is None:
            return self.terms.best_option(options)
        column = np.searchsorted(self.limits, self._limit)
        return options.mapped(lambda values: values[:, column])

    @cached_property
    def _intervals(self) -> Floats:
        return floats(self._units.step * np.unique(np.rint(np.geomspace(1, self._units.steps, _INTERVALS))))

    @override
    @quietly
    def performance(self, interval: Floats) -> Performance:
        steps = interval / self._units.step
        known = self._intervals
        if interval.size == 1 and np.isclose(steps, np.rint(steps), rtol=1e-12):
            known = interval.ravel()
        elif not self.costs.failure_shows_at_once:
            # Beyond the longest life every unit is found failed, at a cost that still depends on the interval.
            known = np.append(known, known[-1] * np.geomspace(1.1, 1e4, 40))
        points = [self._at(length) for length in known.tolist()]

        def between(values: list[Floats | None]) -> Floats:
            return floats(np.interp(interval, known, np.concatenate([value for value in values if value is not None])))

        return Performance(
            {cause: between([point.costs[cause] for point in points]) for cause in points[0].costs},
            between([point.unavailability for point in points]),
            between([point.reliability for point in points]),
            {"limit": between([point.decisions["limit"] for point in points])},
        )

    @property
    def share_outliving(self) -> float:
        """The share of units that have not failed by the longest life."""
        return float(np.isinf(self._units.lives).mean())

    def standard_error(self, interval: float, limit: float) -> float:
        """Of the cost rate at this interval and limit."""
        every, costs = self._every(interval), self.costs
        limits = floats([limit, np.inf] if limit < self._wear.margin else [np.inf])
        cycles = self._units.cycles(every, limits, at_once=costs.failure_shows_at_once)
        checks, failed, length = (values[:, 0] for values in cycles)
        cycle = self._of_cycles(floats(interval), checks, failed, length)
        length = length / (1 - cycle.unavailability)
        return float(estimate_ratio(cycle.cost_rate * length, length).standard_error)

    @override
    def _run_to_failure(self) -> Performance:
        lives = self._units.lives
        failing, length = floats(np.isfinite(lives).mean()), np.minimum(lives, self._units.steps).mean()
        return renewal_reward(
            self._prices, {"preventive": 1 - failing, "failure": failing}, floats(self._units.step * length)
        )

    @override
    def typical_interval(self) -> Floats:
        return floats(self._wear.median_life / 4)

    @override
    def candidates(self) -> Floats:
        return self._intervals[:, None]
