"""Reviewing the PM programme, reading its lists, and approving it."""

from collections import Counter
from collections.abc import Mapping
from typing import Annotated, Any, Literal, get_args

from fastapi import APIRouter, Depends, Query, Response
from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from wearwise.features.accounts.access import Planner, Viewer
from wearwise.features.programmes import approvals, changes, service
from wearwise.features.programmes.schemas import (
    Approved,
    ProgrammeApproval,
    ProgrammeChange,
    ProgrammeHeader,
    ProgrammeView,
)
from wearwise.features.programmes.tables import AssetTaskRow, LineRow, PackageRow, StoredProgramme
from wearwise.features.records import service as records
from wearwise.features.runs.answer import Answer, starts_run
from wearwise.features.runs.schemas import RunOf
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.bulk import among
from wearwise.infra.storage.paging import Page
from wearwise.infra.web.dependencies import API, Filter, Paging, Store, TextId
from wearwise.infra.web.downloads import TableFormat, gives_file, table_download
from wearwise.infra.web.lists import Listing, ListView, by_name
from wearwise.planning.programmes.exports import CHANGE_COLUMNS, LINE_COLUMNS, TASK_COLUMNS, rows_of, workload_rows
from wearwise.planning.programmes.follow_up import Seen
from wearwise.planning.schemas.programme import (
    AssetTask,
    ChangeStatus,
    FlagCode,
    Package,
    ProgrammeRequest,
    ProgrammeSummary,
    ReviewLine,
    TaskVerdict,
)

router = APIRouter(prefix=f"{API}/programmes", tags=["programmes"])

_PROGRAMMES = Listing(
    keys=[Run.number],
    newest_first=True,
    searched=[Run.created_by, StoredProgramme.approved_by, StoredProgramme.note],
    sortable=by_name(Run.created_at, StoredProgramme.saving, StoredProgramme.approved_at),
    dated=Run.created_at,
)
_LINES = Listing(
    keys=[LineRow.number],
    searched=[
        LineRow.description,
        LineRow.asset_class,
        LineRow.component,
        LineRow.names,
        LineRow.trade,
    ],
    sortable=by_name(LineRow.description, LineRow.asset_class, LineRow.verdict, LineRow.set_days)
    | by_name(LineRow.achieved_days, LineRow.interval_days, LineRow.saving, LineRow.hours_saved),
)
_TASKS = Listing(
    keys=[AssetTaskRow.number],
    searched=[
        AssetTaskRow.task,
        AssetTaskRow.asset,
        AssetTaskRow.description,
        AssetTaskRow.asset_class,
        AssetTaskRow.route,
    ],
    sortable=by_name(AssetTaskRow.task, AssetTaskRow.asset, AssetTaskRow.verdict, AssetTaskRow.interval_days)
    | by_name(AssetTaskRow.first_due, AssetTaskRow.trade, AssetTaskRow.saving),
    dated=AssetTaskRow.first_due,
)
_PACKAGES = Listing(
    keys=[PackageRow.number],
    searched=[PackageRow.place, PackageRow.trade, PackageRow.work, PackageRow.interval],
    sortable=by_name(PackageRow.place, PackageRow.trade, PackageRow.interval_days, PackageRow.first_due)
    | by_name(PackageRow.tasks, PackageRow.hours),
    dated=PackageRow.first_due,
)
_ProgrammesShown = Annotated[ListView, Depends(_PROGRAMMES.parameters())]
_LinesShown = Annotated[ListView, Depends(_LINES.parameters())]
_TasksShown = Annotated[ListView, Depends(_TASKS.parameters())]
_PackagesShown = Annotated[ListView, Depends(_PACKAGES.parameters())]
_Number = Annotated[int | None, Query(ge=1, le=2**31 - 1)]


@router.post("", **starts_run(RunOf[ProgrammeSummary]))
async def start_programme(caller: Planner, answer: Answer, request: ProgrammeRequest | None = None) -> Response:
    """Reviews today's tasks, fits them to the ladder, and levels the year. It takes the latest plan's settings."""
    return await answer.start(lambda session: service.submit(session, request or ProgrammeRequest(), by=caller.name))


