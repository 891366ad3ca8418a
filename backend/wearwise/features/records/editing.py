"""Adding, correcting and deleting single records."""

from collections.abc import Iterable, Mapping
from itertools import count
from typing import Any

from sqlalchemy import insert, select
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, InputError, NotFoundError
from wearwise.domain.kinds import Kind, required_columns
from wearwise.features.records import service, sources
from wearwise.features.records.inputs import identifying
from wearwise.features.records.ledger import StoredLedger
from wearwise.features.records.tables import table_of
from wearwise.infra.storage.database import in_parts
from wearwise.ingest.identity import IDENTIFYING, identity_of
from wearwise.ingest.ledger import Amendment
from wearwise.ingest.respelling import Respelling
from wearwise.ingest.rules import TEXT_CHECKS, BrokenRule, broken_life_rule, broken_limit_rule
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
    table = table_of(kind)
    record_id = session.scalars(
        insert(table).values(**record, key=_free_key(session, kind, record)).returning(table.c.id)
    ).one()
    service.end_change(session)
    return find(session, kind, record_id)


def correct(session: Session, kind: Kind, record_id: int, values: Mapping[str, Any]) -> dict[str, Any]:
    """Changes these fields of a record and marks them as corrected, so that imports leave them alone."""
    service.begin_change(session)
    before = find(session, kind, record_id)
    changes = {name: value for name, value in _in_our_words(session, kind, values).items() if value != before[name]}
    if not changes:
        return before
    if "type" in changes and before["origin"] == "untyped":
        changes["origin"] = "notification"
    after = sources.corrected(before, changes)
    _check(kind, after)
    # An asset under another id is another asset. Other records keep their keys, so that the row at fault, if it is
    # sent again, is still known to be this one.
    if changes.keys() & set(IDENTIFYING.get(kind, ())):
        after["key"] = _free_key(session, kind, after)
    sources.noting(session, kind, [Amendment(before, changes, after)], import_id=None, by_hand=True).execute(session)
    service.overwrite(session, kind, [after])
    service.end_change(session)
    return after


def remove(session: Session, kind: Kind, record_id: int) -> None:
    """Deletes one record, with what its sources said of it."""
    service.begin_change(session)
    find(session, kind, record_id)
    sources.remove(session, kind, table_of(kind).c.id == record_id)
    service.end_change(session)


def _in_our_words(session: Session, kind: Kind, values: Mapping[str, Any]) -> dict[str, Any]:
    record = dict(values)
    if kind != "assets":
        respelling_of(session, kind, [record]).apply(record)
    return tidied(record)


def respelling_of(session: Session, kind: Kind, records: Iterable[Mapping[str, Any]]) -> Respelling:
    """The respelling of these records' asset ids.

    An id that is stored as it is written stays so, which mostly spares reading the whole register.
    """
    ids = {record["asset"] for record in records if record.get("asset")}
    for part in in_parts(list(ids)):
        stored = table_of(kind).c.asset
        ids.difference_update(session.scalars(select(stored).where(stored.in_(part)).distinct()))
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
    if kind == "lifetimes":
        return broken_life_rule(record)
    if kind == "limits":
        return broken_limit_rule(record)
    return None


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
            raise ConflictError(f"Record {holder} has the same {names}. Correct that one.", id=holder)
    return f"{identity}-{number}"
