"""Defects that keep arising in a unit that runs on. Each fails after a delay, unless an inspection mends it first."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field
from typing_extensions import override

from wearwise.planning.failure_models.mechanisms.base import (
    InspectionTimes,
    Recorder,
    RepairMechanism,
    RepairSampler,
    SimulatedUnits,
    SimulationSetup,
)
from wearwise.planning.failure_models.mechanisms.imperfect_repair import ImperfectRepair
from wearwise.planning.failure_models.mechanisms.weibull import MinimalRepair
from wearwise.planning.tasks.states import PositionStates
from wearwise.planning.tasks.task import DEFECTS
from wearwise.reliability.degradation.delay_times import DelayTimes
from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.specs.lifetimes.values import ExponentialLifetime, LifetimeValue


@dataclass(frozen=True)
class _Stream:
    """Some units' defects. They arise at a steady `rate`, and were last cleared `idle` days ago."""

    rate: Floats
    delay: Weibull
    idle: Floats
    inspections: InspectionTimes

    @quietly
    def mended(self, days: Floats) -> Floats:
        """The expected defects that inspections find within so many days: those that have not failed by then."""
        return self._mended_by(self.inspections.number_before(days))

    @quietly
    def failed(self, days: Floats) -> Floats:
        """The expected failures: the defects that were there or have arisen, less those mended or still waiting."""
        first, interval = self.inspections
        made = self.inspections.number_before(days)
        last = first + np.where(made > 1, (made - 1) * interval, 0)
        uncleared = np.where(made > 0, days - last, self.idle + days)
        net = self._waiting_now + days - self.delay.restricted_mean(uncleared)
        return floats(np.maximum(self.rate * net - self._mended_by(made), 0))

    def _mended_by(self, inspections: Floats) -> Floats:
        at_first, at_each_further = self._waiting_at_inspections
        return self.rate * np.where(inspections > 0, at_first + (inspections - 1) * at_each_further, 0)

    @cached_property
    def _waiting_now(self) -> Floats:
        """The defects that have arisen and not failed, at a rate of 1."""
        return self.delay.restricted_mean(self.idle)

    @cached_property
    def _waiting_at_inspections(self) -> tuple[Floats, Floats]:
        """The same at the first inspection, and at each further one."""
        first, interval = self.inspections
        return self.delay.restricted_mean(self.idle + first), self.delay.restricted_mean(interval)


class DefectStream(RepairMechanism):
    """Defects that arise at a steady rate (Christer and Waller's model).

    Its columns are `defect_factor`, on that rate, and `cleared_on`, the day of the last inspection or renewal.
    """

    kind: Literal["defect_stream"] = "defect_stream"
    failure_mode: ClassVar[str] = DEFECTS

    parameters: DelayTimes
    draws: list[DelayTimes]

    @override
    def first_failure(self, factor: float = 1) -> LifetimeValue | None:
        """The mean time between failures once the inspections have long stopped."""
        return ExponentialLifetime(family="exponential", rate=factor / self.parameters.onset_scale)

    @override
    def repairs_ahead(self, states: PositionStates, days: Floats, inspections: InspectionTimes) -> Floats:
        return self._stream(states, inspections).failed(days[:, None])

    @override
    def factor_by_calendar(self, states: PositionStates) -> Floats:
        return states["defect_factor"]

    @override
    def mended_ahead(self, states: PositionStates, days: Floats, inspections: InspectionTimes) -> Floats:
        return self._stream(states, inspections).mended(days[:, None])

    @override
    def sampler(self, states: PositionStates, simulation: SimulationSetup) -> RepairSampler:
        draws = floats(self.draws if simulation.draws_parameters else [self.parameters])
        draw_of_run = simulation.deal(len(draws))
        idle = _idle_days(states)

        def sample(lives: SimulatedUnits, inspections: InspectionTimes, lengths: Floats, recorder: Recorder) -> None:
            time_between, delay_scale, _, delay_shape = draws[draw_of_run[lives.run]].T
            stream = _Stream(
                rate=states["defect_factor"][lives.position] / time_between,
                delay=Weibull(delay_shape, delay_scale),
                idle=idle[lives.position] if lives.are_present else np.zeros(len(lengths)),
                inspections=inspections,
            )
            recorder.add_poisson("repairs", lives, lengths, stream.failed)
            recorder.add_poisson("mended_defects", lives, lengths, stream.mended)

        return sample

    def _stream(self, states: PositionStates, inspections: InspectionTimes) -> _Stream:
        rate = states["defect_factor"] / self.parameters.onset_scale
        return _Stream(rate, self.parameters.delay, _idle_days(states), inspections)


