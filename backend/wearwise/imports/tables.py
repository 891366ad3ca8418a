"""Uploaded files. They are kept in the database, which is all that a worker shares with the server."""

from datetime import datetime

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from wearwise.runs.tables import Run
from wearwise.storage.base import Base


class Upload(Base):
    __tablename__ = "uploads"

    run_id: Mapped[str] = mapped_column(ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True)
    content: Mapped[bytes] = mapped_column(deferred=True)
    removed_at: Mapped[datetime | None]
    """When the records that it added were taken out again."""

    run: Mapped[Run] = relationship()
