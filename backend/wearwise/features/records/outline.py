"""An outline of the stored records: enough to clean them by, and to cut them up, in a fraction of their memory."""

import json
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Executable, func, null, select
from sqlalchemy.orm import Session

from wearwise.domain.records import Asset, Event, LimitRow, Reading, Records, TableRow, TaskRow
from wearwise.features.records import service
from wearwise.features.records.tables import StoredAsset, StoredEvent, StoredReading, has_happened
from wearwise.planning.history.event_columns import EventColumns
from wearwise.planning.history.hierarchy import names_a_place
from wearwise.planning.history.spelling import NameCounts

_ROWS_AT_ONCE = 10_000
# Cleaning asks whether there is a date, and not which.
_SOME_DAY = datetime(2000, 1, 1)


class Outline(NamedTuple):
    """See `wearwise.planning.sections.survey`. It has no costs."""

    records: Records
    names: NameCounts


def outline(session: Session, *, uses_readings: bool) -> Outline:
    """`uses_readings` is as `service.has_condition_readings` says."""
    tasks = service.rows_of(session, "tasks", TaskRow)
    # One object for each name, however many rows have it.
    shared: dict[str | None, str | None] = {}
    records = Records(
        assets=_register(session, shared, with_names=bool(tasks)),
        events=_events(session, shared, with_tasks=bool(tasks)),
        lifetimes=service.rows_of(session, "lifetimes", TableRow),
        limits=service.rows_of(session, "limits", LimitRow),
        tasks=tasks,
    )
    names = NameCounts.of(records)
    by_asset = select(StoredReading.asset, func.count()).group_by(StoredReading.asset)
    names.ids.update(dict(session.execute(by_asset.where(service.IS_METER)).all()))
    readings = []
    if uses_readings:
        by_component = by_asset.add_columns(StoredReading.component).group_by(StoredReading.component)
        for assets, counts, components in _streamed(session, by_component):
            for asset, count, component in zip(assets, counts, components, strict=True):
                readings.append(Reading(shared.get(asset) or asset, _SOME_DAY, 0, None, component))
                names.ids[asset] += count
                if component:
                    names.components[component] += count
    return Outline(replace(records, readings=readings), names)


def _streamed(session: Session, query: Executable) -> Iterator[tuple[Any, ...]]:
    """The columns of some rows at a time."""
    rows = session.connection().execute(query.execution_options(yield_per=_ROWS_AT_ONCE))
    return (tuple(zip(*part, strict=True)) for part in rows.partitions())


def _register(session: Session, shared: dict[Any, Any], *, with_names: bool) -> list[Asset]:
    is_place = cache(names_a_place)

    def places(attributes: str | None) -> dict[str, str] | None:
        return (attributes and {name: own for name, own in json.loads(attributes).items() if is_place(name)}) or None

    query = select(
        StoredAsset.asset,
        StoredAsset.asset_class,
        StoredAsset.installed.is_not(None),
        StoredAsset.name if with_names else null(),
        service.ATTRIBUTES,
        StoredAsset.parent,
    )
    one = shared.setdefault
    return [
        Asset(
            one(id, id),
            one(kind, kind),
            _SOME_DAY if is_dated else None,
            None,
            name,
            attributes=places(more),
            parent=one(parent, parent),
        )
        for columns in _streamed(session, query.order_by(StoredAsset.id))
        for id, kind, is_dated, name, more, parent in zip(*columns, strict=True)
    ]


def _events(session: Session, shared: dict[Any, Any], *, with_tasks: bool) -> EventColumns:
    names = ["asset", "type", "component", *(["task"] if with_tasks else [])]
    alike = [getattr(StoredEvent, name) for name in names]
    query = (
        select(func.count(), func.count(StoredEvent.age_days), *alike).where(has_happened("events")).group_by(*alike)
    )
    weights: list[int] = []
    values: dict[str, list[Any]] = {name: [] for name in (*names, "age_days")}
    for counts, with_ages, *columns in _streamed(session, query):
        weights += counts
        values["age_days"] += [0 if count else None for count in with_ages]
        for name, column in zip(names, columns, strict=True):
            values[name] += map(shared.setdefault, column, column)
    blank = dict.fromkeys(Event._fields, [None] * len(weights))
    return EventColumns(blank | {"date": [_SOME_DAY] * len(weights)} | values, np.array(weights, int))
