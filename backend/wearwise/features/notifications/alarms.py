"""Checking the readings whenever the records change, and telling of new alarms without waiting for a plan."""

import hashlib
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import Any, get_args

from sqlalchemy import delete, func, insert, select
from sqlalchemy.orm import Session

from wearwise.common.errors import InputError
from wearwise.domain.asset_ids import bare_id, folded
from wearwise.features.coding import service as coding
from wearwise.features.notifications import letters, outbox, webhook
from wearwise.features.notifications.branches import find_branch
from wearwise.features.notifications.pending import ALARM_TOPICS
from wearwise.features.notifications.schemas import AlarmCheckResult
from wearwise.features.notifications.tables import Bookmark, Delivery, Recipient, StandingAlarm
from wearwise.features.plans import service as plans
from wearwise.features.records import service as records
from wearwise.features.records.tables import StoredReading
from wearwise.infra.journal import feed
from wearwise.infra.journal.tables import FeedEntry
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.job import Job, RunOutcome, Save
from wearwise.infra.queue.tables import UNFINISHED, Run
from wearwise.infra.storage.database import Database, shared_now, take_turn
from wearwise.planning.grouping import sort_into_groups
from wearwise.planning.report.alarms import Alarm, AlarmLevel, alarms_in

MAILS_AT_ONCE, GATHERING = 3, timedelta(minutes=15)
"""After so many e-mails within that time, further alarms wait and go together."""
_AUTHOR = "alarms"
_LEVELS = get_args(AlarmLevel)
# Readings that never stop arriving must not keep a worker busy.
_RESTS_PER_CHECK, _LONGEST_REST, _REST_AFTER_FAILURE = 2, timedelta(minutes=1), timedelta(minutes=5)


def is_behind(session: Session) -> bool:
    """Whether the records have changed since the standing alarms were found."""
    if not any(session.scalar(select(column).limit(1)) for column in (StoredReading.id, StandingAlarm.key)):
        return False
    last = runs.latest(session, "alarm_check")
    return last is None or records.have_changed_since(session, last)


def start_check_if_due(database: Database) -> bool:
    """Queues a check if anybody is to be told of alarms, and returns whether it did. Any process may call it."""
    with database.reading() as session:
        if not _is_due(session):
            return False
    with database.writing() as session:
        take_turn(session, "notifications")
        return _is_due(session) and bool(runs.submit(session, kind="alarm_check", input={}, by=_AUTHOR, is_short=True))


def _is_due(session: Session) -> bool:
    is_wanted = any({"alarm.raised", "digest"} & set(each.events) for each in session.scalars(outbox.listening()))
    if not is_wanted or not is_behind(session):
        return False
    last = session.scalar(select(Run).filter_by(kind="alarm_check").order_by(Run.number.desc()).limit(1))
    if last is None or last.status in UNFINISHED or last.finished_at is None:
        return last is None
    rest = min(_RESTS_PER_CHECK * (last.finished_at - (last.started_at or last.finished_at)), _LONGEST_REST)
    return shared_now(session) >= last.finished_at + (rest if last.status == "succeeded" else _REST_AFTER_FAILURE)


def work(job: Job) -> Save:
    """Checks the readings on a worker. An alarm is new if it did not stand before, or has reached a graver level."""
    with job.database.reading() as session:
        version, number = records.version_of(session), feed.last_number(session)
        alarms = {_key(alarm): alarm for alarm in sorted(_found(session), key=_gravity)}
        gravest = dict(session.execute(select(StandingAlarm.key, StandingAlarm.gravest)).all())
        new = [alarm for key, alarm in alarms.items() if _gravity(alarm) > gravest.get(key, -1)]
        new.sort(key=lambda alarm: (-_gravity(alarm), alarm.asset))
        wanting = [each for each in session.scalars(outbox.listening()) if "alarm.raised" in each.events]
        news = {recipient.id: _news_for(session, recipient, new) for recipient in wanting if new}
    rows = [
        {"key": key, "asset": alarm.asset, "gravest": max(_gravity(alarm), gravest.get(key, 0)), "alarm": _item(alarm)}
        for key, alarm in alarms.items()
    ]

    def save(session: Session) -> RunOutcome:
        take_turn(session, "notifications")
        session.connection().execute(delete(StandingAlarm))
        if rows:
            session.connection().execute(insert(StandingAlarm), rows)
        if bookmark := session.get(Bookmark, 1):
            bookmark.alarms_number = number
        for recipient in session.scalars(outbox.listening()).all():
            if items := news.get(recipient.id):
                (_post if recipient.channel == "webhook" else _mail)(session, recipient, items)
        session.connection().execute(delete(Run).where(Run.kind == "alarm_check", Run.id != job.run_id))
        return RunOutcome(AlarmCheckResult(standing=len(rows), new=len(new)).model_dump(), records_version=version)

    return save


