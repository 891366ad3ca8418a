"""Condition data: readings matched to their limits and sorted into groups."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache
from statistics import fmean
from typing import NamedTuple

from wearwise.common.wording import joined
from wearwise.domain.asset_ids import folded
from wearwise.domain.calendar import day_of
from wearwise.domain.grades import as_graded_measure
from wearwise.domain.records import METER_MEASURES, UNCLASSIFIED, Asset, LimitRow, Records
from wearwise.planning.history.event_columns import EventColumns
from wearwise.planning.history.grades import graded_among, ungraded_measures, usual_limit
from wearwise.planning.history.oddities import Oddities
from wearwise.reliability.degradation.placeholders import zeros_are_placeholders
from wearwise.reliability.numerics.arrays import Floats, floats


class MeasureReadings(NamedTuple):
    """A group's readings of one measure, such as wall thickness, and the limits on it."""

    limit: LimitRow
    series: Mapping[str, tuple[Floats, Floats]]
    """Each asset's days, in order, and its mean reading on each."""
    is_graded: bool = False
    """Whether the readings are inspectors' grades from 1 to 5."""


class MatchedReadings(NamedTuple):
    """The condition data that a plan can use."""

    records: Records
    """The records, with any assets that appear only in readings added to the register."""
    groups: Mapping[tuple[str, str | None], Sequence[MeasureReadings]]
    """By class and component."""
    oddities: Oddities


class ReadingRules(NamedTuple):
    """What the fleet's readings are judged by."""

    limits: list[LimitRow]
    graded: dict[str, str]
    """See `graded_measures`."""

    @classmethod
    def of(cls, limits: Sequence[LimitRow], measures: set[str], ungraded: Collection[str]) -> "ReadingRules":
        """From the stored limits, and the measures of all the readings."""
        graded = graded_among(measures, ungraded)
        return cls(_named_as_stored(limits, graded, measures), graded)


# By class, component and limit; then by asset; then by day.
_ReadingsByLimit = dict[tuple[str, str | None, LimitRow], dict[str, dict[float, list[float]]]]


def match_readings(records: Records, as_of: float, rules: ReadingRules | None = None) -> MatchedReadings:
    """Each group's readings up to the day `as_of`. Those that have no limit, and are no grades, are left out.

    `rules` are the fleet's, where these are not all of its records.
    """
    if rules is None:
        measures = {reading.measure or "" for reading in records.readings}
        rules = ReadingRules.of(records.limits, measures, ungraded_measures(records.readings))
    limits, graded = rules
    if not limits and not graded:
        return MatchedReadings(records, {}, Oddities())
    matched, unmatched = _sort_by_limit(replace(records, limits=limits), as_of, graded)
    groups = defaultdict(list)
    with_placeholders = set()
    # In an order that does not depend on that of the readings.
    place_of = {limit: place for place, limit in enumerate(limits)}
    for key in sorted(matched, key=lambda key: (place_of.get(key[-1], len(limits)), key[-1].measure or "")):
        (asset_class, component, limit), by_asset = key, matched[key]
        series = {asset: _mean_by_day(by_asset[asset]) for asset in sorted(by_asset)}
        if zeros_are_placeholders(values for _, values in series.values()):
            with_placeholders.add(joined(asset_class, limit.measure or "no measure"))
            series = {asset: (days[values != 0], values[values != 0]) for asset, (days, values) in series.items()}
        groups[asset_class, component].append(MeasureReadings(limit, series, folded(limit.measure or "") in graded))

    known_assets = {asset.asset for asset in records.assets} | set(EventColumns.of(records.events).asset.names)
    unlisted = sorted({asset for by_asset in matched.values() for asset in by_asset} - known_assets)
    if unlisted:
        records = replace(records, assets=[*records.assets, *map(Asset, unlisted)])
    used_limits = {limit for _, _, limit in matched}
    oddities = Oddities(
        readings_without_limit=unmatched,
        limits_used={place for place, limit in enumerate(limits) if limit in used_limits},
        with_placeholders=with_placeholders,
        only_in_readings=set(unlisted),
    )
    return MatchedReadings(records, groups, oddities)


def _named_as_stored(limits: Sequence[LimitRow], graded: Collection[str], measures: set[str]) -> list[LimitRow]:
    """A limit on "deck" is for the readings of "deck grade", if that is the name that they were given."""
    names = set(map(folded, measures))

    def renamed(limit: LimitRow) -> LimitRow:
        name = as_graded_measure(limit.measure)
        is_meant = folded(name) in graded and folded(limit.measure or "") not in names
        return limit._replace(measure=name) if is_meant else limit

    return [*map(renamed, limits)]


def _sort_by_limit(records: Records, as_of: float, graded: Mapping[str, str]) -> tuple[_ReadingsByLimit, Counter[str]]:
    """The readings that have a limit, and a count of the others by class and measure."""

    @cache
    def limit_of(asset_class: str, component: str | None, measure: str | None) -> LimitRow | None:
        """The most specific limit: a class's own overrides one for all classes, and a component's one for any."""
        applicable = [
            row
            for row in records.limits
            if folded(row.measure or "") == folded(measure or "")
            and row.asset_class in (asset_class, None)
            and (row.component == component or None in (row.component, component))
        ]
        name = graded.get(folded(measure or ""))
        usual = usual_limit(name) if name else None
        return max(applicable, key=lambda row: (bool(row.asset_class), row.component == component), default=usual)

    class_of = {asset.asset: asset.asset_class for asset in records.assets}
    matched: _ReadingsByLimit = defaultdict(dict)
    unmatched: Counter[str] = Counter()
    for asset, moment, value, measure, component in records.readings:
        day = day_of(moment)
        if day >= as_of + 1:
            continue
        asset_class = class_of.get(asset) or UNCLASSIFIED
        if limit := limit_of(asset_class, component, measure):
            by_day = matched[asset_class, component or limit.component, limit].setdefault(asset, {})
            by_day.setdefault(day, []).append(value)
        elif (measure or "").lower() not in METER_MEASURES:
            unmatched[joined(asset_class, measure or "no measure")] += 1
    return matched, unmatched


def _mean_by_day(by_day: Mapping[float, list[float]]) -> tuple[Floats, Floats]:
    days = sorted(by_day)
    return floats(days), floats([fmean(by_day[day]) for day in days])
