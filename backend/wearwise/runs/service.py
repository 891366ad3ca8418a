"""The life of a run. Each step is one conditional UPDATE, so two processes can never both take it."""

import uuid
from collections.abc import Collection
from datetime import timedelta
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, select, update
from sqlalchemy.orm import Session

from wearwise import __version__
from wearwise.errors import ConflictError, NotFoundError
from wearwise.runs.tables import UNFINISHED, Run, RunKind
from wearwise.storage.base import now

LEASE = timedelta(seconds=12)
MOST_ATTEMPTS = 3


class Attempt(NamedTuple):
    """The right to work on a run. It ends when the run is cancelled, or claimed anew after the lease lapses."""

    run_id: str
    token: str


def submit(session: Session, *, kind: RunKind, input: dict[str, Any], by: str, method: str | None = None) -> Run:
    run = Run(kind=kind, method=method, input=input, created_by=by, version=__version__)
    session.add(run)
    session.flush()
    return run


def find(session: Session, run_id: str, kind: RunKind | None = None) -> Run:
    run = session.scalar(select(Run).where(Run.id == run_id))
    if run is None or kind not in (None, run.kind):
        raise NotFoundError(f"There is no {kind or 'run'} with the id {run_id}.")
    return run


def cancel(session: Session, run_id: str) -> Run:
    cancelled = _change(session, (Run.id == run_id) & Run.status.in_(UNFINISHED), status="cancelled", **_ended())
    run = find(session, run_id)
    if not cancelled and run.status != "cancelled":
        raise ConflictError(f"The run has {run.status} already.")
    return run


def waiting(session: Session, limit: int) -> dict[str, RunKind]:
    """The oldest runs that nobody is working on."""
    return dict(session.execute(select(Run.id, Run.kind).where(_unattended()).order_by(Run.number).limit(limit)).all())


def claim(session: Session, run_id: str) -> Attempt | None:
    free = (Run.id == run_id) & _unattended()
    message = f"Its worker stopped {MOST_ATTEMPTS} times without finishing. It may need more memory than there is."
    _change(session, free & (Run.attempts >= MOST_ATTEMPTS), status="failed", error={"message": message}, **_ended())
    token = uuid.uuid4().hex
    fresh = {"progress": 0.0, "version": __version__, "started_at": now(), "lease_until": now() + LEASE}
    claimed = _change(session, free, status="running", attempts=Run.attempts + 1, attempt_token=token, **fresh)
    return Attempt(run_id, token) if claimed else None


def still_held(session: Session, attempts: Collection[Attempt]) -> set[Attempt]:
    return {
        Attempt(*map(str, row)) for row in session.execute(select(Run.id, Run.attempt_token).where(_held(*attempts)))
    }


def extend_leases(session: Session, attempts: Collection[Attempt]) -> None:
    _change(session, _held(*attempts), lease_until=now() + LEASE)


def release(session: Session, attempt: Attempt, *, counts: bool) -> None:
    """Put the run back in the queue. An attempt cut short by a shutdown does not count against it."""
    attempts = Run.attempts if counts else Run.attempts - 1
    _change(session, _held(attempt), status="queued", attempts=attempts, attempt_token=None, lease_until=None)


def report_progress(session: Session, attempt: Attempt, progress: float) -> bool:
    return _change(session, _held(attempt), progress=progress)


def succeed(session: Session, attempt: Attempt, result: dict[str, Any], charts: list[dict[str, Any]]) -> bool:
    return _change(session, _held(attempt), status="succeeded", progress=1.0, result=result, charts=charts, **_ended())


def fail(session: Session, attempt: Attempt, error: dict[str, Any]) -> None:
    _change(session, _held(attempt), status="failed", error=error, **_ended())


def _unattended() -> ColumnElement[bool]:
    return (Run.status == "queued") | ((Run.status == "running") & (Run.lease_until < now()))


def _held(*attempts: Attempt) -> ColumnElement[bool]:
    ids, tokens = [attempt.run_id for attempt in attempts], [attempt.token for attempt in attempts]
    return Run.id.in_(ids) & Run.attempt_token.in_(tokens)


def _ended() -> dict[str, Any]:
    return {"finished_at": now(), "attempt_token": None, "lease_until": None}


def _change(session: Session, condition: ColumnElement[bool], **values: Any) -> bool:
    return session.connection().execute(update(Run).where(condition).values(**values)).rowcount > 0
