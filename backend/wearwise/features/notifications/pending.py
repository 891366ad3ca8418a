"""What messages that have not been sent yet still need."""

from sqlalchemy import ColumnElement, false, or_, select
from sqlalchemy.orm import Session

from wearwise.features.notifications import outbox
from wearwise.features.notifications.tables import UNSETTLED, Bookmark, Delivery
from wearwise.infra.journal.tables import FeedEntry
from wearwise.infra.queue.tables import Run

ALARM_TOPICS = ("readings", "limits")


def is_entry_untold(session: Session) -> ColumnElement[bool]:
    """That an entry of the feed has yet to be gone through for somebody who listens."""
    recipients = session.scalars(outbox.listening()).all()
    if (bookmark := session.get(Bookmark, 1)) is None:
        return false()
    untold: list[ColumnElement[bool]] = []
    if any(recipient.channel == "webhook" for recipient in recipients):
        untold.append(FeedEntry.number > bookmark.number)
    wanting_alarms = (recipient for recipient in recipients if "alarm.raised" in recipient.events)
    if unchecked := [recipient.since for recipient in wanting_alarms if recipient.since > bookmark.alarms_number]:
        untold.append(FeedEntry.topic.in_(ALARM_TOPICS) & (FeedEntry.number > min(unchecked)))
    return or_(false(), *untold)


def is_plan_untold(session: Session) -> ColumnElement[bool]:
    """That a run is a plan whose message has not been queued yet, or not been delivered."""
    unqueued = select(FeedEntry.first).filter_by(topic="plans", action="added").where(is_entry_untold(session))
    waiting = select(Delivery.payload).where(Delivery.type == "plan.finished", Delivery.status.in_(UNSETTLED))
    return Run.number.in_(unqueued) | Run.id.in_({payload["data"]["id"] for payload in session.scalars(waiting)})
