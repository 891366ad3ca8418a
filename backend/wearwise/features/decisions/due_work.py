"""The latest plan's positions, with the decisions laid over its advice."""

from datetime import date, timedelta
from typing import Any, Literal

from sqlalchemy import ColumnElement, Select, case, false, func, select, true

from wearwise.features.decisions.tables import DecidedWork, Decision
from wearwise.features.plans.tables import PlanModel, PlanPosition
from wearwise.infra.queue.tables import Run

IS_DECIDED = DecidedWork.decision_id.is_not(None)


def _holding(name: str) -> ColumnElement[Any]:
    return case((IS_DECIDED, getattr(DecidedWork, name)), else_=getattr(PlanPosition, name))


DUE = _holding("due")
Work = Literal["renew", "inspect", "all"]
_INSPECTS_FIRST = PlanPosition.inspect_on.is_not(None) & (DUE.is_(None) | (PlanPosition.inspect_on < DUE))


def due_for(work: Work) -> ColumnElement[Any]:
    return case((_is_inspection(work), PlanPosition.inspect_on), else_=DUE) if work != "renew" else DUE


def _is_inspection(work: Work) -> ColumnElement[bool]:
    return {"renew": false(), "inspect": true(), "all": _INSPECTS_FIRST}[work]


def positions(run_id: str | None, work: Work = "renew") -> Select[Any]:
    statuses = {"accept": "accepted", "change": "changed", "reject": "kept"}
    own = ("asset", "name", "site", "asset_class", "component", "group", "rank", "risk")
    query = select(
        *(getattr(PlanPosition, name) for name in own),
        *(_holding(name).label(name) for name in ("interval_days", "interval_meter")),
        due_for(work).label("due"),
        case((_is_inspection(work), "inspect"), else_="renew").label("work"),
        case(statuses, value=Decision.verdict, else_="proposed").label("status"),
        (func.coalesce(Decision.state, "") != "unsupported").label("is_supported"),
        case((_is_inspection(work), None), else_=PlanModel.preventive_cost).label("cost"),
        Decision.id.label("decision_id"),
        Decision.decided_by,
        Decision.note,
    ).select_from(PlanPosition)
    for table in (DecidedWork, PlanModel):
        query = query.outerjoin(table, (table.run_id == PlanPosition.run_id) & (table.rank == PlanPosition.rank))
    # Decisions are about renewals. An inspection's date always follows the latest plan.
    decided = (Decision.id == DecidedWork.decision_id) & ~_is_inspection(work)
    return query.outerjoin(Decision, decided).where(PlanPosition.of_plan(run_id))


def present_day(plan: Run, as_of: date, today: date) -> date:
    """A plan of the past knows nothing of the work done since, so against today all of its dates would look overdue."""
    return as_of if as_of < plan.created_at.date() - timedelta(days=1) else max(as_of, today)
