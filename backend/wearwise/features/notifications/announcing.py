"""From the journal to webhooks. It reads only what has been committed, and moves its bookmark as it queues."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from itertools import groupby
from typing import Any

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from wearwise.features.decisions.schemas import DecisionView, DueWork
from wearwise.features.decisions.service import is_in_branch
from wearwise.features.decisions.tables import Decision
from wearwise.features.notifications import due_tasks, outbox, webhook
from wearwise.features.notifications.branches import find_branch
from wearwise.features.notifications.tables import AnnouncedTask, Bookmark, Recipient, WebhookEvent
from wearwise.features.plans import service as plans
from wearwise.features.records.branches import Branch
from wearwise.infra.journal import feed
from wearwise.infra.journal.tables import FeedEntry
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.database import Database, insert_if_new, shared_now, take_turn

_TOPICS = ("plans", "decisions", "programmes", "scenarios")
_APPROVALS: dict[tuple[str, str], WebhookEvent] = {
    ("programmes", "added"): "programme.approved",
    ("scenarios", "added"): "scenario.approved",
    ("scenarios", "deleted"): "scenario.withdrawn",
}
_Payload = dict[str, Any]


def catch_up(database: Database) -> None:
    """Deals with all that has happened so far. Call it before a recipient is added, which then gets none of that."""
    with database.writing() as session:
        insert_if_new(session, Bookmark, id=1, number=feed.last_number(session), day=None, alarms_number=-1)
    announce(database, even_to_nobody=True)


def announce(database: Database, *, even_to_nobody: bool = False) -> None:
    """Queues the messages about what is new. Any number of servers may call it at once, and only one does so."""
    with database.reading() as session:
        hooks = session.scalars(outbox.listening().filter_by(channel="webhook")).all()
        if not (hooks or even_to_nobody) or (bookmark := session.get(Bookmark, 1)) is None:
            return
        number, today = feed.last_number(session), due_tasks.day_to_look_at(session, bookmark.day)
        day = today or bookmark.day or date.min
        if (number, day) == (bookmark.number, bookmark.day):
            return
        later = select(FeedEntry).where(FeedEntry.number > bookmark.number, FeedEntry.topic.in_(_TOPICS))
        entries = session.scalars(later.order_by(FeedEntry.number)).all()
        due = due_tasks.look(session, today) if today and (entries or today != bookmark.day) else None
        new_tasks = due.new if due and bookmark.day else []
        messages = list(_messages(session, hooks, entries, new_tasks)) if entries or new_tasks else []

    with database.writing() as session:
        take_turn(session, "notifications")
        current = session.get(Bookmark, 1)
        if current is None or (current.number, current.day) != (bookmark.number, bookmark.day):
            return
        current.number, current.day = number, day
        if due:
            due.store(session)
        still_listening = {recipient.id for recipient in session.scalars(outbox.listening())}
        for hook, payload in messages:
            if hook.id in still_listening:
                outbox.queue(session, hook, payload["type"], payload)


def _messages(
    session: Session, hooks: Sequence[Recipient], entries: Sequence[FeedEntry], new_tasks: Sequence[DueWork]
) -> Iterator[tuple[Recipient, _Payload]]:
    moment = shared_now(session)
    for name in {hook.branch for hook in hooks}:
        branch = find_branch(session, name)
        payloads = [*_of_journal(session, entries, branch), *_of_tasks(new_tasks, branch, moment)]
        for hook in hooks:
            yield from ((hook, each) for each in payloads if hook.branch == name and each["type"] in hook.events)


def _of_journal(session: Session, entries: Sequence[FeedEntry], branch: Branch | None) -> Iterator[_Payload]:
    """Decisions that follow one another go together."""
    told = (entry for entry in entries if entry.action == "added" or entry.topic == "scenarios")
    for topic, alike in groupby(told, lambda entry: entry.topic):
        own = list(alike)
        if topic == "decisions":
            if branch:
                yield from webhook.payloads("decision.made", own[-1].at, _decisions(session, own, branch))
            continue
        for entry in own:
            if topic != "plans":
                yield webhook.payload(_APPROVALS[topic, entry.action], entry.at, entry.known_by or {})
            elif run := session.get(Run, entry.first):
                as_of, horizon = plans.span_of(session, run.id)
                facts = {"id": run.id, "by": run.created_by, "as_of": str(as_of), "horizon_days": horizon}
                yield webhook.payload("plan.finished", entry.at, facts)


def _decisions(session: Session, entries: Sequence[FeedEntry], branch: Branch) -> list[dict[str, Any]]:
    """Decisions are made in turn, so those of these entries have a range of ids to themselves."""
    ids = Decision.id.between(min(entry.first for entry in entries), max(entry.last for entry in entries))
    decisions = session.scalars(select(Decision).where(ids, is_in_branch(session, branch)).order_by(Decision.id))
    views = (DecisionView.model_validate(decision, from_attributes=True) for decision in decisions)
    return [view.model_dump(mode="json", by_alias=True, exclude={"evidence"}) for view in views]


def _of_tasks(tasks: Sequence[DueWork], branch: Branch | None, moment: datetime) -> Iterator[_Payload]:
    if branch:
        own = [task for task in tasks if not branch.name or task.asset in branch.ids]
        yield from webhook.payloads("work.due", moment, [task.model_dump(mode="json", by_alias=True) for task in own])


def forget_the_past(session: Session) -> None:
    """After a restore: nothing is sent that was waiting in the backup, or that has come due since it was made."""
    number = feed.last_number(session)
    outbox.give_up(session, "Not sent, as the database was restored.")
    session.execute(delete(AnnouncedTask))
    session.execute(update(Bookmark).values(number=number, day=None, alarms_number=-1))
    session.execute(update(Recipient).values(since=number, paused_until=None, next_digest_at=None))
