"""The approved programme of the latest plan as rows, which lists and exports filter and sort."""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from typing import Any

from sqlalchemy import ColumnElement, Select, case, func, literal, select
from sqlalchemy.orm import Session

from wearwise.features.decisions.tables import Decision, DueTaskRow, SomeWork, Verdict, WorkStatus
from wearwise.features.plans import service as plans
from wearwise.features.plans.publishing import copy_ranked
from wearwise.features.plans.tables import PartitionTask, PlanPosition
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.base import Base
from wearwise.infra.storage.bulk import Insertion, insertion_by_column
from wearwise.infra.web.lists import Listing, by_name
from wearwise.planning.results.due_rows import due_columns
from wearwise.planning.results.positions import as_lists, joined_columns
from wearwise.planning.tasks.programme import Programme
from wearwise.planning.tasks.states import PositionStates
from wearwise.planning.tasks.task import WEAR
from wearwise.reliability.numerics.arrays import Ints

IS_DECIDED = DueTaskRow.decision_id.is_not(None)
LAST_DAY = func.coalesce(DueTaskRow.due_by, DueTaskRow.due)
"""On which a task is not yet late."""
TABLE = Base.metadata.tables[DueTaskRow.__tablename__]
_STATUSES: dict[Verdict, WorkStatus] = {"accept": "accepted", "change": "changed", "reject": "kept"}
_WORTH = case((DueTaskRow.work == "renew", PlanPosition.renewal_worth))
LISTING = Listing(
    keys=[DueTaskRow.rank, DueTaskRow.number],
    searched=[
        PlanPosition.asset,
        PlanPosition.name,
        PlanPosition.site,
        PlanPosition.asset_class,
        PlanPosition.component,
        DueTaskRow.treatment,
        DueTaskRow.project,
    ],
    sortable={"worth": _WORTH}
    | by_name(PlanPosition.asset, PlanPosition.site, PlanPosition.asset_class, PlanPosition.risk)
    | by_name(DueTaskRow.work, DueTaskRow.due, DueTaskRow.cost, DueTaskRow.status),
    dated=DueTaskRow.due,
)


def new_rows(
    session: Session,
    run_id: str,
    groups: Iterable[tuple[Programme, PositionStates, Ints]],
    decisions: Mapping[int, Decision],
) -> Insertion:
    """The rows of some groups, each given as its programme, its states and its positions' ranks."""
    parts = [due_columns(programme, states, rank=ranks) for programme, states, ranks in groups]
    if not parts:
        return Insertion(TABLE.name, [])
    rows = as_lists(joined_columns(parts))
    rows["decision_id"] = [number or None for number in rows["decision_id"]]
    rows["status"] = [
        _STATUSES[decisions[number].ruling_on(work).verdict] if number else "proposed"
        for number, work in zip(rows["decision_id"], rows["work"], strict=True)
    ]
    return insertion_by_column(session, TABLE, rows, run_id=run_id)


def copy_proposed(session: Session, run_id: str) -> None:
    """Gives a plan that is being published the rows of the tasks that it proposes."""
    copy_ranked(session, DueTaskRow, PartitionTask, run_id=literal(run_id), status=literal("proposed"))


def tasks(run_id: str | None, work: SomeWork = "renew") -> Select[Any]:
    """A plan's tasks, each with its position and its decision. Only the latest plan has any."""
    of_position = ("asset", "name", "site", "asset_class", "component", "component_position", "group", "risk")
    own = ("rank", "work", "failure_mode", "interval_days", "interval_meter", "due", "cost", "status", "decision_id")
    of_scenario = ("treatment", "replaces", "project", "due_by")
    query = select(
        *(getattr(PlanPosition, name) for name in of_position),
        *(getattr(DueTaskRow, name) for name in (*own, *of_scenario)),
        DueTaskRow.number.label("task"),
        _WORTH.label("worth"),
        (func.coalesce(Decision.state, "") != "unsupported").label("is_supported"),
        Decision.decided_by,
        Decision.note,
    ).select_from(DueTaskRow)
    # Every task has its position. The database leaves an outer join out where it only counts or sorts the tasks.
    query = query.outerjoin(
        PlanPosition, (PlanPosition.run_id == DueTaskRow.run_id) & (PlanPosition.rank == DueTaskRow.rank)
    )
    query = query.outerjoin(Decision, Decision.id == DueTaskRow.decision_id).where(DueTaskRow.run_id == run_id)
    return query if work == "all" else query.where(DueTaskRow.work == work)


def dated_tasks(run_id: str, today: date, work: SomeWork = "all") -> Select[Any]:
    """Those of `tasks` that have a date, each with its timing: the rows of `DueWork`."""
    return tasks(run_id, work).add_columns(timing_on(today).label("timing")).where(DueTaskRow.due.is_not(None))


def timing_on(today: date) -> ColumnElement[str]:
    """Each task's `Timing`. Work that a unit's condition calls for has no interval, and is never catch-up work."""
    is_only_advised = ~IS_DECIDED & DueTaskRow.interval_days.is_not(None)
    is_routine = func.coalesce(DueTaskRow.failure_mode, "") != WEAR
    is_past = today > LAST_DAY
    return case((~is_past, "upcoming"), (is_past & is_only_advised & is_routine, "catch_up"), (is_past, "overdue"))


def present_day(session: Session, plan: Run) -> date:
    """A plan of the past knows nothing of the work done since, so against today all of its dates would look overdue."""
    as_of = plans.span_of(session, plan.id).as_of
    return as_of if as_of < plan.created_at.date() - timedelta(days=1) else max(as_of, date.today())


def is_due_within(days: int, today: date) -> ColumnElement[bool]:
    """The condition that a task is due within so many days, or is late."""
    return (LAST_DAY if days < 0 else DueTaskRow.due) <= today + timedelta(days=min(days, (date.max - today).days))
