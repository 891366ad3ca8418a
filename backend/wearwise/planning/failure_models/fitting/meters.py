"""Age by meter. Use is converted to days at the group's mean pace, so that all else works as by the calendar."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from wearwise.domain.calendar import day_of
from wearwise.domain.records import Asset, Records
from wearwise.planning.failure_models.fitting.point_fits import PointFits
from wearwise.planning.history.event_columns import EventColumns
from wearwise.planning.history.histories import GroupHistory
from wearwise.reliability.numerics.arrays import Floats, floats

_RECENT_DAYS = 365
_LEAST_SHARE_METERED = 0.8
_MOST_SHARE_FALLING = 0.1
# A meter is taken to have read 0 at installation, unless that implies this many times its later pace.
_IMPLAUSIBLE_EARLY_PACE = 3
# An idle asset still has to age a little, or a failure on it would come at no age.
_LEAST_PACE = 1e-3

Readings = Mapping[str, tuple[Floats, Floats]]
"""By asset: the days of its meter readings, in order, and their values."""


def meter_readings(records: Records, as_of: float) -> Readings:
    """The meter readings up to the day `as_of`, with those on events. Of simultaneous ones, the highest counts."""
    highest: dict[str, dict[float, float]] = defaultdict(dict)
    for asset, moment, value in chain(EventColumns.of(records.events).having("meter"), records.meters):
        if value and (day := day_of(moment)) < as_of + 1:
            highest[asset][day] = max(value, highest[asset].get(day, 0))
    readings = {}
    for asset, by_day in highest.items():
        days = sorted(by_day)
        readings[asset] = floats(days), floats([by_day[day] for day in days])
    return readings


@dataclass(frozen=True)
class _Use:
    """An asset's cumulative use, in days at the group's mean pace, on the `days` of its readings."""

    days: Floats
    used: Floats
    recent_pace: float
    """Its use a day in the year up to its last reading, relative to the group's mean."""

    def at(self, day: Floats) -> Floats:
        """The use by each day: linear between readings, at its mean pace before them and its recent pace after."""
        mean_pace = (self.used[-1] - self.used[0]) / (self.days[-1] - self.days[0])
        after_last = self.recent_pace * np.maximum(day - self.days[-1], 0)
        before_first = mean_pace * np.minimum(day - self.days[0], 0)
        return floats(np.interp(day, self.days, self.used) + (after_last + before_first))


def by_meter(history: GroupHistory, readings: Readings) -> GroupHistory | None:
    """The history with its ages by meter. None where too few of its assets have a meter that counts up."""
    metered = {
        position: series for position, asset in enumerate(history.assets) if (series := _series(asset, readings))
    }
    if not metered or len(metered) < _LEAST_SHARE_METERED * len(history.assets):
        return None
    intervals = np.concatenate([np.diff(days) for days, _ in metered.values()])
    rises = np.concatenate([np.diff(values) for _, values in metered.values()])
    if np.mean(rises < 0) > _MOST_SHARE_FALLING or not rises.max() > 0:
        return None
    use_per_day = float(rises[rises >= 0].sum() / intervals[rises >= 0].sum())
    uses = {position: _use(days, values, use_per_day) for position, (days, values) in metered.items()}
    return replace(_with_ages_by_use(history, uses), use_per_day=use_per_day)


def recent_use(assets: Sequence[Asset], readings: Readings) -> Floats:
    """Each asset's use a day in the year up to its last reading. One with no meter has the mean, or else NaN."""
    use = np.full(len(assets), np.nan)
    for row, asset in enumerate(assets if readings else ()):
        if (series := _series(asset, readings)) and np.diff(series[1]).max() > 0:
            use[row] = _use(*series, 1).recent_pace
    is_known = ~np.isnan(use)
    return np.where(is_known, use, use[is_known].mean()) if is_known.any() else use


