"""Matching condition readings to their limits, and to the positions that they are of."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from statistics import fmean
from typing import NamedTuple

from wearwise.common.wording import counted, joined, some
from wearwise.domain.asset_ids import folded
from wearwise.domain.calendar import day_of
from wearwise.domain.records import METER_MEASURES, UNCLASSIFIED, Asset, LimitRow, Records
from wearwise.planning.history.event_columns import EventColumns
from wearwise.reliability.degradation.placeholders import zeros_are_placeholders
from wearwise.reliability.numerics.arrays import Floats, floats


class MeasureReadings(NamedTuple):
    """One measure of one group."""

    limit: LimitRow
    series: Mapping[str, tuple[Floats, Floats]]
    """Each asset's days, in order, and its mean reading on each."""


class MatchedReadings(NamedTuple):
    records: Records
    """With the assets that only their readings tell of."""
    groups: Mapping[tuple[str, str | None], Sequence[MeasureReadings]]
    warnings: list[str]


def match_readings(records: Records, as_of: float) -> MatchedReadings:
    if not records.limits:
        return MatchedReadings(records, {}, [])
    register = {asset.asset: asset for asset in records.assets}
    found: dict[tuple[str, str | None, LimitRow], dict[str, dict[float, list[float]]]] = defaultdict(dict)
    unmatched: Counter[str] = Counter()

    @cache
    def limit_of(asset_class: str, component: str | None, measure: str | None) -> LimitRow | None:
        """A class's own row stands before one for all classes, and a component's before one for any."""
        suiting = [
            row
            for row in records.limits
            if folded(row.measure or "") == folded(measure or "")
            and row.asset_class in (asset_class, None)
            and (row.component == component or None in (row.component, component))
        ]
        return max(suiting, key=lambda row: (bool(row.asset_class), row.component == component), default=None)

    for asset, moment, value, measure, component in records.readings:
        if (day := day_of(moment)) >= as_of + 1:
            continue
        asset_class = (register[asset].asset_class if asset in register else None) or UNCLASSIFIED
        if limit := limit_of(asset_class, component, measure):
            own = found[asset_class, component or limit.component, limit].setdefault(asset, {})
            own.setdefault(day, []).append(value)
        elif (measure or "").lower() not in METER_MEASURES:
            unmatched[joined(asset_class, measure or "no measure")] += 1
    groups, blanked = defaultdict(list), []
    for (asset_class, component, limit), assets in found.items():
        series = {
            asset: (floats(days := sorted(by_day)), floats([fmean(by_day[day]) for day in days]))
            for asset, by_day in assets.items()
        }
        if zeros_are_placeholders(values for _, values in series.values()):
            blanked.append(joined(asset_class, limit.measure or "no measure"))
            series = {asset: (days[own != 0], own[own != 0]) for asset, (days, own) in series.items()}
        groups[asset_class, component].append(MeasureReadings(limit, series))
    known = register.keys() | set(EventColumns.of(records.events).asset.names)
    unlisted = sorted({asset for assets in found.values() for asset in assets} - known)
    used = {limit for *_, limit in found}
    unused = [
        joined(row.asset_class or "any class", row.measure or "no measure") for row in records.limits if row not in used
    ]
    warnings = {
        f"No limit is given for {counted(unmatched.total(), 'reading')}, which the plan therefore does not use "
        f"({some(sorted(unmatched))}).": unmatched,
        f"Limits are given that no reading matches ({some(unused)}). Check their spelling.": unused,
        f"Readings of 0 are taken to mean that none was made, as units go on after them from where they were "
        f"({some(blanked)}). If a unit has really reached 0, act on it.": blanked,
        f"Only readings tell of {counted(len(unlisted), 'asset')} ({some(unlisted)}). Each is taken to be in service, "
        f'in the class "{UNCLASSIFIED}".': unlisted,
    }
    with_unlisted = replace(records, assets=[*records.assets, *map(Asset, unlisted)]) if unlisted else records
    return MatchedReadings(with_unlisted, groups, [text for text, applies in warnings.items() if applies])
