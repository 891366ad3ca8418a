"""Due work as an iCalendar file (RFC 5545)."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from datetime import UTC, date, datetime, timedelta
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.common.wording import joined
from wearwise.domain.asset_ids import folded
from wearwise.features.decisions.schemas import DueWork
from wearwise.features.decisions.tables import EventRevision
from wearwise.infra.storage.base import now
from wearwise.infra.storage.database import Database, in_parts, take_turn

CALENDAR = "text/calendar"
MOST_EVENTS = 20_000
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f]")


def as_calendar(database: Database, work: Iterable[DueWork], today: date, *, name: str | None = None) -> bytes:
    """All-day events. Overdue work stands on `today`, where it will be seen. Call it outside any transaction."""
    from icalendar import Calendar, Event, Timezone, TimezoneStandard  # Only here, as it is slow to load.

    calendar = Calendar()
    calendar.add("prodid", "-//Wearwise//Due work//EN")
    calendar.add("version", "2.0")
    if name:
        calendar.add("x-wr-calname", _CONTROLS.sub(" ", name))
    contents = {identity_of(each): _content(each, today) for each in work}
    revisions = _revisions(database, {uid: _hash(content) for uid, content in contents.items()})
    for uid, content in contents.items():
        event, revision = Event(), revisions[uid]
        own = {"uid": uid, "sequence": revision.sequence, "dtstamp": revision.revised_at.replace(tzinfo=UTC)}
        for field, value in (content | own).items():
            event.add(field, value)
        calendar.add_component(event)
    if not contents:
        # A calendar must have a component, and this one shows nothing.
        zone, offset = Timezone(), TimezoneStandard()
        zone.add("tzid", "UTC")
        offset.add("dtstart", datetime(1970, 1, 1))
        for field in ("tzoffsetfrom", "tzoffsetto"):
            offset.add(field, timedelta(0))
        zone.add_component(offset)
        calendar.add_component(zone)
    return bytes(calendar.to_ical())


def title_of(work: DueWork) -> str:
    """Such as "Renew P-101 / seal"."""
    return f"{work.treatment or work.work.capitalize()} {joined(work.asset, work.component, work.component_position)}"


def identity_of(work: DueWork) -> str:
    """The same for a task in every plan, so that a calendar moves its event rather than doubling it."""
    subject = [work.asset, folded(work.component or ""), *filter(None, [folded(work.component_position or "")])]
    if work.work == "inspect":
        subject.append("inspect" if work.task <= 1 else f"inspect {work.failure_mode}")
    return f"wearwise-{_hash(tuple(subject))}"


def _content(work: DueWork, today: date) -> dict[str, Any]:
    day = min(max(work.due, today), date.max - timedelta(days=1))
    decided = f"{work.status.capitalize()}{f' by {work.decided_by}' if work.decided_by else ''}."
    lines = [work.name, f"Due {work.due}. {decided}", work.note]
    if not work.is_supported:
        lines.append("The latest plan no longer supports this decision.")
    texts = {
        "summary": title_of(work) + (" (overdue)" if (work.due_by or work.due) < today else ""),
        "description": "\n".join(filter(None, lines)),
        "location": work.site,
        "status": "TENTATIVE" if work.status == "proposed" else "CONFIRMED",
    }
    days = {"dtstart": day, "dtend": day + timedelta(days=1)}
    return {field: _CONTROLS.sub(" ", text) for field, text in texts.items() if text} | days


def _revisions(database: Database, fingerprints: Mapping[str, str]) -> dict[str, EventRevision]:
    """Each event's revision, which is a new one where it differs from the last given out. Only then is any written."""
    with database.reading() as session:
        revisions = _stored(session, fingerprints)
    changed = [uid for uid, own in fingerprints.items() if uid not in revisions or revisions[uid].fingerprint != own]
    if not changed:
        return revisions
    with database.writing() as session:
        take_turn(session, "notifications")
        revisions |= _stored(session, changed)
        moment = now().replace(microsecond=0)
        for uid in changed:
            if uid not in revisions:
                revisions[uid] = EventRevision(uid=uid, fingerprint=fingerprints[uid], sequence=0, revised_at=moment)
                session.add(revisions[uid])
            elif (revision := revisions[uid]).fingerprint != fingerprints[uid]:
                revision.fingerprint, revision.revised_at = fingerprints[uid], moment
                revision.sequence += 1
    return revisions


def _stored(session: Session, uids: Iterable[str]) -> dict[str, EventRevision]:
    parts = (session.scalars(select(EventRevision).where(EventRevision.uid.in_(part))) for part in in_parts(uids))
    return {revision.uid: revision for part in parts for revision in part}


def _hash(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:32]
