"""Backups. One is a plain SQLite database whatever it was made from, so it can be restored into either."""

import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import quote_from_bytes

from alembic import command
from sqlalchemy import JSON, Connection, Integer, MetaData, Table, Text, cast, column, func, insert, select, table, text
from sqlalchemy.dialects.postgresql import REGCLASS
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, InputError, WearwiseError
from wearwise.common.settings import Settings
from wearwise.infra.storage.bulk import Insertion
from wearwise.infra.storage.database import Database, is_postgres, take_turn
from wearwise.infra.storage.faults import explaining_faults
from wearwise.infra.storage.migrate import alembic_config, check_encoding, checked_format

_ROWS_AT_ONCE = 5000
_LARGE_ROWS_AT_ONCE = 20
_SQLITE_COUNTERS = table("sqlite_sequence", column("name"), column("seq"))
# A server fills these by being started, so they are no sign of anybody's work.
_INCIDENTAL = ("links", "sign_in_failures")


def back_up(database: Database, path: Path) -> dict[str, int]:
    """Write one consistent state of the database, in its present format, to a new file. Returns the row counts."""
    if path.exists():
        raise ConflictError(f"{path} exists already. A backup never overwrites a file: choose another name.")
    if database.file and not database.file.exists():
        raise InputError(f"There is no database at {database.file}. Check WEARWISE_DATA_DIR or WEARWISE_DATABASE_URL.")
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}.")
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".wearwise-") as folder, database.reading() as source:
        if (revision := checked_format(source)) is None:
            raise InputError("The database holds nothing of Wearwise's, so there is nothing to back up.")
        partial = Path(folder) / "wearwise.db"
        partial.touch(mode=0o600)
        with closing(sqlite3.connect(partial)) as copy:
            if database.file:
                driver = source.connection().connection.driver_connection
                assert driver
                driver.backup(copy)
            else:
                with closing(Database(Settings(partial.parent))) as file, file.writing() as target:
                    _copy(source, target, revision)
            # One file with no log beside it, which can be read from a read-only medium.
            copy.execute("PRAGMA journal_mode = DELETE")
        counts = {stored.name: _count(source, stored) for stored in _tables(source.connection())}
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        partial.replace(path)
    return counts


def restore(path: Path, target: Session, *, replace: bool) -> dict[str, int]:
    """Fill the database from a backup, upgraded to the newest format. Returns the row counts.

    The file is left as it is. A database that holds anything is refused, unless `replace` is set.
    """
    with _checked_copy(path) as source:
        take_turn(target, "migrations")
        checked_format(target)
        check_encoding(target)
        command.upgrade(alembic_config(source.connection()), "head")
        ours = {stored.name for stored in _tables(source.connection())} - set(_INCIDENTAL)
        if not replace and any(
            _count(target, stored) for stored in _tables(target.connection()) if stored.name in ours
        ):
            raise ConflictError(
                "The configured database is not empty. Nothing was changed. "
                "To put the backup in place of all that it holds, add --replace."
            )
        return _copy(source, target, "head")


