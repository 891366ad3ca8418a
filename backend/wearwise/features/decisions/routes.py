"""Deciding, and what goes back to the CMMS: decided intervals and due work."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response
from pydantic import BaseModel
from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from wearwise.common.errors import TooLargeError
from wearwise.common.spreadsheets import rounded
from wearwise.features.accounts.access import Planner, Viewer
from wearwise.features.decisions import due_work, service
from wearwise.features.decisions.calendar_file import CALENDAR, MOST_EVENTS, as_calendar
from wearwise.features.decisions.schemas import (
    DecisionView,
    DueWork,
    DueWorkPage,
    Interval,
    MadeDecisions,
    NewDecision,
    NewDecisions,
    Timing,
)
from wearwise.features.decisions.tables import Decision, DueTaskRow, SomeWork, State
from wearwise.features.plans import finding
from wearwise.features.plans import service as plans
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.records import service as records
from wearwise.features.records.branches import Branch, InBranch
from wearwise.infra.journal import feed
from wearwise.infra.journal.change import KeyedChange
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.long_lists import is_long
from wearwise.infra.storage.paging import Page
from wearwise.infra.web.dependencies import API, Filter, Paging, Store
from wearwise.infra.web.downloads import CSV, XLSX, TableFormat, download, gives_file, table_download
from wearwise.infra.web.lists import Listing, ListView, by_name

router = APIRouter(prefix=API, tags=["decisions"])


@router.post("/decisions", status_code=201)
def add_decision(caller: Planner, change: KeyedChange, decision: NewDecision) -> DecisionView:
    """Replaces any earlier one on the same group or position, which stays on record."""
    return change.make(lambda session: service.decide(session, [decision], by=caller.name)[0])


@router.post("/decisions/batch", status_code=201)
def add_decisions(caller: Planner, change: KeyedChange, decisions: NewDecisions) -> MadeDecisions:
    """Several decisions, in the order given: all of them or none."""
    return change.make(lambda session: MadeDecisions(items=service.decide(session, decisions.items, by=caller.name)))


async def _decisions(
    state: State | None = None,
    asset: Filter = None,
    standing: Annotated[bool, Query(description="Leave out those that were replaced or withdrawn.")] = False,
    groups_only: Annotated[bool, Query(description="Only those on groups' intervals.")] = False,
    scenarios: Annotated[bool, Query(description="If false, those from approved scenarios are left out.")] = True,
) -> Select[Any]:
    exact = {name: value for name, value in {"state": state, "asset": asset}.items() if value is not None}
    query = select(Decision).filter_by(**exact, **({"asset": None} if groups_only and asset is None else {}))
    query = query if scenarios and not groups_only else query.filter_by(scenario=None)
    return query.where(Decision.state != "superseded") if standing else query


_Decisions = Annotated[Select[Any], Depends(_decisions)]
_LOG = Listing(
    keys=[Decision.id],
    newest_first=True,
    searched=[Decision.asset, Decision.asset_class, Decision.component, Decision.note, Decision.decided_by],
    sortable=by_name(Decision.asset_class, Decision.verdict, Decision.decided_by, Decision.decided_at, Decision.state),
    dated=Decision.decided_at,
)
_LogShown = Annotated[ListView, Depends(_LOG.parameters())]
_TasksShown = Annotated[ListView, Depends(due_work.LISTING.parameters())]


@router.get("/decisions")
def list_decisions(
    _: Viewer, database: Store, page: Paging, query: _Decisions, branch: InBranch, view: _LogShown
) -> Page[DecisionView]:
    """Newest first."""
    with database.reading() as session:
        return view.page(session, query.where(service.is_in_branch(session, branch)), page, item=DecisionView)


@router.get("/decisions/export", **gives_file())
def export_decisions(
    _: Viewer, database: Store, query: _Decisions, branch: InBranch, view: _LogShown, format: TableFormat = "csv"
) -> Response:
    """The decisions, as a file."""
    with database.reading() as session:
        query = view.applied(query.where(service.is_in_branch(session, branch)))
        return table_download(_rows(DecisionView, session.scalars(query)), "decisions", format)


_WorkWanted = Annotated[SomeWork, Query(description="With all, every task of each position.")]


def _intervals(session: Session, work: SomeWork, branch: Branch) -> Select[Any]:
    plan = plans.latest(session)
    query = due_work.tasks(plan.id if plan else None, work).where(
        due_work.IS_DECIDED, branch.has(session, PlanPosition.asset)
    )
    return query.order_by(PlanPosition.group, PlanPosition.asset, DueTaskRow.number)


@router.get("/intervals")
def list_intervals(
    _: Viewer, database: Store, page: Paging, branch: InBranch, view: _TasksShown, work: _WorkWanted = "renew"
) -> Page[Interval]:
    """Each task that a decision sets, for the positions in service."""
    with database.reading() as session:
        return view.page(session, _intervals(session, work, branch), page, item=Interval)


@router.get("/intervals/export", **gives_file())
def export_intervals(
    _: Viewer,
    database: Store,
    branch: InBranch,
    view: _TasksShown,
    format: TableFormat = "csv",
    work: _WorkWanted = "renew",
) -> Response:
    """The decided intervals, as a file for the CMMS."""
    with database.reading() as session:
        return table_download(
            _rows(Interval, session.execute(view.applied(_intervals(session, work, branch)))), "intervals", format
        )


@dataclass(frozen=True)
class _Wanted:
    branch: InBranch
    within_days: Annotated[int | None, Query(ge=-1, le=36_500, description="Of `today`. -1: overdue.")] = None
    decided: Annotated[bool | None, Query(description="Only work that is decided, or only proposals.")] = None
    asset: Filter = None
    site: Filter = None
    by_risk: Annotated[bool, Query(description="Highest risk first, rather than earliest.")] = False
    work: _WorkWanted = "renew"
    overdue: Annotated[bool, Query(description="If false, work that was due before `today` is left out.")] = True
    timing: Annotated[Timing | None, Query(description="Only work with this timing.")] = None

    def find(self, session: Session) -> tuple[Select[Any], Run | None, date | None]:
        """The query, the latest plan, and the day that counts as today."""
        if (plan := plans.latest(session)) is None:
            return due_work.tasks(None), None, None
        today = due_work.present_day(session, plan)
        due = DueTaskRow.due
        query = due_work.dated_tasks(plan.id, today, self.work).where(self.branch.has(session, PlanPosition.asset))
        query = query.where(due_work.timing_on(today) == self.timing) if self.timing else query
        if self.within_days is not None:
            query = query.where(due_work.is_due_within(self.within_days, today))
        query = query if self.overdue else query.where(today <= due_work.LAST_DAY)
        if self.decided is not None:
            query = query.where(due_work.IS_DECIDED if self.decided else ~due_work.IS_DECIDED)
        for column, value in ((PlanPosition.asset, self.asset), (PlanPosition.site, self.site)):
            query = query if value is None else query.where(column == value)
        order = (DueTaskRow.rank, due) if self.by_risk else (due, DueTaskRow.rank)
        return query.order_by(*order), plan, today


_Work = Annotated[_Wanted, Depends(_Wanted)]


@router.get("/due-work")
def list_due_work(_: Viewer, database: Store, page: Paging, wanted: _Work, view: _TasksShown) -> DueWorkPage:
    """The next renewals or inspections of the approved programme: as decided, or else as the latest plan advises."""
    with database.reading() as session:
        query, plan, today = wanted.find(session)
        long = feed.long_list(session) if plan and is_long(finding.size_of(session, plan.id)) else None
        found = view.page(session, query, page, item=DueWork, long=long)
        is_stale = bool(plan and records.have_changed_since(session, plan))
        return DueWorkPage(**dict(found), plan=plan.id if plan else None, today=today, is_stale=is_stale)


@router.get("/due-work/export", **gives_file(CSV, XLSX, CALENDAR))
def export_due_work(
    _: Viewer, database: Store, wanted: _Work, view: _TasksShown, format: Literal["csv", "xlsx", "ics"] = "csv"
) -> Response:
    """The due work, as a table or a calendar."""
    with database.reading() as session:
        query, _plan, today = wanted.find(session)
        query = view.applied(query)
        if format != "ics":
            return table_download(_rows(DueWork, session.execute(query)), "due-work", format)
        work = [DueWork.model_validate(r, from_attributes=True) for r in session.execute(query.limit(MOST_EVENTS + 1))]
    if len(work) > MOST_EVENTS:
        raise TooLargeError(f"A calendar may have {MOST_EVENTS:,} events. Ask for one site, or fewer days.")
    return download([as_calendar(database, work, today or date.today())], "due-work.ics", CALENDAR)


def _rows(schema: type[BaseModel], found: Iterable[object]) -> Iterator[Sequence[object]]:
    fields = [name for name in schema.model_fields if name not in ("evidence", "group", "task")]
    fields.sort(key=lambda name: name not in ("id", "asset"))
    yield [schema.model_fields[name].alias or name for name in fields]
    for row in found:
        values = (getattr(row, name) for name in fields)
        yield from rounded([[" ".join(value) if isinstance(value, list) else value for value in values]])
