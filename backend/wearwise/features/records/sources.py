"""A record is what its imports and corrections have said, in order. Undoing an import plays them again without it."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from wearwise.domain.kinds import Kind, required_columns
from wearwise.features.records import aliases, repeats, statements
from wearwise.features.records.service import overwrite
from wearwise.features.records.statements import Statement, from_json
from wearwise.features.records.tables import DeletedRecord, RecordSource, table_of
from wearwise.infra.journal import feed
from wearwise.infra.storage.bulk import among
from wearwise.infra.storage.database import in_parts
from wearwise.ingest.ledger import Held
from wearwise.ingest.merging import RETRACTIONS, as_new, merged, with_changes
from wearwise.ingest.renaming import under_present_id
from wearwise.ingest.rules import broken_task_rule

KNOWN_BY = ("external_id", "asset", "reference", "class", "component", "applies_to", "task", "operation")
_REPLAYED_AT_ONCE = 8192


def corrected(record: Held, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The record with these changes made, and their columns marked as corrected by hand."""
    return with_changes(record, changes) | {"corrected": sorted({*(record.get("corrected") or ()), *changes})}


def replayed(
    session: Session,
    kind: Kind,
    records: Sequence[Held],
    *,
    without_import: str | None = None,
    with_corrections: bool = True,
) -> list[dict[str, Any] | None]:
    """Each of these records as its sources make it. None: they make no record, or there is only the first."""
    histories = statements.histories(session, kind, records, without_import=without_import)
    names = aliases.present_ids(session) if histories else {}

    def completed(now: Held) -> dict[str, Any] | None:
        history = [own for own in histories.get(now["id"], ()) if with_corrections or not own.is_correction]
        if (record := _played(kind, history)) is None:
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
    by_hand = select(table).where(table.c.corrected.is_not(None))
    records: list[Held] = sorted((row._asdict() for row in session.execute(by_hand)), key=lambda record: record["id"])
    deleted = select(DeletedRecord.record).filter_by(kind=kind).order_by(DeletedRecord.id)
    records += [from_json(kind, record) | {"is_deleted": True} for record in session.scalars(deleted)]
    touched = statements.spoken_of(session, import_id) if records else set()
    records = [record for record in records if record["id"] in touched]
    left = replayed(session, kind, records, without_import=import_id)
    return [record for record, own in zip(records, left, strict=True) if own is None]


def undo(session: Session, kind: Kind, import_id: str) -> Counter[str]:
    """Replays the records without one import.

    Returns how many are `removed`, `restored` to other values, and `kept` because a later import has them.
    """
    table = table_of(kind)
    counts: Counter[str] = Counter()
    gone = [record["id"] for record in lost_without(session, kind, import_id) if record.get("is_deleted")]
    for ids in in_parts(gone):
        session.execute(delete(DeletedRecord).where(DeletedRecord.kind == kind, DeletedRecord.record_id.in_(ids)))
    statements.forget(session, kind, gone)
    brought = session.scalars(select(table.c.id).filter_by(import_id=import_id)).all()
    repeated = (id for _, ids in repeats.grouped(session, kind, brought) for id in ids)
    touched = sorted(statements.spoken_of(session, import_id).union(repeated))
    for start in range(0, len(touched), _REPLAYED_AT_ONCE):
        counts += _undo_among(session, kind, import_id, touched[start : start + _REPLAYED_AT_ONCE])
    repeats.forget(session, import_id)
    counts["removed"] += remove(session, kind, table.c.import_id == import_id)
    return counts


def _undo_among(session: Session, kind: Kind, import_id: str, ids: Sequence[int]) -> Counter[str]:
    table = table_of(kind)
    counts: Counter[str] = Counter()
    names = table.c.keys()
    rows = session.connection().execute(select(table).where(among(session, table.c.id, ids)))
    records = [dict(zip(names, row, strict=True)) for row in rows]
    lost, changed, passed_to = [], [], defaultdict(list)
    for now, record in zip(records, replayed(session, kind, records, without_import=import_id), strict=True):
        if record is None:
            lost.append(now["id"])
        elif differing := {name for name in now if now[name] != record.get(name)}:
            counts["kept" if "import_id" in differing else "restored"] += 1
            if differing == {"import_id"}:
                passed_to[record["import_id"]].append(now["id"])
            else:
                changed.append((now, record))
    statements.note_first(session, kind, [now for now, _ in changed])
    statements.withdraw(session, kind, import_id, ids)
    overwrite(session, kind, [record for _, record in changed])
    for heir, own in passed_to.items():
        session.execute(update(table).where(among(session, table.c.id, own)).values(import_id=heir))
        feed.note(session, kind, "changed", own)
    counts["removed"] += remove(session, kind, among(session, table.c.id, lost))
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


def _played(kind: Kind, history: Sequence[Statement]) -> dict[str, Any] | None:
    """The record that these sources make, in order. None where none is left that makes a whole record."""

    def stands_alone(source: Statement) -> bool:
        is_retraction = source.said.get("origin") in RETRACTIONS
        if kind == "tasks" and broken_task_rule(source.said):
            return False
        return not (source.is_correction or is_retraction) and as_new(source.said).keys() >= set(required_columns(kind))

    if (first := next(filter(stands_alone, history), None)) is None:
        return None
    record = as_new(first.said) | {"import_id": first.import_id}
    if kind == "assets":
        record.setdefault("attributes", {})
    for source in history:
        if source is not first:
            apply = corrected if source.is_correction else merged
            record = apply(record, source.said)
    return record
