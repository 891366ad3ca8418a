"""The map's places, its colours, its export and its settings."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response
from sqlalchemy.orm import Session

from wearwise.features.accounts.access import Admin, Viewer
from wearwise.features.maps import tiles
from wearwise.features.maps.colours import Colouring, Painter
from wearwise.features.maps.export import write_geojson
from wearwise.features.maps.places import Selection, places_of
from wearwise.features.maps.schemas import Colour, MapColours, MapPlaces, MapSettings
from wearwise.features.plans.stored import StoredPlan
from wearwise.features.records.branches import InBranch
from wearwise.infra.journal.change import Change
from wearwise.infra.storage.database import take_turn
from wearwise.infra.web.dependencies import API, STORABLE, Store
from wearwise.infra.web.downloads import gives_file, written_download
from wearwise.infra.web.versions import ExpectedVersion, Version

router = APIRouter(prefix=f"{API}/map", tags=["plans"])

_GEOJSON = "application/geo+json"
_Plan = Annotated[str | None, Query(pattern=STORABLE, description="Default: the latest, or that of the budget plan.")]


async def _selection(
    branch: InBranch, asset_class: Annotated[str | None, Query(alias="class", pattern=STORABLE)] = None
) -> Selection:
    return Selection(branch, asset_class)


async def _colouring(
    colour: Colour = "risk",
    plan: _Plan = None,
    run: Annotated[str | None, Query(pattern=STORABLE, description="A budget plan.")] = None,
    period: Annotated[
        int | None, Query(ge=1, le=1000, description="Of the budget plan: health at its end, or its work set apart.")
    ] = None,
) -> Colouring:
    return Colouring(colour, plan, run, period)


_Selected = Annotated[Selection, Depends(_selection)]
_Coloured = Annotated[Colouring, Depends(_colouring)]


@router.get("/places")
def read_map_places(_: Viewer, database: Store, selection: _Selected, plan: _Plan = None) -> MapPlaces:
    """Where the assets in service are, and how many have no place."""
    with database.reading() as session:
        stored = StoredPlan.chosen(session, plan) if plan else StoredPlan.latest(session)
        return places_of(session, selection, stored.id if stored else None)


@router.get("/colours")
def read_map_colours(_: Viewer, database: Store, selection: _Selected, colouring: _Coloured) -> MapColours:
    """The assets that have a place, in bands of risk, health or year of work."""
    with database.reading() as session:
        return Painter(session, selection, colouring).colours()


@router.get("/export", **gives_file(_GEOJSON))
def export_map(_: Viewer, database: Store, selection: _Selected, colouring: _Coloured) -> Response:
    """The same assets as GeoJSON, with their risk, health and work once there is a plan."""
    with database.reading() as session:
        is_plain = colouring == Colouring("risk") and StoredPlan.latest(session) is None
        painter = None if is_plain else Painter(session, selection, colouring)
        return written_download(partial(write_geojson, session, selection, painter), "map.geojson", _GEOJSON)


@router.get("/settings", tags=["settings"])
def read_map_settings(_: Viewer, database: Store, version: Version) -> MapSettings:
    """The tile server, if there is one."""
    with database.reading() as session:
        return version.tagged(tiles.stored_settings(session))


@router.put("/settings", tags=["settings"])
def change_map_settings(_: Admin, settings: MapSettings, change: Change, version: ExpectedVersion) -> MapSettings:
    """Sets the tile server, or with null takes it away. Browsers that show the map then fetch images from it."""

    def act(session: Session) -> MapSettings:
        take_turn(session, "preferences")
        change.details["before"] = version.require(tiles.stored_settings(session)).model_dump()
        tiles.save(session, settings)
        return version.tagged(settings)

    return change.make(act)
