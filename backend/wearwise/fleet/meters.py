"""Age by meter. Use is turned into days at the group's mean pace, so that all else works as it does by the calendar."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from wearwise.fleet.calendar import day_of
from wearwise.fleet.histories import GroupHistory, Position
from wearwise.fleet.lives import Life
from wearwise.fleet.models import GroupModel
from wearwise.fleet.records import Records
from wearwise.numerics.arrays import Floats, floats

_RECENT_DAYS = 365
_LEAST_SHARE_METERED = 0.8
_MOST_SHARE_FALLING = 0.1
# A standing asset still has to age a little, or a failure on it would come at no age.
_LEAST_PACE = 1e-3
Readings = Mapping[str, tuple[Floats, Floats]]


def meter_readings(records: Records, as_of: float) -> Readings:
    """Each asset's days and values up to the as-of day, from its events and its readings."""
    found: dict[str, dict[float, float]] = defaultdict(dict)
    on_events = ((event.asset, event.date, event.meter) for event in records.events if event.meter)
    for asset, moment, value in chain(on_events, records.meters):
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
    series = [_series(position, readings) for position in history.positions]
    metered = [each for each in series if each]
    if not metered or len(metered) < _LEAST_SHARE_METERED * len(series):
        return None
    gaps, rises = (np.concatenate([np.diff(each[part]) for each in metered]) for part in (0, 1))
    if np.mean(rises < 0) > _MOST_SHARE_FALLING or not rises.max() > 0:
        return None
    use_per_day = float(rises[rises >= 0].sum() / gaps[rises >= 0].sum())
    positions = [
        _metered(position, _use(*each, use_per_day)) if each else position
        for position, each in zip(history.positions, series, strict=True)
    ]
    return replace(history, positions=positions, use_per_day=use_per_day)


def _series(position: Position, readings: Readings) -> tuple[Floats, Floats] | None:
    days, values = readings.get(position.asset.asset, (floats([]), floats([])))
    if len(days) and position.asset.installed and (new := day_of(position.asset.installed)) < days[0]:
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


def _metered(position: Position, use: _Use) -> Position:
    def converted(life: Life) -> Life:
        moments = life.start + floats([0, life.entry, life.end, *life.repairs])
        entry, end, *repairs = (use.at(moments)[1:] - use.at(moments[:1])).tolist()
        return replace(life, entry=entry, end=end, repairs=tuple(repairs))

    def paces(life: Life) -> Floats:
        failures = life.start + floats([*life.repairs, *[life.end] * life.failed])
        return use.at(failures) - use.at(failures - 1)

    return replace(
        position,
        lives=[converted(life) for life in position.lives],
        pace=use.recent_pace,
        calendar_age=position.lives[-1].end,
        log_paces=float(sum(np.log(paces(life)).sum() for life in position.lives)),
    )


def log_likelihood(history: GroupHistory, model: GroupModel) -> float:
    """Of the failures' dates, so that the two ways of counting age can be compared."""
    total = sum(position.log_paces for position in history.positions)
    for fit, failures_of in (
        (model.life, lambda life: [life.end] * life.failed),
        (model.repairs, lambda life: life.repairs),
    ):
        if fit is None:
            continue
        lives = [(life, position.size) for position in history.positions for life in position.lives]
        aged = [life.age_known or (fit is model.repairs and model.ages_assumed) for life, _ in lives]
        entry, end, size = floats([(life.entry, life.end, size) for life, size in lives]).T
        by_age = fit.model.cumulative_hazard(end) - fit.model.cumulative_hazard(entry)
        total -= size @ np.where(aged, by_age, fit.average_rate * (end - entry))
        ages = [(age, known) for (life, _), known in zip(lives, aged, strict=True) for age in failures_of(life)]
        age, known = floats(ages).T
        total += np.where(known, fit.model.log_hazard(age), np.log(fit.average_rate)).sum()
    return float(total)
