"""Adding, correcting and deleting single records."""

from collections.abc import Collection, Iterable, Mapping
from itertools import count
from typing import Any

from sqlalchemy import insert, select
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, InputError, NotFoundError
from wearwise.common.wording import some
from wearwise.domain.kinds import Kind, required_columns
from wearwise.features.records import aliases, deletions, service, sources, statements
from wearwise.features.records.inputs import identifying
from wearwise.features.records.ledger import StoredLedger
from wearwise.features.records.tables import table_of
from wearwise.infra.storage.bulk import found_in
from wearwise.ingest.identity import IDENTIFYING, REKEYED, identity_of
from wearwise.ingest.ledger import Amendment
from wearwise.ingest.respelling import Respelling
from wearwise.ingest.rules import RULES, TEXT_CHECKS, BrokenRule
from wearwise.ingest.vocabulary import time_unit_named


def find(session: Session, kind: Kind, record_id: int) -> dict[str, Any]:
    """One record by column name. Raises `NotFoundError` if there is none."""
    table = table_of(kind)
    if (row := session.execute(select(table).where(table.c.id == record_id)).first()) is None:
        raise NotFoundError(f"The {kind} have no record with the id {record_id}.")
    return row._asdict()


def add(session: Session, kind: Kind, values: Mapping[str, Any]) -> dict[str, Any]:
    """Checks and stores a new record, and returns it as stored."""
    service.begin_change(session)
    record = _in_our_words(session, kind, values)
    _check(kind, record)
    if kind == "assets" and (asset := aliases.present_ids(session).get(record["asset"])):
        raise ConflictError(f'"{record["asset"]}" was renamed to, or merged into, "{asset}". Take that back first.')
    table, key = table_of(kind), _free_key(session, kind, record)
    deletions.forget(session, kind, key)
    record_id = session.scalars(insert(table).values(**record, key=key).returning(table.c.id)).one()
    service.end_change(session, kind)
    return find(session, kind, record_id)


def correct(session: Session, kind: Kind, record_id: int, values: Mapping[str, Any], *, by: str) -> dict[str, Any]:
    """Changes these fields of a record and marks them as corrected, so that imports leave them alone.

    An asset that gets another id takes its events, readings, tasks and parts with it.
    """
    service.begin_change(session)
    before = find(session, kind, record_id)
    changes = {name: value for name, value in _in_our_words(session, kind, values).items() if value != before[name]}
    if not changes:
        return before
    if kind == "events" and "type" in changes and before["origin"] == "untyped":
        changes["origin"] = "notification"
    after = sources.corrected(before, changes)
    _check(kind, after)
    # An asset under another id is another asset. Other records keep their keys, so that the row at fault, if it is
    # sent again, is still known to be this one.
    if kind in REKEYED and changes.keys() & set(IDENTIFYING[kind]):
        after["key"] = _free_key(session, kind, after)
        deletions.forget(session, kind, after["key"])
    statements.noting(session, kind, [Amendment(before, changes, after)], by_hand=True).execute(session)
    service.overwrite(session, kind, [after])
    if kind == "assets" and "asset" in changes:
        old_ids = {*aliases.spellings_in_use(session, before["asset"])} - {after["asset"]}
        aliases.remember(session, dict.fromkeys(sorted(old_ids), after["asset"]), is_merge=False, by=by)
    service.end_change(session, kind)
    return after


def take_back(session: Session, kind: Kind, record_id: int, names: Collection[str] | None) -> None:
    """Gives these corrected fields, or with None all, the values that the record's imports gave them.

    An asset's id is left as it is: its alias is what to take back.
    """
    service.begin_change(session)
    before = find(session, kind, record_id)
    corrected = set(before["corrected"] or ()) - ({"asset"} if kind == "assets" else set())
    if unknown := sorted(set(names or ()) - corrected):
        raise InputError(f"field: {some(unknown)} has no correction to take back.")
    if not (struck := set(names or corrected)):
        return
    statements.forget_corrections(session, kind, record_id, struck | ({"origin"} if "type" in struck else set()))
    (after,) = sources.replayed(session, kind, [before])
    if after is None:
        raise ConflictError("What this record was before its correction is not known.")
    _check(kind, after)
    if kind in REKEYED and identity_of(kind, after) != identity_of(kind, before):
        after["key"] = _free_key(session, kind, after)
    service.overwrite(session, kind, [after])
    service.end_change(session, kind)


def remove(session: Session, kind: Kind, record_id: int, *, by: str) -> None:
    """Deletes one record for good: no later file or batch brings it back, unless it is restored."""
    service.begin_change(session)
    deletions.set_aside(session, kind, find(session, kind, record_id), by=by)
    service.end_change(session, kind)


def _in_our_words(session: Session, kind: Kind, values: Mapping[str, Any]) -> dict[str, Any]:
    record = dict(values)
    if kind != "assets":
        respelling_of(session, kind, [record]).apply(record)
        if record.get("asset"):
            record["asset"] = aliases.present_ids(session).get(record["asset"], record["asset"])
    return tidied(record)


def respelling_of(session: Session, kind: Kind, records: Iterable[Mapping[str, Any]]) -> Respelling:
    """The respelling of these records' asset ids. An id that is stored as it is written stays so."""
    ids = {record["asset"] for record in records if record.get("asset")}
    if ids:
        ids -= found_in(session, table_of(kind).c.asset, ids)
    return Respelling(kind, ids, StoredLedger(session))


def tidied(record: dict[str, Any]) -> dict[str, Any]:
    """The record, changed in place as a file's row would be: an entry of 0 is blank, and units have our names."""
    if record.get("entry") == 0:
        record["entry"] = None
    if record.get("time_unit"):
        record["time_unit"] = time_unit_named(record["time_unit"])
    return record


def _check(kind: Kind, record: Mapping[str, Any]) -> None:
    if broken := fault_in(kind, record):
        problem = {"field": broken.column, "message": broken.cause}
        raise InputError(f"{broken.column}: {broken.cause}.", problems=[problem])


def fault_in(kind: Kind, record: Mapping[str, Any]) -> BrokenRule | None:
    """A rule that the whole record breaks, if any. Each field's own limits are checked by its schema."""
    for name, check in TEXT_CHECKS.items():
        try:
            if record.get(name):
                check(record[name])
        except ValueError as error:
            return BrokenRule(name, str(error))
    if record.get("installed") and record.get("retired") and record["retired"] < record["installed"]:
        return BrokenRule("retired", "is before the install date")
    for name in required_columns(kind):
        if record.get(name) is None:
            return BrokenRule(name, "is required")
    return RULES[kind](record) if kind in RULES else None


def _free_key(session: Session, kind: Kind, record: Mapping[str, Any]) -> str:
    """The key that the record would have as the next such row of a file."""
    table = table_of(kind)
    identity = identity_of(kind, record)
    for number in count(1):
        holder = session.scalar(select(table.c.id).where(table.c.key == f"{identity}-{number}"))
        if holder is None:
            break
        if kind in IDENTIFYING or record.get("reference"):
            names = ", ".join(identifying(kind))
            remedy = "Correct that one, or merge the two" if kind == "assets" else "Correct that one"
            raise ConflictError(f"Record {holder} has the same {names}. {remedy}.", id=holder)
    return f"{identity}-{number}"
