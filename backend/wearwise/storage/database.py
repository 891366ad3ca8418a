"""Connections and transactions, alike on SQLite and PostgreSQL. Services never commit: whoever opens one does."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any, Literal, TypeVar, get_args

from sqlalchemy import URL, Connection, Engine, create_engine, event, func, make_url, select
from sqlalchemy.exc import ArgumentError
from sqlalchemy.orm import Session

from wearwise.errors import InputError
from wearwise.settings import Settings

# Long enough for the largest import to be written.
_SQLITE_WAIT_SECONDS = 900
Lock = Literal["migrations", "records", "accounts", "files", "mappings", "decisions", "preferences"]
# Only ever add to the end: releases that share a database must agree on the numbers.
_LOCKS = {name: number for number, name in enumerate(get_args(Lock), start=0x7765_6101)}
_VALUES_IN_A_QUERY = 1000
_Value = TypeVar("_Value")


class Database:
    def __init__(self, settings: Settings) -> None:
        url = _url(settings)
        self._writer: Engine
        if url.get_backend_name() == "sqlite":
            self.engine = _sqlite_engine(url)
            self._reader, self._writer = self.engine, self.engine.execution_options(begin="BEGIN IMMEDIATE")
        else:
            self.engine = create_engine(url, pool_pre_ping=True, hide_parameters=True)
            self._reader, self._writer = self.engine.execution_options(isolation_level="REPEATABLE READ"), self.engine

    @contextmanager
    def reading(self) -> Iterator[Session]:
        """One consistent view of the data, however many queries it takes."""
        with Session(self._reader) as session:
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """Commits at the end, or rolls back on an error."""
        with Session(self._writer, expire_on_commit=False) as session, session.begin():
            yield session

    def close(self) -> None:
        self.engine.dispose()


def take_turn(session: Session, lock: Lock) -> None:
    """Wait for other transactions that took this lock. SQLite has one writer at a time as it is."""
    if session.get_bind().dialect.name == "postgresql":
        session.execute(select(func.pg_advisory_xact_lock(_LOCKS[lock])))


def in_parts(values: Iterable[_Value]) -> Iterator[list[_Value]]:
    """Few enough at a time for an IN clause."""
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
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url
    raise InputError("WEARWISE_DATABASE_URL must look like postgresql://user:password@host/name or sqlite:///file.")


def _sqlite_engine(url: URL) -> Engine:
    engine = create_engine(url, connect_args={"timeout": _SQLITE_WAIT_SECONDS}, max_overflow=-1, hide_parameters=True)

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        # The driver would begin a transaction only at the first write; `begin` below does it properly.
        connection.isolation_level = None
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA foreign_keys = ON")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        connection.exec_driver_sql(connection.get_execution_options().get("begin", "BEGIN"))

    return engine
