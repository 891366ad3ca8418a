"""Decisions, and the work that is due by them and by the latest plan."""

from datetime import date, datetime
from typing import Any, Literal

from sqlalchemy import BigInteger, ForeignKey, Text
from sqlalchemy.orm import Mapped, mapped_column, relationship

from wearwise.domain.asset_ids import GroupKey, group_key
from wearwise.infra.storage.base import NEVER_REUSE_IDS, SERIAL, Base, RunId, now
from wearwise.planning.tasks.task import Work

Verdict = Literal["accept", "change", "reject", "withdraw"]
State = Literal["supported", "unsupported", "done", "gone", "superseded"]
WorkStatus = Literal["proposed", "accepted", "changed", "kept"]
SomeWork = Literal["renew", "inspect", "all"]


class Decision(Base):
    """A planner's decision. Only `state` and `review` ever change: a change of mind is a new row."""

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
    inspection_interval_days: Mapped[float | None]
    work: Mapped[SomeWork] = mapped_column(Text, server_default="renew")
    """What its own verdict is on."""
    component_position: Mapped[str | None]
    programme: Mapped[str | None]
    """The approved programme that it comes from. Each position then has its own `PositionInterval`."""
    scenario: Mapped[int | None]
    """The approved scenario that it comes from, which ends on `due`. It has `ScenarioJob`s, and sets no interval."""
    carried_id: Mapped[int | None] = mapped_column(BigInteger)
    """The replaced decision whose verdict on the other kind of work still holds, through this one."""
    carried: Mapped["Decision | None"] = relationship(primaryjoin="foreign(Decision.carried_id) == remote(Decision.id)")

    @property
    def covers(self) -> list[Work]:
        """The kinds of work that it settles."""
        return ["renew", "inspect"] if self.work == "all" or self.carried_id else [self.work]

    def ruling_on(self, work: Work) -> "Decision":
        """The decision whose verdict holds for a kind of work that this one covers."""
        return self if self.work in (work, "all") or self.carried is None else self.carried

    @property
    def group(self) -> GroupKey:
        """That it is about, or that its position is in."""
        return group_key(self.asset_class, self.component)

    @property
    def holds(self) -> bool:
        """Whether it sets any task now."""
        return self.state in ("supported", "unsupported")


class PositionInterval(Base):
    """One position's interval, under a decision that comes from a programme. With none, that work is not planned."""

    __tablename__ = "position_intervals"

    decision_id: Mapped[int] = mapped_column(BigInteger, ForeignKey("decisions.id"), primary_key=True)
    work: Mapped[Work] = mapped_column(Text, primary_key=True)
    asset: Mapped[str] = mapped_column(primary_key=True)
    component_position: Mapped[str] = mapped_column(primary_key=True)
    """Folded, and empty where the asset has only one."""
    interval_days: Mapped[float | None]
    interval_meter: Mapped[float | None]
    first: Mapped[float | None]
    counted_from: Mapped[float | None]
    """With `first`, see `Levelled`."""


class ScenarioJob(Base):
    """A `FundedJob`, with its `FundedPosition`. With no treatment, the scenario puts the position's renewal off."""

    __tablename__ = "scenario_jobs"

    decision_id: Mapped[int] = mapped_column(BigInteger, ForeignKey("decisions.id"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    asset: Mapped[str]
    component_position: Mapped[str]
    """Folded, and empty where the asset has only one."""
    unit_since: Mapped[float]
    advised_day: Mapped[float | None]
    treatment: Mapped[str | None]
    replaces: Mapped[bool | None]
    project: Mapped[str | None]
    cost: Mapped[float | None]
    first_day: Mapped[float | None]
    last_day: Mapped[float | None]


class DueTaskRow(Base):
    """The approved programme of the latest plan, as `NextWork`. A task has a row if it has a date or is decided."""

    __tablename__ = "due_tasks"

    run_id: Mapped[str] = mapped_column(RunId, ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True)
    rank: Mapped[int] = mapped_column(primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    """The renewal is 0, and the inspections count from 1."""
    work: Mapped[Work] = mapped_column(Text)
    failure_mode: Mapped[str | None]
    interval_days: Mapped[float | None]
    interval_meter: Mapped[float | None]
    due: Mapped[date | None]
    cost: Mapped[float | None]
    status: Mapped[WorkStatus] = mapped_column(Text)
    decision_id: Mapped[int | None] = mapped_column(BigInteger, ForeignKey("decisions.id"))
    treatment: Mapped[str | None]
    """This and the rest are of a job of the approved scenario."""
    replaces: Mapped[bool | None]
    project: Mapped[str | None]
    due_by: Mapped[date | None]


class EventRevision(Base):
    """A task's calendar event, as it was last given out."""

    __tablename__ = "event_revisions"

    uid: Mapped[str] = mapped_column(primary_key=True)
    fingerprint: Mapped[str]
    """A hash of its date and texts."""
    sequence: Mapped[int]
    revised_at: Mapped[datetime]
