"""Aliases of assets, the ids that the register lacks, and the records that were deleted by hand."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Response
from pydantic import AfterValidator, BaseModel, Field
from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from wearwise.common.schema import Schema
from wearwise.domain.fields import LONGEST_ID
from wearwise.domain.kinds import Kind
from wearwise.features.accounts.access import Planner, Viewer
from wearwise.features.records import merging_assets
from wearwise.features.records.tables import AssetAlias, DeletedRecord
from wearwise.infra.journal.change import Change, KeyedChange
from wearwise.infra.storage.base import Timestamp
from wearwise.infra.storage.paging import Page
from wearwise.infra.web.dependencies import API, STORABLE, NumberId, Paging, Store
from wearwise.infra.web.downloads import TableFormat, gives_file, table_download
from wearwise.infra.web.lists import Listing, ListView, by_name
from wearwise.ingest.formats.table import tidied

router = APIRouter(prefix=API, tags=["records"])


def _not_blank(text: str) -> str:
    if not (text := tidied(text).strip()):
        raise ValueError("is blank")
    return text


_Id = Annotated[str, Field(min_length=1, max_length=LONGEST_ID, pattern=STORABLE), AfterValidator(_not_blank)]
_NAMING = ("asset", "class", "component", "measure", "reference", "description")
_BOOKKEEPING = ("key", "corrected", "origin", "date_basis", "alias", "age_days")


class NewAlias(Schema):
    """An id that is to mean another asset from now on."""

    alias: _Id = Field(description="The id that goes.")
    asset: _Id = Field(description="The id that stays: a new one to rename the asset, or a listed one to merge it.")


class AliasView(BaseModel):
    """An id whose records, stored and to come, belong to another asset."""

    id: int
    alias: str
    asset: str
    is_merge: bool = Field(description="Whether that asset was in the register already. If not, this renamed it.")
    import_id: str | None = Field(
        description="The import of the register in which it was found, as a name or the like."
    )
    created_by: str
    created_at: Timestamp


def _shown(record: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in record.items() if value is not None and name not in _BOOKKEEPING}


class DeletedView(BaseModel):
    """A record that was deleted by hand. Files and batches that have it do not bring it back."""

    id: int
    kind: Kind
    record: Annotated[dict[str, Any], AfterValidator(_shown)] = Field(description="Its fields that are filled.")
    deleted_by: str
    deleted_at: Timestamp


class Restored(BaseModel):
    """Where a restored record is to be found."""

    kind: Kind
    id: int


_ALIASES = Listing(
    keys=[AssetAlias.id],
    newest_first=True,
    searched=[AssetAlias.alias, AssetAlias.asset, AssetAlias.created_by],
    sortable=by_name(AssetAlias.alias, AssetAlias.asset, AssetAlias.created_at),
)
_AliasesShown = Annotated[ListView, Depends(_ALIASES.parameters())]


@router.get("/asset-aliases")
def list_aliases(_: Viewer, database: Store, page: Paging, view: _AliasesShown) -> Page[AliasView]:
    """Newest first."""
    with database.reading() as session:
        return view.page(session, select(AssetAlias), page, item=AliasView)


@router.get("/asset-aliases/export", **gives_file())
def export_aliases(_: Viewer, database: Store, view: _AliasesShown, format: TableFormat = "csv") -> Response:
    """The aliases, as a file."""
    with database.reading() as session:
        return view.download(session, select(AssetAlias), AliasView, "aliases", format)


@router.post("/asset-aliases", status_code=201)
def add_alias(caller: Planner, alias: NewAlias, change: KeyedChange) -> AliasView:
    """Renames an asset, or merges it into another. Its events and readings follow, and so do those of later files."""

    def act(session: Session) -> AliasView:
        made = merging_assets.rename_or_merge(session, alias.alias, alias.asset, by=caller.name)
        return AliasView.model_validate(made, from_attributes=True)

    return change.make(act)


@router.delete("/asset-aliases/{id}", status_code=204)
def delete_alias(caller: Planner, id: NumberId, change: Change) -> None:
    """Takes the renaming or the merge back."""
    change.make(lambda session: merging_assets.take_back(session, id, by=caller.name))


@router.get("/unlisted-assets/export", **gives_file())
def export_unlisted_assets(_: Viewer, database: Store, format: TableFormat = "csv") -> Response:
    """A register of the ids that events or readings have and the register lacks, to fill in and import."""
    with database.reading() as session:
        rows = [[asset, None, None] for asset in merging_assets.unlisted(session)[0]]
    return table_download([["asset", "class", "installed"], *rows], "register", format)


def _deleted(kind: Kind | None) -> Select[Any]:
    return select(DeletedRecord).filter_by(**{"kind": kind} if kind else {})


_DELETED = Listing(
    keys=[DeletedRecord.id],
    newest_first=True,
    searched=[DeletedRecord.deleted_by, *(DeletedRecord.record[name].as_string() for name in _NAMING)],
    sortable=by_name(DeletedRecord.deleted_at, DeletedRecord.deleted_by),
)
_DeletedShown = Annotated[ListView, Depends(_DELETED.parameters())]


@router.get("/deleted-records")
def list_deleted_records(
    _: Viewer, database: Store, page: Paging, view: _DeletedShown, kind: Kind | None = None
) -> Page[DeletedView]:
    """Newest first."""
    with database.reading() as session:
        return view.page(session, _deleted(kind), page, item=DeletedView)


@router.get("/deleted-records/export", **gives_file())
def export_deleted_records(
    _: Viewer, database: Store, view: _DeletedShown, format: TableFormat = "csv", kind: Kind | None = None
) -> Response:
    """The records that were deleted by hand, as a file."""
    with database.reading() as session:
        return view.download(session, _deleted(kind), DeletedView, "deleted-records", format)


@router.post("/deleted-records/{id}/restore")
def restore_record(_: Planner, id: NumberId, change: KeyedChange) -> Restored:
    """Puts it back under the id that it had."""

    def act(session: Session) -> Restored:
        kind, record = merging_assets.restore(session, id)
        return Restored(kind=kind, id=record["id"])

    return change.make(act)
