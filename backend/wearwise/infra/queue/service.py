"""The life of a run. Each step is one conditional UPDATE, so two processes can never both take it."""

import uuid
from collections.abc import Collection
from datetime import timedelta
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, delete, insert, select, update
from sqlalchemy.orm import Session

from wearwise import __version__
from wearwise.common.errors import ConflictError, NotFoundError
from wearwise.common.logs import current_request_id
from wearwise.infra.queue.tables import UNFINISHED, Run, RunKind, WorkKind
from wearwise.infra.storage.database import shared_now

LEASE = timedelta(seconds=12)
MOST_ATTEMPTS = 3


class Attempt(NamedTuple):
    """The right to work on a run. It ends when the run is cancelled, or claimed anew after the lease lapses."""

    run_id: str
    token: str


class Waiting(NamedTuple):
    """A run that nobody is working on, with what a pool needs to place it."""

    id: str
    kind: WorkKind
    is_short: bool


def submit(
    session: Session,
    *,
    kind: RunKind,
    input: dict[str, Any],
    by: str,
    method: str | None = None,
    is_short: bool | None = None,
) -> Run:
    """Queue a new run on behalf of the caller named `by`. By default, methods and wear fits count as short."""
    run = Run(kind=kind, method=method, input=input, created_by=by, version=__version__)
    run.is_short = kind in ("method", "wear_fit") if is_short is None else is_short
    run.request_id = current_request_id()
    session.add(run)
    session.flush()
    return run


def submit_parts(session: Session, run_id: str, input: dict[str, Any], count: int, *, by: str) -> None:
    """Queue so many like parts of a run."""
    part = {"kind": "part", "input": input, "created_by": by, "version": __version__, "parent_id": run_id}
    session.execute(insert(Run), [part | {"request_id": current_request_id()}] * count)


def find(session: Session, run_id: str, kind: RunKind | None = None) -> Run:
    """The run with this id, and of this `kind` if given, or a `NotFoundError`. Parts of runs are never found."""
    run = session.scalar(select(Run).filter_by(id=run_id, parent_id=None))
    if run is None or kind not in (None, run.kind):
        raise NotFoundError(f"There is no {kind or 'run'} with the id {run_id}.")
    return run


def latest(session: Session, kind: RunKind, *conditions: ColumnElement[bool]) -> Run | None:
    """Of the runs of this kind that succeeded, the last to be asked for."""
    query = select(Run).filter_by(kind=kind, status="succeeded").where(*conditions)
    return session.scalar(query.order_by(Run.number.desc()).limit(1))


def cancel(session: Session, run_id: str) -> Run:
    """Cancel a run, or raise `ConflictError` if it has succeeded or failed. Cancelling twice is no error."""
    cancelled = _end(session, run_id, Run.status.in_(UNFINISHED) & Run.parent_id.is_(None), status="cancelled")
    run = find(session, run_id)
    if not cancelled and run.status != "cancelled":
        raise ConflictError(f"The run has {run.status} already.")
    return run


def waiting(session: Session, limit: int, *conditions: ColumnElement[bool], lapsed_too: bool = True) -> list[Waiting]:
    """The oldest runs that nobody is working on, and the oldest short ones. Parts come after all others."""
    query = select(Run.id, Run.kind, Run.is_short).where(unattended(session, lapsed_too=lapsed_too), *conditions)
    query = query.order_by(Run.parent_id.is_not(None), Run.number).limit(limit)
    oldest = session.execute(query).all()
    short = session.execute(query.where(Run.is_short)).all() if len(oldest) == limit else []
    return [*dict.fromkeys(map(Waiting._make, (*oldest, *short)))]


def unattended(session: Session, *, lapsed_too: bool = True) -> ColumnElement[bool]:
    """The SQL condition for a run that is queued or, with `lapsed_too`, whose worker's lease has lapsed."""
    if not lapsed_too:
        return Run.status == "queued"
    return Run.status.in_(UNFINISHED) & ((Run.status == "queued") | (Run.lease_until < shared_now(session)))


