"""Names that differ only in how they are written are one: split apart, each would have too little data."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from wearwise.domain.asset_ids import as_registered, folded
from wearwise.domain.records import Asset, CostRow, LimitRow, MeterReading, Reading, Records, TableRow
from wearwise.planning.history.event_columns import EventColumns

_Row = TypeVar("_Row", Asset, CostRow, TableRow, MeterReading, Reading, LimitRow)


def unify_spelling(records: Records) -> Records:
    described: list[CostRow | TableRow | LimitRow] = [*records.costs, *records.lifetimes, *records.limits]
    classed: list[Asset | CostRow | TableRow | LimitRow] = [*records.assets, *described]
    parted: list[CostRow | TableRow | LimitRow | Reading] = [*described, *records.readings]
    events = EventColumns.of(records.events)
    classes = _commonest(Counter(row.asset_class for row in classed))
    components = _commonest(Counter(events.component.counts()) + Counter(row.component for row in parted))
    used = Counter(events.asset.counts()) + Counter(row.asset for row in records.meters)
    used.update(row.asset for row in records.readings)
    ids = asset_names(used, {row.asset for row in records.assets})
    for name, chosen in (("component", components), ("asset", ids)):
        if chosen:
            events = EventColumns(events.values | {name: [chosen.get(each, each) for each in events.values[name]]})
    return Records(
        _respelt(records.assets, asset_class=classes),
        events,
        _respelt(records.costs, asset_class=classes, component=components),
        _respelt(records.lifetimes, asset_class=classes, component=components),
        _respelt(records.meters, asset=ids),
        _respelt(records.readings, asset=ids, component=components),
        _respelt(records.limits, asset_class=classes, component=components),
        records.systems,
    )


def group_key(asset_class: str, component: str | None) -> tuple[str, str]:
    """What a group is known by from plan to plan, in which its commonest spelling may change."""
    return folded(asset_class), folded(component or "")


def asset_names(ids: Mapping[str, int], register: set[str]) -> dict[str, str]:
    """From ids, with their counts, to the register's spelling or else the commonest, where that is another."""
    listed = as_registered(ids, register)
    return _commonest({each: n for each, n in ids.items() if each not in register and each not in listed}) | listed


def _respelt(rows: Sequence[_Row], **spellings: Mapping[str, str]) -> Sequence[_Row]:
    for name, chosen in spellings.items():
        if chosen:
            changes: dict[Any, dict[str, Any]] = {old: {name: new} for old, new in chosen.items()}
            rows = [row._replace(**changes[old]) if (old := getattr(row, name)) in changes else row for row in rows]
    return rows


def _commonest(counted: Mapping[Any, int]) -> dict[str, str]:
    """From each rarer spelling to the commonest."""
    counts = {name: count for name, count in counted.items() if name}
    chosen = {folded(name): name for name in sorted(counts, key=lambda name: (counts[name], name))}
    return {name: chosen[folded(name)] for name in counts if name != chosen[folded(name)]}
