"""RCM worksheets: making, editing, approving, comparing, and files."""

from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, File, Form, Query, Response, UploadFile

from wearwise.common.spreadsheets import write_workbook
from wearwise.features.accounts.access import Planner, Viewer
from wearwise.features.runs.answer import Answer, starts_run
from wearwise.features.runs.schemas import RunOf
from wearwise.features.worksheets import export, jobs, service, views
from wearwise.features.worksheets.columns import COLUMNS
from wearwise.features.worksheets.differences import differences
from wearwise.features.worksheets.importing import file_reading
from wearwise.features.worksheets.reading import read_rows
from wearwise.features.worksheets.schemas import (
    REVISION_HELP,
    DraftApproval,
    DraftChange,
    NewWorksheet,
    WorksheetApproval,
    WorksheetCheck,
    WorksheetColumns,
    WorksheetDifferences,
    WorksheetFileReading,
    WorksheetsChecked,
    WorksheetSummary,
    WorksheetView,
)
from wearwise.features.worksheets.tables import Worksheet
from wearwise.infra.journal.change import Change, KeyedChange
from wearwise.infra.storage.paging import Page
from wearwise.infra.web.dependencies import API, STORABLE, NumberId, Paging, Store
from wearwise.infra.web.downloads import XLSX, TableFormat, gives_file, table_download, written_download
from wearwise.infra.web.lists import Listing, ListView, by_name

router = APIRouter(prefix=f"{API}/worksheets", tags=["worksheets"])

_WORKSHEETS = Listing(
    keys=[Worksheet.id],
    searched=[Worksheet.asset_class, Worksheet.asset],
    sortable={"name": views.NAME.element, **by_name(Worksheet.changed_at, Worksheet.version)},
)
_Shown = Annotated[ListView, Depends(_WORKSHEETS.parameters())]
_Version = Annotated[int | None, Query(ge=1, lt=2**31, description="Default: the draft, or else the latest version.")]
_Revision = Annotated[int, Query(description=REVISION_HELP)]


@router.get("")
def list_worksheets(
    _: Viewer,
    database: Store,
    page: Paging,
    view: _Shown,
    status: Annotated[Literal["draft", "approved", "retired", "in_use"] | None, Query()] = None,
) -> Page[WorksheetSummary]:
    """Each with the flags that new records have raised against it."""
    with database.reading() as session:
        query = views.summaries(session)
        if status:
            query = query.where(service.IN_USE if status == "in_use" else views.STATUS.element == status)
        return view.page(session, query, page, item=WorksheetSummary)


@router.post("", **starts_run(RunOf[WorksheetsChecked]))
async def start_worksheet(caller: Planner, answer: Answer, request: NewWorksheet) -> Response:
    """A draft with a row for each failure mode on record. A class or an asset has one worksheet in use."""
    return await answer.start(lambda session: jobs.submit_new(session, request, by=caller.name))


@router.post("/checks", **starts_run(RunOf[WorksheetsChecked]))
async def start_worksheet_check(caller: Planner, answer: Answer, request: WorksheetCheck) -> Response:
    """Checks worksheets against the present records now. Otherwise it is done a minute after they stop changing."""
    return await answer.start(lambda session: jobs.submit_check(session, request, by=caller.name))


@router.get("/columns")
def list_worksheet_columns(_: Viewer) -> WorksheetColumns:
    """The fields of a row, with their titles and choices."""
    return WorksheetColumns(items=list(COLUMNS.values()))


@router.get("/{id}")
def read_worksheet(_: Viewer, id: NumberId, database: Store, version: _Version = None) -> WorksheetView:
    """A draft is assessed against the records of the last check. A version has the assessments of its approval."""
    with database.reading() as session:
        return views.view_of(session, id, version)


@router.delete("/{id}", status_code=204)
def delete_worksheet(caller: Planner, id: NumberId, revision: _Revision, change: Change) -> None:
    """One that has been approved is retired instead: its tasks no longer count, and its versions stay."""
    change.make(lambda session: service.remove(session, id, revision, by=caller.name))


@router.patch("/{id}/draft")
def change_draft(caller: Planner, id: NumberId, edits: DraftChange, change: Change, database: Store) -> WorksheetView:
    """Begins a draft if there is none. Edits to different cells never clash.

    A clash is answered with 409, and a value that cannot be read with 422. `refused` then lists each.
    """
    change.make(lambda session: service.change_draft(session, id, edits, by=caller.name))
    return read_worksheet(caller, id, database)


@router.delete("/{id}/draft", status_code=204)
def discard_draft(caller: Planner, id: NumberId, revision: _Revision, change: Change) -> None:
    """Goes back to the latest approved version."""
    change.make(lambda session: service.discard_draft(session, id, revision, by=caller.name))


@router.post("/{id}/versions", status_code=201)
def approve_draft(
    caller: Planner, id: NumberId, request: DraftApproval, change: KeyedChange, database: Store
) -> WorksheetApproval:
    """The draft becomes the next version, which never changes. It is refused while any row has `faults`."""
    with database.reading() as session:
        service.draft_contents(session, service.find(session, id))
    # That has cached the assessments, so the lock is not held while they are worked out.
    return change.make(lambda session: service.approve(session, id, request, by=caller.name))


@router.get("/{id}/differences")
def read_differences(
    _: Viewer,
    id: NumberId,
    database: Store,
    before: Annotated[int, Query(alias="from", ge=1, lt=2**31, description="A version.")],
    after: Annotated[_Version, Query(alias="to")] = None,
) -> WorksheetDifferences:
    """By row and field."""
    with database.reading() as session:
        old, new = (views.view_of(session, id, version) for version in (before, after))
    assessments = (old.assessments, new.assessments) if new.assessments else ()
    return WorksheetDifferences(items=differences(old.rows, new.rows, *assessments))


@router.get("/{id}/export", **gives_file())
def export_worksheet(
    caller: Viewer, id: NumberId, database: Store, version: _Version = None, format: TableFormat = "xlsx"
) -> Response:
    """A file that can be edited and read back. A workbook has each row's candidates too."""
    view = read_worksheet(caller, id, database, version)
    name = f"worksheet-{view.id}-{f'version-{view.shown}' if view.shown else 'draft'}"
    if format == "csv":
        return table_download(export.table_of(view), name, format)
    return written_download(partial(write_workbook, export.sheets_of(view)), f"{name}.xlsx", XLSX)


@router.post("/{id}/files")
def read_worksheet_file(
    _: Planner,
    id: NumberId,
    database: Store,
    file: Annotated[UploadFile, File()],
    sheet: Annotated[str | None, Form(pattern=STORABLE, max_length=200, description="Of a workbook.")] = None,
    overwrite: Annotated[bool, Form(description="Also what was changed here since the file was exported.")] = False,
    remove_lacking: Annotated[bool, Form(description="Remove the rows that the file does not have.")] = False,
) -> WorksheetFileReading:
    """What an export, or a sheet made by hand, would change. It stores nothing: send its `change` to the draft."""
    with database.reading() as session:
        rows = service.working_rows(session, service.find(session, id))
    return file_reading(id, rows, read_rows(file.file, sheet), overwrite=overwrite, remove_lacking=remove_lacking)
