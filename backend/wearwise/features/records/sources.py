"""A record is what its imports and corrections have said, in order. Undoing an import plays them again without it.

Nothing is noted for a record until a second source speaks of it: until then it is just what the first said.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from wearwise.domain.kinds import COLUMNS, KINDS, Kind, required_columns
from wearwise.features.records import aliases
from wearwise.features.records.service import overwrite
from wearwise.features.records.tables import DeletedRecord, RecordSource, table_of
from wearwise.infra.journal import feed
from wearwise.infra.storage.bulk import Insertion, insertion
from wearwise.infra.storage.database import in_parts
from wearwise.ingest.ledger import Amendment, Held
from wearwise.ingest.merging import RETRACTIONS, as_new, merged, with_changes
from wearwise.ingest.renaming import under_present_id
from wearwise.ingest.rules import broken_task_rule

_BOOKKEEPING = ("id", "key", "import_id", "corrected", "external_id", "is_deleted")
_SOURCES = RecordSource.metadata.tables[RecordSource.__tablename__]
KNOWN_BY = ("external_id", "asset", "reference", "class", "component", "applies_to", "task", "operation")
_DATES = {kind: [column.name for column in COLUMNS[kind] if column.holds == "date"] for kind in KINDS}


def noting(
    session: Session, kind: Kind, amendments: Sequence[Amendment], *, import_id: str | None, by_hand: bool = False
) -> Insertion:
    """The insertion that notes what a source said of these records, after what their first source said if need be."""
    noted: set[int] = set()
    for ids in in_parts({amendment.before["id"] for amendment in amendments}):
        noted.update(
            session.scalars(
                select(RecordSource.record_id).where(RecordSource.kind == kind, RecordSource.record_id.in_(ids))
            )
        )
    rows = []
    for before, said, _ in amendments:
        if before["id"] not in noted:
            noted.add(before["id"])
            rows.append(_first_source(kind, before))
        rows.append(_row(kind, before, said, import_id, is_correction=by_hand))
    return insertion(session, _SOURCES, rows, kind=kind)


def note_first(session: Session, kind: Kind, record: Held) -> None:
    """Notes what a record's first source said, unless that has been done."""
    if not session.scalar(select(RecordSource.id).filter_by(kind=kind, record_id=record["id"]).limit(1)):
        insertion(session, _SOURCES, [_first_source(kind, record)], kind=kind).execute(session)


def forget(session: Session, kind: Kind, ids: Sequence[int]) -> None:
    """Deletes what is noted of these records."""
    for part in in_parts(ids):
        session.execute(delete(RecordSource).where(RecordSource.kind == kind, RecordSource.record_id.in_(part)))


def forget_corrections(session: Session, kind: Kind, record_id: int, names: Collection[str]) -> None:
    """Strikes these columns from a record's corrections."""
    for source in session.scalars(select(RecordSource).filter_by(kind=kind, record_id=record_id, is_correction=True)):
        if said := {name: value for name, value in source.said.items() if name not in names}:
            source.said = said
        else:
            session.delete(source)
    session.flush()


def told_by_batch(session: Session, kind: Kind, ids: Sequence[int]) -> set[int]:
    """Those of these record ids for which a batch has given values."""
    query = select(RecordSource.record_id).filter_by(kind=kind, import_id=None, is_correction=False)
    return {id for part in in_parts(ids) for id in session.scalars(query.where(RecordSource.record_id.in_(part)))}


