"""Reading the feed of changes."""

import zlib
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime
from functools import cache
from itertools import chain, islice
from typing import Annotated, Any, NamedTuple, cast, get_args

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field
from sqlalchemy import BigInteger, Row, Select, bindparam, func, literal, select
from sqlalchemy.orm import Session

from wearwise.common.errors import GoneError
from wearwise.domain.records import is_backlog
from wearwise.features.accounts.access import Viewer
from wearwise.features.decisions.schemas import DecisionView
from wearwise.features.decisions.tables import Decision
from wearwise.features.records.schemas import VIEWS
from wearwise.features.records.sources import KNOWN_BY
from wearwise.features.records.systems import AssetSystemView
from wearwise.features.records.tables import TABLES, StoredRecord, StoredSystem
from wearwise.features.runs.schemas import RunHeader
from wearwise.infra.journal import feed
from wearwise.infra.journal.tables import Action, FeedEntry, Topic
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.base import Timestamp
from wearwise.infra.storage.database import in_parts
from wearwise.infra.storage.paging import as_dicts
from wearwise.infra.web.dependencies import API, Store

router = APIRouter(prefix=API, tags=["integration"])

_SOURCES: dict[str, tuple[Any, Any, type[BaseModel]]] = {
    **{kind: (table, table.id, VIEWS[kind]) for kind, table in TABLES.items()},
    "plans": (Run, Run.number, RunHeader),
    "decisions": (Decision, Decision.id, DecisionView),
    "systems": (StoredSystem, StoredSystem.id, AssetSystemView),
}
_Entry = Row[*tuple[Any, ...]]
_ENTRIES = select(FeedEntry.__table__)
_IDS_AT_ONCE = 1000
_ENTRIES_AT_ONCE = 128
_LAST_ID = 2**63 - 1
_START = "0"
_CURSOR = r"^(0|[0-9]{1,18}-[0-9]{1,18}-[0-9]{12})$"


class FeedItem(BaseModel):
    """One addition, change or deletion of a record, plan, decision or system."""

    kind: Topic
    action: Action
    id: int | str = Field(description="The record's or the decision's number, or the id of the plan's run.")
    at: Timestamp
    record: dict[str, Any] = Field(description="As it is now. Of one that is deleted, only the ids that it had.")


class Feed(BaseModel):
    """A page of changes in the order in which they were made, with the cursor to continue from."""

    items: list[FeedItem]
    total: int = Field(description="At most this many changes follow the cursor that was given.")
    next: str | None = Field(description="The `cursor` of the next page. Null on the last.")
    cursor: str = Field(description="Keep it, and ask with it next time.")


class _Place(NamedTuple):
    entry: _Entry
    id: int

    @property
    def cursor(self) -> str:
        # The time tells this entry from one that has its number since a backup was restored.
        return f"{self.entry.number}-{self.id}-{self.entry.at:%H%M%S%f}"


class _Added(NamedTuple):
    """Stands in for the entry of a row that is copied."""

    topic: Topic
    at: datetime
    action: Action = "added"
    known_by: None = None


class _Copying(NamedTuple):
    """How far a new reader has got with the present rows, which stand in for a feed that has lost its beginning."""

    then: _Place
    """The end of the feed when the reader began, from which it goes on afterwards."""
    topic: Topic
    id: int

    @property
    def entry(self) -> _Added:
        return _Added(self.topic, self.then.entry.at)

    @property
    def cursor(self) -> str:
        # It has the form that clients know. No time begins with a 9, and the topic's code takes the place of the hour.
        return f"{self.then.entry.number}-{self.id}-{_code_of(self.topic)}{self.then.entry.at:%S%f}"


def _code_of(topic: Topic) -> str:
    """Four digits, which stay the same when topics are added."""
    return f"9{zlib.crc32(topic.encode()) % 1000:03}"


@router.get("/changes")
def list_changes(
    _: Viewer,
    database: Store,
    cursor: Annotated[str, Query(pattern=_CURSOR, description="From an earlier answer. Default: the start.")] = _START,
    kind: Annotated[list[Topic] | None, Query(description="Only these. Keep to the same with one cursor.")] = None,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 100,
    backlog: Annotated[bool, Query(description="Whether orders for work that is not done are listed too.")] = False,
) -> Feed:
    """What has been added, changed and deleted, in order. A copy that applies each item in turn stays exact.

    Where the retention has deleted changes, a new reader first gets each present row as `added`, and a cursor from
    before them is answered with 410.
    """
    with database.reading() as session:
        topics = [topic for topic in get_args(Topic) if not kind or topic in kind]
        start, uncopied = _start_at(session, cursor, topics)
        places = chain[_Place | _Copying](_copies(session, start, uncopied), _places_after(session, start, topics))
        items = list[FeedItem]()
        while len(items) < limit and (batch := list(islice(places, limit - len(items)))):
            items += _items_at(session, batch, backlog=backlog)
            cursor = batch[-1].cursor
        more = next(places, None) is not None
        total = _count_uncopied(session, uncopied) + _count_after(session, start, topics)
        return Feed(items=items, total=total, next=cursor if more else None, cursor=cursor)


