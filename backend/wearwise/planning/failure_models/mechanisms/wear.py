"""Wear that is read as it grows, and that counts as a failure when it reaches a limit."""

from abc import abstractmethod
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
from wearwise.planning.failure_models.mechanisms.condition_scale import ConditionScale
from wearwise.planning.tasks.states import PositionStates
from wearwise.planning.tasks.task import WEAR
from wearwise.reliability.degradation.level_rates import LevelScale
from wearwise.reliability.degradation.markov_wear import Bands, MarkovWear
from wearwise.reliability.degradation.unit_rates import UnitRates, UnitStates
from wearwise.reliability.degradation.wear_forecast import NewLevel, WearForecaster
from wearwise.reliability.degradation.wiener_wear import WienerWear
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.specs.lifetimes.families import TabulatedLifetime

# Wear is worked out at so many times within so many days, and as closely in a longer or shorter projection.
_USUAL_TIMES, _USUAL_DAYS = 64, 1826
_FEWEST_TIMES = 32
_STEPS_SIMULATED = 256


class _StoredWear(Schema):
    """The fitted wear of one measure.

    Its columns begin with its `prefix`, and are NaN for a position that has no forecast by it. `read_on` is the day of
    the last reading, or for a new unit with none the day on which it came in. `reading` is the level that was read.
    """

    prefix: str
    scale: ConditionScale | None = None
    """None in a plan of an earlier release."""

    @abstractmethod
    def forecaster(self, states: PositionStates) -> WearForecaster:
        """For positions that all have a forecast by this measure."""

    @abstractmethod
    def as_read_today(self, states: PositionStates, level: Floats) -> dict[str, Floats]:
        """Its columns, were the units found at this level on the as-of date."""

    def level_ahead(self, states: PositionStates, days: Floats) -> Floats:
        """The median level of the present unit by each time. It is never better than the last reading."""
        assert self.scale
        read_on = states[f"{self.prefix}read_on"]
        levels = np.full((len(days), len(states)), np.nan)
        if not len(rows := np.flatnonzero(~np.isnan(read_on))):
            return levels
        forecaster = self.forecaster(states.take(rows))
        if states.is_new:
            new_unit = forecaster.and_new_unit(NewLevel(self.scale.new_level, 0)).at(np.array([len(rows)]))
            levels[:, rows] = np.maximum(new_unit.level_ahead(days[:, None])[0], self.scale.new_level)
        else:
            since_reading = np.maximum(states.as_of - read_on[rows], 0) + days[:, None]
            median, reading = forecaster.level_ahead(since_reading)[0], states[f"{self.prefix}reading"][rows]
            if self.scale.is_graded:
                # The inspector's word stands on the day, and the model only adds the wear since.
                median = median + np.nan_to_num(reading - forecaster.level_ahead(np.zeros((1, len(rows))))[0])
            levels[:, rows] = np.fmax(median, reading)
        return levels

    def chance_at_limit(self, states: PositionStates, days: Floats) -> Floats:
        """The chance that the present unit has reached the limit by each time."""
        read_on = states[f"{self.prefix}read_on"]
        rows = np.flatnonzero(~np.isnan(read_on))
        since_reading = np.maximum(states.as_of - read_on[rows], 0) + days[:, None]
        chance = np.zeros((len(days), len(states)))
        chance[:, rows] = self.forecaster(states.take(rows)).chance_past(since_reading)
        return chance


class MeasureWear(_StoredWear):
    """A Wiener process that rises to `limit`. See `UnitRates`. Its further columns are the fields of `UnitStates`.

    Where the rate depends on the level, all of these are on the scale on which wear is steady.
    """

    limit: float
    span: float
    exponent: float
    mean_rate: float
    rate_deviation: float
    reading_error: float
    levels: tuple[float, ...] = (0, 1)
    steady: tuple[float, ...] = (0, 1)
    """With `levels`, the `LevelScale` from the measure's own scale to that one."""

    @override
    def as_read_today(self, states: PositionStates, level: Floats) -> dict[str, Floats]:
        since_reading = np.maximum(states.as_of - states[f"{self.prefix}read_on"], 0)
        own = {
            "read_on": states.as_of + 0 * level,
            "reading": level,
            "level": self._level_scale.to_steady(level),
            "age": 0 * level if states.is_new else states[f"{self.prefix}age"] + since_reading,
        }
        return {self.prefix + name: values for name, values in own.items()}

    @property
    def _level_scale(self) -> LevelScale:
        return LevelScale(floats(self.levels), floats(self.steady))

    @override
    def forecaster(self, states: PositionStates) -> WienerWear:
        units = UnitStates(*(states[f"{self.prefix}{name}"] for name in UnitStates._fields))
        rates = UnitRates(self.span, self.exponent, self.mean_rate, self.rate_deviation, self.reading_error, units)
        return WienerWear(rates, self.limit, self.reading_error, self._level_scale)


class MeasureBands(_StoredWear):
    """A Markov chain over bands. See `MarkovWear`. Its further column is `level`."""

    edges: list[float]
    centres: list[float]
    moves: list[list[float]]
    days_spent: list[float]

    @override
    def as_read_today(self, states: PositionStates, level: Floats) -> dict[str, Floats]:
        own = {"read_on": states.as_of + 0 * level, "reading": level, "level": level}
        return {self.prefix + name: values for name, values in own.items()}

    @override
    def forecaster(self, states: PositionStates) -> MarkovWear:
        bands = Bands(floats(self.edges), floats(self.centres))
        return MarkovWear(bands, floats(self.moves), floats(self.days_spent), states[f"{self.prefix}level"])


def stored_wear(model: WienerWear | MarkovWear, prefix: str) -> tuple[MeasureWear | MeasureBands, dict[str, Floats]]:
    """A fitted model as it is stored: what its units share, and their own columns, without the prefix."""
    if isinstance(model, MarkovWear):
        arrays = model.bands._asdict() | {"moves": model.moves, "days_spent": model.days_spent}
        shared = {name: values.tolist() for name, values in arrays.items()}
        return MeasureBands(prefix=prefix, **shared), {"level": model.level}
    rates = model.rates
    path = MeasureWear(
        prefix=prefix,
        limit=model.limit,
        span=rates.span,
        exponent=rates.exponent,
        mean_rate=rates.mean_rate,
        rate_deviation=rates.rate_deviation,
        reading_error=rates.reading_error,
        levels=tuple(model.scale.levels.tolist()),
        steady=tuple(model.scale.steady.tolist()),
    )
    return path, rates.units._asdict()


class Degradation(LifeMechanism):
    """Wear to a limit, by one measure or several. The column `at_limit` is 1 where a reading has reached its limit.

    The measures of one unit tend to tell of the same wear, so the worst counts rather than all together. A unit that
    is inspected for wear is renewed just before it would reach the limit.
    """

    kind: Literal["degradation"] = "degradation"
    failure_mode: ClassVar[str] = WEAR

    paths: list[MeasureWear | MeasureBands]
    later_life: TabulatedLifetime | None
    """Of the units that follow: the spread of the lives that the readings point to."""
    stays_past_limit: bool = False
    """Whether a unit that reaches the limit is left in until a task renews it."""

    @property
    def renews_on_failure(self) -> bool:
        """Whether a new unit follows one that reaches the limit, with no task to renew it."""
        return not self.stays_past_limit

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
