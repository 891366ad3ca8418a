"""Writing the feed of changes. Its writers take turns, so entries become visible in the order of their numbers.

Entries are put aside until their transaction commits. So a long import holds the turn only for its last moment.
"""

import pickle
import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import groupby
from typing import Any

from sqlalchemy import delete, event, func, insert, select
from sqlalchemy.orm import Session, SessionTransaction

from wearwise.infra.journal.tables import Action, Approvable, FeedEntry, Topic, TrimmedTopic
from wearwise.infra.storage.base import Base
from wearwise.infra.storage.bulk import insertion
from wearwise.infra.storage.database import POSTGRES_CLOCK, in_parts, is_postgres, shared_now, take_turn
from wearwise.infra.storage.long_lists import LongList

_TABLE = Base.metadata.tables[FeedEntry.__tablename__]
_ADD_ONE = insert(_TABLE).values(at=POSTGRES_CLOCK).inline()
_LATEST = select(FeedEntry.number, FeedEntry.at).order_by(FeedEntry.number.desc()).limit(1)
_PENDING = "feed entries"
_BYTES_IN_MEMORY = 2**20


def note(session: Session, topic: Topic, action: Action, ids: Iterable[int]) -> None:
    """Add to the feed that the rows with these ids were added or changed. Consecutive ids share one entry."""
    _write(session, topic, action, ({"first": first, "last": last} for first, last in _unbroken(ids)))


def note_added(session: Session, topic: Topic, first: int, last: int) -> None:
    """Add one entry to the feed for the new rows with the ids `first` to `last`, both included."""
    _write(session, topic, "added", [{"first": first, "last": last}])


def note_deleted(session: Session, topic: Topic, known_by: Iterable[tuple[int, Mapping[str, Any]]]) -> None:
    """Add deletions to the feed, each as a row's id and the fields by which other systems knew it."""
    _write(session, topic, "deleted", ({"first": id, "last": id, "known_by": dict(fields)} for id, fields in known_by))


def note_approval(session: Session, topic: Approvable, facts: Mapping[str, Any], *, is_withdrawn: bool = False) -> None:
    """Add an approval or its withdrawal, with the facts of it as they are now."""
    _write(session, topic, "deleted" if is_withdrawn else "added", [{"first": 0, "last": 0, "known_by": dict(facts)}])


def last_number(session: Session) -> int:
    """That of the latest entry, or 0."""
    return session.scalar(select(func.max(FeedEntry.number))) or 0


def trim(session: Session, numbers: Collection[int]) -> None:
    """Delete these entries, and keep note of it for the readers who have not seen them."""
    is_trimmed = FeedEntry.number.in_(numbers)
    by_topic = select(FeedEntry.topic, func.max(FeedEntry.number)).where(is_trimmed).group_by(FeedEntry.topic)
    for topic, number in session.execute(by_topic).all():
        session.merge(TrimmedTopic(topic=topic, number=max(number, last_trimmed(session, [topic]))))
    session.connection().execute(delete(FeedEntry).where(is_trimmed))


def last_trimmed(session: Session, topics: Collection[str]) -> int:
    """The number of the last entry of these topics that was deleted, or 0."""
    return session.scalar(select(func.max(TrimmedTopic.number)).where(TrimmedTopic.topic.in_(topics))) or 0


def long_list(session: Session) -> LongList:
    """For a list that changes only with an entry in the feed."""
    # The time tells the entry from one that has its number in another database, or since a backup was restored.
    return LongList(tuple(session.execute(_LATEST).first() or ()))


class _Pending:
    """A transaction's entries, in parts. Many go to a temporary file."""

    def __init__(self) -> None:
        self.file = tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115
        self._parts = 0

    def add(self, entries: list[dict[str, Any]], **shared: str) -> None:
        pickle.dump((entries, shared), self.file)
        self._parts += 1

    def __iter__(self) -> Iterator[tuple[list[dict[str, Any]], dict[str, str]]]:
        self.file.seek(0)
        return (pickle.load(self.file) for _ in range(self._parts))


def _write(session: Session, topic: Topic | Approvable, action: Action, entries: Iterable[dict[str, Any]]) -> None:
    for part in in_parts(entries):
        if _PENDING not in session.info:
            session.info[_PENDING] = _Pending()
        session.info[_PENDING].add(part, topic=topic, action=action)


@event.listens_for(Session, "before_commit")
def _store(session: Session) -> None:
    if _PENDING not in session.info:
        return
    # Whatever else may have to wait does so before the turn is taken.
    session.flush()
    take_turn(session, "feed")
    for entries, shared in session.info[_PENDING]:
        if len(entries) == 1 and is_postgres(session):
            # One round trip, where the clock and a COPY take three.
            session.connection().execute(_ADD_ONE, entries[0] | shared)
        else:
            insertion(session, _TABLE, entries, **shared, at=shared_now(session)).execute(session)


@event.listens_for(Session, "after_transaction_end")
def _forget(session: Session, transaction: SessionTransaction) -> None:
    if transaction.parent is None and _PENDING in session.info:
        session.info.pop(_PENDING).file.close()


def _unbroken(ids: Iterable[int]) -> Iterator[tuple[int, int]]:
    for _, stretch in groupby(enumerate(sorted(set(ids))), lambda pair: pair[1] - pair[0]):
        members = [id for _, id in stretch]
        yield members[0], members[-1]
