"""Fitting wear to a group's condition data, and each position's remaining life by it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearwise.domain.records import LimitRow
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.mechanisms.wear import Degradation, MeasureWear
from wearwise.planning.history.condition_data import MeasureReadings
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.history.stretches import ReadingStretches, cut_into_stretches
from wearwise.reliability.degradation.unit_rates import FEWEST_STEPS, UnitRates, UnitStates, fit_unit_rates
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats, significant
from wearwise.specs.lifetimes.families import TabulatedLifetime

CHANCES = floats([1e-4, 1e-3, 0.005, 0.02, 0.05, 0.1, 0.25, 0.5, 0.75, 0.95])
"""At which remaining lives are worked out."""
LOW, MEDIAN, HIGH = (CHANCES.tolist().index(chance) for chance in (0.05, 0.5, 0.95))
CENTURY = 36_525.0
# As a share of the way to the limit: a scatter too small to matter.
_RESOLUTION = 1e-4
# A failure with less than this chance of the wear being at its limit was not foretold.
_FORETOLD = 0.02
_AGES_TABULATED = 40


class Prognosis(NamedTuple):
    """The fitted wear of one measure. Arrays are for the positions that have been read."""

    rates: UnitRates
    units: UnitStates
    days_to_limit: Floats
    """From the last reading, with a row for each of `CHANCES`."""
    unexplained_share: float
    """Of the failures of units that were being read, those that the readings did not foretell."""

    @property
    def lives(self) -> Floats:
        """The ages at the limit, with a row for each of `CHANCES`."""
        return floats(np.clip(self.units.age + self.days_to_limit, 1, CENTURY))

    @property
    def typical_life(self) -> float:
        """The median of the positions' median lives."""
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
    def at_limit(self) -> Flags:
        """Whether the last reading has reached the failure limit."""
        return np.asarray(self.stretches.paths.level[self.stretches.last[self.current]] >= self.limit)

    def remaining_life(self, as_of: float) -> Floats:
        """Days from the as-of date, with a row for each of `CHANCES`. NaN where this measure cannot tell."""
        if self.prognosis:
            return np.maximum(self.read_on + self.prognosis.days_to_limit - as_of, 0)
        return np.tile(np.where(self.at_limit, 0, np.nan), (len(CHANCES), 1))


@dataclass(frozen=True)
class WearFit:
    """A group's condition assessment, from all its measures. Arrays are for all its positions in service."""

    measures: Sequence[MeasureFit]
    count: int
    as_of: float

    @cached_property
    def remaining_life(self) -> Floats:
        """Days to the first limit, with a row for each of `CHANCES`. NaN where the readings cannot tell."""
        days = np.full((len(CHANCES), self.count), np.nan)
        for measure in self.measures:
            days[:, measure.rows] = np.fmin(days[:, measure.rows], measure.remaining_life(self.as_of))
        return days

    @property
    def is_assessed(self) -> Flags:
        """Whether the position's own readings tell of its remaining life."""
        return np.asarray(~np.isnan(self.remaining_life[MEDIAN]))

    @property
    def unexplained_share(self) -> float:
        """The least over the measures. With no forecast, no failure is explained."""
        return min((prognosis.unexplained_share for _, prognosis in self._forecast_measures), default=1.0)

    def mechanism(self) -> Degradation:
        """The wear of the positions that are assessed."""
        paths = [
            MeasureWear(
                prefix=_prefix(number),
                limit=measure.limit,
                span=rates.span,
                exponent=rates.exponent,
                mean_rate=rates.mean_rate,
                rate_deviation=rates.rate_deviation,
                reading_error=rates.reading_error,
            )
            for number, (measure, (rates, *_)) in enumerate(self._forecast_measures)
        ]
        prognoses = (prognosis for _, prognosis in self._forecast_measures)
        shortest = min(prognoses, key=lambda prognosis: prognosis.typical_life, default=None)
        return Degradation(paths=paths, later_life=_pooled_life(shortest.lives) if shortest else None)

    def columns(self) -> dict[str, Floats]:
        """The columns of state that the mechanism needs, and `read_on`, the day of the last reading of any measure."""
        columns = {"at_limit": np.zeros(self.count), "read_on": np.full(self.count, np.nan)}
        for measure in self.measures:
            columns["at_limit"][measure.rows[measure.at_limit]] = 1
            columns["read_on"][measure.rows] = np.fmax(columns["read_on"][measure.rows], measure.read_on)
        for number, (measure, prognosis) in enumerate(self._forecast_measures):
            for name, values in {"read_on": measure.read_on, **prognosis.units._asdict()}.items():
                column = columns[_prefix(number) + name] = np.full(self.count, np.nan)
                column[measure.rows] = values
        return columns

    def chance_draws(self, horizon: float, draws: int) -> Floats:
        """The chance of reaching a limit within the horizon, with a row for each draw of the units' own rates."""
        chances = np.tile(self.columns()["at_limit"], (draws, 1))
        for measure, prognosis in self._forecast_measures:
            days = np.maximum(self.as_of - measure.read_on, 0) + horizon
            drawn = prognosis.rates.chance_past(_with_drawn_rates(prognosis.units, draws), measure.limit, days)
            chances[:, measure.rows] = np.maximum(chances[:, measure.rows], drawn)
        return chances

    @property
    def _forecast_measures(self) -> list[tuple[MeasureFit, Prognosis]]:
        return [(measure, measure.prognosis) for measure in self.measures if measure.prognosis]


