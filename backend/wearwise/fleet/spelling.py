"""Names that differ only in how they are written are one: split apart, each would have too little data."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from wearwise.fleet.asset_ids import as_registered, folded
from wearwise.fleet.records import Asset, CostRow, Event, MeterReading, Records, TableRow

_Row = TypeVar("_Row", Asset, Event, CostRow, TableRow, MeterReading)


def unify_spelling(records: Records) -> Records:
    classed: list[Asset | CostRow | TableRow] = [*records.assets, *records.costs, *records.lifetimes]
    parted: list[Event | CostRow | TableRow] = [*records.events, *records.costs, *records.lifetimes]
    classes, components = _commonest(row.asset_class for row in classed), _commonest(row.component for row in parted)
    ids = asset_names(
        [row.asset for rows in (records.events, records.meters) for row in rows], {row.asset for row in records.assets}
    )
    return Records(
        _respelt(records.assets, asset_class=classes),
        _respelt(records.events, component=components, asset=ids),
        _respelt(records.costs, asset_class=classes, component=components),
        _respelt(records.lifetimes, asset_class=classes, component=components),
        _respelt(records.meters, asset=ids),
    )


def group_key(asset_class: str, component: str | None) -> tuple[str, str]:
    """What a group is known by from plan to plan, in which its commonest spelling may change."""
    return folded(asset_class), folded(component or "")


def asset_names(ids: Sequence[str], register: set[str]) -> dict[str, str]:
    """From ids that are written otherwise to the register's spelling or, where it has none, to the commonest."""
    listed = as_registered(set(ids), register)
    return _commonest(each for each in ids if each not in register and each not in listed) | listed


def _respelt(rows: Sequence[_Row], **spellings: Mapping[str, str]) -> Sequence[_Row]:
    for name, chosen in spellings.items():
        if chosen:
            changes: dict[Any, dict[str, Any]] = {old: {name: new} for old, new in chosen.items()}
            rows = [row._replace(**changes[old]) if (old := getattr(row, name)) in changes else row for row in rows]
    return rows


def _commonest(names: Iterable[str | None]) -> dict[str, str]:
    """From each rarer spelling to the commonest."""
    counts = Counter(filter(None, names))
    chosen = {folded(name): name for name in sorted(counts, key=lambda name: (counts[name], name))}
    return {name: chosen[folded(name)] for name in counts if name != chosen[folded(name)]}
