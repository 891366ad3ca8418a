"""Loading the stored records for a plan, and the steps that every change to them takes."""

import json
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache
from itertools import starmap
from typing import Any, TypeVar

from sqlalchemy import (
    ColumnElement,
    Result,
    Select,
    Text,
    bindparam,
    cast,
    func,
    insert,
    literal_column,
    null,
    select,
    type_coerce,
    update,
)
from sqlalchemy.orm import Session

from wearwise.common.collector import collecting_seldom
from wearwise.domain.grades import names_a_grade
from wearwise.domain.kinds import KINDS, PLANNED_KINDS, Kind
from wearwise.domain.records import (
    COLUMN_NAMES,
    METER_MEASURES,
    Asset,
    CostRow,
    Event,
    LimitRow,
    MeterReading,
    Reading,
    Records,
    SystemRow,
    TableRow,
    TaskRow,
)
from wearwise.features.records import spellings
from wearwise.features.records.tables import LastChange, StoredReading, StoredSystem, has_happened, table_of
from wearwise.infra.journal import feed
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.base import now
from wearwise.infra.storage.bulk import among, refresh_statistics
from wearwise.infra.storage.database import POSTGRES_CLOCK, is_postgres, take_turn
from wearwise.ingest.ledger import Held
from wearwise.planning.consequences.system_schema import AssetSystem
from wearwise.planning.history.event_columns import EventColumns

_HIGHEST_IDS = "highest ids"
_MANY_ROWS = 50_000
_ROWS_AT_ONCE = 2000
# With statistics from before so many new records, PostgreSQL could go through a whole table to find one asset's.
_MANY_RECORDS, _NOTABLE_GROWTH = 10_000, 0.2
_FILTERED_BY = ("import_id", "asset", "class", "type", "status", "date")
# All other changes wait while these run, so they are few, and built once.
_HIGHEST = select(
    *(select(func.coalesce(func.max(table_of(kind).c.id), 0)).scalar_subquery().label(kind) for kind in KINDS)
)
_AT_THE_END = _HIGHEST.add_columns(select(LastChange.at).scalar_subquery().label("changed_at"))
_AT_THE_END_WITH_CLOCK = _AT_THE_END.add_columns(POSTGRES_CLOCK.label("now"))
_NOTE_CHANGE = update(LastChange).values(at=bindparam("moment"), version=LastChange.version + bindparam("step"))
_VERSION = select(LastChange.version)
_Row = TypeVar("_Row")
IS_METER = func.lower(StoredReading.measure).in_(METER_MEASURES)
ATTRIBUTES: Any = type_coerce(func.nullif(cast(table_of("assets").c.attributes, Text), "{}"), Text)
"""An asset's as JSON, or null where it has none. Parsing "{}" would take as long as all the rest of the register."""


def begin_change(session: Session) -> None:
    """Takes the lock on the records, and notes their highest ids. Call it before reading what is to be changed."""
    take_turn(session, "records")
    if _HIGHEST_IDS not in session.info:
        session.info[_HIGHEST_IDS] = session.connection().execute(_HIGHEST).one()._asdict()


def end_change(
    session: Session, of: Kind | None = None, *, changed: bool = True, assets: Iterable[str | None] | None = None
) -> None:
    """Ends a change: notes the added records in the feed and the index of spellings, the time and the version.

    The added records are known by their ids being higher than any at `begin_change`. A change `of` one kind
    that plans do not read leaves the version as it is. Giving the added records' `assets` spares reading them.
    """
    changed = changed and (of is None or of in PLANNED_KINDS)
    session.flush()
    connection = session.connection()
    end = connection.execute(_AT_THE_END_WITH_CLOCK if is_postgres(session) else _AT_THE_END).one()._asdict()
    for kind, highest in session.info.pop(_HIGHEST_IDS).items():
        if end[kind] > highest and assets is not None:
            ids = table_of(kind).c.id
            first = connection.execute(select(func.min(ids)).where(ids > highest)).scalar_one()
            feed.note_added(session, kind, first, end[kind])
            spellings.note(session, assets)
        elif end[kind] > highest:
            added = connection.execute(_added(kind), {"highest": highest}).all()
            feed.note_added(session, kind, min(row.first for row in added), end[kind])
            spellings.note(session, (row.asset for row in added))
            if end[kind] - highest > max(_MANY_RECORDS, _NOTABLE_GROWTH * highest):
                table = table_of(kind)
                refresh_statistics(session, table, *(name for name in _FILTERED_BY if name in table.c))
    # Later than the one before whatever the machines' clocks say, since imports tell by it that nothing has changed.
    moment = max(end.get("now") or now(), (end["changed_at"] or datetime.min) + timedelta(microseconds=1))
    if end["changed_at"]:
        connection.execute(_NOTE_CHANGE, {"moment": moment, "step": int(changed)})
    else:
        connection.execute(insert(LastChange).values(id=1, at=moment, version=int(changed)))
    if changed and of == "costs":
        connection.execute(update(LastChange).values(cost_changes=LastChange.cost_changes + 1))


