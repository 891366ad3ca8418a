"""Connections and transactions, alike on SQLite and PostgreSQL. Services never commit: whoever opens one does."""

import sqlite3
import threading
import time
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, field
from datetime import datetime
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args

from sqlalchemy import URL, ColumnElement, Connection, DateTime, Engine, create_engine, event, func, make_url, select
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import ArgumentError, InvalidatePoolError
from sqlalchemy.orm import Session

from wearwise.common.errors import InputError, WearwiseError
from wearwise.common.settings import Settings
from wearwise.infra.storage.base import Base, now
from wearwise.infra.storage.line import Line

# Long enough for the largest import to be written.
_WAIT_SECONDS = 900
# A machine that vanishes must not keep its locks, nor a server that vanishes keep its clients waiting.
_KEEPALIVES = {"keepalives_idle": 5, "keepalives_interval": 2, "keepalives_count": 3}
# Compiling a query to machine code takes longer than any of ours gains by it.
_SETTINGS = {"jit": "off"} | {f"tcp_{name}": str(value) for name, value in _KEEPALIVES.items()}
# A plan that was made for a prepared statement while its tables were small would be kept once they are large.
_FOR_READING = {"plan_cache_mode": "force_custom_plan"}
Lock = Literal[
    "migrations",
    "records",
    "accounts",
    "files",
    "mappings",
    "decisions",
    "preferences",
    "feed",
    "schedule",
    "tidying",
    "benefits",
    "notifications",
    "steps",
]
# Only ever add to the end: releases that share a database must agree on the numbers.
_LOCKS = {name: number for number, name in enumerate(get_args(Lock), start=0x7765_6101)}
_TAKE = {name: select(func.pg_advisory_xact_lock(number)) for name, number in _LOCKS.items()}
# One holds the lock, and the next is ready to take it.
_CONNECTIONS_FOR_A_LOCK = 2
_SECONDS_TRUSTED = 1
POSTGRES_CLOCK: ColumnElement[datetime] = func.timezone("UTC", func.clock_timestamp(), type_=DateTime)
_NOW = select(POSTGRES_CLOCK)
_VALUES_IN_A_QUERY = 1000
_OLDEST_SQLITE = (3, 35)  # The first with RETURNING.
# Every format has these, and another application is unlikely to.
_OWN_TABLES = ("plan_groups", "plan_positions")
_Value = TypeVar("_Value")


@dataclass
class _Turns:
    """What `take_turn` knows of one transaction."""

    lines: dict[Lock, Line]
    places: ExitStack
    held: set[Lock] = field(default_factory=set)
    is_connected: bool = False


class _Writing(Session):
    turns: _Turns


@event.listens_for(_Writing, "after_begin")
def _note_connection(session: _Writing, *_: object) -> None:
    session.turns.is_connected = True


class Database:
    """The configured SQLite or PostgreSQL database, with its connections for reading and for writing."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        url = _url(settings)
        self.file = Path(url.database or "") if url.get_backend_name() == "sqlite" else None
        self._writer: Engine
        self._writers: AbstractContextManager[Any]
        self._lines = {name: Line(_CONNECTIONS_FOR_A_LOCK) for name in _LOCKS}
        if self.file:
            self.engine = self._reader = self._glancer = _sqlite_engine(url)
            self._writer = self.engine.execution_options(begin="BEGIN IMMEDIATE")
            # SQLite's own wait is by sleeping and trying again, in which one thread of many can lose for ever.
            self._writers = threading.RLock()
        else:
            # Apart, so that writers who wait for a lock leave connections for the readers.
            self.engine = self._writer = _postgres_engine(url, isolation_level="READ COMMITTED")
            self._reader = _postgres_engine(url, isolation_level="REPEATABLE READ", settings=_FOR_READING)
            self._glancer = _postgres_engine(url, isolation_level="AUTOCOMMIT", size=2)
            self._writers = nullcontext()

    @contextmanager
    def reading(self) -> Iterator[Session]:
        """A session with one consistent view of the data, however many queries it takes."""
        with Session(self._reader) as session:
            yield session

    def glancing(self) -> Connection:
        """A connection for one quick look-up, which on PostgreSQL is spared the round trips of a transaction."""
        return self._glancer.connect()

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """A session in a transaction, which commits at the end of the block or rolls back on an error."""
        with self._writers, ExitStack() as places, _Writing(self._writer, expire_on_commit=False) as session:
            session.turns = _Turns(self._lines, places)
            with session.begin():
                yield session

    def close(self) -> None:
        """Close the pooled connections."""
        for engine in (self._glancer, self._reader, self.engine):
            engine.dispose()


def is_postgres(session: Session) -> bool:
    """Whether the session is on PostgreSQL rather than SQLite."""
    return session.get_bind().dialect.name == "postgresql"


def is_another_applications(tables: Collection[str]) -> bool:
    """Whether a database with these tables is migrated by some other application that uses Alembic."""
    return "alembic_version" in tables and not all(name in tables for name in _OWN_TABLES)


def take_turn(session: Session, lock: Lock) -> None:
    """Take a named lock until the transaction ends, waiting for any that holds it. SQLite needs none.

    Call it before any other statement if you can. The wait is then without a connection, so however many wait for
    one lock, there are connections left for the changes that do not need it.
    """
    assert isinstance(session, _Writing), "Only a transaction of Database.writing takes locks."
    turns = session.turns
    if is_postgres(session) and lock not in turns.held:
        # Only while it holds nothing, since PostgreSQL could not see a deadlock that the line had a part in.
        if not turns.is_connected:
            turns.places.enter_context(turns.lines[lock].passing())
        session.connection().execute(_TAKE[lock])
        turns.held.add(lock)


def shared_now(session: Session) -> datetime:
    """The present time in UTC by the database's clock, on which all machines agree."""
    if not is_postgres(session):
        return now()
    moment: datetime = session.connection().execute(_NOW).scalar_one()
    return moment


