"""Fitting wear to a group's condition data, and each position's remaining life by it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearwise.domain.grades import POOR, VERY_GOOD
from wearwise.domain.records import RENEWING_TYPES, LimitRow
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.new_units import condition_scale, level_when_new, new_and_unread
from wearwise.planning.failure_models.fitting.past_tests import PastTest
from wearwise.planning.failure_models.fitting.wear_tests import doubt_from, past_wear_tests
from wearwise.planning.failure_models.mechanisms.condition_scale import ConditionScale
from wearwise.planning.failure_models.mechanisms.wear import Degradation, stored_wear
from wearwise.planning.failure_models.time_effects import TimeEffects
from wearwise.planning.history.condition_data import MeasureReadings
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.history.limit_crossings import left_in_or_renewed
from wearwise.planning.history.stretches import ReadingStretches, cut_into_stretches
from wearwise.reliability.degradation.unit_rates import CENTURY, FEWEST_STEPS
from wearwise.reliability.degradation.wear_choice import ChosenWear, choose_wear_model
from wearwise.reliability.degradation.wear_forecast import WearForecaster
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats, significant
from wearwise.specs.lifetimes.families import TabulatedLifetime

CHANCES = floats([1e-4, 1e-3, 0.005, 0.02, 0.05, 0.1, 0.25, 0.5, 0.75, 0.95])
"""At which remaining lives are worked out."""
LOW, MEDIAN, HIGH = (CHANCES.tolist().index(chance) for chance in (0.05, 0.5, 0.95))
# As a share of the way to the limit: a scatter too small to matter.
_RESOLUTION = 1e-4
# A failure with less than this chance of the wear being at its limit was not foretold.
_FORETOLD = 0.02
_AGES_TABULATED = 40
# A unit counts as left in once it has been past its limit for this share of a typical life, or for this many days.
_GRACE_SHARE, _LONGEST_GRACE = 0.25, 365.0


class Prognosis(NamedTuple):
    """The fitted wear of one measure. Arrays are for the positions that have been read, and then for new units."""

    chosen: ChosenWear
    rows: Ints
    """Their places among the positions in service."""
    is_read: Flags
    since: Floats
    """The day of the last reading, or else the day on which the unit came in."""
    days_to_limit: Floats
    """From that day, with a row for each of `CHANCES`."""
    lives: Floats
    """Some units' ages at the limit, with a row for each of `CHANCES`. They stand for the units that follow."""
    unexplained_share: float
    """Of the failures of units that were being read, those that the readings did not foretell."""
    tests: Sequence[PastTest]
    """Of the number of units that reach the limit, from earlier days."""

    @property
    def typical_life(self) -> float:
        """The median of the median `lives`."""
        return float(np.median(self.lives[MEDIAN]))


@dataclass(frozen=True)
class MeasureFit:
    """One measure of a group. Arrays are for the positions in service that have been read since their renewal."""

    limits: LimitRow
    stretches: ReadingStretches
    rows: Ints
    """Their places among the positions in service."""
    current: Ints
    """Their stretches."""
    scale: ConditionScale | None
    """None where the measure has no failure limit."""
    prognosis: Prognosis | None = None
    """None where the measure has no failure limit, or too few readings."""

    @property
    def limit(self) -> float:
        """The failure limit, on the scale on which wear rises. Infinite where there is none."""
        return np.inf if self.limits.failure_limit is None else self.stretches.sign * self.limits.failure_limit

    @property
    def read_on(self) -> Floats:
        """The day of the last reading."""
        return self.stretches.day[self.stretches.last[self.current]]

    @property
    def last_level(self) -> Floats:
        """The last reading, on the scale on which wear rises."""
        return self.stretches.paths.level[self.stretches.last[self.current]]

    @property
    def read_band(self) -> Floats:
        """The health band of the last reading. NaN where the measure has no failure limit."""
        if self.scale is None:
            return np.full(len(self.rows), np.nan)
        return np.maximum(self.scale.band_of(self.last_level), np.where(self.at_limit, POOR, VERY_GOOD))

    @property
    def at_limit(self) -> Flags:
        """Whether the unit has read at or past the failure limit, with no plain improvement since."""
        return self.stretches.is_past_limit[self.stretches.last[self.current]]

    def remaining_life(self, as_of: float, count: int) -> Floats:
        """Days from the as-of date: by each of `CHANCES`, and all `count` positions. NaN where it cannot tell."""
        days = np.full((len(CHANCES), count), np.nan)
        if prognosis := self.prognosis:
            days[:, prognosis.rows] = np.maximum(prognosis.since + prognosis.days_to_limit - as_of, 0)
        days[:, self.rows[self.at_limit]] = 0
        return days


