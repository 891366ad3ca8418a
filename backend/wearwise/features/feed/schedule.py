"""Plans that refresh themselves: at set times, or once new data has stopped arriving."""

from datetime import datetime, timedelta
from typing import Self

from fastapi import APIRouter
from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.common.schema import Schema
from wearwise.domain.kinds import PLANNED_KINDS
from wearwise.features.accounts.access import Planner, Viewer
from wearwise.features.feed.tables import StoredSchedule
from wearwise.features.plans import service as plans
from wearwise.features.records import service as records
from wearwise.infra.journal import audit
from wearwise.infra.journal.change import Change
from wearwise.infra.journal.tables import FeedEntry
from wearwise.infra.queue.cron import Cron, TimeZone, next_time
from wearwise.infra.queue.tables import UNFINISHED, Run
from wearwise.infra.storage.base import Timestamp
from wearwise.infra.storage.database import Database, shared_now, take_turn
from wearwise.infra.web.dependencies import API, Store
from wearwise.infra.web.versions import ExpectedVersion, Version
from wearwise.planning.schemas.plan import PlanRequest

router = APIRouter(prefix=f"{API}/plan-schedule", tags=["integration"])

_AUTHOR = "schedule"
# Data that never stops arriving must not put the plan off for ever.
_MOST_PAUSES_WAITED = 30


class Schedule(Schema):
    """When plans are made automatically: at set times, after new data, or both."""

    cron: Cron | None = Field(None, description='When to plan, as for cron: "0 5 * * MON-FRI". Null: never.')
    time_zone: TimeZone = Field("UTC", description="Of those times: Europe/Berlin, say.")
    after_new_data: bool = Field(False, description="Plan whenever the records have changed.")
    pause_seconds: int = Field(60, ge=0, le=86_400, description="How long they must first have stayed unchanged.")
    plan: PlanRequest | None = Field(None, description="Default: the latest plan's settings, but for its as-of date.")

    @classmethod
    def of(cls, stored: StoredSchedule | None) -> Self:
        """The stored schedule, or the default, which never plans."""
        return cls.model_validate(stored.chosen if stored else {})

    def next_after(self, moment: datetime) -> datetime | None:
        """The first set time after `moment`, both in UTC with no zone. None if no time is set."""
        return next_time(self.cron, self.time_zone, after=moment) if self.cron else None


class NextPlan(BaseModel):
    """When the next plan at a set time will be started."""

    at: Timestamp | None = Field(description="Null where no time is set.")


@router.get("")
def read_plan_schedule(_: Viewer, database: Store, version: Version) -> Schedule:
    """When plans are made without anyone asking."""
    with database.reading() as session:
        return version.tagged(Schedule.of(session.get(StoredSchedule, 1)))


@router.get("/next")
def read_next_plan(_: Viewer, database: Store) -> NextPlan:
    """The next set time at which a plan will be started."""
    with database.reading() as session:
        return NextPlan(at=session.scalar(select(StoredSchedule.next_at)))


@router.put("")
def change_plan_schedule(_: Planner, schedule: Schedule, change: Change, version: ExpectedVersion) -> Schedule:
    """Replaces the schedule of automatic plans. An empty object turns it off."""

    def act(session: Session) -> Schedule:
        take_turn(session, "schedule")
        change.details["before"] = version.require(Schedule.of(session.get(StoredSchedule, 1))).model_dump(mode="json")
        next_at = schedule.next_after(shared_now(session))
        session.merge(StoredSchedule(id=1, chosen=schedule.model_dump(mode="json"), next_at=next_at))
        return version.tagged(schedule)

    return change.make(act)


def start_plan_if_due(database: Database) -> bool:
    """Queue a plan if the schedule calls for one, and return whether it did.

    Every web process calls this, and only one starts the plan. Times that were missed are made up for by one plan.
    """
    with database.reading() as session:
        if not _reason_to_plan(session):
            return False
    with database.writing() as session:
        take_turn(session, "schedule")
        if not (reason := _reason_to_plan(session)):
            return False
        stored = session.get_one(StoredSchedule, 1)
        schedule = Schedule.of(stored)
        stored.next_at = schedule.next_after(shared_now(session))
        run = plans.submit(session, schedule.plan or plans.usual_request(session), by=_AUTHOR)
        audit.record(session, audit.Actor(_AUTHOR, "server"), "start_plan", id=run.id, reason=reason)
    return True


def _reason_to_plan(session: Session) -> str | None:
    if (stored := session.get(StoredSchedule, 1)) is None:
        return None
    last = session.scalar(select(Run).filter_by(kind="plan").order_by(Run.number.desc()).limit(1))
    if last and last.status in UNFINISHED:
        return None
    schedule = Schedule.of(stored)
    moment = shared_now(session)
    changed = records.last_change(session)
    if stored.next_at and stored.next_at <= moment:
        return "its time had come"
    # A plan that failed or was cancelled counts too, or it would be started again and again.
    planned = last and (last.started_at or last.finished_at)
    if not schedule.after_new_data or changed is None or (last and not records.have_changed_since(session, last)):
        return None
    pause = timedelta(seconds=schedule.pause_seconds)
    # The change that was the latest so long ago: if no plan has seen that one either, it has waited long enough.
    earlier = select(FeedEntry.at).where(
        FeedEntry.topic.in_(PLANNED_KINDS), FeedEntry.at <= moment - _MOST_PAUSES_WAITED * pause
    )
    overdue = session.scalar(earlier.order_by(FeedEntry.number.desc()).limit(1))
    is_due = changed + pause <= moment or (overdue and overdue > (planned or datetime.min))
    return "the records had changed" if is_due else None