def insert_if_new(session: Session, table: type[Base], **values: Any) -> bool:
    """Insert a row unless its key exists, and return whether it was inserted.

    Where another transaction is adding the same key, this waits to see whether that one commits.
    """
    statement = (postgresql.insert(table) if is_postgres(session) else sqlite.insert(table)).values(**values)
    added = statement.on_conflict_do_nothing().returning(*table.__table__.primary_key)
    return session.connection().execute(added).first() is not None


def in_parts(values: Iterable[_Value]) -> Iterator[list[_Value]]:
    """The values in lists that are short enough for an IN clause."""
    rest = iter(values)
    return iter(lambda: list(islice(rest, _VALUES_IN_A_QUERY)), [])


def _url(settings: Settings) -> URL:
    if settings.database_url is None:
        settings.data_dir.mkdir(parents=True, exist_ok=True, mode=0o700)
        return URL.create("sqlite", database=str(settings.data_dir / "wearwise.db"))
    try:
        url = make_url(settings.database_url)
    except (ArgumentError, ValueError):
        url = URL.create("unknown")
    if url.get_backend_name() in ("postgres", "postgresql"):
        _require_driver()
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url
    raise InputError("WEARWISE_DATABASE_URL must look like postgresql://user:password@host/name or sqlite:///file.")


def _require_driver() -> None:
    try:
        import_module("psycopg")
    except ImportError as error:
        raise WearwiseError(
            "PostgreSQL's client library, libpq, was not found. Install it, and put its folder on the PATH."
        ) from error


def _postgres_engine(url: URL, *, isolation_level: str, size: int = 8, settings: Mapping[str, str] = {}) -> Engine:
    usual = {"connect_timeout": 5, **_KEEPALIVES}
    engine = create_engine(
        url.update_query_dict({"client_encoding": "UTF8"}),
        connect_args={name: value for name, value in usual.items() if name not in url.query},
        pool_size=size,
        max_overflow=0,
        pool_timeout=_WAIT_SECONDS,
        hide_parameters=True,
        isolation_level=isolation_level,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        # A pooler such as PgBouncer greets us with a process id of its own making. It may give each transaction to
        # another of its connections, so nothing may be left on one: no setting, and no prepared statement.
        if connection.execute("SELECT pg_backend_pid()").fetchone()[0] == connection.info.backend_pid:
            connection.execute("; ".join(f"SET {name} = {value}" for name, value in {**_SETTINGS, **settings}.items()))
        else:
            connection.prepare_threshold = None
        connection.commit()

    @event.listens_for(engine, "checkin")
    def note_use(_: object, record: Any) -> None:
        record.info["used"] = time.monotonic()

    @event.listens_for(engine, "checkout")
    def require_alive(connection: Any, record: Any, _: object) -> None:
        """As SQLAlchemy's pre-ping, but with no round trip for a connection that was in use a moment ago."""
        try:
            if time.monotonic() - record.info.get("used", time.monotonic()) > _SECONDS_TRUSTED:
                engine.dialect.do_ping(connection)
            else:
                # A server that has hung up has sent its reason, and then the end of the stream.
                connection.pgconn.consume_input()
                connection.pgconn.consume_input()
        except engine.dialect.loaded_dbapi.Error as error:
            raise InvalidatePoolError(str(error)) from error

    return engine


def _sqlite_engine(url: URL) -> Engine:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        needed, present = (".".join(map(str, version)) for version in (_OLDEST_SQLITE, sqlite3.sqlite_version_info))
        raise WearwiseError(
            f"Wearwise needs SQLite {needed} or later, and this Python has {present}. Install a newer Python."
        )
    engine = create_engine(
        url, connect_args={"timeout": _WAIT_SECONDS}, pool_size=16, max_overflow=-1, hide_parameters=True
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        # The driver would begin a transaction only at the first write; `begin` below does it properly.
        connection.isolation_level = None
        if not is_another_applications({name for (name,) in connection.execute("SELECT name FROM sqlite_master")}):
            _log_ahead(connection)
        connection.execute("PRAGMA foreign_keys = ON")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        connection.exec_driver_sql(connection.get_execution_options().get("begin", "BEGIN"))

    return engine


def _log_ahead(connection: sqlite3.Connection) -> None:
    """When two processes turn a new file to WAL at once, SQLite refuses one of them without waiting."""
    for tries_left in reversed(range(100)):
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or not tries_left:
                raise
            time.sleep(0.05)
