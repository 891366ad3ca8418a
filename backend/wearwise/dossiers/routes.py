"""An asset's dossier. Its id is a query parameter, since ids may hold slashes."""

from typing import Annotated

from fastapi import APIRouter, Query

from wearwise.accounts.access import Viewer
from wearwise.dossiers.programme import draft_programme
from wearwise.dossiers.schemas import Dossier, ProgrammeDraft
from wearwise.dossiers.service import dossier_of
from wearwise.web.dependencies import API, STORABLE, Store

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
