"""Wear that is read as it grows, and that counts as a failure when it reaches a limit."""

from typing import ClassVar, Literal

import numpy as np
from typing_extensions import override

from wearwise.common.schema import Schema
from wearwise.planning.failure_models.mechanisms.base import (
    CERTAIN_HAZARD,
    MOMENT,
    InspectionTimes,
    LifeEnd,
    LifeMechanism,
    LifeSampler,
    SimulatedUnits,
    SimulationSetup,
    interpolated,
)
from wearwise.planning.tasks.states import PositionStates
from wearwise.planning.tasks.task import WEAR
from wearwise.reliability.degradation.unit_rates import UnitRates, UnitStates
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.specs.lifetimes.families import TabulatedLifetime

# Wear is worked out at so many times within so many days, and as closely in a longer or shorter projection.
_USUAL_TIMES, _USUAL_DAYS = 64, 1826
_FEWEST_TIMES = 32
_STEPS_SIMULATED = 256


class MeasureWear(Schema):
    """The fitted wear of one measure, which rises to `limit`. See `UnitRates`.

    Its columns begin with its `prefix`: the fields of `UnitStates` at the last reading, and its day, `read_on`.
    They are NaN for a position that has no reading of it.
    """

    prefix: str
    limit: float
    span: float
    exponent: float
    mean_rate: float
    rate_deviation: float
    reading_error: float

    def chance_at_limit(self, states: PositionStates, days: Floats) -> Floats:
        """The chance that the present unit has reached the limit by each time."""
        read_on = states[f"{self.prefix}read_on"]
        rows = np.flatnonzero(~np.isnan(read_on))
        units = UnitStates(*(states[f"{self.prefix}{name}"][rows] for name in UnitStates._fields))
        rates = UnitRates(self.span, self.exponent, self.mean_rate, self.rate_deviation, self.reading_error, units)
        since_reading = np.maximum(states.as_of - read_on[rows], 0) + days[:, None]
        chance = np.zeros((len(days), len(states)))
        chance[:, rows] = rates.chance_past(units, self.limit, since_reading)
        return chance


class Degradation(LifeMechanism):
    """Wear to a limit, by one measure or several. The column `at_limit` is 1 where a reading has reached its limit.

    The measures of one unit tend to tell of the same wear, so the worst counts rather than all together. A unit that
    is inspected for wear is renewed just before it would reach the limit.
    """

    kind: Literal["degradation"] = "degradation"
    failure_mode: ClassVar[str] = WEAR

    paths: list[MeasureWear]
    later_life: TabulatedLifetime | None
    """Of the units that follow: the spread of the lives that the readings point to."""

    @override
    def first_failure(self, factor: float = 1) -> TabulatedLifetime | None:
        return self.later_life

    @override
    def new_life(self, factor: float) -> Lifetime | None:
        return self.later_life.build() if self.later_life else None

    @override
    @quietly
    def hazard_ahead(self, states: PositionStates, days: Floats) -> Floats:
        if states.is_new:
            life = self.new_life(1)
            hazard = life.cumulative_hazard(days) if life else np.zeros(len(days))
            return np.tile(np.minimum(hazard, CERTAIN_HAZARD)[:, None], len(states))

        def worst_chance(times: Floats) -> Floats:
            at_limit = np.tile(states["at_limit"], (len(times), 1))
            return floats(np.max([at_limit, *(path.chance_at_limit(states, times) for path in self.paths)], axis=0))

        most = int(
            np.clip(_USUAL_TIMES * (days[-1] / _USUAL_DAYS) ** (2 / 3), _FEWEST_TIMES, max(len(days), _FEWEST_TIMES))
        )
        chance = np.maximum.accumulate(interpolated(worst_chance, days, most=most).clip(0, 1))
        # A limit that has been passed since the last reading counts as a failure in the first moment.
        return np.where(days[:, None] > 0, np.minimum(-np.log1p(-chance), CERTAIN_HAZARD), 0)

    @override
    def steps_to_simulate(self, states: PositionStates, horizon: float) -> Floats:
        life = self.new_life(1)
        return np.full(len(states), horizon / life.mean().item() if life else 0)

    @override
    @quietly
    def sampler(self, states: PositionStates, simulation: SimulationSetup) -> LifeSampler:
        days = np.linspace(MOMENT, simulation.horizon, _STEPS_SIMULATED + 1)
        chances = -np.expm1(-self.hazard_ahead(states, days))
        # The positions' distributions are laid end to end, so that one search inverts them all.
        end_to_end = (chances + 2 * np.arange(len(states))).T.ravel()
        days_end_to_end = np.tile(days, len(states))
        random = simulation.random
        later_life = self.new_life(1)

        def sample(lives: SimulatedUnits, inspections: InspectionTimes) -> LifeEnd:
            count = len(lives.run)
            if lives.are_present:
                share = random.random(count)
                within = np.interp(share + 2 * lives.position, end_to_end, days_end_to_end)
                is_past_limit = share <= chances[0, lives.position]
                lasts = np.select([is_past_limit, share < chances[-1, lives.position]], [0, within], np.inf)
            elif later_life:
                lasts = later_life.draw(random, (count,))
            else:
                lasts = np.full(count, np.inf)
            return LifeEnd(lasts, np.isfinite(inspections.interval))

        return sample
