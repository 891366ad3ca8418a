"""Writing the feed of changes. Its writers take turns, so entries become visible in the order of their numbers."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from wearwise.infra.journal.tables import Action, Approvable, FeedEntry, Topic
from wearwise.infra.storage.base import Base
from wearwise.infra.storage.bulk import insertion
from wearwise.infra.storage.database import in_parts, shared_now, take_turn


def note(session: Session, topic: Topic, action: Action, ids: Iterable[int]) -> None:
    """Add to the feed that the rows with these ids were added or changed. Consecutive ids share one entry."""
    _write(session, topic, action, ({"first": first, "last": last} for first, last in _unbroken(ids)))


def note_added(session: Session, topic: Topic, first: int, last: int) -> None:
    """Add one entry to the feed for the new rows with the ids `first` to `last`, both included."""
    _write(session, topic, "added", [{"first": first, "last": last}])


def note_deleted(session: Session, topic: Topic, known_by: Iterable[tuple[int, Mapping[str, Any]]]) -> None:
    """Add deletions to the feed, each as a row's id and the fields by which other systems knew it."""
    _write(session, topic, "deleted", ({"first": id, "last": id, "known_by": fields} for id, fields in known_by))


def note_approval(session: Session, topic: Approvable, facts: Mapping[str, Any], *, is_withdrawn: bool = False) -> None:
    """Add an approval or its withdrawal, with the facts of it as they are now."""
    _write(session, topic, "deleted" if is_withdrawn else "added", [{"first": 0, "last": 0, "known_by": facts}])


def last_number(session: Session) -> int:
    """That of the latest entry, or 0."""
    return session.scalar(select(func.max(FeedEntry.number))) or 0


def _write(session: Session, topic: Topic | Approvable, action: Action, entries: Iterable[Mapping[str, Any]]) -> None:
    for part in in_parts(entries):
        take_turn(session, "feed")
        table = Base.metadata.tables[FeedEntry.__tablename__]
        insertion(session, table, part, topic=topic, action=action, at=shared_now(session)).execute(session)


def _unbroken(ids: Iterable[int]) -> Iterator[tuple[int, int]]:
    for _, stretch in groupby(enumerate(sorted(set(ids))), lambda pair: pair[1] - pair[0]):
        members = [id for _, id in stretch]
        yield members[0], members[-1]
