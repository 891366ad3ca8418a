"""Sources, and how far each has been read."""

from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column

from wearwise.infra.storage.base import NEVER_REUSE_IDS, SERIAL, Base


class StoredSource(Base):
    """A source's settings as JSON, its watermark, and how its pulls have fared."""

    __tablename__ = "sources"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    chosen: Mapped[dict[str, Any]]
    revision: Mapped[int] = mapped_column(default=0)
    """Raised by each attempt at a pull, and by whatever outdates one. An attempt stores nothing once it has risen."""
    next_at: Mapped[datetime | None]
    watermark: Mapped[datetime | None]
    seen: Mapped[bytes | None] = mapped_column(deferred=True)
    """The digests of the rows that the overlap will bring again."""
    run_id: Mapped[str | None]
    """Its latest pull."""
    tries: Mapped[int] = mapped_column(default=0)
    """The pulls begun since one last succeeded. A pull that is killed could not count its own failure."""
    error: Mapped[str | None]
    pulled_at: Mapped[datetime | None]
    received_at: Mapped[datetime | None]
    watched_from: Mapped[datetime]
    """When it was set up or resumed. It has not been quiet for longer."""
    rejected: Mapped[int] = mapped_column(default=0)
    rejected_from: Mapped[datetime | None]
    """The earliest time of change among the rejected rows. None if that is not known."""


class PulledPart(Base):
    """An import of a source's rows, with the watermark to go back to if it is undone."""

    __tablename__ = "source_parts"

    import_id: Mapped[str] = mapped_column(primary_key=True)
    source_id: Mapped[int] = mapped_column(ForeignKey("sources.id", ondelete="CASCADE"), index=True)
    watermark_before: Mapped[datetime | None]


class PulledFile(Base):
    """A file of a source, as it was when it was last taken."""

    __tablename__ = "source_files"

    source_id: Mapped[int] = mapped_column(ForeignKey("sources.id", ondelete="CASCADE"), primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    stamp: Mapped[str]
    digest: Mapped[str]
    import_id: Mapped[str | None]
    """None if it had no rows."""


class PulledOrder(Base):
    """The latest row of an order, from a source whose orders name their parents or are numbered by site."""

    __tablename__ = "source_orders"
    __table_args__ = (Index(None, "source_id", "number"), Index(None, "source_id", "parent"))

    id: Mapped[int] = mapped_column(SERIAL, primary_key=True)
    source_id: Mapped[int] = mapped_column(ForeignKey("sources.id", ondelete="CASCADE"))
    number: Mapped[str]
    parent: Mapped[str]
    site: Mapped[str]
    """Blank unless each site has numbers of its own."""
    row: Mapped[bytes]
    """As JSON."""
