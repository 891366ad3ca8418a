"""Age by meter. Use is turned into days at the group's mean pace, so that all else works as it does by the calendar."""

from collections import defaultdict
from collections.abc import Mapping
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
# A standing asset still has to age a little, or a failure on it would come at no age.
_LEAST_PACE = 1e-3
Readings = Mapping[str, tuple[Floats, Floats]]


def meter_readings(records: Records, as_of: float) -> Readings:
    """Each asset's days and values up to the as-of day, from its events and its readings."""
    found: dict[str, dict[float, float]] = defaultdict(dict)
    for asset, moment, value in chain(EventColumns.of(records.events).having("meter"), records.meters):
        if value and (day := day_of(moment)) < as_of + 1:
            found[asset][day] = max(value, found[asset].get(day, 0))
    return {
        asset: (floats(sorted(by_day)), floats([by_day[d] for d in sorted(by_day)])) for asset, by_day in found.items()
    }


@dataclass(frozen=True)
class _Use:
    """In days at the group's mean pace, against the calendar. Between readings it is steady."""

    days: Floats
    used: Floats
    recent_pace: float

    def at(self, day: Floats) -> Floats:
        mean_pace = (self.used[-1] - self.used[0]) / (self.days[-1] - self.days[0])
        beyond = self.recent_pace * np.maximum(day - self.days[-1], 0) + mean_pace * np.minimum(day - self.days[0], 0)
        return floats(np.interp(day, self.days, self.used) + beyond)


def by_meter(history: GroupHistory, readings: Readings) -> GroupHistory | None:
    """None where too few of its assets have a meter that counts up."""
    series = [_series(asset, readings) for asset in history.assets]
    metered = [each for each in series if each]
    if not metered or len(metered) < _LEAST_SHARE_METERED * len(series):
        return None
    gaps, rises = (np.concatenate([np.diff(each[part]) for each in metered]) for part in (0, 1))
    if np.mean(rises < 0) > _MOST_SHARE_FALLING or not rises.max() > 0:
        return None
    use_per_day = float(rises[rises >= 0].sum() / gaps[rises >= 0].sum())
    uses = {position: _use(*each, use_per_day) for position, each in enumerate(series) if each}
    return replace(_metered(history, uses), use_per_day=use_per_day)


def _series(asset: Asset, readings: Readings) -> tuple[Floats, Floats] | None:
    days, values = readings.get(asset.asset, (floats([]), floats([])))
    if len(days) and asset.installed and (new := day_of(asset.installed)) < days[0]:
        # The meter began at zero, unless that would mean a pace far above its later one.
        later = np.ptp(values) / np.ptp(days) if len(days) > 1 else None
        if not later or values[0] / (days[0] - new) / later < 3:
            days, values = np.append(new, days), np.append(0, values)
    return (days, values) if len(days) > 1 else None


def _use(days: Floats, values: Floats, use_per_day: float) -> _Use:
    gaps, rises = np.diff(days), np.diff(values) / use_per_day
    counted = rises >= 0
    # Where a meter was replaced, the asset is taken to have kept its usual pace.
    usual = rises[counted].sum() / gaps[counted].sum() if counted.any() else 1.0
    used = np.append(0, np.cumsum(np.maximum(np.where(counted, rises, usual * gaps), _LEAST_PACE * gaps)))
    since = max(days[-1] - _RECENT_DAYS, days[0])
    return _Use(days, used, float((used[-1] - np.interp(since, days, used)) / (days[-1] - since)))


def _metered(history: GroupHistory, uses: Mapping[int, _Use]) -> GroupHistory:
    lives, log_paces = history.lives, 0.0
    entry, end, repair_ages, pace = (each.copy() for each in (lives.entry, lives.end, lives.repair_ages, history.pace))
    for position, use in uses.items():
        own = slice(lives.first[position], lives.last[position] + 1)
        repairs = slice(*np.searchsorted(lives.repaired, [own.start, own.stop]))
        start, repaired_from = lives.start[own], lives.start[lives.repaired[repairs]]
        ended, patched = start + end[own], repaired_from + repair_ages[repairs]
        entry[own], end[own] = use.at(np.array([start + entry[own], ended])) - use.at(start)
        repair_ages[repairs], pace[position] = use.at(patched) - use.at(repaired_from), use.recent_pace
        failures = np.append(patched, ended[lives.failed[own]])
        log_paces += float(np.log(use.at(failures) - use.at(failures - 1)).sum())
    converted = replace(lives, entry=entry, end=end, repair_ages=repair_ages)
    return replace(history, lives=converted, pace=pace, log_paces=log_paces)


def log_likelihood(history: GroupHistory, model: PointFits) -> float:
    """Of the failures' dates, so that the two ways of counting age can be compared."""
    total, lives = history.log_paces, history.lives
    for fit, ending_lives in ((model.life, True), (model.repairs, False)):
        if fit is None:
            continue
        aged = lives.age_known | (model.ages_assumed and not ending_lives)
        by_age = fit.model.cumulative_hazard(lives.end) - fit.model.cumulative_hazard(lives.entry)
        total -= float(history.life_sizes @ np.where(aged, by_age, fit.average_rate * (lives.end - lives.entry)))
        failed_in, ages = lives.failures(ending_lives=ending_lives)
        total += np.where(aged[failed_in], fit.model.log_hazard(ages), np.log(fit.average_rate)).sum()
    return float(total)
