"""Systems of assets: which of them back each other up."""

from typing import Annotated

from fastapi import APIRouter, Depends, Response
from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.features.accounts.access import Planner, Viewer
from wearwise.features.records import service, systems
from wearwise.features.records.branches import InBranch
from wearwise.features.records.systems import AssetSystemView
from wearwise.features.records.tables import StoredSystem
from wearwise.infra.journal.change import Change, KeyedChange
from wearwise.infra.storage.paging import Page
from wearwise.infra.web.dependencies import API, NumberId, Paging, Store
from wearwise.infra.web.lists import Listing, ListView, by_name
from wearwise.infra.web.versions import ExpectedVersion, Version
from wearwise.planning.consequences.system_schema import AssetSystem

router = APIRouter(prefix=f"{API}/systems", tags=["systems"])


_SYSTEMS = Listing(keys=[StoredSystem.id], searched=[StoredSystem.name], sortable=by_name(StoredSystem.name))
_SystemsShown = Annotated[ListView, Depends(_SYSTEMS.parameters())]


@router.get("")
def list_systems(
    _: Viewer, database: Store, page: Paging, branch: InBranch, view: _SystemsShown
) -> Page[AssetSystemView]:
    """In the order in which they were added. A branch has those with any of its assets."""
    with database.reading() as session:
        query = select(StoredSystem)
        if branch.name:
            rows = ((each.id, systems.view_of(each).as_row()) for each in session.scalars(query))
            query = query.where(
                StoredSystem.id.in_([id for id, row in rows if branch.ids.intersection(row.structure.parts)])
            )
        return view.page(session, query, page, item=AssetSystemView)


@router.post("", status_code=201)
def add_system(
    _: Planner, system: AssetSystem, change: KeyedChange, response: Response, version: Version
) -> AssetSystemView:
    """From the next plan on, a failure of one of its assets counts for less where the others can carry on."""
    systems.require_solvable(system)

    def act(session: Session) -> AssetSystemView:
        service.begin_change(session)
        added = systems.save(session, StoredSystem(), system)
        response.headers["Location"] = f"{router.prefix}/{added.id}"
        return version.tagged(added)

    return change.make(act)


@router.get("/{id}")
def read_system(_: Viewer, id: NumberId, database: Store, version: Version) -> AssetSystemView:
    """With an ETag."""
    with database.reading() as session:
        return version.tagged(systems.view_of(systems.find(session, id)))


def _as_expected(session: Session, id: int, change: Change, version: ExpectedVersion) -> StoredSystem:
    service.begin_change(session)
    stored = systems.find(session, id)
    change.details["before"] = version.require(systems.view_of(stored)).model_dump()
    return stored


@router.put("/{id}")
def change_system(
    _: Planner, id: NumberId, system: AssetSystem, change: Change, version: ExpectedVersion
) -> AssetSystemView:
    """Replaces all of it."""
    systems.require_solvable(system)

    def act(session: Session) -> AssetSystemView:
        stored = _as_expected(session, id, change, version)
        return version.tagged(systems.save(session, stored, system))

    return change.make(act)


@router.delete("/{id}", status_code=204)
def delete_system(_: Planner, id: NumberId, change: Change, version: ExpectedVersion) -> None:
    """Its assets are kept."""
    change.make(lambda session: systems.remove(session, _as_expected(session, id, change, version)))
