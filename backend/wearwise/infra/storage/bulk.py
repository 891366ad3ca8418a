"""Inserting and finding many rows at once, in ways that are several times as quick as SQLAlchemy's own."""

import json
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from functools import lru_cache
from json.encoder import encode_basestring_ascii
from typing import Any, NamedTuple

from pydantic_core import to_json
from sqlalchemy import (
    JSON,
    ColumnElement,
    Connection,
    Date,
    DateTime,
    Select,
    Table,
    Text,
    any_,
    cast,
    func,
    literal,
    select,
    true,
)
from sqlalchemy.orm import Session

# Keys are hashes, so their index is written all over. It has to stay in memory for that to be quick.
_SQLITE_CACHE_KIB = 128 * 1024
# SQLite counts up its ids and opens each index once a statement, not once a row.
_SQLITE_ROWS_IN_A_STATEMENT = 100


class Encoded(NamedTuple):
    """The value of a JSON column, where it is text already."""

    text: str


class Insertion(NamedTuple):
    """Values as the driver takes them. They can be made ready, and put aside, before a transaction begins."""

    target: str
    columns: Sequence[Sequence[Any]]
    shared: tuple[Any, ...] = ()
    """Values for the first columns of `target`, which are the same in all rows and which `columns` leave out."""

    @property
    def row_count(self) -> int:
        """How many rows it inserts."""
        return len(self.columns[0]) if self.columns else 0

    def execute(self, session: Session) -> None:
        """Insert the rows in the session's transaction: by COPY on PostgreSQL, and in batches on SQLite."""
        if self.row_count:
            widen_cache(session)
            connection = session.connection()
            (self._insert if connection.dialect.name == "sqlite" else self._copy)(connection)

    def _insert(self, connection: Connection) -> None:
        width = len(self.columns)
        values: list[Any] = [None] * (width * self.row_count)
        for place, column in enumerate(self.columns):
            values[place::width] = column
        step = width * _SQLITE_ROWS_IN_A_STATEMENT
        whole = len(values) - len(values) % step
        for size, starts in ((step, range(0, whole, step)), (width, range(whole, len(values), width))):
            if starts:
                # OR FAIL spares a journal for each statement. Whoever opened the transaction rolls it all back.
                sql = f"INSERT OR FAIL INTO {self.target} VALUES {_marks(len(self.shared), width, size // width)}"
                connection.exec_driver_sql(sql, [(*self.shared, *values[at : at + size]) for at in starts])

    def _copy(self, connection: Connection) -> None:
        driver: Any = connection.connection.driver_connection
        with driver.cursor() as cursor, cursor.copy(f"COPY {self.target} FROM STDIN") as copy:
            for row in map(self.shared.__add__, zip(*self.columns, strict=True)):
                copy.write_row(row)


def widen_cache(session: Session) -> None:
    """Let a SQLite connection keep the index of keys in memory, for writing or seeking many of them."""
    if (connection := session.connection()).dialect.name == "sqlite":
        connection.exec_driver_sql(f"PRAGMA cache_size = -{_SQLITE_CACHE_KIB}")


def insertion(session: Session, table: Table, rows: Sequence[Mapping[str, Any]], **shared: Any) -> Insertion:
    """Prepare rows for insertion. A column that a row lacks is null, and `shared` gives values for all rows."""
    columns = {name: [row.get(name) for row in rows] for name in set().union(*rows)}
    return insertion_by_column(session, table, columns, **shared)


def insertion_by_column(
    session: Session, table: Table, columns: Mapping[str, Sequence[Any]], **shared: Any
) -> Insertion:
    """Prepare rows for insertion from a list of values for each column. `shared` gives values for all rows."""
    dialect = session.get_bind().dialect

    def encoded(name: str, values: Sequence[Any]) -> Sequence[Any]:
        if isinstance(table.c[name].type, JSON):
            return list(map(_as_json, values))
        if isinstance(table.c[name].type, Date):
            return [value and value.isoformat() for value in values]
        return list(map(_as_sqlalchemy_stores, values)) if isinstance(table.c[name].type, DateTime) else values

    # Nulls are slow to bind, so a column of nothing else is given its one null along with what is shared.
    blank = [name for name, values in columns.items() if is_blank(values)]
    shared |= dict.fromkeys(blank if len(blank) < len(columns) else ())
    filled = {name: values for name, values in columns.items() if values and name not in shared}
    quote = dialect.identifier_preparer.quote
    return Insertion(
        f"{quote(table.name)} ({', '.join(map(quote, [*shared, *filled]))})",
        [encoded(name, values) for name, values in filled.items()],
        tuple(encoded(name, [value])[0] for name, value in shared.items()),
    )


