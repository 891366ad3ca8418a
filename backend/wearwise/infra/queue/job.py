"""One attempt at a run, as the code that does the work sees it."""

import logging
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.common.errors import DiskFullError, UnavailableError, WearwiseError
from wearwise.common.logs import logging_with
from wearwise.infra.queue import service
from wearwise.infra.queue.service import Attempt
from wearwise.infra.queue.tables import Run, WorkKind
from wearwise.infra.storage.database import Database
from wearwise.infra.storage.faults import fault_behind

_log = logging.getLogger(__name__)
_SECONDS_BETWEEN_REPORTS = 0.3
_MOST_INTERRUPTIONS = 5
_Result = TypeVar("_Result")


class _SupersededError(Exception):
    """The run was cancelled or given to another worker, so this attempt must leave nothing behind."""


@dataclass(frozen=True)
class RunOutcome:
    """What a run that succeeds stores: its result as JSON, and Plotly figures of it."""

    result: dict[str, Any]
    charts: list[dict[str, Any]] = field(default_factory=list)
    records_version: int | None = None


Save = Callable[[Session], RunOutcome]
"""Writes what the run produced, in the very transaction that marks it as succeeded."""


class Job:
    """A handler's view of one attempt: the run's input, the database, and ways to write and to report progress."""

    def __init__(self, database: Database, attempt: Attempt, scratch: ExitStack) -> None:
        """What is entered on `scratch` stays open until the work has been saved."""
        self.scratch = scratch
        self.database = database
        self.run_id = attempt.run_id
        self.attempt = attempt
        with database.reading() as session:
            if (run := session.scalar(select(Run).filter_by(id=attempt.run_id, attempt_token=attempt.token))) is None:
                raise _SupersededError
            self.number = run.number
            self.kind = run.kind
            self.method = run.method
            self.input = run.input
            self.created_by = run.created_by
            self.request_id = run.request_id
        self._reported = time.monotonic()
        self._share = 0.0

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """A transaction before the final one. It ends the attempt instead if the run is no longer held."""
        with self.database.writing() as session:
            if not service.report_progress(session, self.attempt, self._share):
                raise _SupersededError
            yield session
        self._reported = time.monotonic()

    @contextmanager
    def saving(self) -> Iterator[Session]:
        """As `writing`, for one that may be long. It checks at its end, so the lease can be renewed meanwhile."""
        with self.database.writing() as session:
            yield session
            if not service.report_progress(session, self.attempt, self._share):
                raise _SupersededError
        self._reported = time.monotonic()

    def progress(self, share: float) -> None:
        """Report the share of the work that is done, from 0 to 1. It is stored at most a few times a second.

        If the run was cancelled or given to another worker, storing it ends this attempt.
        """
        self._share = share
        if time.monotonic() - self._reported > _SECONDS_BETWEEN_REPORTS:
            try:
                with self.writing():
                    pass
            except Exception as error:
                # The work is worth more than the report of it.
                if fault_behind(error) is None:
                    raise
                self._reported = time.monotonic()


Handler = Callable[[Job], Save]


def carry_out(database: Database, attempt: Attempt, handlers: Mapping[WorkKind, Handler]) -> None:
    """Run an attempt with the handler for its kind, and store its result or its error.

    If the database goes away, this waits for it and starts the work again.
    """
    for _ in range(_MOST_INTERRUPTIONS):
        failure = _try(database, attempt, handlers)
        if not isinstance(failure, UnavailableError):
            break
        if not _once_possible(database, lambda session: service.is_held(session, attempt)):
            return
    if failure:
        _once_possible(database, lambda session: service.fail(session, attempt, failure.as_json()))


def _try(database: Database, attempt: Attempt, handlers: Mapping[WorkKind, Handler]) -> WearwiseError | None:
    started = time.monotonic()
    with ExitStack() as logged:
        logged.enter_context(logging_with(run_id=attempt.run_id))
        try:
            with ExitStack() as scratch:
                job = Job(database, attempt, scratch)
                logged.enter_context(logging_with(kind=job.kind, request_id=job.request_id))
                _log.info("Run started")
                save = handlers[job.kind](job)
                with database.writing() as session:
                    outcome = save(session)
                    if not service.succeed(session, attempt, outcome.result, outcome.charts, outcome.records_version):
                        raise _SupersededError
        except _SupersededError:
            _log.info("Run given up")
        except Exception as error:
            return _reason(error)
        else:
            with logging_with(seconds=round(time.monotonic() - started, 3)):
                _log.info("Run succeeded")
    return None


def _reason(error: Exception) -> WearwiseError:
    if fault := fault_behind(error):
        _log.warning("Run interrupted: %s", error)
        return fault
    if isinstance(error, WearwiseError):
        _log.info("Run refused")
        return error
    _log.error("Run failed", exc_info=error)
    if isinstance(error, MemoryError):
        return WearwiseError("It needs more memory than there is, and nothing was stored.")
    return WearwiseError("Something went wrong in Wearwise, and nothing was stored. The server's log has the cause.")


def _once_possible(database: Database, step: Callable[[Session], _Result]) -> _Result:
    """Run `step` in a transaction, retrying until the database is back. The run's time limit ends the wait."""
    while True:
        try:
            with database.writing() as session:
                return step(session)
        except Exception as error:
            if not isinstance(fault_behind(error), UnavailableError | DiskFullError):
                raise
            time.sleep(1)
