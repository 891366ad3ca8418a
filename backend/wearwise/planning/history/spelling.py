"""Merging names that differ only in how they are written. Kept apart, each would have too little data."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from wearwise.domain.asset_ids import as_registered, folded
from wearwise.domain.records import Asset, CostRow, LimitRow, MeterReading, Reading, Records, TableRow, TaskRow
from wearwise.planning.history.event_columns import EventColumns

_Row = TypeVar("_Row", Asset, CostRow, TableRow, MeterReading, Reading, LimitRow, TaskRow)
_STOP = re.compile(r"[.,;:](?!\d)")


def unify_spelling(records: Records) -> Records:
    """The records with one spelling for each class, component and asset id."""
    group_rows: list[CostRow | TableRow | LimitRow] = [*records.costs, *records.lifetimes, *records.limits]
    with_class: list[Asset | CostRow | TableRow | LimitRow] = [*records.assets, *group_rows]
    with_component: list[CostRow | TableRow | LimitRow | Reading] = [*group_rows, *records.readings]
    events = EventColumns.of(records.events)
    class_counts = Counter(row.asset_class for row in with_class)
    component_counts = Counter(events.component.counts()) + Counter(row.component for row in with_component)
    id_counts = Counter(events.asset.counts()) + Counter(row.asset for row in records.meters)
    id_counts.update(row.asset for row in records.readings)
    # Tasks take the other records' spellings, and have no say in them.
    class_counts.update({task.asset_class: 0 for task in records.tasks})
    component_counts.update({task.component: 0 for task in records.tasks})
    id_counts.update({task.asset: 0 for task in records.tasks if task.asset})
    classes, components = (commonest_spellings(counts, _unpunctuated) for counts in (class_counts, component_counts))
    ids = asset_names(id_counts, {row.asset for row in records.assets})
    for field, spellings in (("component", components), ("asset", ids)):
        if spellings:
            column = [spellings.get(name, name) for name in events.values[field]]
            events = EventColumns(events.values | {field: column})
    return Records(
        _respelt(records.assets, asset_class=classes),
        events,
        _respelt(records.costs, asset_class=classes, component=components),
        _respelt(records.lifetimes, asset_class=classes, component=components),
        _respelt(records.meters, asset=ids),
        _respelt(records.readings, asset=ids, component=components),
        _respelt(records.limits, asset_class=classes, component=components),
        records.systems,
        records.coded,
        _respelt(records.tasks, asset=ids, asset_class=classes, component=components),
    )


def asset_names(ids: Mapping[str, int], register: set[str]) -> dict[str, str]:
    """The spelling to use for each id that needs another: the register's, or else the commonest.

    `ids` gives the number of records with each id.
    """
    registered = as_registered(ids, register)
    unregistered = {name: count for name, count in ids.items() if name not in register and name not in registered}
    return commonest_spellings(unregistered) | registered


def _respelt(rows: Sequence[_Row], **spellings_by_field: Mapping[str, str]) -> Sequence[_Row]:
    for field, spellings in spellings_by_field.items():
        if spellings:
            changes: dict[Any, dict[str, Any]] = {old: {field: new} for old, new in spellings.items()}
            rows = [row._replace(**changes[old]) if (old := getattr(row, field)) in changes else row for row in rows]
    return rows


def _unpunctuated(name: str) -> str:
    """As "Pump." and "pump" share it. A mark between digits matters: 1.5 kW is not 15 kW."""
    return " ".join(_STOP.sub(" ", folded(name)).split()) or name


def commonest_spellings(counts: Mapping[Any, int], form: Callable[[str], str] = folded) -> dict[str, str]:
    """A map from each rarer spelling of a name to its commonest. Spellings of one name have the same `form`."""
    forms = {name: form(name) for name in counts if name}
    # In rising order of count, so that the commonest is written last.
    commonest = {forms[name]: name for name in sorted(forms, key=lambda name: (counts[name], name))}
    return {name: commonest[own] for name, own in forms.items() if name != commonest[own]}
