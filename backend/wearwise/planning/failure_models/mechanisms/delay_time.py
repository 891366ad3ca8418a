"""Christer's delay-time model: a defect arises, and fails after a delay (the P-F interval) unless it is found first."""

from typing import ClassVar, Literal, Self

import numpy as np
from scipy import special
from typing_extensions import override

from wearwise.planning.failure_models.mechanisms.base import (
    CERTAIN_HAZARD,
    InspectionTimes,
    LifeEnd,
    LifeMechanism,
    LifeSampler,
    SimulatedUnits,
    SimulationSetup,
    interpolated,
)
from wearwise.planning.tasks.states import PositionStates
from wearwise.planning.tasks.task import DEFECTS
from wearwise.reliability.degradation.delay_times import DelayTimes, Spells
from wearwise.reliability.lifetimes.tabulated import Tabulated
from wearwise.reliability.numerics.arrays import Floats, floats, quietly, significant
from wearwise.specs.lifetimes.families import TabulatedLifetime

_MOST_TIMES = 40
_AGES_TABULATED = 80
_ONSET_CELLS = 32


def whole_life(parameters: DelayTimes, factor: float = 1) -> Tabulated:
    """The time to a defect and the delay together, with no inspections. `factor` multiplies the hazard of a defect."""
    onset, delay = parameters.onset(factor), parameters.delay
    youngest, oldest = (onset.age_at(floats(hazard)) + delay.age_at(floats(hazard)) for hazard in (1e-3, 25))
    ages = np.geomspace(youngest.item(), oldest.item(), _AGES_TABULATED)
    zeros = np.zeros(len(ages))
    unseen = Spells(entry=zeros, clear=zeros, found=zeros + np.inf, end=ages, failed=zeros > 0, size=zeros + factor)
    hazards = -unseen.log_chances(parameters, ages)
    is_rising = hazards > np.maximum.accumulate(np.append(1e-7, hazards))[:-1]
    return Tabulated(ages[is_rising], hazards[is_rising])


class DelayTime(LifeMechanism):
    """One defect ends each life, by a failure or by being found.

    Its columns are ages of the present unit: `sound_at`, when it was last seen to be sound; `defect_at`, when a defect
    was first seen (infinite if none was); and `followed_to`, its age now.
    """

    kind: Literal["delay_time"] = "delay_time"
    failure_mode: ClassVar[str] = DEFECTS
    finding_price: ClassVar[str] = "defect_cost"

    parameters: DelayTimes
    draws: list[DelayTimes]

    @override
    def first_failure(self, factor: float = 1) -> TabulatedLifetime:
        life = whole_life(self.parameters, factor)
        ages, hazards = significant(life.ages, 10).tolist(), significant(life.hazards, 10).tolist()
        return TabulatedLifetime(family="tabulated", ages=ages, cumulative_hazards=hazards)

    @override
    def hazard_ahead(self, states: PositionStates, days: Floats) -> Floats:
        units = _present_units(states)
        now = units.log_chances(self.parameters, units.end)

        def hazard(times: Floats) -> Floats:
            later = floats([units.log_chances(self.parameters, units.end + time) for time in times.tolist()])
            return floats(np.nan_to_num(now - later, nan=CERTAIN_HAZARD).clip(0, CERTAIN_HAZARD))

        return interpolated(hazard, days, most=_MOST_TIMES)

    @override
    def new_life(self, factor: float) -> Tabulated:
        return whole_life(self.parameters, factor)

    @override
    def thinned(self, share: float) -> Self:
        def thin(parameters: DelayTimes) -> DelayTimes:
            return parameters._replace(onset_scale=parameters.onset(share).scale.item())

        return self.model_copy(update={"parameters": thin(self.parameters), "draws": [*map(thin, self.draws)]})

    @override
    def steps_to_simulate(self, states: PositionStates, horizon: float) -> Floats:
        return horizon / self.parameters.onset().scaled(states["life_factor"]).mean()

    @override
    @quietly
    def sampler(self, states: PositionStates, simulation: SimulationSetup) -> LifeSampler:
        draws = floats(self.draws if simulation.draws_parameters else [self.parameters])
        draw_of_run = simulation.deal(len(draws))
        units = _present_units(states)
        waits, chances = _hidden_defects(self.parameters, units)
        random = simulation.random

        def sample(lives: SimulatedUnits, inspections: InspectionTimes) -> LifeEnd:
            onset_scale, delay_scale, onset_shape, delay_shape = draws[draw_of_run[lives.run]].T
            count = len(lives.run)
            age, waited = floats(np.zeros((2, count)))
            has_defect = np.zeros(count, bool)
            if lives.are_present:
                age = units.end[lives.position]
                drawn, cell = random.random(count), np.full(count, _ONSET_CELLS)
                # Most units have no defect yet.
                (rows,) = (~(chances[:, -1].take(lives.position) < drawn)).nonzero()
                cell[rows] = np.sum(chances[lives.position[rows]] < drawn[rows, None], axis=1)
                has_defect = cell < _ONSET_CELLS
                waited = np.where(has_defect, waits[lives.position, np.minimum(cell, _ONSET_CELLS - 1)], 0)

            luck = random.standard_exponential((2, count))
            onset_hazard = (age / onset_scale) ** onset_shape + luck[0] / units.size[lives.position]
            onset = np.where(has_defect, 0, np.maximum(onset_scale * onset_hazard ** (1 / onset_shape) - age, 0))
            delay = delay_scale * ((waited / delay_scale) ** delay_shape + luck[1]) ** (1 / delay_shape) - waited
            failure = onset + np.maximum(delay, 0)
            found = inspections.next_from(onset)
            return LifeEnd(np.minimum(failure, found), found <= failure)

        return sample


def _present_units(states: PositionStates) -> Spells:
    if states.is_new:
        states = states.with_columns(sound_at=0, defect_at=np.inf, followed_to=0)
    zeros = np.zeros(len(states))
    return Spells(
        entry=zeros,
        clear=states["sound_at"],
        found=states["defect_at"],
        end=states["followed_to"],
        failed=zeros > 0,
        size=states["life_factor"],
    )


def _hidden_defects(parameters: DelayTimes, units: Spells) -> tuple[Floats, Floats]:
    """By position and cell: how long a defect may have been there, and the chance of that cell or an earlier one.

    The chance that is left over is that of no defect yet.
    """
    latest = np.minimum(units.found, units.end)[:, None]
    # A defect that has not failed is likely to be recent, so the cells are finest there.
    onsets = latest - (latest - units.clear[:, None]) * np.linspace(0, 1, _ONSET_CELLS + 1) ** 3
    hazards = units.size[:, None] * parameters.onset().cumulative_hazard(np.maximum(onsets, 0))
    waits = units.end[:, None] - (onsets[:, 1:] + onsets[:, :-1]) / 2
    arising = np.log(-np.expm1(np.minimum(np.diff(hazards), 0))) - hazards[:, 1:]
    sound = np.where(np.isfinite(units.found), -np.inf, -hazards[:, 0])
    chances = special.softmax(np.column_stack([arising - parameters.delay.cumulative_hazard(waits), sound]), axis=1)
    return waits, np.cumsum(chances[:, :-1], axis=1)