@dataclass(frozen=True)
class WearFit:
    """A group's condition assessment, from all its measures. Arrays are for all its positions in service."""

    measures: Sequence[MeasureFit]
    count: int
    as_of: float
    is_left_in: bool
    """Whether the records show that units past a limit mostly stay in service."""

    @cached_property
    def remaining_life(self) -> Floats:
        """Days to the first limit, with a row for each of `CHANCES`. NaN where the readings cannot tell."""
        return floats(np.fmin.reduce([measure.remaining_life(self.as_of, self.count) for measure in self.measures]))

    @property
    def is_assessed(self) -> Flags:
        """Whether readings tell of the position's remaining life: its own or, for a new unit, its group's."""
        return np.asarray(~np.isnan(self.remaining_life[MEDIAN]))

    @property
    def leading(self) -> Prognosis | None:
        """That of the measure which typically reaches its limit first."""
        return min(self._prognoses, key=lambda prognosis: prognosis.typical_life, default=None)

    @property
    def unexplained_share(self) -> float:
        """The least over the measures. With no forecast, no failure is explained."""
        return min((prognosis.unexplained_share for prognosis in self._prognoses), default=1.0)

    def mechanism(self) -> Degradation:
        """The wear of the positions that are assessed."""
        paths = [
            stored_wear(prognosis.chosen.model, _prefix(number))[0].model_copy(update={"scale": measure.scale})
            for number, (measure, prognosis) in enumerate(self._forecast_measures)
        ]
        return Degradation(paths=paths, later_life=_pooled_life(self.leading.lives) if self.leading else None)

    def time_effects(self) -> TimeEffects | None:
        """The doubt that the model's past errors leave, where it has been tested."""
        return TimeEffects(doubt=doubt_from(self.leading.tests)) if self.leading and self.leading.tests else None

    def columns(self) -> dict[str, Floats]:
        """The columns of state that the mechanism needs, and two more.

        `read_on` is the day of the last reading of any measure, and `read_band` the worst health band of the last ones.
        """
        columns = {name: np.full(self.count, np.nan) for name in ("read_on", "read_band")}
        columns["at_limit"] = np.zeros(self.count)
        for measure in self.measures:
            columns["read_band"][measure.rows] = np.fmax(columns["read_band"][measure.rows], measure.read_band)
            columns["at_limit"][measure.rows[measure.at_limit]] = 1
            columns["read_on"][measure.rows] = np.fmax(columns["read_on"][measure.rows], measure.read_on)
        for number, (measure, prognosis) in enumerate(self._forecast_measures):
            _, own = stored_wear(prognosis.chosen.model, _prefix(number))
            readings = np.append(measure.last_level, np.full(len(prognosis.rows) - len(measure.rows), np.nan))
            for name, values in {"read_on": prognosis.since, "reading": readings, **own}.items():
                column = columns[_prefix(number) + name] = np.full(self.count, np.nan)
                column[prognosis.rows] = values
        return columns

    def chance_draws(self, horizon: float, draws: int) -> Floats:
        """The chance of reaching a limit within the horizon, with a row for each draw of the parameters."""
        chances = np.tile(self.columns()["at_limit"], (draws, 1))
        for prognosis in self._prognoses:
            drawn = prognosis.chosen.model.chance_draws(np.maximum(self.as_of - prognosis.since, 0) + horizon, draws)
            chances[:, prognosis.rows] = np.maximum(chances[:, prognosis.rows], drawn)
        return chances

    @property
    def _prognoses(self) -> list[Prognosis]:
        return [prognosis for _, prognosis in self._forecast_measures]

    @property
    def _forecast_measures(self) -> list[tuple[MeasureFit, Prognosis]]:
        return [(measure, measure.prognosis) for measure in self.measures if measure.prognosis]


def fit_wear(group: FittedGroup, as_of: float) -> WearFit | None:
    """None where the group has no reading that has a limit and can be placed in a life."""
    history = group.records.history
    measures = [fit for readings in group.records.condition_data if (fit := _fit_measure(history, readings))]
    if not measures:
        return None
    return WearFit(measures, len(group.in_service), as_of, _is_left_in(history, measures, as_of))


def _is_left_in(history: GroupHistory, measures: Sequence[MeasureFit], as_of: float) -> bool:
    if not history.count(*RENEWING_TYPES):
        return any(measure.stretches.is_past_limit.any() for measure in measures)
    excess = 0
    for measure in measures:
        life = measure.prognosis.typical_life if measure.prognosis else np.inf
        grace = min(_GRACE_SHARE * life, _LONGEST_GRACE)
        left_in, renewed = left_in_or_renewed(history, measure.stretches, as_of=as_of, grace=grace)
        excess += left_in - renewed
    return excess > 0


