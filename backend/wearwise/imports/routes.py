"""Uploading files."""

from typing import Annotated

from fastapi import APIRouter, Form, Response, UploadFile

from wearwise.accounts.access import Planner, Viewer
from wearwise.imports import service
from wearwise.imports.schemas import ColumnView, ImportRequest, ImportResult, ImportView, Removal
from wearwise.reading.kinds import COLUMNS, Kind
from wearwise.reading.mapping import FileMapping, parse_mapping
from wearwise.reading.reader import check_size
from wearwise.runs.answer import Answer, starts_run
from wearwise.runs.schemas import RunOf
from wearwise.storage.paging import Page
from wearwise.web.dependencies import API, Paging, Store, TextId

router = APIRouter(prefix=f"{API}/imports", tags=["imports"])


@router.post("", **starts_run(RunOf[ImportResult]))
async def start_import(
    caller: Planner,
    answer: Answer,
    kind: Annotated[Kind, Form()],
    file: UploadFile,
    mapping: Annotated[UploadFile | str | None, Form(description="JSON, as a field or as a file.")] = None,
    skip_invalid: Annotated[bool, Form()] = False,
) -> Response:
    """A file with a bad row fails, and stores nothing, unless `skip_invalid` is set."""
    check_size(file.size or 0)
    mapping_json = mapping if mapping is None or isinstance(mapping, str) else await mapping.read()
    mappings = parse_mapping(mapping_json) if mapping_json else FileMapping()
    request = ImportRequest(
        kind=kind, file_name=(file.filename or "")[:255], mapping=mappings.of(kind), skip_invalid=skip_invalid
    )
    content = await file.read()
    return await answer.start(lambda session: service.submit(session, request, content, by=caller.name))


@router.get("")
def list_imports(_: Viewer, database: Store, page: Paging) -> Page[ImportView]:
    """Newest first."""
    with database.reading() as session:
        return service.history(session, page)


@router.get("/columns")
def read_columns(_: Viewer) -> dict[Kind, list[ColumnView]]:
    """The columns of each kind of record."""
    return {
        kind: [ColumnView.model_validate(column, from_attributes=True) for column in columns]
        for kind, columns in COLUMNS.items()
    }


@router.delete("/{id}/records")
def remove_imported_records(_: Planner, id: TextId, database: Store) -> Removal:
    """Removes the records that this import added. Those that it only updated keep their new values."""
    with database.writing() as session:
        return Removal(removed=service.remove_records(session, id))