def claim(session: Session, run_id: str, *, lapsed_too: bool = True) -> Attempt | None:
    """Take the lease on an unattended run. None if it is not free.

    A run that has had `MOST_ATTEMPTS` already is failed instead.
    """
    free = unattended(session, lapsed_too=lapsed_too)
    moment = shared_now(session)
    message = f"Its worker stopped {MOST_ATTEMPTS} times without finishing. It may need more memory than there is."
    _end(session, run_id, free & (Run.attempts >= MOST_ATTEMPTS), status="failed", error={"message": message})
    token = uuid.uuid4().hex
    fresh = {"progress": 0.0, "version": __version__, "started_at": moment, "lease_until": moment + LEASE}
    if not _change(
        session, (Run.id == run_id) & free, status="running", attempts=Run.attempts + 1, attempt_token=token, **fresh
    ):
        return None
    drop_parts(session, run_id)
    return Attempt(run_id, token)


def is_held(session: Session, attempt: Attempt) -> bool:
    """Whether the attempt still holds its run: it has not ended, been cancelled or been superseded."""
    return session.scalar(select(Run.id).where(_held(attempt))) is not None


def unwanted(session: Session, attempts: Collection[Attempt]) -> list[Attempt]:
    """The attempts that were cancelled or superseded, and should be stopped. Those that finished are not listed."""
    query = select(Run.id, Run.attempt_token, Run.status).where(Run.id.in_([attempt.run_id for attempt in attempts]))
    rows = session.execute(query).all()
    ended = {run_id for run_id, _, status in rows if status in ("succeeded", "failed")}
    held = {(run_id, token) for run_id, token, _ in rows}
    return [attempt for attempt in attempts if attempt not in held and attempt.run_id not in ended]


def extend_leases(session: Session, attempts: Collection[Attempt]) -> None:
    """Renew the leases of the attempts that still hold their runs, for another `LEASE`."""
    if attempts:
        # A row that another transaction has locked is about to end, and waiting for it could deadlock.
        free = select(Run.number).where(_held(*attempts)).with_for_update(skip_locked=True, key_share=True)
        _change(session, Run.number.in_(free), lease_until=shared_now(session) + LEASE)


def release(session: Session, attempt: Attempt, *, counts: bool, **values: Any) -> bool:
    """Put the run back in the queue, and return whether the attempt still held it.

    Unless it `counts`, the attempt does not count towards `MOST_ATTEMPTS`.
    """
    values |= {"attempts": Run.attempts if counts else Run.attempts - 1, "attempt_token": None, "lease_until": None}
    if released := _change(session, _held(attempt), status="queued", **values):
        drop_parts(session, attempt.run_id)
    return released


def report_progress(session: Session, attempt: Attempt, progress: float) -> bool:
    """Store the share done, from 0 to 1. False if the attempt no longer holds the run."""
    return _change(session, _held(attempt), progress=progress)


def succeed(
    session: Session,
    attempt: Attempt,
    result: dict[str, Any],
    charts: list[dict[str, Any]],
    records_version: int | None = None,
) -> bool:
    """Store the result and end the run. False, with nothing stored, if the attempt no longer holds it."""
    outcome = {"result": result, "charts": charts, "records_version": records_version}
    return _end(session, attempt.run_id, _held(attempt), status="succeeded", progress=1.0, **outcome)


def fail(session: Session, attempt: Attempt, error: dict[str, Any]) -> None:
    """End the run with this error, provided that the attempt still holds it."""
    _end(session, attempt.run_id, _held(attempt), status="failed", error=error)


def drop_parts(session: Session, run_id: str) -> None:
    """Delete the parts that a run has offered to other workers."""
    session.connection().execute(delete(Run).where(Run.parent_id == run_id))


def _held(*attempts: Attempt) -> ColumnElement[bool]:
    ids = [attempt.run_id for attempt in attempts]
    tokens = [attempt.token for attempt in attempts]
    return Run.id.in_(ids) & Run.attempt_token.in_(tokens)


def _end(session: Session, run_id: str, condition: ColumnElement[bool], **values: Any) -> bool:
    values |= {"finished_at": shared_now(session), "attempt_token": None, "lease_until": None}
    if ended := _change(session, (Run.id == run_id) & condition, **values):
        drop_parts(session, run_id)
    return ended


def _change(session: Session, condition: ColumnElement[bool], **values: Any) -> bool:
    return session.connection().execute(update(Run).where(condition).values(**values)).rowcount > 0
