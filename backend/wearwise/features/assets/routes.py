"""An asset's dossier. Its id is a query parameter, since ids may hold slashes."""

from typing import Annotated

from fastapi import APIRouter, Query

from wearwise.features.accounts.access import Viewer
from wearwise.features.assets.availability import system_availability
from wearwise.features.assets.programme import draft_programme
from wearwise.features.assets.schemas import Dossier, ProgrammeDraft, StoredSystemAvailability, SystemDraft
from wearwise.features.assets.service import dossier_of
from wearwise.features.assets.system_draft import draft_system
from wearwise.infra.web.dependencies import API, STORABLE, NumberId, Store

router = APIRouter(prefix=f"{API}/dossier", tags=["plans"])

_Asset = Annotated[str, Query(pattern=STORABLE, min_length=1, max_length=2000)]
_Plan = Annotated[str | None, Query(pattern=STORABLE, description="Default: the latest.")]


@router.get("")
def read_dossier(_: Viewer, database: Store, asset: _Asset, plan: _Plan = None) -> Dossier:
    """Its record, events and readings, and each of its positions' risk and next action."""
    with database.reading() as session:
        return dossier_of(session, asset, plan)


@router.get("/programme")
def read_programme_draft(_: Viewer, database: Store, asset: _Asset, plan: _Plan = None) -> ProgrammeDraft:
    """An input for the method maintenance-programme, from the asset's fitted components."""
    with database.reading() as session:
        return draft_programme(session, asset, plan)


@router.get("/systems/{id}")
def read_system_draft(_: Viewer, database: Store, id: NumberId, plan: _Plan = None) -> SystemDraft:
    """An input for the method system-reliability, from a stored system and the fits of its assets."""
    with database.reading() as session:
        return draft_system(session, id, plan)


@router.get("/systems/{id}/availability")
def read_system_availability(_: Viewer, database: Store, id: NumberId, plan: _Plan = None) -> StoredSystemAvailability:
    """A stored system's availability, from its time to restore and the failures that the plan expects of its assets."""
    with database.reading() as session:
        return system_availability(session, id, plan)