async def _programmes(approved: bool | None = None) -> Select[*tuple[Any, ...]]:
    if approved is None:
        return service.PROGRAMMES
    return service.PROGRAMMES.where(StoredProgramme.approved_at.is_not(None) == approved)


_Programmes = Annotated[Select[Any], Depends(_programmes)]


@router.get("")
def list_programmes(
    _: Viewer, database: Store, page: Paging, query: _Programmes, view: _ProgrammesShown
) -> Page[ProgrammeHeader]:
    """Those that have been made, newest first."""
    with database.reading() as session:
        return view.page(session, query, page, item=ProgrammeHeader)


@router.get("/export", **gives_file())
def export_programmes(
    _: Viewer, database: Store, query: _Programmes, view: _ProgrammesShown, format: TableFormat = "csv"
) -> Response:
    """The list of programmes, as a file."""
    with database.reading() as session:
        return view.download(session, query, ProgrammeHeader, "programmes", format)


@router.get("/{id}")
def read_programme(_: Viewer, id: TextId, database: Store) -> ProgrammeView:
    """Its settings, its totals, its workload and its approval."""
    with database.reading() as session:
        run, programme = service.made(session, id)
        seen = Counter(change.status for change in changes.seen_in_cmms(session, id).values())
        return ProgrammeView(
            **session.execute(service.PROGRAMMES.where(Run.id == id)).one()._mapping,
            request=service.requests_of(run.input)[0],
            summary=ProgrammeSummary.model_validate(run.result),
            obstacle=None if programme.approved_at else approvals.obstacle(session, run, programme),
            is_stale=records.have_changed_since(session, run),
            is_replaced=service.is_replaced(session, run),
            changes_seen={status: seen[status] for status in get_args(ChangeStatus)},
        )


@router.post("/{id}/approval", **starts_run(RunOf[Approved]))
async def approve_programme(
    caller: Planner, id: TextId, answer: Answer, request: ProgrammeApproval | None = None
) -> Response:
    """From then on due work, forecasts, spares and budgets follow it, and its benefit is tracked."""
    return await answer.start(
        lambda session: approvals.submit(session, id, request or ProgrammeApproval(), by=caller.name)
    )


def _rows(database: Store, id: TextId, table: Any, **exact: object) -> Select[Any]:
    with database.reading() as session:
        service.made(session, id)
    return select(table).filter_by(run_id=id, **{name: value for name, value in exact.items() if value is not None})


def _lines(
    database: Store,
    id: TextId,
    verdict: TaskVerdict | None = None,
    flag: Annotated[FlagCode | Literal["any"] | None, Query(description="Only lines with this flag.")] = None,
    asset_class: Annotated[Filter, Query(alias="class")] = None,
    trade: Filter = None,
) -> Select[Any]:
    query = _rows(database, id, LineRow, verdict=verdict, asset_class=asset_class, trade=trade)
    if flag is None:
        return query
    return query.where(LineRow.flag_codes != "" if flag == "any" else LineRow.flag_codes.contains(flag))


_Lines = Annotated[Select[Any], Depends(_lines)]


@router.get("/{id}/lines")
def list_review_lines(_: Viewer, database: Store, page: Paging, query: _Lines, view: _LinesShown) -> Page[ReviewLine]:
    """The review of each task: the changes by their saving, and then the tasks to keep."""
    with database.reading() as session:
        return view.page(session, query, page, item=ReviewLine)


@router.get("/{id}/lines/export", **gives_file())
def export_review_lines(
    _: Viewer, database: Store, query: _Lines, view: _LinesShown, format: TableFormat = "csv"
) -> Response:
    """The review, as a file."""
    with database.reading() as session:
        lines = (ReviewLine.model_validate(row, from_attributes=True) for row in session.scalars(view.applied(query)))
        return table_download(rows_of(lines, LINE_COLUMNS), "pm-review", format)


def _tasks(
    database: Store,
    id: TextId,
    verdict: TaskVerdict | None = None,
    trade: Filter = None,
    line: _Number = None,
    package: _Number = None,
    catch_up: bool | None = None,
) -> Select[Any]:
    return _rows(
        database, id, AssetTaskRow, verdict=verdict, trade=trade, line=line, package=package, is_catch_up=catch_up
    )


