"""Following and cancelling runs."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response
from sqlalchemy import select

from wearwise.features.accounts.access import Planner, Viewer
from wearwise.features.runs.answer import Waiter, as_response
from wearwise.features.runs.result_tables import result_rows, tables_in
from wearwise.features.runs.schemas import Charts, RunHeader, RunView, Tables
from wearwise.infra.journal.change import KeyedChange
from wearwise.infra.queue import service
from wearwise.infra.queue.tables import Run, RunKind, Status
from wearwise.infra.storage.paging import Page
from wearwise.infra.web.dependencies import API, Filter, Paging, Store, TextId
from wearwise.infra.web.downloads import TableFormat, gives_file, table_download
from wearwise.infra.web.lists import Listing, ListView, by_name

router = APIRouter(prefix=f"{API}/runs", tags=["runs"])


_RUNS = Listing(
    keys=[Run.number],
    newest_first=True,
    searched=[Run.kind, Run.method, Run.created_by],
    sortable=by_name(Run.created_at, Run.created_by),
    dated=Run.created_at,
)
_Shown = Annotated[ListView, Depends(_RUNS.parameters())]


@router.get("")
def list_runs(
    _: Viewer,
    database: Store,
    page: Paging,
    view: _Shown,
    kind: RunKind | None = None,
    status: Status | None = None,
    created_by: Filter = None,
) -> Page[RunHeader]:
    """The runs, newest first, without their results."""
    exact = {name: value for name, value in {"kind": kind, "status": status, "created_by": created_by}.items() if value}
    query = select(Run).filter_by(parent_id=None, **exact)
    with database.reading() as session:
        return view.page(session, query, page, item=RunHeader)


@router.get("/{id}", response_model=RunView)
async def read_run(_: Viewer, id: TextId, waiter: Waiter) -> Response:
    """A run's status and progress, and once it has ended its result or error."""
    return as_response(await waiter.wait_for(id))


@router.get("/{id}/input")
def read_run_input(_: Viewer, id: TextId, database: Store) -> dict[str, Any]:
    """A run's input, as it was accepted."""
    with database.reading() as session:
        return service.find(session, id).input


@router.get("/{id}/charts")
def read_run_charts(_: Viewer, id: TextId, database: Store) -> Charts:
    """Plotly figures of a run's result."""
    with database.reading() as session:
        return Charts(charts=service.find(session, id).charts or [])


@router.get("/{id}/tables")
def list_run_tables(_: Viewer, id: TextId, database: Store) -> Tables:
    """The tables in a run's result that can be downloaded."""
    with database.reading() as session:
        return Tables(names=[*tables_in(service.find(session, id).result or {})])


@router.get("/{id}/tables/{name}", **gives_file())
def export_run_table(_: Viewer, id: TextId, name: TextId, database: Store, format: TableFormat = "csv") -> Response:
    """One table of a run's result, as a file."""
    with database.reading() as session:
        return table_download(result_rows(service.find(session, id).result or {}, name), name, format)


@router.post("/{id}/cancel")
def cancel_run(_: Planner, id: TextId, request: Request, change: KeyedChange) -> RunView:
    """Stops the run. It leaves nothing behind."""
    run = change.make(lambda session: RunView.model_validate(service.cancel(session, id), from_attributes=True))
    request.app.state.runner.wake()
    return run