@cache
def _added(kind: Kind) -> Select[Any, Any]:
    """Each asset that the records above the id `highest` name, with the first of those records."""
    columns = table_of(kind).c
    query = select(func.min(columns.id).label("first")).where(columns.id > bindparam("highest"))
    if "asset" not in columns:
        return query.add_columns(null().label("asset"))
    # By the expression, or SQLite would go through the whole index of assets for a few new rows.
    asset = (columns.asset + literal_column("''", Text)).label("asset")
    return query.add_columns(asset).group_by(asset)


def version_of(session: Session) -> int:
    """That of the records as this session sees them. Changes take turns, so it follows the order of their commits."""
    return session.scalar(_VERSION) or 0


def history_version(session: Session) -> int:
    """As `version_of`, of all the records but the costs."""
    return session.scalar(select(LastChange.version - LastChange.cost_changes)) or 0


def have_changed_since(session: Session, run: Run) -> bool:
    """Whether the records are no longer those that a run read. One that noted no version goes by the clock."""
    if run.records_version is not None:
        return run.records_version != version_of(session)
    changed, began = last_change(session), run.started_at or run.finished_at
    return bool(changed and (began is None or changed > began))


def last_change(session: Session) -> datetime | None:
    """When any record last changed, in UTC. None if none ever has."""
    return session.scalar(select(LastChange.at))


def overwrite(session: Session, kind: Kind, records: Sequence[Held]) -> None:
    """Replaces stored records, found by their ids. A column that a record lacks is cleared."""
    table = table_of(kind)
    names = [column.name for column in table.columns if column.name != "id"]
    rows = [{"record_id": record["id"], **{name: record.get(name) for name in names}} for record in records]
    if rows:
        session.connection().execute(update(table).where(table.c.id == bindparam("record_id")), rows)
        feed.note(session, kind, "changed", [record["id"] for record in records])
        spellings.note(session, (record.get("asset") for record in records))


def columns_of(session: Session, kind: Kind, fields: Sequence[str], *conditions: ColumnElement[bool]) -> Any:
    """The rows of a kind's table in the order of their ids, with just these fields, and without the backlog."""
    table = table_of(kind)
    columns = (table.c[COLUMN_NAMES.get(name, name)] for name in fields)
    query = select(*columns).where(has_happened(kind), *conditions).order_by(table.c.id)
    return session.connection().execute(query.execution_options(stream_results=kind == "events" and not conditions))


def rows_of(session: Session, kind: Kind, row: Callable[..., _Row], *conditions: ColumnElement[bool]) -> list[_Row]:
    """The same as named tuples."""
    return list(starmap(row, columns_of(session, kind, row._fields, *conditions)))  # type: ignore[attr-defined]


def has_any(session: Session, kind: Kind) -> bool:
    """Whether any record of this kind is stored."""
    return session.scalar(select(table_of(kind).c.id).limit(1)) is not None


def event_batches(session: Session, fields: Sequence[str]) -> Iterator[dict[str, Sequence[Any]]]:
    """All the events in the order of their ids, some at a time and by column."""
    filled = _filled_fields(session, fields)
    for batch in _batches(columns_of(session, "events", filled), filled):
        yield dict.fromkeys(fields, (None,) * len(batch[filled[0]])) | batch