@contextmanager
def _checked_copy(path: Path) -> Iterator[Session]:
    if not path.is_file():
        raise InputError(f"There is no file {path}.")
    with tempfile.TemporaryDirectory(prefix="wearwise-") as folder:
        file = Path(folder) / "wearwise.db"
        # Not `as_uri`, which makes a host of the server in a Windows share's path. SQLite refuses a host.
        address = f"file:{quote_from_bytes(os.fsencode(path.resolve()), safe='')}?mode=ro"
        try:
            # Through SQLite, since the file may be a live database with part of its content in its log.
            with (
                closing(sqlite3.connect(address, uri=True)) as original,
                closing(sqlite3.connect(file)) as copy,
            ):
                original.backup(copy)
                if (verdict := copy.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
                    raise sqlite3.DatabaseError(verdict)
        except sqlite3.OperationalError as error:
            raise WearwiseError(f"Cannot copy {path} to {folder}: {error}. Nothing was changed.") from error
        except sqlite3.DatabaseError as error:
            raise InputError(f"{path} is damaged, or is no backup: {error}. Nothing was changed.") from error
        with closing(Database(Settings(file.parent))) as database, database.writing() as session:
            if checked_format(session, str(path)) is None:
                raise InputError(f"{path} is no backup of Wearwise. Nothing was changed.")
            yield session


def _tables(connection: Connection) -> list[Table]:
    """The tables as the database has them, in whichever format, each after those that it refers to."""
    metadata = MetaData()
    metadata.reflect(connection)
    return [stored for stored in metadata.sorted_tables if stored.name != "alembic_version"]


def _count(session: Session, of: Table) -> int:
    return session.scalar(select(func.count()).select_from(of)) or 0


def _copy(source: Session, target: Session, revision: str) -> dict[str, int]:
    """Migrate the target to `revision`, and replace its rows with the source's. Tables of others are left alone."""
    command.upgrade(alembic_config(target.connection()), revision)
    available = {stored.name: stored for stored in _tables(source.connection())}
    tables = [stored for stored in _tables(target.connection()) if stored.name in available]
    if is_postgres(target):
        quote = target.get_bind().dialect.identifier_preparer.quote
        target.execute(text(f"LOCK TABLE {', '.join(quote(stored.name) for stored in tables)} IN EXCLUSIVE MODE"))
    for stored in reversed(tables):
        target.execute(stored.delete())
    counts = {}
    for stored in tables:
        with explaining_faults(f"copy the table {stored.name}, so nothing was changed"):
            counts[stored.name] = _copy_rows(source, target, available[stored.name], stored)
        _copy_counter(source, target, stored)
    return counts


def _copy_rows(source: Session, target: Session, origin: Table, destination: Table) -> int:
    # JSON goes as the text that it is stored as, which keeps null apart from no value, and is quicker.
    as_text = {field.name for field in origin.c if isinstance(field.type, JSON)}
    query = select(*(cast(field, Text).label(field.name) if field.name in as_text else field for field in origin.c))
    is_large = origin.name in (
        "stored_files",
        "file_parts",
        "runs",
        "run_steps",
        "plan_extracts",
        "plan_partition_groups",
        "plan_groups",
        "plan_forecasts",
    )
    query = query.order_by(*origin.primary_key)
    result = source.execute(query.execution_options(yield_per=_LARGE_ROWS_AT_ONCE if is_large else _ROWS_AT_ONCE))
    untyped = table(destination.name, *(column(c.name, None if c.name in as_text else c.type) for c in destination.c))
    count = 0
    quote = target.get_bind().dialect.identifier_preparer.quote
    for rows in result.partitions():
        if is_postgres(target):
            names = ", ".join(map(quote, origin.c.keys()))
            Insertion(f"{quote(origin.name)} ({names})", [*zip(*rows, strict=True)]).execute(target)
        else:
            target.connection().execute(insert(untyped), [row._asdict() for row in rows])
        count += len(rows)
    return count


def _copy_counter(source: Session, target: Session, of: Table) -> None:
    """Carry a table's id counter over, so that the id of a deleted row is not given out again."""
    key, *others = of.primary_key
    if others or not isinstance(key.type, Integer):
        return
    sequence = func.pg_get_serial_sequence(of.name, key.name)
    if is_postgres(source):
        last = source.scalar(select(func.pg_sequence_last_value(cast(sequence, REGCLASS))))
    else:
        last = source.scalar(select(_SQLITE_COUNTERS.c.seq).filter_by(name=of.name))
    if last and is_postgres(target):
        target.execute(select(func.setval(sequence, func.greatest(last, func.nextval(sequence)))))
    elif last:
        own = target.scalar(select(_SQLITE_COUNTERS.c.seq).filter_by(name=of.name)) or 0
        target.execute(_SQLITE_COUNTERS.delete().filter_by(name=of.name))
        target.execute(insert(_SQLITE_COUNTERS).values(name=of.name, seq=max(last, own)))
