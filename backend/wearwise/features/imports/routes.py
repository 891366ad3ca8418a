"""Uploading files."""

from dataclasses import dataclass
from typing import IO, Annotated

from fastapi import APIRouter, Depends, File, Form, Query, Response, UploadFile
from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.common.errors import InputError, NotFoundError
from wearwise.domain.kinds import COLUMNS, Kind
from wearwise.features.accounts.access import Planner, Viewer
from wearwise.features.imports import files, mappings, service
from wearwise.features.imports.schemas import (
    ColumnView,
    ImportRequest,
    ImportResult,
    ImportView,
    MappingView,
    NewMapping,
    Preview,
    PreviewRequest,
    Removal,
    Undoing,
    UndoPreview,
)
from wearwise.features.imports.tables import SavedMapping
from wearwise.features.runs.answer import Answer, starts_run
from wearwise.features.runs.schemas import RunOf
from wearwise.infra.journal.change import Change, KeyedChange
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.paging import Page
from wearwise.infra.web.dependencies import API, STORABLE, NumberId, Paging, Store, TextId
from wearwise.infra.web.downloads import BYTES, CSV, TableFormat, download, gives_file, table_download
from wearwise.infra.web.lists import Listing, ListView, by_name
from wearwise.ingest.limits import check_size
from wearwise.ingest.mapping import FileMapping, parse_mapping

router = APIRouter(prefix=API, tags=["imports"])
UPLOAD_PATHS = (f"{API}/imports", f"{API}/imports/previews")
_LARGEST_MAPPING_BYTES = 2**22


@dataclass(frozen=True)
class _Sent:
    file: IO[bytes] | str
    name: str
    mapping: FileMapping


def _sent(
    database: Store,
    file: Annotated[UploadFile | None, File()] = None,
    file_of: Annotated[
        str | None, Form(pattern=STORABLE, description="Instead of `file`: the id of an earlier import or preview.")
    ] = None,
    mapping: Annotated[UploadFile | str | None, Form(description="JSON, as a field or as a file.")] = None,
) -> _Sent:
    text = mapping if mapping is None or isinstance(mapping, str) else mapping.file.read(_LARGEST_MAPPING_BYTES)
    parsed = parse_mapping(text) if text else FileMapping()
    if file is not None and not file_of:
        check_size(file.size or 0)
        return _Sent(file.file, (file.filename or "")[:255], parsed)
    if file is not None or not file_of:
        cause = "is required, or else file_of, but not both"
        raise InputError(f"file: {cause}.", problems=[{"field": "file", "message": cause}])
    with database.reading() as session:
        return _Sent(file_of, files.upload_of(session, file_of).run.input["file_name"], parsed)


Sent = Annotated[_Sent, Depends(_sent)]


@router.post("/imports", **starts_run(RunOf[ImportResult]))
async def start_import(
    caller: Planner,
    answer: Answer,
    kind: Annotated[Kind, Form()],
    sent: Sent,
    skip_invalid: Annotated[bool, Form()] = False,
    saved_mapping: Annotated[
        str | None, Form(pattern=STORABLE, description="Its name. Whatever `mapping` sets takes precedence.")
    ] = None,
) -> Response:
    """A file with a bad row fails, and stores nothing, unless `skip_invalid` is set."""

    def submit(session: Session) -> Run:
        mapping = sent.mapping.of(kind, sent.name)
        if saved_mapping:
            mapping = mappings.named(session, saved_mapping, kind).overlaid(mapping)
        request = ImportRequest(kind=kind, file_name=sent.name, mapping=mapping, skip_invalid=skip_invalid)
        return service.submit(session, request, sent.file, by=caller.name)

    return await answer.start(submit)


@router.post("/imports/previews", **starts_run(RunOf[Preview]))
async def start_preview(
    caller: Planner,
    answer: Answer,
    sent: Sent,
    kind: Annotated[Kind | None, Form(description="Default: told from the headings.")] = None,
    find_saved: Annotated[bool, Form(description="Start from the mapping saved for these headings.")] = False,
) -> Response:
    """Reads a file and stores no record. A file that is unclear still succeeds, with a `refusal` in its result."""
    request = PreviewRequest(kind=kind, file_name=sent.name, mapping=sent.mapping, find_saved=find_saved)
    return await answer.start(lambda session: service.submit(session, request, sent.file, by=caller.name))


