"""Scenarios: budget plans that someone has named and kept."""

from datetime import date, datetime

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from wearwise.infra.storage.base import NEVER_REUSE_IDS, Base


class Scenario(Base):
    """A named budget plan, with copies of what lists show of it. Its run and its plan are kept as long as it is."""

    __tablename__ = "scenarios"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    run_id: Mapped[str] = mapped_column(ForeignKey("runs.id"), index=True)
    plan: Mapped[str] = mapped_column(ForeignKey("runs.id"))
    as_of: Mapped[date]
    periods: Mapped[int]
    period_days: Mapped[float]
    spend: Mapped[float]
    summary: Mapped[str]
    saved_by: Mapped[str]
    saved_at: Mapped[datetime]
    approved_by: Mapped[str | None]
    approved_at: Mapped[datetime | None]
    """None unless it is the approved scenario now. The decisions keep the history."""
