"""Asking for plans, and finding their runs. `stored` reads what they hold."""

from datetime import date
from typing import NamedTuple

from pydantic_core import from_json
from sqlalchemy import ColumnElement, Text, cast, func, select
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError
from wearwise.infra.journal import feed
from wearwise.infra.queue import deleting
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.tables import Run
from wearwise.planning.schemas.plan import PlanRequest

_MOST_SPANS_KEPT = 10_000
_HEAD_LENGTH = 200


class Span(NamedTuple):
    """The time that a plan looks ahead over."""

    as_of: date
    horizon_days: int


_spans: dict[str, Span] = {}


def span_of(session: Session, run_id: str) -> Span:
    """The span of a plan that was made. It never changes, so it is kept."""
    if (span := _spans.get(run_id)) is None:
        # They are the result's first fields, and the database would parse all the rest to find them.
        head = select(func.substr(cast(Run.result, Text), 1, _HEAD_LENGTH)).filter_by(id=run_id)
        fields = from_json(session.scalars(head).one(), allow_partial=True)
        if [*fields][:2] != [*Span._fields]:
            fields = session.scalars(select(Run.result).filter_by(id=run_id)).one()
        if len(_spans) >= _MOST_SPANS_KEPT:
            _spans.clear()
        span = _spans[run_id] = Span(date.fromisoformat(fields["as_of"]), fields["horizon_days"])
    return span


def submit(session: Session, request: PlanRequest, *, by: str) -> Run:
    """Queues a plan of the stored records."""
    return runs.submit(session, kind="plan", input=request.model_dump(mode="json"), by=by)


def latest(session: Session, *conditions: ColumnElement[bool]) -> Run | None:
    """Of the plans that were made, the last to be asked for."""
    return runs.latest(session, "plan", *conditions)


def usual_request(session: Session) -> PlanRequest:
    """The latest plan's settings, but for its as-of date."""
    run = latest(session)
    return PlanRequest.model_validate((run.input if run else {}) | {"as_of": None})


def made(session: Session, run_id: str) -> Run:
    """The run of a plan. It is refused unless the plan has been made."""
    if (run := runs.find(session, run_id, "plan")).status != "succeeded":
        raise ConflictError(f"This plan has not been made: its status is {run.status}.")
    return run


def delete_step(session: Session, run: Run) -> None:
    """One short step of deleting a finished plan. It is the only way by which a plan is deleted.

    The first takes the plan out of use, whole. Take further steps, each in a new transaction, until its run is gone.
    """
    if deleting.has_begun(run):
        deleting.go_on(session, run)
        return
    was_made = run.status == "succeeded"
    deleting.begin(session, [run.number])
    if was_made:
        feed.note_deleted(session, "plans", [(run.number, {"id": run.id})])