_Tasks = Annotated[Select[Any], Depends(_tasks)]


@router.get("/{id}/tasks")
def list_programme_tasks(_: Viewer, database: Store, page: Paging, query: _Tasks, view: _TasksShown) -> Page[AssetTask]:
    """The whole programme: each task on each asset, with its interval and its first date."""
    with database.reading() as session:
        return view.page(session, query.where(AssetTaskRow.type.is_not(None)), page, item=AssetTask)


@router.get("/{id}/tasks/export", **gives_file())
def export_programme_tasks(
    _: Viewer, database: Store, query: _Tasks, view: _TasksShown, format: TableFormat = "csv"
) -> Response:
    """The whole programme, as a file to load into the CMMS."""
    with database.reading() as session:
        rows = session.scalars(view.applied(query.where(AssetTaskRow.type.is_not(None))))
        return table_download(rows_of(rows, TASK_COLUMNS), "pm-programme", format)


def _changes(
    session: Session, seen: Mapping[int, Seen], query: Select[Any], status: ChangeStatus | None
) -> Select[Any]:
    query = query.where(AssetTaskRow.verdict != "keep")
    if status is None:
        return query
    numbers = [number for number, change in seen.items() if change.status == status]
    return query.where(among(session, AssetTaskRow.number.expression, numbers))


@router.get("/{id}/changes")
def list_programme_changes(
    _: Viewer,
    id: TextId,
    database: Store,
    page: Paging,
    query: _Tasks,
    view: _TasksShown,
    status: ChangeStatus | None = None,
) -> Page[ProgrammeChange]:
    """Old against new by PM number and asset, with whether the imported tasks show each change as made."""
    with database.reading() as session:
        seen = changes.seen_in_cmms(session, id)
        listed = view.page(session, _changes(session, seen, query, status), page, item=ProgrammeChange)
    return listed.model_copy(update={"items": [changes.with_status(item, seen[item.number]) for item in listed.items]})


@router.get("/{id}/changes/export", **gives_file())
def export_programme_changes(
    _: Viewer,
    id: TextId,
    database: Store,
    query: _Tasks,
    view: _TasksShown,
    status: ChangeStatus | None = None,
    format: TableFormat = "csv",
) -> Response:
    """The changes, as a file. That of a programme which is not approved has "draft" in its name."""
    with database.reading() as session:
        seen = changes.seen_in_cmms(session, id)
        name = "pm-changes" if service.made(session, id)[1].approved_at else "pm-changes-draft"
        listed = (
            changes.with_status(ProgrammeChange.model_validate(row, from_attributes=True), seen[row.number])
            for row in session.scalars(view.applied(_changes(session, seen, query, status)))
        )
        return table_download(rows_of(listed, CHANGE_COLUMNS), name, format)


def _packages(database: Store, id: TextId, trade: Filter = None) -> Select[Any]:
    return _rows(database, id, PackageRow, trade=trade)


_Packages = Annotated[Select[Any], Depends(_packages)]


@router.get("/{id}/packages")
def list_packages(_: Viewer, database: Store, page: Paging, query: _Packages, view: _PackagesShown) -> Page[Package]:
    """The tasks that are done together, by asset or route."""
    with database.reading() as session:
        return view.page(session, query, page, item=Package)


@router.get("/{id}/packages/export", **gives_file())
def export_packages(
    _: Viewer, database: Store, query: _Packages, view: _PackagesShown, format: TableFormat = "csv"
) -> Response:
    """The packages, as a file."""
    with database.reading() as session:
        return view.download(session, query, Package, "pm-packages", format)


@router.get("/{id}/workload/export", **gives_file())
def export_workload(_: Viewer, id: TextId, database: Store, format: TableFormat = "csv") -> Response:
    """The hours by trade and week, as a file."""
    with database.reading() as session:
        summary = ProgrammeSummary.model_validate(service.made(session, id)[0].result)
    return table_download(workload_rows(summary), "pm-workload", format)
