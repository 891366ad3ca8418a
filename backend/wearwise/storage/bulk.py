"""Inserting many rows through the driver itself, which is several times as quick as SQLAlchemy's own way."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple

from sqlalchemy import JSON, DateTime, Table
from sqlalchemy.orm import Session

# Keys are hashes, so their index is written all over. It has to stay in memory for that to be quick.
_SQLITE_CACHE_KIB = 128 * 1024


class Insertion(NamedTuple):
    """Rows as the driver takes them. They can be made ready, and put aside, before a transaction begins."""

    target: str
    rows: list[tuple[Any, ...]]

    def execute(self, session: Session) -> None:
        if not self.rows:
            return
        connection = session.connection()
        if connection.dialect.name == "sqlite":
            connection.exec_driver_sql(f"PRAGMA cache_size = -{_SQLITE_CACHE_KIB}")
            marks = ", ".join("?" * len(self.rows[0]))
            connection.exec_driver_sql(f"INSERT INTO {self.target} VALUES ({marks})", self.rows)
            return
        driver: Any = connection.connection.driver_connection
        with driver.cursor() as cursor, cursor.copy(f"COPY {self.target} FROM STDIN") as copy:
            for row in self.rows:
                copy.write_row(row)


def insertion(session: Session, table: Table, rows: Sequence[Mapping[str, Any]], **shared: Any) -> Insertion:
    """A column that a row lacks is null; `shared` gives values for all the rows."""
    dialect = session.get_bind().dialect
    names = [*set().union(*rows), *shared]
    columns: list[Iterable[Any]] = []
    for name in names:
        values = [shared[name]] * len(rows) if name in shared else [row.get(name) for row in rows]
        encode: Callable[[Any], str] | None = None
        if isinstance(table.c[name].type, JSON):
            encode = json.dumps
        elif isinstance(table.c[name].type, DateTime) and dialect.name == "sqlite":
            encode = _as_sqlalchemy_stores
        columns.append([None if value is None else encode(value) for value in values] if encode else values)
    quote = dialect.identifier_preparer.quote
    return Insertion(f"{quote(table.name)} ({', '.join(map(quote, names))})", [*zip(*columns, strict=True)])


@lru_cache(maxsize=1 << 16)
def _as_sqlalchemy_stores(moment: datetime) -> str:
    return moment.isoformat(" ", "microseconds")
