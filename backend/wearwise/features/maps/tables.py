"""The map's setting."""

from sqlalchemy.orm import Mapped, mapped_column

from wearwise.infra.storage.base import Base


class StoredTileServer(Base):
    """The one row that holds the tile server, where an admin has set one."""

    __tablename__ = "tile_server"

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    url: Mapped[str]
    attribution: Mapped[str]
    max_zoom: Mapped[int]