def fit_wear(group: FittedGroup, as_of: float) -> WearFit | None:
    """None where the group has no reading that has a limit and can be placed in a life."""
    fits = (_fit_measure(group.records.history, readings) for readings in group.records.condition_data)
    measures = [fit for fit in fits if fit]
    return WearFit(measures, len(group.in_service), as_of) if measures else None


def _fit_measure(history: GroupHistory, readings: MeasureReadings) -> MeasureFit | None:
    if (stretches := cut_into_stretches(history, readings)) is None:
        return None
    owner = history.lives.owner[stretches.life]
    is_of_present_unit = stretches.ends_its_life & (history.lives.last[owner] == stretches.life)
    current = np.flatnonzero(is_of_present_unit & history.in_service[owner])
    rows = (np.cumsum(history.in_service) - 1)[owner[current]]
    measure = MeasureFit(readings.limit, stretches, rows, current)
    steps = len(stretches.day) - len(stretches.first)
    if readings.limit.failure_limit is None or not len(rows) or steps < FEWEST_STEPS:
        return measure

    rates = fit_unit_rates(stretches.paths, resolution=_RESOLUTION * stretches.room)
    units = rates.units.at(current)
    days = np.where(measure.at_limit, 0, rates.days_until(units, measure.limit, CHANCES))
    prognosis = Prognosis(rates, units, days, _unexplained_share(history, stretches, rates, measure.limit))
    return MeasureFit(readings.limit, stretches, rows, current, prognosis)


def _unexplained_share(history: GroupHistory, stretches: ReadingStretches, rates: UnitRates, limit: float) -> float:
    """With no failure of a unit that was being read, nothing shows that the readings foretell them."""
    lives = history.lives
    failed = np.flatnonzero(stretches.ends_its_life & lives.failed[stretches.life])
    failed_on = (lives.start + lives.end)[stretches.life[failed]]
    since_reading = np.maximum(failed_on - stretches.day[stretches.last[failed]], 0)
    surprises = np.sum(rates.chance_past(rates.units.at(failed), limit, since_reading) < _FORETOLD)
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


def _with_drawn_rates(units: UnitStates, draws: int) -> UnitStates:
    """Each unit given that its rate is a draw from its posterior: a row for each draw."""
    normal = np.random.default_rng(0).standard_normal((draws, len(units.age)))
    deviation = np.sqrt(units.rate_variance)
    pull_on_level = np.where(deviation > 0, units.covariance / deviation, 0)
    return units._replace(
        level=units.level + normal * pull_on_level,
        rate=units.rate + normal * deviation,
        level_variance=np.maximum(units.level_variance - pull_on_level**2, 0),
        rate_variance=np.zeros(len(deviation)),
        covariance=np.zeros(len(deviation)),
    )


def _prefix(number: int) -> str:
    return f"wear{number}_"
