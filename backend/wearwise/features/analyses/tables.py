"""Analyses: runs of a method that someone has named and kept."""

from datetime import datetime

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from wearwise.infra.storage.base import NEVER_REUSE_IDS, Base


class SavedAnalysis(Base):
    """A named run of a method, with copies of what lists show of it. The run is kept for as long as this is."""

    __tablename__ = "analyses"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    run_id: Mapped[str] = mapped_column(ForeignKey("runs.id"), index=True)
    method: Mapped[str]
    summary: Mapped[str]
    model: Mapped[str | None]
    """The field of its result that other methods take, if any."""
    saved_by: Mapped[str]
    saved_at: Mapped[datetime]
