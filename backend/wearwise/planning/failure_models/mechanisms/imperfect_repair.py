"""Repairs that make a unit younger, but not new: the arithmetic reduction of age (Kijima's virtual age)."""

from typing import Literal, NamedTuple

import numpy as np
from typing_extensions import override

from wearwise.planning.failure_models.mechanisms.base import (
    InspectionTimes,
    Recorder,
    RepairMechanism,
    RepairSampler,
    SimulatedUnits,
    SimulationSetup,
    interpolated,
)
from wearwise.planning.tasks.states import PositionStates
from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.numerics.interpolation import few_nodes
from wearwise.reliability.recurrence.virtual_age import AgeModel, MeanFailures, Repaired, rejuvenated, stratified_luck
from wearwise.specs.lifetimes.values import WeibullLifetime

_FAILURES, _RUNS = 50, 256
_MOST_TIMES = 64
_POSITIONS_AT_ONCE = 100
_LOG_FACTOR_STEP = 0.5


class VirtualAgeParameters(NamedTuple):
    """The Weibull of a new unit's first failure, and the share of the ageing that a repair undoes."""

    shape: float
    scale: float
    efficiency: float


class ImperfectRepair(RepairMechanism):
    """Imperfect repair.

    Its columns are `virtual_age`, as the last repair left it, and `since_repair`. Like the scale, they are in days at
    the group's mean use.
    """

    kind: Literal["imperfect_repair"] = "imperfect_repair"
    age_model: AgeModel
    parameters: VirtualAgeParameters
    draws: list[VirtualAgeParameters]

    @override
    def first_failure(self, factor: float = 1) -> WeibullLifetime:
        shape, scale, _ = self.parameters
        return WeibullLifetime(family="weibull", shape=shape, scale=scale * factor ** (-1 / shape))

    @override
    def repairs_ahead(self, states: PositionStates, days: Floats, inspections: InspectionTimes) -> Floats:
        # New units, above all, are often alike.
        kinds, kind_of = np.unique(np.column_stack(self._columns(states)), axis=0, return_inverse=True)

        def expected(times: Floats) -> Floats:
            batches = np.array_split(kinds, -(-len(kinds) // _POSITIONS_AT_ONCE))
            return np.hstack([self._mean_repairs(times, *batch.T) for batch in batches])

        return interpolated(expected, days, most=_MOST_TIMES)[:, kind_of.ravel()]

    @override
    @quietly
    def columns_at_age(self, states: PositionStates, age: Floats) -> dict[str, Floats]:
        # Under ARA1 the virtual age gains what the repairs leave. Under ARA-infinity it levels off.
        retained = 1 - self.parameters.efficiency if self.age_model == "ara1" else 0
        gained = retained * np.maximum(age - states["age"], 0) * states["pace"]
        kept = np.fmin(age / states["age"], 1)
        return {"virtual_age": states["virtual_age"] * kept + gained, "since_repair": states["since_repair"] * kept}

    @override
    def factor_by_calendar(self, states: PositionStates) -> Floats:
        return floats(states["repair_factor"] * states["pace"] ** self.parameters.shape)

    @override
    def kinds_of_new_unit(self, new: PositionStates) -> tuple[PositionStates, Floats]:
        # Each repair makes the next less likely, so repairs are not in proportion to the factor.
        nodes, weights = few_nodes(np.log(self.factor_by_calendar(new)), _LOG_FACTOR_STEP)
        return new.take(np.zeros(len(nodes), int)).with_columns(repair_factor=np.exp(nodes), pace=1), weights

    @override
    def first_repair_hazard(self, states: PositionStates, days: float) -> Floats:
        age, since, factor, pace = self._columns(states)
        hazard = self._baseline.cumulative_hazard
        return factor * (hazard(age + since + pace * days) - hazard(age + since))

    @override
    def steps_to_simulate(self, states: PositionStates, horizon: float) -> Floats:
        average = np.mean(self._columns(states), axis=1, keepdims=True)
        return np.full(len(states), self._mean_repairs(floats([horizon]), *average).item())

    @override
    @quietly
    def sampler(self, states: PositionStates, simulation: SimulationSetup) -> RepairSampler:
        shapes, scales, efficiencies = floats(self.draws if simulation.draws_parameters else [self.parameters]).T
        # The same repairs leave a unit older where they are less efficient.
        age_ratios = np.nan_to_num((1 - efficiencies) / (1 - self.parameters.efficiency), nan=1, posinf=1)
        virtual_ages, times_since, factors, paces = self._columns(states)
        draw_of_run = simulation.deal(len(shapes))

        def sample(lives: SimulatedUnits, _: InspectionTimes, lengths: Floats, recorder: Recorder) -> None:
            age, since, elapsed = floats(np.zeros((3, len(lengths))))
            if lives.are_present:
                age = virtual_ages[lives.position] * age_ratios[draw_of_run[lives.run]]
                since = times_since[lives.position]
            while len(lengths):
                draw = draw_of_run[lives.run]
                retained = 1 - efficiencies[draw]
                process = Repaired(
                    Weibull(shapes[draw], scales[draw]), self.age_model, retained, factors[lives.position]
                )
                gap = process.next_gap(age + since, simulation.random.standard_exponential(len(draw)))
                elapsed = elapsed + gap / paces[lives.position]
                age = rejuvenated(self.age_model, age, since + gap, retained)

                within = np.flatnonzero(elapsed < lengths)
                lives, lengths, elapsed, age = lives.take(within), lengths[within], elapsed[within], age[within]
                since = np.zeros(len(within))
                recorder.add_repairs(lives, elapsed)

        return sample

    @property
    def _baseline(self) -> Weibull:
        return Weibull(self.parameters.shape, self.parameters.scale)

    def _columns(self, states: PositionStates) -> tuple[Floats, Floats, Floats, Floats]:
        """The virtual age, the time since the last repair, the factor on the baseline hazard, and the pace."""
        if states.is_new:
            states = states.with_columns(virtual_age=0, since_repair=0)
        return states["virtual_age"], states["since_repair"], states["repair_factor"], states["pace"]

    def _mean_repairs(self, days: Floats, age: Floats, since: Floats, factor: Floats, pace: Floats) -> Floats:
        process = Repaired(self._baseline, self.age_model, 1 - self.parameters.efficiency, factor)
        luck = stratified_luck(np.random.default_rng(0), _FAILURES, _RUNS)
        times = days[:, None] * pace
        return MeanFailures(process, luck, age=age, since=since, until=times[-1])(times)
