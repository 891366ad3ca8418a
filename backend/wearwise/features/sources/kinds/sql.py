"""A read-only SQL query, through SQLAlchemy."""

import re
import sqlite3
import time
from collections.abc import Iterator
from typing import Any

from pydantic import Field, field_validator
from sqlalchemy import URL, Connection, Engine, NullPool, Select, column, create_engine, false, func, make_url, text
from sqlalchemy import select as select
from sqlalchemy.exc import ArgumentError, NoSuchModuleError, SQLAlchemyError

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.settings import Settings
from wearwise.common.wording import counted, some
from wearwise.features.sources.kind import Fetch, Row, SourceKind
from wearwise.features.sources.own_files import is_own_file
from wearwise.infra.outbound.allowed import require_host, require_path
from wearwise.infra.outbound.http import RemoteError
from wearwise.infra.outbound.secrets import SecretName, read_secret, without_secrets

_PORTS = {"postgresql": 5432, "mysql": 3306, "mariadb": 3306, "mssql": 1433, "oracle": 1521, "hana": 30015}
_DRIVERS = {"postgres": "postgresql+psycopg", "postgresql": "postgresql+psycopg", "mysql": "mysql+pymysql"}
_DRIVERS["mariadb"] = _DRIVERS["mysql"]
# Any other option could name a second host, a socket, a file of settings, a password or a statement.
_OPTIONS = (
    "sslmode",
    "sslrootcert",
    "ssl_ca",
    "charset",
    "service_name",
    "driver",
    "Encrypt",
    "TrustServerCertificate",
)
_PLAIN = re.compile(r"[\w .$@/\\-]*")
_HOST = re.compile(r"[\w.-]+|[0-9a-fA-F:.]+", re.ASCII)
_QUOTED = re.compile(r"""'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|--[^\n]*|/\*.*?\*/""", re.DOTALL)
# MariaDB runs what such comments hold, and writes files even in a read-only transaction.
_NEVER = re.compile(r"/\*M?!|\b(outfile|dumpfile)\b", re.IGNORECASE)
_TAKE_ONE_STATEMENT = ("psycopg", "pymysql")
_ROWS_AT_ONCE = 1000
_SECONDS_TO_CONNECT = 15


class SqlParameters(Schema):
    """A database, and what to ask it."""

    url: str = Field(
        max_length=1000,
        title="Database address",
        description="With no password. Also mariadb://, mysql:// or sqlite:////full/path.",
        examples=["postgresql://reader@host:5432/cmms"],
    )
    password: SecretName | None = None
    query: str = Field(max_length=50_000, description="One SELECT, with no filter on the time of change.")
    changed_column: str | None = Field(
        None,
        min_length=1,
        max_length=200,
        title="Column of the last change",
        description="A date or time among the query's columns. With none, every pull reads all rows.",
    )
    seconds: int = Field(600, ge=1, le=86_400, title="Time limit in seconds")

    @field_validator("query")
    @classmethod
    def _only_reads(cls, query: str) -> str:
        bare = _QUOTED.sub(lambda match: " " * len(match[0]), query)
        if last := re.search(r";\s*\Z", bare):
            query, bare = query[: last.start()], bare[: last.start()]
        if ";" in bare or not re.match(r"[\s(]*(select|with)\b", bare, re.IGNORECASE):
            raise ValueError("must be one SELECT statement")
        if _NEVER.search(query) or re.search(r"\binto\b", bare, re.IGNORECASE):
            raise ValueError("must only read, and so must have no INTO and no comment that is run")
        depth = 0
        for bracket in re.findall(r"[()]", bare):
            depth += 1 if bracket == "(" else -1
            if depth < 0:
                raise ValueError("closes a bracket that it has not opened")
        return query


def _check(parameters: SqlParameters, settings: Settings) -> URL:
    """The address with its driver and its port, so that what is contacted is just what was checked."""
    try:
        url = make_url(parameters.url.strip())
    except (ArgumentError, ValueError):
        raise InputError("url: must look like postgresql://user@host:5432/database.") from None
    if url.password is not None:
        raise InputError("url: must not hold a password. Name a secret instead.")
    url = url.set(drivername=_DRIVERS.get(url.drivername, url.drivername))
    if url.get_backend_name() == "sqlite":
        if url.query or url.host or url.username:
            raise InputError("url: must look like sqlite:////full/path, with no options.")
        path = require_path(settings, url.database or "")
        if is_own_file(settings, path):
            raise InputError("url: is a file of Wearwise's own.")
        return URL.create("sqlite", database=str(path))
    if not url.query.keys() <= set(_OPTIONS):
        raise InputError(f"url: may have no options but {', '.join(_OPTIONS)}.")
    pieces = [url.username or "", url.database or "", *url.query.values()]
    if not all(isinstance(piece, str) and _PLAIN.fullmatch(piece) for piece in pieces):
        raise InputError("url: its user, database and options must be plain names.")
    port = url.port or _PORTS.get(url.get_backend_name())
    if not url.host or not _HOST.fullmatch(url.host) or not port or not 0 < port < 2**16:
        raise InputError("url: must name one host and its port.")
    require_host(settings, url.host, port)
    try:
        url.get_dialect().import_dbapi()
    except (NoSuchModuleError, ImportError, ValueError):
        extra = ": pip install 'wearwise[mysql]'" if url.drivername == _DRIVERS["mysql"] else ""
        raise InputError(f"url: the driver for {url.drivername} is not installed on the server{extra}.") from None
    # What counts as quoted differs by database, so only the database can tell a second statement for sure.
    if ";" in parameters.query and url.get_driver_name() not in _TAKE_ONE_STATEMENT:
        raise InputError("query: must hold no semicolon for this driver, even in quotes.")
    return url.set(port=port)