def refresh_statistics(session: Session, table: Table, *names: str) -> None:
    """Update PostgreSQL's statistics of these columns after many new rows.

    Until it got round to that itself, it would take the rows to be few, and sort them all.
    """
    dialect = session.get_bind().dialect
    if dialect.name == "postgresql":
        quote = dialect.identifier_preparer.quote
        session.connection().exec_driver_sql(
            f"ANALYZE (SKIP_LOCKED) {quote(table.name)} ({', '.join(map(quote, names))})"
        )


def among(session: Session, column: ColumnElement[Any], values: Collection[str | int]) -> ColumnElement[bool]:
    """The condition that the column is one of the values: like IN, but for any number, sent as one parameter."""
    listed = literal(json.dumps(list(values)), Text)
    if session.get_bind().dialect.name == "sqlite":
        return column.in_(select(func.json_each(listed).table_valued("value")))
    # The driver writes an array slowly. And one that the planner cannot see into is always sought in the index.
    elements = select(cast(func.json_array_elements_text(cast(listed, JSON)), column.type))
    return column == any_(func.array(elements.scalar_subquery()))


def among_unindexed(session: Session, value: ColumnElement[Any], values: Collection[str]) -> ColumnElement[bool]:
    """As `among`, where no index can help. PostgreSQL would then search its array for each row, so this is a join."""
    if session.get_bind().dialect.name == "sqlite":
        return among(session, value, values)
    return value.in_(select(func.json_array_elements_text(cast(literal(json.dumps(list(values)), Text), JSON))))


def found_in(session: Session, column: ColumnElement[str], values: Collection[str]) -> set[str]:
    """Those of the values that an indexed column holds. It takes one look for each, however many rows have it."""
    listed = literal(json.dumps(list(values)), Text)
    is_sqlite = session.get_bind().dialect.name == "sqlite"
    elements = func.json_each(listed) if is_sqlite else func.json_array_elements_text(cast(listed, JSON))
    value = elements.table_valued("value").c.value
    # Not EXISTS, of which PostgreSQL may make a join with the whole table.
    first = select(column).where(column == value).order_by(column).limit(1).correlate(value.table).scalar_subquery()
    return set(session.connection().scalars(select(value).where(first.is_not(None))))


def at_dated_texts(
    session: Session,
    query: Select[*tuple[Any, ...]],
    columns: tuple[ColumnElement[str], ColumnElement[datetime]],
    pairs: Collection[tuple[str, datetime]],
) -> Select[*tuple[Any, ...]]:
    """The query for just the rows that have one of these pairs in two columns. Each pair is sought in their index."""
    # Both databases go through all the members of an object, even those that share a name.
    members = ",".join([f'{encode_basestring_ascii(text)}:"{_as_sqlalchemy_stores(date)}"' for text, date in pairs])
    listed, (texts, dates) = literal(f"{{{members}}}", Text), columns
    if session.get_bind().dialect.name == "sqlite":
        each = func.json_each(listed).table_valued("key", "value")
        return query.join(each, (texts == each.c.key) & (dates == each.c.value))
    each = func.json_each_text(cast(listed, JSON)).table_valued("key", "value")
    # OFFSET keeps PostgreSQL from making a join of it, for which stale statistics would have it read the whole table.
    found = query.where(texts == each.c.key, dates == cast(each.c.value, DateTime)).offset(0).correlate(each).lateral()
    return select(found).select_from(each.join(found, true()))


def is_blank(values: Sequence[Any]) -> bool:
    """Whether every value is None."""
    return not any(values) and values.count(None) == len(values)


def _as_json(value: Any) -> str | None:
    if isinstance(value, Encoded):
        return value.text
    return None if value is None else to_json(value, ensure_ascii=True).decode()


@lru_cache(maxsize=64)
def _marks(shared: int, width: int, rows: int) -> str:
    """The first row numbers the shared values, and the others refer to those."""
    first = ", ".join("?" * (shared + width))
    further = ", ".join([*(f"?{number + 1}" for number in range(shared)), *"?" * width])
    return ", ".join([f"({first})", *[f"({further})"] * (rows - 1)])


@lru_cache(maxsize=1 << 15)
def _as_sqlalchemy_stores(moment: datetime | None) -> str | None:
    return moment.isoformat(" ", "microseconds") if moment else None
