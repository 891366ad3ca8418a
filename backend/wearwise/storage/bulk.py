"""Inserting many rows through the driver itself, which is several times as quick as SQLAlchemy's own way."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from functools import lru_cache
from typing import Any

from sqlalchemy import JSON, DateTime, Table
from sqlalchemy.orm import Session

# Keys are hashes, so their index is written all over. It has to stay in memory for that to be quick.
_SQLITE_CACHE_KIB = 128 * 1024


def insert_rows(session: Session, table: Table, rows: Sequence[Mapping[str, Any]], **shared: Any) -> None:
    """A column that a row lacks is null; `shared` gives values for all the rows."""
    if not rows:
        return
    connection = session.connection()
    on_sqlite = connection.dialect.name == "sqlite"
    names = [*set().union(*rows), *shared]
    columns: list[Iterable[Any]] = []
    for name in names:
        values = [shared[name]] * len(rows) if name in shared else [row.get(name) for row in rows]
        encode: Callable[[Any], str] | None = None
        if isinstance(table.c[name].type, JSON):
            encode = json.dumps
        elif isinstance(table.c[name].type, DateTime) and on_sqlite:
            encode = _as_sqlalchemy_stores
        columns.append([None if value is None else encode(value) for value in values] if encode else values)
    quote = connection.dialect.identifier_preparer.quote
    target = f"{quote(table.name)} ({', '.join(map(quote, names))})"
    if on_sqlite:
        connection.exec_driver_sql(f"PRAGMA cache_size = -{_SQLITE_CACHE_KIB}")
        connection.exec_driver_sql(
            f"INSERT INTO {target} VALUES ({', '.join('?' * len(names))})", [*zip(*columns, strict=True)]
        )
        return
    driver: Any = connection.connection.driver_connection
    with driver.cursor() as cursor, cursor.copy(f"COPY {target} FROM STDIN") as copy:
        for row in zip(*columns, strict=True):
            copy.write_row(row)


@lru_cache(maxsize=1 << 16)
def _as_sqlalchemy_stores(moment: datetime) -> str:
    return moment.isoformat(" ", "microseconds")
