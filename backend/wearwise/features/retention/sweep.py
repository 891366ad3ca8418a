"""Deleting what has expired, in transactions that are each too small to keep other writers waiting."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import delete
from sqlalchemy.orm import Session

from wearwise.common.settings import Settings
from wearwise.features.imports import files
from wearwise.features.plans import service as plans
from wearwise.features.retention import policy
from wearwise.features.retention.rules import SUBJECTS
from wearwise.features.retention.schemas import Expiring, Retention
from wearwise.infra.journal import audit, feed
from wearwise.infra.journal.tables import AuditEntry
from wearwise.infra.queue import deleting
from wearwise.infra.queue.tables import Run
from wearwise.infra.queue.ticker import Ticker
from wearwise.infra.storage.database import Database, Lock, take_turn

_ACTOR = audit.Actor("retention", "server")
_SECONDS_BETWEEN_SWEEPS, _SECONDS_BETWEEN_LOOKS = 3600, 5
# A process that waits for SQLite's lock tries again every tenth of a second.
_PAUSE_SECONDS = 0.12
_Details = dict[str, Any]


class Sweeper:
    """A background thread that sweeps every hour, and when the retention has changed. Any number may run at once."""

    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self._settings = settings
        self._swept_at = -math.inf
        self._swept_under: Retention | None = None
        self._stopping = threading.Event()
        self._ticker = Ticker("apply the retention", self._tick, seconds=_SECONDS_BETWEEN_LOOKS)
        self.start = self._ticker.start

    def stop(self) -> None:
        """Stop after the present transaction. The next sweep finishes what is left."""
        self._stopping.set()
        self._ticker.stop()

    def _tick(self) -> None:
        with self._database.reading() as session:
            retention = policy.stored(session)
        if retention == self._swept_under and time.monotonic() - self._swept_at < _SECONDS_BETWEEN_SWEEPS:
            return
        for _ in sweep(self._database, self._settings):
            if self._stopping.wait(_PAUSE_SECONDS):
                return
        self._swept_at, self._swept_under = time.monotonic(), retention


def sweep(database: Database, settings: Settings) -> Iterator[None]:
    """Deletes all that has expired. It yields after each transaction, and may be abandoned at any of them."""
    yield from _clear_away(database)
    for content in SUBJECTS:
        yield from _expire(database, settings, content)


def _expire(database: Database, settings: Settings, content: Expiring) -> Iterator[None]:
    subject, deletion = SUBJECTS[content], _DELETIONS[content]
    with database.reading() as session:
        if (days := policy.days_under(policy.stored(session), settings)[content]) is None:
            return
        cutoff = policy.cutoff(session, content, days)
        rule = subject.rule(session, cutoff)
    candidates = remaining = subject.keys().where(rule.has_expired).order_by(subject.key).limit(deletion.at_once)
    while True:
        with database.reading() as session:
            if not (keys := session.scalars(remaining).all()):
                return
        remaining = candidates.where(subject.key > keys[-1])
        with database.writing() as session:
            for lock in ("tidying", *deletion.locks):
                take_turn(session, lock)
            # Meanwhile the admin may have thought again, or someone may have made a decision on one of them.
            if policy.days_under(policy.stored(session), settings)[content] != days:
                return
            current = subject.rule(session, cutoff) if deletion.locks else rule
            if keys := session.scalars(subject.keys().where(subject.key.in_(keys), current.has_expired)).all():
                details = deletion.delete(session, keys)
                audit.record(session, _ACTOR, deletion.action, days=days, **details)
        yield
        yield from _clear_away(database)


def _clear_away(database: Database) -> Iterator[None]:
    """Removes the rows of the runs and files that users no longer see. Its beginning is in the audit log already."""
    while True:
        with database.reading() as session:
            has_runs, has_files = bool(deleting.first_begun(session)), files.has_unwanted(session)
        if not (has_runs or has_files):
            return
        with database.writing() as session:
            take_turn(session, "tidying")
            if has_runs:
                _go_on_with_runs(session)
            else:
                files.forget_some_unwanted(session)
        yield


def _go_on_with_runs(session: Session) -> None:
    if (run := deleting.first_begun(session)) is None:
        return
    if run.kind == "plan":
        plans.delete_step(session, run)
    else:
        deleting.go_on(session, run)


def _delete_plans(session: Session, numbers: Sequence[int]) -> _Details:
    (number,) = numbers
    run = session.get_one(Run, number)
    plans.delete_step(session, run)
    return {"id": run.id, "runs": 1}


def _delete_results(session: Session, numbers: Sequence[int]) -> _Details:
    deleting.delete_or_begin(session, numbers)
    return {"runs": len(numbers)}


def _delete_files(session: Session, run_ids: Sequence[str]) -> _Details:
    files.give_up(session, run_ids)
    return {"imports": list(run_ids)}


def _delete_feed(session: Session, numbers: Sequence[int]) -> _Details:
    feed.trim(session, numbers)
    return {"entries": len(numbers)}


def _delete_audit(session: Session, ids: Sequence[int]) -> _Details:
    session.connection().execute(delete(AuditEntry).where(AuditEntry.id.in_(ids)))
    return {"entries": len(ids), "first": min(ids), "last": max(ids)}


class _Deletion(NamedTuple):
    action: str
    """In the audit log."""
    delete: Callable[[Session, Sequence[Any]], _Details]
    at_once: int
    locks: tuple[Lock, ...] = ()
    """Those under which something can come to rest on one. With none, what has expired stays so."""


_DELETIONS: Mapping[Expiring, _Deletion] = {
    "plans": _Deletion("delete_old_runs", _delete_plans, 1, ("decisions",)),
    "results": _Deletion("delete_old_runs", _delete_results, 50, ("decisions",)),
    "files": _Deletion("delete_old_files", _delete_files, 50, ("files",)),
    "feed": _Deletion("delete_old_changes", _delete_feed, 5000),
    "audit": _Deletion("delete_old_audit_entries", _delete_audit, 5000),
}