def _series(asset: Asset, readings: Readings) -> tuple[Floats, Floats] | None:
    """An asset's days and readings, from a 0 at installation if that is plausible. None if there are fewer than two."""
    days, values = readings.get(asset.asset, (floats([]), floats([])))
    if len(days) and asset.installed and (installed := day_of(asset.installed)) < days[0]:
        early_pace = values[0] / (days[0] - installed)
        later_pace = np.ptp(values) / np.ptp(days) if len(days) > 1 else None
        if not later_pace or early_pace / later_pace < _IMPLAUSIBLE_EARLY_PACE:
            days, values = np.append(installed, days), np.append(0, values)
    return (days, values) if len(days) > 1 else None


def _use(days: Floats, values: Floats, use_per_day: float) -> _Use:
    intervals = np.diff(days)
    rises = np.diff(values) / use_per_day
    # Where a reading falls, the meter was replaced, and the asset is taken to have kept its usual pace.
    same_meter = rises >= 0
    usual_pace = rises[same_meter].sum() / intervals[same_meter].sum() if same_meter.any() else 1.0
    rises = np.where(same_meter, rises, usual_pace * intervals)
    used = np.append(0, np.cumsum(np.maximum(rises, _LEAST_PACE * intervals)))
    recent_from = max(days[-1] - _RECENT_DAYS, days[0])
    recent_pace = (used[-1] - np.interp(recent_from, days, used)) / (days[-1] - recent_from)
    return _Use(days, used, float(recent_pace))


def _with_ages_by_use(history: GroupHistory, uses: Mapping[int, _Use]) -> GroupHistory:
    """The history with the ages of the positions in `uses` converted. The others keep their calendar ages."""
    lives = history.lives
    entry, end, repair_ages = lives.entry.copy(), lives.end.copy(), lives.repair_ages.copy()
    pace = history.pace.copy()
    log_paces = 0.0
    for position, use in uses.items():
        its_lives = slice(lives.first[position], lives.last[position] + 1)
        new_on = lives.start[its_lives]
        entered_on = new_on + lives.entry[its_lives]
        ended_on = new_on + lives.end[its_lives]
        entry[its_lives], end[its_lives] = use.at(np.array([entered_on, ended_on])) - use.at(new_on)

        its_repairs = slice(*np.searchsorted(lives.repaired, [its_lives.start, its_lives.stop]))
        repaired_unit_new_on = lives.start[lives.repaired[its_repairs]]
        repaired_on = repaired_unit_new_on + lives.repair_ages[its_repairs]
        repair_ages[its_repairs] = use.at(repaired_on) - use.at(repaired_unit_new_on)

        pace[position] = use.recent_pace
        # The pace at each failure is the Jacobian that turns a density by use into one by the calendar.
        failed_on = np.append(repaired_on, ended_on[lives.failed[its_lives]])
        log_paces += float(np.log(use.at(failed_on) - use.at(failed_on - 1)).sum())
    converted = replace(lives, entry=entry, end=end, repair_ages=repair_ages)
    return replace(history, lives=converted, calendar_lives=lives, pace=pace, log_paces=log_paces)


def log_likelihood(history: GroupHistory, model: PointFits) -> float:
    """The log-likelihood of the failures' calendar dates, by which age by meter and by the calendar are compared.

    Lives of unknown age count at the average failure rate.
    """
    lives = history.lives
    total = history.log_paces
    for fit, ending_lives in ((model.life, True), (model.repairs, False)):
        if fit is None:
            continue
        has_age = lives.age_known | (model.ages_assumed and not ending_lives)
        expected_by_age = fit.model.cumulative_hazard(lives.end) - fit.model.cumulative_hazard(lives.entry)
        expected_by_rate = fit.average_rate * (lives.end - lives.entry)
        total -= float(history.life_sizes @ np.where(has_age, expected_by_age, expected_by_rate))
        failed_in, ages = lives.failures(ending_lives=ending_lives)
        total += np.where(has_age[failed_in], fit.model.log_hazard(ages), np.log(fit.average_rate)).sum()
    return float(total)
