"""The tile server, which is the only other host that any page may ask for anything."""

from sqlalchemy import delete
from sqlalchemy.orm import Session

from wearwise.features.maps.schemas import MapSettings, TileServer, origin_of
from wearwise.features.maps.tables import StoredTileServer
from wearwise.infra.storage.database import Database


def stored_settings(session: Session) -> MapSettings:
    """The map's settings as they stand."""
    stored = session.get(StoredTileServer, 1)
    return MapSettings(tiles=TileServer.model_validate(stored, from_attributes=True) if stored else None)


def save(session: Session, settings: MapSettings) -> None:
    """Sets the tile server, or takes it away."""
    if settings.tiles:
        session.merge(StoredTileServer(id=1, **settings.tiles.model_dump()))
    else:
        session.execute(delete(StoredTileServer))


def tile_origin(database: Database) -> str | None:
    """The host from which the map's page may load images, if any."""
    with database.reading() as session:
        tiles = stored_settings(session).tiles
    return origin_of(tiles.url) if tiles else None