async def _imports_shown(
    view: Annotated[ListView, Depends(service.LISTING.parameters())],
    source: Annotated[int | None, Query(ge=0, lt=2**31, description="Only those that this source brought.")] = None,
) -> ListView:
    if source is not None:
        view.conditions.append(Run.input["source"].as_integer() == source)
    return view


_ImportsShown = Annotated[ListView, Depends(_imports_shown)]


@router.get("/imports")
def list_imports(_: Viewer, database: Store, page: Paging, view: _ImportsShown) -> Page[ImportView]:
    """Newest first."""
    with database.reading() as session:
        return service.history(session, view, page)


@router.get("/imports/export", **gives_file())
def export_imports(_: Viewer, database: Store, view: _ImportsShown, format: TableFormat = "csv") -> Response:
    """The list of imports, as a file."""
    with database.reading() as session:
        return table_download(service.history_rows(session, view), "imports", format)


@router.get("/imports/columns")
def read_columns(_: Viewer) -> dict[Kind, list[ColumnView]]:
    """The columns of each kind of record."""
    return {
        kind: [ColumnView.model_validate(column, from_attributes=True) for column in columns]
        for kind, columns in COLUMNS.items()
    }


@router.get("/imports/{id}/file", **gives_file(BYTES))
def download_original(_: Viewer, id: TextId, database: Store) -> Response:
    """The file as it was sent. The answer is 410 once the retention has deleted it."""
    with database.reading() as session:
        name = files.upload_of(session, id).run.input["file_name"] or "upload"
        return download(files.parts_of(database, files.file_id_of(session, id)), name, BYTES)


@router.get("/imports/{id}/rejects", **gives_file(CSV))
def download_rejects(_: Viewer, id: TextId, database: Store) -> Response:
    """The bad rows of an import or a preview, with the reasons. Once mended, they can be sent as they are."""
    with database.reading() as session:
        if (file_id := files.upload_of(session, id).rejects_id) is None:
            raise NotFoundError("No rejected rows are kept for this file.")
    return download(files.parts_of(database, file_id), "rejected-rows.csv", CSV)


@router.get("/imports/{id}/undo")
def preview_undo(_: Viewer, id: TextId, database: Store) -> UndoPreview:
    """Which corrections undoing it would lose. It changes nothing."""
    with database.reading() as session:
        return UndoPreview(corrections_lost=service.corrections_lost(session, id))


@router.post("/imports/{id}/undo", response_model_exclude_defaults=True)
def undo_import(_: Planner, id: TextId, change: KeyedChange) -> Undoing:
    """Leaves the records as they would be had this import never been made."""
    return change.make(lambda session: service.undo(session, id))


@router.delete("/imports/{id}/records")
def remove_imported_records(_: Planner, id: TextId, change: Change) -> Removal:
    """Removes the records that this import added. Those that it only updated keep their new values."""
    return change.make(lambda session: Removal(removed=service.remove_records(session, id)))


_MAPPINGS = Listing(
    keys=[SavedMapping.id],
    searched=[SavedMapping.name, SavedMapping.kind, SavedMapping.saved_by],
    sortable=by_name(SavedMapping.name, SavedMapping.kind, SavedMapping.saved_at),
)
_MappingsShown = Annotated[ListView, Depends(_MAPPINGS.parameters())]


@router.get("/mappings")
def list_mappings(_: Viewer, database: Store, page: Paging, view: _MappingsShown) -> Page[MappingView]:
    """The saved ways of reading a file."""
    with database.reading() as session:
        return view.page(session, select(SavedMapping), page, item=MappingView)


@router.get("/mappings/export", **gives_file())
def export_mappings(_: Viewer, database: Store, view: _MappingsShown, format: TableFormat = "csv") -> Response:
    """The saved mappings, as a file."""
    with database.reading() as session:
        return view.download(session, select(SavedMapping), MappingView, "mappings", format)


@router.post("/mappings")
def save_mapping(caller: Planner, mapping: NewMapping, change: KeyedChange) -> MappingView:
    """Replaces any of that name, unless `replace` is false."""
    return change.make(
        lambda session: MappingView.model_validate(
            mappings.save(session, mapping, by=caller.name), from_attributes=True
        )
    )


@router.delete("/mappings/{id}", status_code=204)
def delete_mapping(_: Planner, id: NumberId, change: Change) -> None:
    """Imports that used it stay as they are."""
    change.make(lambda session: mappings.remove(session, id))
