"""One attempt at a run, as the code that does the work sees it."""

import logging
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy.orm import Session

from wearwise.errors import WearwiseError
from wearwise.runs import service
from wearwise.runs.service import Attempt
from wearwise.runs.tables import RunKind
from wearwise.storage.database import Database

_log = logging.getLogger(__name__)
_SECONDS_BETWEEN_REPORTS = 0.3


class _SupersededError(Exception):
    """The run was cancelled or given to another worker, so this attempt must leave nothing behind."""


@dataclass(frozen=True)
class Outcome:
    result: dict[str, Any]
    charts: list[dict[str, Any]] = field(default_factory=list)


Save = Callable[[Session], Outcome]
"""Writes what the run produced, in the very transaction that marks it as succeeded."""


class Job:
    def __init__(self, database: Database, attempt: Attempt, scratch: ExitStack) -> None:
        """What is entered on `scratch` stays open until the work has been saved."""
        self.scratch = scratch
        self.database, self.run_id, self._attempt = database, attempt.run_id, attempt
        with database.reading() as session:
            run = service.find(session, attempt.run_id)
            self.kind, self.method, self.input = run.kind, run.method, run.input
        self._reported = time.monotonic()

    def progress(self, share: float) -> None:
        if time.monotonic() - self._reported > _SECONDS_BETWEEN_REPORTS:
            with self.database.writing() as session:
                if not service.report_progress(session, self._attempt, share):
                    raise _SupersededError
            self._reported = time.monotonic()


Handler = Callable[[Job], Save]


def carry_out(database: Database, attempt: Attempt, handlers: Mapping[RunKind, Handler]) -> None:
    try:
        with ExitStack() as scratch:
            job = Job(database, attempt, scratch)
            save = handlers[job.kind](job)
            with database.writing() as session:
                outcome = save(session)
                if not service.succeed(session, attempt, outcome.result, outcome.charts):
                    raise _SupersededError
        return
    except _SupersededError:
        return
    except WearwiseError as refusal:
        error = refusal.as_json()
    except Exception:
        _log.exception("Run %s failed", attempt.run_id)
        error = {"message": "Something went wrong in Wearwise, and nothing was stored. The server's log has the cause."}
    with database.writing() as session:
        service.fail(session, attempt, error)
