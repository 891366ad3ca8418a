"""Asking for plans, and reading them back."""

from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Text, cast, select
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, NotFoundError
from wearwise.features.plans.schemas import FromPlan
from wearwise.features.plans.tables import PlanGroup, PlanModel, PlanPosition
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.tables import Run, RunKind
from wearwise.planning.failure_models.position_models import PositionModel
from wearwise.planning.schemas.plan import PlanRequest

_TAKEN_FURTHER = (
    *("rank", "group", "asset", "component", "site", "action", "rough", "by_condition"),
    *("age_days", "age_known", "age_meter", "interval_days", "interval_meter", "due"),
)
_MOST_SPANS_KEPT = 10_000


class Span(NamedTuple):
    as_of: date
    horizon_days: int


_spans: dict[str, Span] = {}


def span_of(session: Session, run_id: str) -> Span:
    """Of a plan that was made. It never changes, and finding it means parsing megabytes, so it is remembered."""
    if (span := _spans.get(run_id)) is None:
        query = select(Run.result["as_of"].as_string(), Run.result["horizon_days"].as_integer()).filter_by(id=run_id)
        as_of, horizon = session.execute(query).one()
        if len(_spans) >= _MOST_SPANS_KEPT:
            _spans.clear()
        span = _spans[run_id] = Span(date.fromisoformat(as_of), horizon)
    return span


def submit(session: Session, request: PlanRequest, *, by: str) -> Run:
    return runs.submit(session, kind="plan", input=request.model_dump(mode="json"), by=by)


def summary(session: Session, run_id: str) -> dict[str, Any]:
    return made(session, run_id).result or {}


def latest(session: Session, *conditions: ColumnElement[bool]) -> Run | None:
    """Of the plans that were made, the last to be asked for."""
    query = select(Run).filter_by(kind="plan", status="succeeded").where(*conditions)
    return session.scalar(query.order_by(Run.number.desc()).limit(1))


def chosen(session: Session, run_id: str | None) -> Run:
    """That plan, or with no id the latest."""
    if (run := latest(session) if run_id is None else made(session, run_id)) is None:
        raise NotFoundError("There is no plan yet. Make one first.")
    return run


def with_models(
    session: Session, run_id: str, *conditions: ColumnElement[bool]
) -> list[tuple[Any, PositionModel | None]]:
    """The plan's positions as plain rows, in order, each with its model if it has one."""
    own = [getattr(PlanModel, name) for name in PositionModel._fields]
    query = select(*(getattr(PlanPosition, name) for name in _TAKEN_FURTHER), *own).select_from(PlanPosition)
    query = query.outerjoin(
        PlanModel, (PlanModel.run_id == PlanPosition.run_id) & (PlanModel.rank == PlanPosition.rank)
    )
    rows = session.execute(query.where(PlanPosition.run_id == run_id, *conditions).order_by(PlanPosition.rank))
    return [(row, None if row.age is None else PositionModel(*row[-len(own) :])) for row in rows]


def submit_from_plan(session: Session, kind: RunKind, request: FromPlan, *, by: str) -> Run:
    """The run names its plan, so that every attempt works from the same one."""
    plan = chosen(session, request.plan)
    if session.scalar(select(PlanGroup.doubts).filter_by(run_id=plan.id).limit(1)) is None:
        raise ConflictError("This plan was made by an earlier release, which kept too little for this. Plan again.")
    return runs.submit(session, kind=kind, input=request.model_dump(mode="json") | {"plan": plan.id}, by=by)


def group_detail(session: Session, run_id: str, number: int) -> str:
    """As JSON."""
    query = select(cast(PlanGroup.detail, Text)).filter_by(run_id=made(session, run_id).id, number=number)
    if (detail := session.scalar(query)) is None:
        raise NotFoundError(f"This plan has no group {number}.")
    return detail


def made(session: Session, run_id: str) -> Run:
    if (run := runs.find(session, run_id, "plan")).status != "succeeded":
        raise ConflictError(f"This plan has not been made: its status is {run.status}.")
    return run