def read_measure(history: GroupHistory, readings: MeasureReadings) -> MeasureFit | None:
    """One measure with no prognosis, which is the slow part. None where no reading can be placed in a life."""
    if (stretches := cut_into_stretches(history, readings)) is None:
        return None
    owner = history.lives.owner[stretches.life]
    is_of_present_unit = stretches.ends_its_life & (history.lives.last[owner] == stretches.life)
    current = np.flatnonzero(is_of_present_unit & history.in_service[owner])
    rows = (np.cumsum(history.in_service) - 1)[owner[current]]
    return MeasureFit(readings.limit, stretches, rows, current, condition_scale(history, readings, stretches))


def _fit_measure(history: GroupHistory, readings: MeasureReadings) -> MeasureFit | None:
    if (measure := read_measure(history, readings)) is None:
        return None
    steps = len(measure.stretches.day) - len(measure.stretches.first)
    if readings.limit.failure_limit is None or steps < FEWEST_STEPS:
        return measure
    return replace(measure, prognosis=_prognosis(history, measure))


def _prognosis(history: GroupHistory, measure: MeasureFit) -> Prognosis | None:
    """None where no position in service has been read or is new."""
    stretches, read = measure.stretches, len(measure.rows)
    # A grade is rounded, so it reads as the limit from half a grade short of it.
    limit = np.ceil(measure.limit) - 0.5 if measure.scale and measure.scale.is_graded else measure.limit
    chosen = choose_wear_model(stretches.paths, stretches.day, limit, resolution=_RESOLUTION * stretches.room)
    model = chosen.model.and_new_unit(level_when_new(history, stretches))
    units = np.append(measure.current, len(stretches.first))
    days = model.at(units).days_until(CHANCES)
    days[:, np.flatnonzero(measure.at_limit)] = 0
    new_rows, new_on = new_and_unread(history, stretches, measure.rows, typical_life=days[MEDIAN, -1])
    if not read + len(new_rows):
        return None

    # Under steady wear each unit's own rate tells of a whole life. The other models go by level, and not by age.
    ages = stretches.paths.age[stretches.last[measure.current]]
    lives = ages + days[:, :read] if chosen.name == "unit_rates" and read else days[:, read:]
    kept = np.minimum(np.arange(read + len(new_rows)), read)
    return Prognosis(
        chosen=chosen._replace(model=model.at(units[kept])),
        rows=np.append(measure.rows, new_rows),
        is_read=kept < read,
        since=np.append(measure.read_on, new_on),
        days_to_limit=days[:, kept],
        lives=floats(np.clip(lives, 1, CENTURY)),
        unexplained_share=_unexplained_share(history, stretches, model),
        tests=past_wear_tests(chosen, stretches),
    )


def _unexplained_share(history: GroupHistory, stretches: ReadingStretches, model: WearForecaster) -> float:
    """With no failure of a unit that was being read, nothing shows that the readings foretell them."""
    lives = history.lives
    failed = np.flatnonzero(stretches.ends_its_life & lives.failed[stretches.life])
    failed_on = (lives.start + lives.end)[stretches.life[failed]]
    since_reading = np.maximum(failed_on - stretches.day[stretches.last[failed]], 0)
    was_past_limit = stretches.is_past_limit[stretches.last[failed]]
    surprises = np.sum(~was_past_limit & (model.at(failed).chance_past(since_reading) < _FORETOLD))
    return float((surprises + 1) / (len(failed) + 1))


def _pooled_life(lives: Floats) -> TabulatedLifetime | None:
    """The mixture of the positions' own lives, from their quantiles. None where next to none ends within a century."""
    in_sight = lives[lives < CENTURY]
    if not len(in_sight):
        return None
    # A table needs two rows, though every life may be the same.
    ages = np.quantile(in_sight, np.linspace(0, 1, _AGES_TABULATED))
    ages = np.unique(significant(np.concatenate([[0.999 * ages[0]], ages, [1.001 * ages[-1]]]), 6))
    failed = np.mean([np.interp(ages, own, CHANCES, left=0, right=1) for own in lives.T], axis=0)
    hazards = significant(-np.log1p(-np.clip(failed, 1e-9, 0.9999)), 6)
    is_rising = np.diff(hazards, prepend=0) > 0
    if is_rising.sum() < 2:
        return None
    return TabulatedLifetime(
        family="tabulated", ages=ages[is_rising].tolist(), cumulative_hazards=hazards[is_rising].tolist()
    )


def _prefix(number: int) -> str:
    return f"wear{number}_"
