"""Due work as an iCalendar file."""

import hashlib
import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta

from wearwise.common.wording import joined
from wearwise.domain.asset_ids import folded
from wearwise.features.decisions.schemas import DueWork

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f]")


def as_calendar(work: Iterable[DueWork], today: date) -> bytes:
    """All-day events. Overdue work stands on `today`, where it will be seen."""
    from icalendar import Calendar, Event  # Only here, as it is slow to load.

    calendar, stamp = Calendar(), datetime.now(UTC).replace(microsecond=0)
    calendar.add("prodid", "-//Wearwise//Due work//EN")
    calendar.add("version", "2.0")
    for each in work:
        day = min(max(each.due, today), date.max - timedelta(days=1))
        decided = f"{each.status.capitalize()}{f' by {each.decided_by}' if each.decided_by else ''}."
        lines = [each.name, f"Due {each.due}. {decided}", each.note]
        if not each.is_supported:
            lines.append("The latest plan no longer supports this decision.")
        overdue = " (overdue)" if (each.due_by or each.due) < today else ""
        position = joined(each.asset, each.component, each.component_position)
        texts = {
            "summary": f"{each.treatment or each.work.capitalize()} {position}{overdue}",
            "description": "\n".join(filter(None, lines)),
            "location": each.site,
            "status": "TENTATIVE" if each.status == "proposed" else "CONFIRMED",
            "uid": _identity(each),
        }
        event = Event()
        for name, text in texts.items():
            if text:
                event.add(name, _CONTROLS.sub(" ", text))
        for name, moment in (("dtstamp", stamp), ("dtstart", day), ("dtend", day + timedelta(days=1))):
            event.add(name, moment)
        calendar.add_component(event)
    return bytes(calendar.to_ical())


def _identity(work: DueWork) -> str:
    """The same for a task in every export, so that a calendar moves its event rather than doubling it."""
    subject = [work.asset, folded(work.component or ""), *filter(None, [folded(work.component_position or "")])]
    if work.work == "inspect":
        subject.append("inspect" if work.task <= 1 else f"inspect {work.failure_mode}")
    return f"wearwise-{hashlib.sha256(repr(tuple(subject)).encode()).hexdigest()[:32]}"
