"""Records that were deleted by hand. Each is kept aside, so that no file brings it back and it can be restored."""

from collections.abc import Iterable
from typing import Any

from sqlalchemy import delete, insert, select, update
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, NotFoundError
from wearwise.domain.kinds import Kind
from wearwise.features.records import service, sources, spellings, statements
from wearwise.features.records.statements import as_json, from_json
from wearwise.features.records.tables import DeletedRecord, table_of
from wearwise.infra.journal import feed
from wearwise.ingest.ledger import Held


def set_aside(session: Session, kind: Kind, record: Held, *, by: str) -> None:
    """Takes a stored record out of its table. What its sources said of it stays."""
    statements.note_first(session, kind, [record])
    session.add(
        DeletedRecord(kind=kind, key=record["key"], record_id=record["id"], record=as_json(kind, record), deleted_by=by)
    )
    sources.remove(session, kind, table_of(kind).c.id == record["id"], with_sources=False)


def of_kind(session: Session, kind: Kind) -> dict[str, Held]:
    """The deleted records by key, each marked `is_deleted`."""
    rows = session.execute(select(DeletedRecord.key, DeletedRecord.record).filter_by(kind=kind))
    return {key: from_json(kind, record) | {"key": key, "is_deleted": True} for key, record in rows}


def keep_up(session: Session, kind: Kind, records: Iterable[Held]) -> None:
    """Stores what a file now says of deleted records, so that the next file's rows are known to be them too."""
    for record in records:
        values = as_json(kind, {name: value for name, value in record.items() if name != "is_deleted"})
        own = update(DeletedRecord).filter_by(kind=kind, record_id=record["id"])
        session.execute(own.values(key=record["key"], record=values))


def forget(session: Session, kind: Kind, key: str) -> None:
    """Lets a record with this key be stored again."""
    ids = session.scalars(delete(DeletedRecord).filter_by(kind=kind, key=key).returning(DeletedRecord.record_id)).all()
    statements.forget(session, kind, ids)


def restore(session: Session, deletion_id: int) -> tuple[Kind, dict[str, Any]]:
    """Puts a deleted record back under its old id, as its sources now make it."""
    service.begin_change(session)
    if (deleted := session.get(DeletedRecord, deletion_id)) is None:
        raise NotFoundError(f"There is no deleted record with the id {deletion_id}.")
    kind, table = deleted.kind, table_of(deleted.kind)
    as_deleted = from_json(kind, deleted.record)
    record = sources.replayed(session, kind, [as_deleted])[0] or as_deleted
    for name in ("key", "external_id", *(["asset"] if kind == "assets" else [])):
        if record.get(name) and (holder := session.scalar(select(table.c.id).where(table.c[name] == record[name]))):
            raise ConflictError(f"Record {holder} has taken its place. Delete that one first.", id=holder)
    session.execute(insert(table).values({name: record.get(name) for name in table.c.keys()}))  # noqa: SIM118
    session.delete(deleted)
    feed.note(session, kind, "added", [record["id"]])
    spellings.note(session, [record.get("asset")])
    service.end_change(session, kind)
    return kind, record
