"""A hidden function, which fails at a constant rate and lies failed until a test or a demand reveals it."""

from typing import ClassVar, Literal, NamedTuple

import numpy as np
from typing_extensions import override

from wearwise.planning.failure_models.mechanisms.base import (
    InspectionTimes,
    Recorder,
    RepairMechanism,
    RepairSampler,
    SimulatedUnits,
    SimulationSetup,
)
from wearwise.planning.tasks.states import PositionStates
from wearwise.planning.tasks.task import HIDDEN
from wearwise.reliability.lifetimes.dormant import chance_failed_now
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.specs.lifetimes.values import ExponentialLifetime, LifetimeValue


class _Devices(NamedTuple):
    """Between tests each is a Markov chain of two states: it fails at `rate`, and a demand has it repaired."""

    rate: Floats
    demand_rate: float
    is_failed: Floats
    """The chance of that at the start."""
    tests: InspectionTimes

    @quietly
    def multiple_failures(self, days: Floats) -> Floats:
        """The expected demands on a failed device within so many days."""
        first, interval = self.tests
        made = self.tests.number_before(days)
        whole_periods = np.where(made > 1, (made - 1) * self._time_failed(0, interval), 0)
        since_last = days - first - np.where(made > 1, (made - 1) * interval, 0)
        tested = self._time_failed(self.is_failed, first) + whole_periods + self._time_failed(0, since_last)
        return self.demand_rate * np.where(made > 0, tested, self._time_failed(self.is_failed, days))

    @quietly
    def found(self, days: Floats) -> Floats:
        """The expected failures that the tests find."""
        first, interval = self.tests
        made = self.tests.number_before(days)
        return np.where(made > 0, self._failed(self.is_failed, first) + (made - 1) * self._failed(0, interval), 0)

    def _failed(self, at_start: Floats | float, days: Floats) -> Floats:
        speed = self.rate + self.demand_rate
        return floats(at_start - (self.rate / speed - at_start) * np.expm1(-speed * days))

    def _time_failed(self, at_start: Floats | float, days: Floats) -> Floats:
        speed = self.rate + self.demand_rate
        return floats((self.rate * days - self._failed(at_start, days) + at_start) / speed)


class HiddenFailures(RepairMechanism):
    """Its repairs are the multiple failures, at `repair_cost`. A failure that a test finds costs `defect_cost`.

    Its column `untested_days` is the time since the device was last known to work.
    """

    kind: Literal["hidden_failures"] = "hidden_failures"
    failure_mode: ClassVar[str] = HIDDEN
    finds_failures: ClassVar[bool] = True

    rate: float
    draws: list[float]
    demand_rate: float

    @override
    def first_failure(self, factor: float = 1) -> LifetimeValue:
        return ExponentialLifetime(family="exponential", rate=factor * self.rate)

    @override
    def factor_by_calendar(self, states: PositionStates) -> Floats:
        return np.ones(len(states))

    @override
    def repairs_ahead(self, states: PositionStates, days: Floats, inspections: InspectionTimes) -> Floats:
        return self._devices(floats(self.rate), _untested_days(states), inspections).multiple_failures(days[:, None])

    @override
    def mended_ahead(self, states: PositionStates, days: Floats, inspections: InspectionTimes) -> Floats:
        return self._devices(floats(self.rate), _untested_days(states), inspections).found(days[:, None])

    @override
    def sampler(self, states: PositionStates, simulation: SimulationSetup) -> RepairSampler:
        rates = floats(self.draws if simulation.draws_parameters else [self.rate])
        draw_of_run = simulation.deal(len(rates))
        untested = _untested_days(states)

        def sample(lives: SimulatedUnits, inspections: InspectionTimes, lengths: Floats, recorder: Recorder) -> None:
            own = untested[lives.position] if lives.are_present else np.zeros(len(lengths))
            devices = self._devices(rates[draw_of_run[lives.run]], own, inspections)
            recorder.add_poisson("repairs", lives, lengths, devices.multiple_failures)
            recorder.add_poisson("found_failures", lives, lengths, devices.found)

        return sample

    def chance_failed(self, states: PositionStates) -> Floats:
        """That each device lies failed on the as-of date."""
        return chance_failed_now(floats(self.rate), self.demand_rate, _untested_days(states))

    def _devices(self, rate: Floats, untested_days: Floats, tests: InspectionTimes) -> _Devices:
        return _Devices(rate, self.demand_rate, chance_failed_now(rate, self.demand_rate, untested_days), tests)


def _untested_days(states: PositionStates) -> Floats:
    return np.zeros(len(states)) if states.is_new else states["untested_days"]