def corrected(record: Held, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The record with these changes made, and their columns marked as corrected by hand."""
    return with_changes(record, changes) | {"corrected": sorted({*(record.get("corrected") or ()), *changes})}


def replayed(
    session: Session, kind: Kind, records: Sequence[Held], counts: Callable[[Any], bool] = lambda _: True
) -> list[dict[str, Any] | None]:
    """Each of these records as those of its sources make it for which `counts` holds. None: they make no record."""
    history = defaultdict(list)
    for ids in in_parts(record["id"] for record in records):
        own = select(_SOURCES).where(RecordSource.kind == kind, RecordSource.record_id.in_(ids))
        for source in filter(counts, session.execute(own.order_by(RecordSource.id))):
            history[source.record_id].append(source)
    names = aliases.present_ids(session) if records else {}

    def completed(now: Held) -> dict[str, Any] | None:
        if (record := _played(kind, history[now["id"]])) is None:
            return None
        if kind in aliases.WITH_ASSETS:
            record |= under_present_id(record, names)
        elif record.get("parent") in names:
            record["parent"] = names[record["parent"]]
        return record | {name: now.get(name) for name in ("id", "key", "external_id")}

    return list(map(completed, records))


def lost_without(session: Session, kind: Kind, import_id: str) -> list[Held]:
    """The records corrected or deleted by hand that would go with this import, and take that work with them."""
    table = table_of(kind)
    touched = select(RecordSource.record_id).filter_by(kind=kind, import_id=import_id)
    by_hand = select(table).where(table.c.id.in_(touched), table.c.corrected.is_not(None)).order_by(table.c.id)
    records: list[Held] = [row._asdict() for row in session.execute(by_hand)]
    deleted = select(DeletedRecord.record).where(DeletedRecord.kind == kind, DeletedRecord.record_id.in_(touched))
    records += [from_json(kind, record) | {"is_deleted": True} for record in session.scalars(deleted)]
    left = replayed(session, kind, records, lambda source: source.import_id != import_id)
    return [record for record, own in zip(records, left, strict=True) if own is None]


def undo(session: Session, kind: Kind, import_id: str) -> Counter[str]:
    """Replays the records without one import.

    Returns how many are `removed`, `restored` to other values, and `kept` because a later import has them.
    """
    table = table_of(kind)
    counts: Counter[str] = Counter()
    touched = session.scalars(select(RecordSource.record_id).filter_by(import_id=import_id).distinct()).all()
    gone = [record["id"] for record in lost_without(session, kind, import_id) if record.get("is_deleted")]
    for ids in in_parts(gone):
        session.execute(delete(DeletedRecord).where(DeletedRecord.kind == kind, DeletedRecord.record_id.in_(ids)))
    forget(session, kind, gone)
    session.execute(delete(RecordSource).where(RecordSource.import_id == import_id))
    for ids in in_parts(touched):
        records = [row._asdict() for row in session.execute(select(table).where(table.c.id.in_(ids)))]
        changed, lost = [], []
        for now, record in zip(records, replayed(session, kind, records), strict=True):
            if record is None:
                lost.append(now["id"])
            elif differing := {name for name in now if now[name] != record.get(name)}:
                changed.append(record)
                counts["kept" if "import_id" in differing else "restored"] += 1
        overwrite(session, kind, changed)
        counts["removed"] += remove(session, kind, table.c.id.in_(lost))
    counts["removed"] += remove(session, kind, table.c.import_id == import_id)
    return counts


def remove(session: Session, kind: Kind, condition: Any, *, with_sources: bool = True) -> int:
    """Deletes the records that meet the condition, with what is noted of them."""
    table = table_of(kind)
    connection = session.connection()
    known_by = select(table.c.id, *(table.c[name] for name in KNOWN_BY if name in table.c))
    for ids in in_parts(session.scalars(select(table.c.id).where(condition).order_by(table.c.id)).all()):
        rows = session.execute(known_by.where(table.c.id.in_(ids)).order_by(table.c.id)).all()
        feed.note_deleted(session, kind, [(row.id, row._asdict()) for row in rows])
    if with_sources:
        its_own = RecordSource.record_id.in_(select(table.c.id).where(condition))
        connection.execute(delete(RecordSource).where(RecordSource.kind == kind, its_own))
    return connection.execute(delete(table).where(condition)).rowcount


def as_json(kind: Kind, values: Mapping[str, Any]) -> dict[str, Any]:
    """Some of a record's values, with its dates as text."""
    return {**values, **{name: values[name].isoformat() for name in _DATES[kind] if values.get(name)}}


def from_json(kind: Kind, values: Mapping[str, Any]) -> dict[str, Any]:
    """The inverse of `as_json`."""
    return {**values, **{name: datetime.fromisoformat(values[name]) for name in _DATES[kind] if values.get(name)}}


def _row(kind: Kind, record: Held, said: Mapping[str, Any], import_id: str | None, *, is_correction: bool) -> Held:
    return {
        "record_id": record["id"],
        "import_id": import_id,
        "is_correction": is_correction,
        "said": as_json(kind, said),
    }


def _first_source(kind: Kind, record: Held) -> Held:
    said = {name: value for name, value in record.items() if value is not None and name not in _BOOKKEEPING}
    return _row(kind, record, said, record["import_id"], is_correction=False)


def _played(kind: Kind, history: Sequence[Any]) -> dict[str, Any] | None:
    """The record that these sources make, in order. None where none is left that makes a whole record."""

    def stands_alone(source: Any) -> bool:
        is_retraction = source.said.get("origin") in RETRACTIONS
        if kind == "tasks" and broken_task_rule(source.said):
            return False
        return not (source.is_correction or is_retraction) and as_new(source.said).keys() >= set(required_columns(kind))

    if (first := next(filter(stands_alone, history), None)) is None:
        return None
    record = as_new(from_json(kind, first.said)) | {"import_id": first.import_id}
    if kind == "assets":
        record.setdefault("attributes", {})
    for source in history:
        if source is not first:
            apply = corrected if source.is_correction else merged
            record = apply(record, from_json(kind, source.said))
    return record