def _idle_days(states: PositionStates) -> Floats:
    return np.zeros(len(states)) if states.is_new else np.maximum(states.as_of - states["cleared_on"], 0)


class _Thinned(NamedTuple):
    """A recorder that passes on each event with its position's `chance`."""

    recorder: Recorder
    chance: Floats
    random: np.random.Generator

    def add_repairs(self, lives: SimulatedUnits, after: Floats) -> None:
        is_kept = self.random.random(len(after)) < self.chance[lives.position]
        self.recorder.add_repairs(lives.take(is_kept), after[is_kept])

    def add_poisson(self, kind: str, lives: SimulatedUnits, lengths: Floats, mean: Callable[[Floats], Floats]) -> None:
        self.recorder.add_poisson(kind, lives, lengths, lambda days: self.chance[lives.position] * mean(days))


class AgeingDefectStream(DefectStream):
    """A defect stream in units whose repairs rise with age.

    The repairs on record are the share of the defects that the usual inspections missed. At another interval they are
    in proportion to the share that it misses. The defects that are mended are counted at their average rate.
    """

    kind: Literal["ageing_defect_stream"] = "ageing_defect_stream"  # type: ignore[assignment]
    recorded: Annotated[MinimalRepair | ImperfectRepair, Field(discriminator="kind")]
    usual_interval: float | None

    @override
    def first_failure(self, factor: float = 1) -> LifetimeValue | None:
        return self.recorded.first_failure(factor * self._against_usual(floats([np.inf])).item())

    @override
    def repairs_ahead(self, states: PositionStates, days: Floats, inspections: InspectionTimes) -> Floats:
        return self.recorded.repairs_ahead(states, days, inspections) * self._against_usual(inspections.interval)

    @override
    def factor_by_calendar(self, states: PositionStates) -> Floats:
        return self.recorded.factor_by_calendar(states)

    @override
    def kinds_of_new_unit(self, new: PositionStates) -> tuple[PositionStates, Floats]:
        return self.recorded.kinds_of_new_unit(new)

    @override
    def steps_to_simulate(self, states: PositionStates, horizon: float) -> Floats:
        return self.recorded.steps_to_simulate(states, horizon)

    @override
    def sampler(self, states: PositionStates, simulation: SimulationSetup) -> RepairSampler:
        sample_recorded = self.recorded.sampler(states, simulation)
        steady = self._stream(states, InspectionTimes.never(len(states)))

        def sample(lives: SimulatedUnits, inspections: InspectionTimes, lengths: Floats, recorder: Recorder) -> None:
            # The recorded process is run a whole number of times, and thinned to the share that is missed.
            wanted = np.zeros(len(states))
            wanted[lives.position] = self._against_usual(inspections.interval)
            copies = np.maximum(np.ceil(wanted), 1)
            rows = np.repeat(np.arange(len(lengths)), copies[lives.position].astype(int))
            thinned = _Thinned(recorder, wanted / copies, simulation.random)
            sample_recorded(lives.take(rows), InspectionTimes.never(len(rows)), lengths[rows], thinned)
            idle = steady.idle[lives.position] if lives.are_present else np.zeros(len(lengths))
            stream = _Stream(steady.rate[lives.position], steady.delay, idle, inspections)
            recorder.add_poisson("mended_defects", lives, lengths, stream.mended)

        return sample

    @quietly
    def _against_usual(self, interval: Floats) -> Floats:
        """The share of the defects that fail at this interval, over the share at the usual one."""

        def missed(days: Floats) -> Floats:
            return floats(1 - self.parameters.delay.restricted_mean(days) / days)

        return missed(interval) / missed(floats(self.usual_interval or np.inf))
