"""Telling a fault of the database or the disk from a bug."""

import errno
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

import psycopg
from sqlalchemy import exc

from wearwise.common.errors import DiskFullError, UnavailableError, WearwiseError

# SQLSTATE classes: connection, a transaction that lost to another, resources, shutdown; and a read-only standby.
_PASSING_STATES = ("08", "40", "53", "57", "25006")
_POSTGRES_DISK_FULL = "53100"
_SQLITE_PASSING = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY)


def fault_behind(error: BaseException | None) -> WearwiseError | None:
    """The error to report if a full disk or an unavailable database caused `error`; otherwise None."""
    chain: list[BaseException] = []
    while error is not None and error not in chain:
        chain.append(error)
        error = error.__cause__ or error.__context__
    if any(map(_is_full_disk, chain)):
        return DiskFullError("The server's disk is full, and nothing was stored. Try again once there is room.")
    if any(map(_is_passing, chain)):
        return UnavailableError("The database cannot be used just now. Try again in a moment.")
    return None


@contextmanager
def explaining_faults(doing: str) -> Iterator[None]:
    """Turn a database error into "Cannot <doing>: <cause>", for a command whose user can mend the cause."""
    try:
        yield
    except (exc.DBAPIError, sqlite3.Error, psycopg.Error) as error:
        raise WearwiseError(f"Cannot {doing}: {getattr(error, 'orig', error)}") from error


def _is_full_disk(error: BaseException) -> bool:
    if isinstance(error, sqlite3.Error):
        return getattr(error, "sqlite_errorcode", 0) in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_SHMSIZE)
    if isinstance(error, psycopg.Error):
        return error.sqlstate == _POSTGRES_DISK_FULL
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def _is_passing(error: BaseException) -> bool:
    if isinstance(error, sqlite3.Error):
        return getattr(error, "sqlite_errorcode", 0) & 0xFF in _SQLITE_PASSING
    if isinstance(error, psycopg.Error):
        state = error.sqlstate
        return state.startswith(_PASSING_STATES) if state else isinstance(error, psycopg.OperationalError)
    return isinstance(error, exc.TimeoutError | UnavailableError)
