"""Merging names that differ only in how they are written. Kept apart, each would have too little data."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from wearwise.domain.asset_ids import as_registered, folded
from wearwise.domain.records import Asset, CostRow, LimitRow, MeterReading, Reading, Records, TableRow, TaskRow
from wearwise.planning.history.event_columns import EventColumns

_Row = TypeVar("_Row", Asset, CostRow, TableRow, MeterReading, Reading, LimitRow, TaskRow)
_STOP = re.compile(r"[.,;:](?!\d)")


class NameCounts(NamedTuple):
    """How many records have each name, as it is written. The costs are not counted, as they are often edited."""

    classes: Counter[str]
    components: Counter[str]
    ids: Counter[str]

    @classmethod
    def of(cls, records: Records) -> "NameCounts":
        """Blank names are left out."""
        group_rows: list[TableRow | LimitRow] = [*records.lifetimes, *records.limits]
        with_class: list[Asset | TableRow | LimitRow] = [*records.assets, *group_rows]
        with_component: list[TableRow | LimitRow | Reading] = [*group_rows, *records.readings]
        events = EventColumns.of(records.events)
        classes: Counter[Any] = Counter(row.asset_class for row in with_class)
        components = Counter(events.component.counts(events.weights))
        components.update(row.component for row in with_component)
        ids = Counter(events.asset.counts(events.weights))
        ids.update(row.asset for row in records.meters)
        ids.update(row.asset for row in records.readings)
        # Tasks take the other records' spellings, and have no say in them.
        classes.update({task.asset_class: 0 for task in records.tasks})
        components.update({task.component: 0 for task in records.tasks})
        ids.update({task.asset: 0 for task in records.tasks})
        for counts in (classes, components, ids):
            counts.pop(None, None)
        return cls(classes, components, ids)


class Spellings(NamedTuple):
    """The spelling to use for each name that needs another."""

    classes: dict[str, str]
    components: dict[str, str]
    ids: dict[str, str]

    @classmethod
    def of(cls, counts: NameCounts, costs: Sequence[CostRow], register: set[str]) -> "Spellings":
        """The commonest of each name, and the register's of each id."""
        classes, components = counts.classes.copy(), counts.components.copy()
        classes.update(row.asset_class for row in costs)
        components.update(row.component for row in costs if row.component)
        return cls(
            commonest_spellings(classes, _unpunctuated),
            commonest_spellings(components, _unpunctuated),
            asset_names(counts.ids, register),
        )


def unify_spelling(records: Records, spellings: Spellings | None = None) -> Records:
    """The records with one spelling for each class, component and asset id. By default, they decide it themselves."""
    events = EventColumns.of(records.events)
    if spellings is None:
        counts = NameCounts.of(replace(records, events=events))
        spellings = Spellings.of(counts, records.costs, {row.asset for row in records.assets})
    classes, components, ids = spellings
    for field, names in (("component", components), ("asset", ids)):
        if names:
            events = events.with_columns(**{field: [names.get(name, name) for name in events.values[field]]})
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
