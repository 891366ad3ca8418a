"""The bytes that data takes. PostgreSQL knows them. SQLite would have to read every page, so its rows are sampled."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Float,
    Index,
    Integer,
    LargeBinary,
    Table,
    UniqueConstraint,
    case,
    cast,
    func,
    literal_column,
    select,
    text,
)
from sqlalchemy.orm import Session

from wearwise.infra.storage.database import is_postgres

_ROWS_SAMPLED = 40
_MOST_ROWS_COUNTED, _STRETCHES = 20_000, 400
# SQLite's bytes beside the values: for a row or an index's entry, and the share of a page that is filled.
_BYTES_OF_AN_ENTRY, _FILL = 8, 0.92
_ROWID = literal_column("rowid", BigInteger)


def of_database(session: Session) -> tuple[int, int | None]:
    """Its size, and how much of that is free for new data, where that is known."""
    if is_postgres(session):
        return session.execute(select(func.pg_database_size(func.current_database()))).scalar_one(), None
    size, pages, free = (
        session.scalar(text(f"PRAGMA {name}")) for name in ("page_size", "page_count", "freelist_count")
    )
    return size * pages, size * free


def of_table(session: Session, table: Table) -> int:
    """With its indexes."""
    if is_postgres(session):
        return session.scalar(select(func.pg_total_relation_size(func.to_regclass(table.name)))) or 0
    if not table.dialect_options["sqlite"]["with_rowid"]:
        first_rows = select(_row_bytes(session, table).label("size")).limit(_ROWS_SAMPLED).subquery()
        mean = session.scalar(select(func.avg(first_rows.c.size))) or 0
        return round(mean * session.execute(select(func.count()).select_from(table)).scalar_one() / _FILL)
    first, last = (session.scalar(select(end(_ROWID)).select_from(table)) for end in (func.min, func.max))
    if first is None or last is None:
        return 0
    rowids = session.scalars(select(_ROWID).select_from(table).limit(_MOST_ROWS_COUNTED + 1)).all()
    if len(rowids) <= _MOST_ROWS_COUNTED:
        return _from_a_sample(session, table, list(rowids), len(rowids))
    # Deleting leaves gaps, so the rows are counted in short stretches that are spread over all the ids.
    span, width = last - first + 1, _MOST_ROWS_COUNTED // _STRETCHES
    starts = [first + span * number // _STRETCHES for number in range(_STRETCHES)]
    stretches = func.json_each(str(starts)).table_valued("value")
    own = literal_column(f'"{table.name}".rowid', BigInteger)
    within = stretches.join(table, own.between(stretches.c.value, stretches.c.value + width - 1))
    found = list(session.scalars(select(own).select_from(within)))
    return _from_a_sample(session, table, found, max(span * len(found) / (_STRETCHES * width), len(rowids)))


def of_rows(session: Session, table: Table, condition: ColumnElement[bool]) -> int:
    """Of the rows that meet a condition which an index serves."""
    if is_postgres(session):
        return session.scalar(select(func.sum(_row_bytes(session, table))).where(condition)) or 0
    rowids = list(session.scalars(select(_ROWID).select_from(table).where(condition)))
    return _from_a_sample(session, table, rowids, len(rowids))


def of_value(session: Session, column: ColumnElement[Any]) -> ColumnElement[int]:
    """As it is stored, which on PostgreSQL is compressed."""
    if is_postgres(session):
        return func.coalesce(func.pg_column_size(column), 0)
    if isinstance(column.type, Float):
        return case((column.is_(None), 0), else_=8)
    if isinstance(column.type, Integer):
        return case((column.is_(None), 0), else_=3)
    return func.coalesce(func.length(column if isinstance(column.type, LargeBinary) else cast(column, LargeBinary)), 0)


def _from_a_sample(session: Session, table: Table, rowids: list[int], count: float) -> int:
    places = {len(rowids) * (2 * number + 1) // (2 * _ROWS_SAMPLED) for number in range(_ROWS_SAMPLED)}
    sample = [rowids[place] for place in places] if rowids else []
    mean = session.scalar(select(func.avg(_row_bytes(session, table))).where(_ROWID.in_(sample))) or 0
    return round(mean * count / _FILL)


def _row_bytes(session: Session, table: Table) -> ColumnElement[int]:
    """With its entries in the indexes."""
    keys: list[Index | UniqueConstraint]
    keys = [*table.indexes, *(key for key in table.constraints if isinstance(key, UniqueConstraint))]
    entries = [list(table.columns), *(list(key.columns) for key in keys)]
    if table.autoincrement_column is None and table.dialect_options["sqlite"]["with_rowid"]:
        entries.append(list(table.primary_key))
    columns = [column for entry in entries for column in entry]
    headers = _BYTES_OF_AN_ENTRY * len(entries) + len(columns)
    values = [of_value(session, column) for column in columns]
    return sum(values[1:], values[0]) + headers
