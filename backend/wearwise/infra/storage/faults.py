"""Telling a fault of the database or the disk from a bug."""

import errno
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import exc

from wearwise.common.errors import DiskFullError, InputError, UnavailableError, WearwiseError

# The limits that an administrator can set, by the SQLSTATE of passing them.
_TIME_LIMITS = {
    "25P03": "idle_in_transaction_session_timeout",
    "25P04": "transaction_timeout",
    "55P03": "lock_timeout",
    "57014": "statement_timeout, or by a request to cancel",
}
# SQLSTATE classes: connection, a transaction that lost to another, resources, shutdown, the server's own input and
# output, a snapshot that is too old; and a read-only standby.
_PASSING_STATES = ("08", "40", "53", "57", "58", "72", "25006")
_POSTGRES_DISK_FULL = "53100"
_UNTRANSLATABLE = "22P05"
_SQLITE_PASSING = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY)


def fault_behind(error: BaseException | None) -> WearwiseError | None:
    """The error to report if a full disk, or the database's state or encoding, caused `error`; otherwise None."""
    chain: list[BaseException] = []
    while error is not None and error not in chain:
        chain.append(error)
        error = error.__cause__ or error.__context__
    if any(map(_is_full_disk, chain)):
        return DiskFullError("The server's disk is full, and nothing was stored. Try again once there is room.")
    if _UNTRANSLATABLE in map(_sqlstate, chain):
        return InputError("The database's encoding lacks a character of this text. Have it moved to one in UTF8.")
    for cause in chain:
        if limit := _TIME_LIMITS.get(_sqlstate(cause)):
            return UnavailableError(f"The database stopped the work at its {limit}. Try again in a moment.")
    if any(map(_is_passing, chain)):
        return UnavailableError("The database cannot be used just now. Try again in a moment.")
    return None


@contextmanager
def explaining_faults(doing: str) -> Iterator[None]:
    """Turn a database error into "Cannot <doing>: <cause>", for a command whose user can mend the cause."""
    try:
        yield
    except Exception as error:
        if not isinstance(error, (exc.DBAPIError, sqlite3.Error, *_psycopg_class("Error"))):
            raise
        raise WearwiseError(f"Cannot {doing}: {getattr(error, 'orig', error)}") from error


def _is_full_disk(error: BaseException) -> bool:
    if isinstance(error, sqlite3.Error):
        return getattr(error, "sqlite_errorcode", 0) in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_SHMSIZE)
    if state := _sqlstate(error):
        return state == _POSTGRES_DISK_FULL
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def _is_passing(error: BaseException) -> bool:
    if isinstance(error, sqlite3.Error):
        return getattr(error, "sqlite_errorcode", 0) & 0xFF in _SQLITE_PASSING
    if state := _sqlstate(error):
        return state.startswith(_PASSING_STATES)
    return isinstance(error, (exc.TimeoutError, UnavailableError, *_psycopg_class("OperationalError")))


def _sqlstate(error: BaseException) -> str:
    state = getattr(error, "sqlstate", None) if isinstance(error, _psycopg_class("Error")) else None
    return state or ""


def _psycopg_class(name: str) -> tuple[type[Exception], ...]:
    """One of psycopg's errors, if it is in use. Importing it needs libpq, which Windows on ARM may not have."""
    kind = getattr(sys.modules.get("psycopg"), name, None)
    return (kind,) if kind else ()