def _all_events(session: Session) -> EventColumns:
    filled = _filled_fields(session, Event._fields)
    columns = _by_column(columns_of(session, "events", filled), filled)
    return EventColumns(dict.fromkeys(Event._fields, [None] * len(columns["asset"])) | columns)


def _filled_fields(session: Session, fields: Sequence[str]) -> list[str]:
    """Those that any event has, or must have. To count a blank column takes a tenth of the time of reading it."""
    columns = [table_of("events").c[name] for name in fields]
    counts = session.execute(select(*map(func.count, columns))).one()
    return [column.name for column, count in zip(columns, counts, strict=True) if count or not column.nullable]


def _batches(rows: Result[Any], names: Sequence[str]) -> Iterator[dict[str, Sequence[Any]]]:
    return (dict(zip(names, zip(*part, strict=True), strict=True)) for part in rows.partitions(_ROWS_AT_ONCE))


def _by_column(rows: Result[Any], names: Sequence[str]) -> dict[str, list[Any]]:
    """In a long column, equal values are mostly one object. That saves most of their memory."""
    columns: dict[str, list[Any]] = {name: [] for name in names}
    shared: dict[str, dict[Any, Any]] = {name: {} for name in names}
    for batch in _batches(rows, names):
        for name, values in batch.items():
            if len(shared[name]) > _MANY_ROWS:
                shared[name].clear()
            is_shared = len(columns[name]) >= _MANY_ROWS and any(values)
            columns[name] += map(shared[name].setdefault, values, values) if is_shared else values
    return columns


def register(session: Session, *conditions: ColumnElement[bool]) -> list[Asset]:
    """The stored assets."""
    table = table_of("assets")
    selected = {name: table.c[COLUMN_NAMES.get(name, name)] for name in Asset._fields} | {"attributes": ATTRIBUTES}
    query = select(*selected.values()).where(*conditions).order_by(table.c.id)
    query = query.execution_options(stream_results=not conditions)
    columns = _by_column(session.connection().execute(query), Asset._fields)
    columns["attributes"] = [json.loads(text) if text else None for text in columns["attributes"]]
    return list(map(Asset, *columns.values()))


def has_condition_readings(session: Session) -> bool:
    """Whether any reading can tell of condition, which takes a limit or a grade."""
    measures = select(StoredReading.measure).distinct()
    return has_any(session, "limits") or any(names_a_grade(measure or "") for measure in session.scalars(measures))


def systems(session: Session) -> list[SystemRow]:
    """All the stored systems."""
    stored = session.scalars(select(StoredSystem).order_by(StoredSystem.id))
    return [AssetSystem.model_validate(system, from_attributes=True).as_row() for system in stored]


def load(session: Session, *, with_events: bool = True) -> Records:
    """All the stored records that a plan reads. Condition readings are left out unless there are limits or grades."""
    return replace(
        of_assets(session, None, uses_readings=has_condition_readings(session), with_events=with_events),
        costs=rows_of(session, "costs", CostRow),
        lifetimes=rows_of(session, "lifetimes", TableRow),
        limits=rows_of(session, "limits", LimitRow),
        systems=systems(session),
        tasks=rows_of(session, "tasks", TaskRow),
    )


@collecting_seldom()
def of_assets(
    session: Session, ids: Collection[str] | None, *, uses_readings: bool, with_events: bool = True
) -> Records:
    """The register's rows, the events and the readings that have one of these ids, as written. None: any."""

    def own(kind: Kind) -> list[ColumnElement[bool]]:
        return [] if ids is None else [among(session, table_of(kind).c.asset, ids)]

    def events() -> EventColumns:
        if ids is None:
            return _all_events(session)
        return EventColumns(_by_column(columns_of(session, "events", Event._fields, *own("events")), Event._fields))

    return Records(
        assets=register(session, *own("assets")),
        events=events() if with_events else [],
        meters=rows_of(session, "readings", MeterReading, *own("readings"), IS_METER),
        readings=rows_of(session, "readings", Reading, *own("readings")) if uses_readings else [],
    )
