"""A record is what its imports and corrections have said, in order. Undoing an import plays them again without it.

Nothing is noted for a record until a second source speaks of it: until then it is just what the first said.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from wearwise.domain.kinds import COLUMNS, KINDS, Kind, required_columns
from wearwise.features.records.service import overwrite
from wearwise.features.records.tables import RecordSource, table_of
from wearwise.infra.journal import feed
from wearwise.infra.storage.bulk import Insertion, insertion
from wearwise.infra.storage.database import in_parts
from wearwise.ingest.ledger import Amendment, Held
from wearwise.ingest.merging import as_new, merged

_BOOKKEEPING = ("id", "key", "import_id", "corrected", "external_id")
_KNOWN_BY = ("external_id", "asset", "reference", "class", "component")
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
            first = {name: value for name, value in before.items() if value is not None and name not in _BOOKKEEPING}
            rows.append(_row(kind, before, first, before["import_id"], is_correction=False))
        rows.append(_row(kind, before, said, import_id, is_correction=by_hand))
    return insertion(session, RecordSource.metadata.tables[RecordSource.__tablename__], rows, kind=kind)


def told_by_batch(session: Session, kind: Kind, ids: Sequence[int]) -> set[int]:
    """Those of these record ids for which a batch has given values."""
    query = select(RecordSource.record_id).filter_by(kind=kind, import_id=None, is_correction=False)
    return {id for part in in_parts(ids) for id in session.scalars(query.where(RecordSource.record_id.in_(part)))}


def corrected(record: Held, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The record with these changes made, and their columns marked as corrected by hand."""
    return {**record, **changes, "corrected": sorted({*(record.get("corrected") or ()), *changes})}


def undo(session: Session, kind: Kind, import_id: str) -> Counter[str]:
    """Replays the records without one import.

    Returns how many are `removed`, `restored` to other values, and `kept` because a later import has them.
    """
    table = table_of(kind)
    counts: Counter[str] = Counter()
    touched = session.scalars(
        select(RecordSource.record_id).where(RecordSource.import_id == import_id).distinct()
    ).all()
    session.execute(delete(RecordSource).where(RecordSource.import_id == import_id))
    for ids in in_parts(touched):
        history = defaultdict(list)
        query = (
            select(RecordSource.__table__)
            .where(RecordSource.kind == kind, RecordSource.record_id.in_(ids))
            .order_by(RecordSource.id)
        )
        for source in session.execute(query):
            history[source.record_id].append(source)
        replayed, lost = [], []
        for row in session.execute(select(table).where(table.c.id.in_(ids))).all():
            now = row._asdict()
            record = _replayed(kind, history[row.id])
            own = {name: now[name] for name in ("id", "key", "external_id")}
            if record is None:
                lost.append(row.id)
            elif differing := {name for name in now.keys() - own.keys() if now[name] != record.get(name)}:
                replayed.append(record | own)
                counts["kept" if "import_id" in differing else "restored"] += 1
        overwrite(session, kind, replayed)
        counts["removed"] += remove(session, kind, table.c.id.in_(lost))
    counts["removed"] += remove(session, kind, table.c.import_id == import_id)
    return counts


def remove(session: Session, kind: Kind, condition: Any) -> int:
    """Deletes the records that meet the condition, with what is noted of them."""
    table = table_of(kind)
    connection = session.connection()
    known_by = select(table.c.id, *(table.c[name] for name in _KNOWN_BY if name in table.c))
    for ids in in_parts(session.scalars(select(table.c.id).where(condition).order_by(table.c.id)).all()):
        rows = session.execute(known_by.where(table.c.id.in_(ids)).order_by(table.c.id)).all()
        feed.note_deleted(session, kind, [(row.id, row._asdict()) for row in rows])
    connection.execute(
        delete(RecordSource).where(
            RecordSource.kind == kind, RecordSource.record_id.in_(select(table.c.id).where(condition))
        )
    )
    return connection.execute(delete(table).where(condition)).rowcount


def _row(kind: Kind, record: Held, said: Mapping[str, Any], import_id: str | None, *, is_correction: bool) -> Held:
    values = {**said, **{name: said[name].isoformat() for name in _DATES[kind] if said.get(name)}}
    return {"record_id": record["id"], "import_id": import_id, "is_correction": is_correction, "said": values}


def _replayed(kind: Kind, history: Sequence[Any]) -> dict[str, Any] | None:
    """The record that these sources make, in order. None where none is left that makes a whole record."""

    def said(source: Any) -> dict[str, Any]:
        dates = {name: datetime.fromisoformat(source.said[name]) for name in _DATES[kind] if source.said.get(name)}
        return {**source.said, **dates}

    def stands_alone(source: Any) -> bool:
        return not source.is_correction and as_new(source.said).keys() >= set(required_columns(kind))

    if (first := next(filter(stands_alone, history), None)) is None:
        return None
    record = as_new(said(first)) | {"import_id": first.import_id}
    if kind == "assets":
        record.setdefault("attributes", {})
    for source in history:
        if source is not first:
            apply = corrected if source.is_correction else merged
            record = apply(record, said(source))
    return record
