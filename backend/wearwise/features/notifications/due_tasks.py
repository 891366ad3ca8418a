"""Which tasks have newly come due. Each is announced once, however many plans repeat it or nudge its date."""

from datetime import date, timedelta
from typing import NamedTuple

from sqlalchemy import delete, insert, select
from sqlalchemy.orm import Session

from wearwise.features.decisions import due_work
from wearwise.features.decisions.calendar_file import identity_of
from wearwise.features.decisions.schemas import DueWork
from wearwise.features.decisions.tables import DueTaskRow
from wearwise.features.notifications.tables import AnnouncedTask
from wearwise.features.plans import service as plans
from wearwise.infra.storage.database import in_parts

NOTICE_DAYS = 7
# A task that is put off by less than this is still the one that was announced.
_LEEWAY_DAYS = 30


class DueNow(NamedTuple):
    """What a look at the due work found."""

    new: list[DueWork]
    forgotten: set[str]
    """The announced tasks that were done, have gone, or have moved."""
    remembered: dict[str, date]
    """The new and the moved."""

    def store(self, session: Session) -> None:
        """Brings the announced tasks up to date."""
        for part in in_parts(self.forgotten):
            session.connection().execute(delete(AnnouncedTask).where(AnnouncedTask.uid.in_(part)))
        if self.remembered:
            rows = [{"uid": uid, "due": due} for uid, due in self.remembered.items()]
            session.connection().execute(insert(AnnouncedTask), rows)


def day_to_look_at(session: Session, last_day: date | None) -> date | None:
    """The latest plan's present day. None if there is no plan, or it only tries out another as-of date."""
    if (plan := plans.latest(session)) is None:
        return None
    today = due_work.present_day(session, plan)
    return today if (last_day or date.min) <= today <= date.today() + timedelta(days=1) else None


def look(session: Session, today: date) -> DueNow:
    """Holds the latest plan's due work against what has been announced."""
    plan = plans.latest(session)
    assert plan
    announced = dict(session.execute(select(AnnouncedTask.uid, AnnouncedTask.due)).all())
    near = due_work.dated_tasks(plan.id, today).where(due_work.is_due_within(NOTICE_DAYS + _LEEWAY_DAYS, today))
    as_of, new, standing = plans.span_of(session, plan.id).as_of, [], {}
    for row in session.execute(near.order_by(DueTaskRow.rank, DueTaskRow.number)):
        task = DueWork.model_validate(row, from_attributes=True)
        uid = identity_of(task)
        if uid in announced and not _has_come_round(task, announced[uid], as_of):
            standing[uid] = task.due
        elif (task.due - today).days <= NOTICE_DAYS:
            standing[uid] = task.due
            new.append(task)
    return DueNow(
        new,
        forgotten={uid for uid, due in announced.items() if standing.get(uid) != due},
        remembered={uid: due for uid, due in standing.items() if announced.get(uid) != due},
    )


def _has_come_round(task: DueWork, was_due: date, as_of: date) -> bool:
    """Whether it was done, and this is the next time: its date has moved into the future by half its interval."""
    return bool(task.interval_days and task.due > as_of and (task.due - was_due).days >= task.interval_days / 2)