def _found(session: Session) -> list[Alarm]:
    if not records.has_condition_readings(session):
        return []
    # Left to itself, a plan may stop at the last work order. And it is tomorrow already further east.
    as_of = date.today() + timedelta(days=1)
    request = plans.usual_request(session).model_copy(update={"as_of": as_of, "records_from": None})
    try:
        grouped = sort_into_groups(coding.records_for_plans(session), request, today=as_of)
    except InputError:  # There is no asset yet.
        return []
    return alarms_in(grouped.groups)


def _news_for(session: Session, recipient: Recipient, new: Sequence[Alarm]) -> list[dict[str, Any]]:
    if (branch := find_branch(session, recipient.branch)) is None:
        return []
    own = [alarm for alarm in new if not branch.name or alarm.asset in branch.ids]
    if recipient.since > (session.scalar(select(Bookmark.alarms_number)) or 0):
        own = _raised_after(session, recipient.since, own)
    return [*map(_item, own)]


def _raised_after(session: Session, number: int, alarms: list[Alarm]) -> list[Alarm]:
    """For a recipient who is newer than the last check: those that later entries of the feed can have raised."""
    assets: set[str] = set()
    later = select(FeedEntry).where(FeedEntry.number > number, FeedEntry.topic.in_(ALARM_TOPICS))
    for entry in session.scalars(later).all():
        if entry.topic == "limits":
            return alarms
        read = select(StoredReading.asset).where(StoredReading.id.between(entry.first, entry.last)).distinct()
        assets.update(map(bare_id, session.scalars(read)))
    return [alarm for alarm in alarms if bare_id(alarm.asset) in assets]


def _post(session: Session, recipient: Recipient, items: Sequence[Mapping[str, Any]]) -> None:
    for payload in webhook.payloads("alarm.raised", shared_now(session), items):
        outbox.queue(session, recipient, "alarm.raised", payload)


def _mail(session: Session, recipient: Recipient, items: Sequence[Mapping[str, Any]]) -> None:
    lines = [*map(letters.alarm_line, items[: letters.MOST_ALARMS_LISTED])]
    earlier = select(Delivery).filter_by(recipient_id=recipient.id, type="alarm.raised")
    if held := session.scalar(earlier.filter_by(status="waiting", last_attempt_at=None).limit(1)):
        (section,) = letters.Letter.model_validate(held.payload).sections
        held.payload = letters.alarm_letter([*section.lines, *lines], section.total + len(items)).model_dump()
        return
    recent = earlier.where(Delivery.last_attempt_at > shared_now(session) - GATHERING)
    count, first = session.execute(recent.with_only_columns(func.count(), func.min(Delivery.last_attempt_at))).one()
    delivery = outbox.queue(session, recipient, "alarm.raised", letters.alarm_letter(lines, len(items)).model_dump())
    if first and count >= MAILS_AT_ONCE:
        delivery.next_attempt_at = first + GATHERING


def _gravity(alarm: Alarm) -> int:
    return _LEVELS.index(alarm.level)


def _key(alarm: Alarm) -> str:
    names = (folded(name or "") for name in (alarm.component, alarm.component_position, alarm.measure))
    return hashlib.sha256(repr((bare_id(alarm.asset), *names)).encode()).hexdigest()[:32]


def _item(alarm: Alarm) -> dict[str, Any]:
    return {"class" if name == "asset_class" else name: value for name, value in alarm._asdict().items()}