def _start_at(session: Session, cursor: str, topics: Sequence[Topic]) -> tuple[_Place | None, dict[Topic, int]]:
    """The place in the feed to go on from; and for each topic that is to be copied first, the last id that has been."""
    trimmed = feed.last_trimmed(session, topics)
    if cursor == _START:
        if not trimmed:
            return None, {}
        latest = _ENTRIES.where(FeedEntry.topic.in_(topics)).order_by(FeedEntry.number.desc()).limit(1)
        last = session.execute(latest).one()
        return _Place(last, last.last), dict.fromkeys(topics, 0)
    number, id, _ = map(int, cursor.split("-"))
    entry = session.execute(_ENTRIES.where(FeedEntry.number == number)).first()
    if number <= trimmed:
        raise GoneError(
            "This cursor has fallen behind the feed's retention. Start again without one, and with an empty copy.",
            cause="retention",
        )
    if entry and entry.first <= id <= entry.last and _Place(entry, id).cursor == cursor:
        return _Place(entry, id), {}
    for index, topic in enumerate(topics):
        if entry and _Copying(then := _Place(entry, entry.last), topic, id).cursor == cursor:
            return then, {topic: id} | dict.fromkeys(topics[index + 1 :], 0)
    raise GoneError("This cursor is not of this database, which may have been restored. Start again without one.")


def _places_after(session: Session, start: _Place | None, topics: Collection[Topic]) -> Iterator[_Place]:
    if start and start.entry.topic in topics:
        yield from _places_in(session, start.entry, start.id + 1)
    query = _ENTRIES.where(FeedEntry.topic.in_(topics)).order_by(FeedEntry.number).limit(_ENTRIES_AT_ONCE)
    number = start.entry.number if start else 0
    while entries := session.execute(query.where(FeedEntry.number > number)).all():
        yield from (place for entry in entries for place in _places_in(session, entry, entry.first))
        number = entries[-1].number


def _places_in(session: Session, entry: _Entry, first: int) -> Iterator[_Place]:
    if entry.last - first < _IDS_AT_ONCE:
        yield from (_Place(entry, id) for id in range(first, entry.last + 1))
        return
    # All of a large import may have been undone.
    yield from (_Place(entry, id) for id in _present_ids(session, entry.topic, first, entry.last))


def _copies(session: Session, then: _Place | None, uncopied: Mapping[Topic, int]) -> Iterator[_Copying]:
    for topic, last_copied in uncopied.items():
        if then:
            yield from (_Copying(then, topic, id) for id in _present_ids(session, topic, last_copied + 1, _LAST_ID))


def _present_ids(session: Session, topic: str, first: int, last: int) -> Iterator[int]:
    _, key, _ = _SOURCES[topic]
    query = _keys_of(topic).order_by(key).limit(_IDS_AT_ONCE)
    while ids := session.scalars(query.where(key.between(literal(first, BigInteger), literal(last, BigInteger)))).all():
        yield from ids
        first = ids[-1] + 1


def _keys_of(topic: str) -> Select[Any]:
    _, key, _ = _SOURCES[topic]
    return select(key).filter_by(kind="plan", status="succeeded") if topic == "plans" else select(key)


def _count_uncopied(session: Session, uncopied: Mapping[Topic, int]) -> int:
    """At most. It goes by the highest ids, as counting would read every row for each page."""
    count = 0
    for topic, last_copied in uncopied.items():
        _, key, _ = _SOURCES[topic]
        count += max((session.scalar(_keys_of(topic).order_by(key.desc()).limit(1)) or 0) - last_copied, 0)
    return count


def _count_after(session: Session, start: _Place | None, topics: Collection[Topic]) -> int:
    later = select(func.sum(FeedEntry.last - FeedEntry.first + 1)).where(FeedEntry.topic.in_(topics))
    count = int(session.scalar(later.where(FeedEntry.number > (start.entry.number if start else 0))) or 0)
    return count + (start.entry.last - start.id if start and start.entry.topic in topics else 0)


def _rows(session: Session, table: Any, key: Any, ids: list[int]) -> list[tuple[int, Any]]:
    if issubclass(table, StoredRecord):
        return [(row["id"], row) for row in as_dicts(session, _by_ids(table), {"ids": ids})]
    return [(getattr(row, key.key), row) for row in session.scalars(select(table).where(key.in_(ids)))]


@cache
def _by_ids(table: type[StoredRecord]) -> Select[Any]:
    return select(table.__table__).where(table.id.in_(bindparam("ids", expanding=True)))


def _items_at(session: Session, places: Sequence[_Place | _Copying], *, backlog: bool) -> Iterator[FeedItem]:
    """The items at these places. A row that has since been deleted is skipped, and reported at its deletion."""
    wanted = defaultdict(set)
    current = {}
    for place in places:
        wanted[place.entry.topic].add(place.id)
    for topic, ids in wanted.items():
        table, key, view = _SOURCES[topic]
        for part in in_parts(ids):
            for id, row in _rows(session, table, key, part):
                shown = view.model_validate(row, from_attributes=True)
                current[topic, id] = shown.model_dump(mode="json", by_alias=True)
    for place in places:
        entry = place.entry
        if record := entry.known_by or current.get((entry.topic, place.id)):
            action = entry.action
            if entry.topic == "events" and not backlog and is_backlog(record.get("status"), record.get("type")):
                if action == "added":
                    continue
                # It may have been listed while it seemed to be done.
                action, record = "deleted", {name: record[name] for name in ("id", *KNOWN_BY) if name in record}
            yield FeedItem(kind=cast(Topic, entry.topic), action=action, id=record["id"], at=entry.at, record=record)
