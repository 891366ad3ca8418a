"""Decisions, and the dates that they give a plan's positions."""

from datetime import date, datetime
from typing import Any, Literal

from sqlalchemy import BigInteger, ForeignKey, Text
from sqlalchemy.orm import Mapped, mapped_column

from wearwise.infra.storage.base import NEVER_REUSE_IDS, SERIAL, Base, now
from wearwise.planning.history.spelling import group_key

Verdict = Literal["accept", "change", "reject", "withdraw"]
State = Literal["supported", "unsupported", "done", "gone", "superseded"]


class Decision(Base):
    """Only `state` and `review` ever change. A change of mind is a new row."""

    __tablename__ = "decisions"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(SERIAL, primary_key=True)
    plan: Mapped[str] = mapped_column(ForeignKey("runs.id"))
    asset_class: Mapped[str] = mapped_column("class")
    component: Mapped[str | None]
    asset: Mapped[str | None] = mapped_column(index=True)
    """None where it is for the whole group."""
    verdict: Mapped[Verdict] = mapped_column(Text)
    interval_days: Mapped[float | None]
    interval_meter: Mapped[float | None]
    due: Mapped[date | None]
    note: Mapped[str | None]
    decided_by: Mapped[str]
    decided_at: Mapped[datetime] = mapped_column(default=now)
    evidence: Mapped[dict[str, Any]]
    state: Mapped[State] = mapped_column(Text)
    review: Mapped[str | None]

    @property
    def group(self) -> tuple[str, str]:
        return group_key(self.asset_class, self.component)

    @property
    def holds(self) -> bool:
        return self.state in ("supported", "unsupported")


class DecidedWork(Base):
    """For each position of the latest plan that a decision covers. It stands before the plan's own advice."""

    __tablename__ = "decided_work"

    run_id: Mapped[str] = mapped_column(ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True)
    rank: Mapped[int] = mapped_column(primary_key=True)
    decision_id: Mapped[int] = mapped_column(BigInteger, ForeignKey("decisions.id"))
    interval_days: Mapped[float | None]
    interval_meter: Mapped[float | None]
    due: Mapped[date | None]
