"""Deleting a run that has too many rows for one transaction.

It first counts as cancelled, so that nobody reads a part of it. Its rows then go a few at a time, and last the run.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import JSON, Column, ColumnElement, delete, exists, or_, select, tuple_, update
from sqlalchemy.orm import Session

from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.base import Base
from wearwise.infra.storage.database import shared_now

ROWS_AT_ONCE = 2000
# A row with JSON may have tens of kilobytes.
_ROWS_IN_A_JSON_ROW = 20
_MARK = "is_being_deleted"
_BEGUN = {"status": "cancelled", "result": None, "error": {"message": "It is being deleted.", _MARK: True}}


def begin(session: Session, numbers: Sequence[int]) -> None:
    """Takes the finished runs with these numbers out of use. `go_on` deletes them."""
    session.execute(update(Run).where(Run.number.in_(numbers)).values(finished_at=shared_now(session), **_BEGUN))


def delete_or_begin(session: Session, numbers: Sequence[int]) -> None:
    """Deletes those of the runs that have no rows of their own, and begins with the others."""
    session.connection().execute(delete(Run).where(Run.number.in_(numbers), ~has_rows()))
    begin(session, numbers)


def has_rows() -> ColumnElement[bool]:
    """The condition for a run that has rows of its own."""
    return or_(*(exists().where(column == Run.id) for column in _owned_by_runs()))


def has_begun(run: Run) -> bool:
    """Whether the run is being deleted."""
    return _MARK in (run.error or {})


def first_begun(session: Session) -> Run | None:
    """The oldest run that is being deleted."""
    query = select(Run).where(Run.status == "cancelled", Run.error[_MARK].as_boolean())
    return session.scalar(query.order_by(Run.number).limit(1))


def go_on(session: Session, run: Run) -> None:
    """Deletes about `ROWS_AT_ONCE` of the run's rows, and the run itself once it has none."""
    if delete_some_rows(session, run.id):
        session.connection().execute(delete(Run).where(Run.id == run.id))


def delete_some_rows(session: Session, run_id: str) -> bool:
    """Deletes about `ROWS_AT_ONCE` of the rows that go with a run, and returns whether those were the last."""
    connection, room = session.connection(), ROWS_AT_ONCE
    for column in _owned_by_runs():
        table, is_own = column.table, column == run_id
        weight = _ROWS_IN_A_JSON_ROW if any(isinstance(other.type, JSON) for other in table.columns) else 1
        if keys := [key for key in table.primary_key if key is not column]:
            in_order = select(*keys).where(is_own).order_by(*keys)
            if last := connection.execute(in_order.offset(room // weight).limit(1)).first():
                is_own &= tuple_(*keys) <= tuple(last)
        room -= weight * connection.execute(delete(table).where(is_own)).rowcount
        if room <= 0:
            return False
    return True


def _owned_by_runs() -> Iterator[Column[Any]]:
    """The columns by which rows go with their run."""
    for table in reversed(Base.metadata.sorted_tables):
        for key in table.foreign_keys:
            if key.ondelete == "CASCADE" and key.column.table.name == Run.__tablename__:
                yield key.parent