def _fetch(parameters: SqlParameters, fetch: Fetch) -> Iterator[Row]:
    deadline = time.monotonic() + parameters.seconds
    too_slow = f"The query took more than its limit of {counted(parameters.seconds, 'second')}."
    try:
        with _engine(parameters, fetch.settings).connect() as connection:
            _restrict(connection, parameters.seconds, fetch)
            # Through a cursor on the server, PostgreSQL takes only one statement.
            connection.execution_options(yield_per=_ROWS_AT_ONCE)
            statement, changed = _statement(connection, parameters, fetch)
            with connection.execute(statement) as rows:
                for row in rows.mappings():
                    if time.monotonic() > deadline:
                        raise RemoteError(too_slow)
                    value = row[changed] if changed else None
                    moment = fetch.moment(value)
                    if moment and isinstance(value, str) and connection.dialect.name != "sqlite":
                        raise InputError(f'The column "{changed}" holds text. Cast it to a time in the query.')
                    yield Row(dict(row), moment)
    except SQLAlchemyError as error:
        cause = " ".join(without_secrets(fetch.settings, str(getattr(error, "orig", error))).split())[:500]
        raise RemoteError(too_slow if time.monotonic() > deadline else f"The database says: {cause}") from None


def _engine(parameters: SqlParameters, settings: Settings) -> Engine:
    url = _check(parameters, settings)
    if url.get_backend_name() == "sqlite":
        address = require_path(settings, url.database or "").as_uri() + "?mode=ro"
        return create_engine(url, creator=lambda: sqlite3.connect(address, uri=True), poolclass=NullPool)
    password = read_secret(settings, parameters.password) if parameters.password else None
    waits = {"read_timeout": parameters.seconds + 5, "write_timeout": _SECONDS_TO_CONNECT}
    by_driver: dict[str, dict[str, Any]] = {
        # With no password, libpq would send the one that the machine keeps for Wearwise's own database.
        "psycopg": {"connect_timeout": _SECONDS_TO_CONNECT, "password": password or "-", "client_encoding": "utf8"},
        # As bytes, or the driver would send it as Latin-1.
        "pymysql": {"connect_timeout": _SECONDS_TO_CONNECT, "password": (password or "").encode(), **waits},
    }
    options = by_driver.get(url.get_driver_name(), {})
    return create_engine(url.set(password=password), connect_args=options, poolclass=NullPool, hide_parameters=True)


def _restrict(connection: Connection, seconds: int, fetch: Fetch) -> None:
    """Has the database itself refuse to write or to run on, where it can. No transaction is ever committed."""
    run, dialect = connection.exec_driver_sql, connection.dialect
    if dialect.name == "sqlite":
        deadline = time.monotonic() + seconds
        driver: Any = connection.connection.driver_connection
        driver.set_progress_handler(lambda: time.monotonic() > deadline, 10_000)
    elif dialect.name in ("mysql", "mariadb"):
        is_mariadb = getattr(dialect, "is_mariadb", False)
        run(f"SET max_statement_time = {seconds}" if is_mariadb else f"SET max_execution_time = {seconds * 1000}")
        run("SET SESSION TRANSACTION READ ONLY")
        run("START TRANSACTION READ ONLY")
    elif dialect.name in ("postgresql", "oracle", "hana"):
        run("SET TRANSACTION READ ONLY")
    if dialect.name == "postgresql":
        for name, value in (("statement_timeout", f"{seconds}s"), ("TimeZone", fetch.zone.key)):
            connection.execute(select(func.set_config(name, value, True)))


def _statement(connection: Connection, parameters: SqlParameters, fetch: Fetch) -> tuple[Select[Any], str | None]:
    """The query as a subquery, filtered by the watermark, and the column of change as the database spells it."""
    # A colon would be taken for a parameter, and a last comment would swallow the bracket.
    query = text(parameters.query.replace(":", r"\:") + "\n").columns().subquery("pulled")
    statement = select(text("*")).select_from(query)
    with connection.execute(statement.where(false())) as described:
        names = list(described.keys())
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise InputError(f"The query has several columns named {some(repeated)}. Give each its own name with AS.")
    if parameters.changed_column is None:
        return statement.limit(fetch.limit), None
    wanted = parameters.changed_column
    changed = wanted if wanted in names else next((n for n in names if n.casefold() == wanted.casefold()), None)
    if changed is None:
        raise InputError(f'The query has no column "{wanted}". It has {some(names, 30)}.')
    time_of_change: Any = column(changed)
    since: Any = fetch.local_since
    if connection.dialect.name == "sqlite":
        # Its times are text, with or without a zone, and the two compare alike as days.
        time_of_change = func.julianday(time_of_change)
        since = fetch.since and func.julianday(str(min(since, fetch.since.replace(tzinfo=None))))
    if since is not None:
        statement = statement.where((time_of_change >= since) | time_of_change.is_(None))
    return statement.order_by(time_of_change).limit(fetch.limit), changed


KIND = SourceKind(
    title="SQL query",
    summary="A SELECT on the CMMS's database or a copy of it: PostgreSQL, MariaDB, SQLite and others.",
    parameters=SqlParameters,
    check=_check,
    fetch=_fetch,
)
