"""Lists, a page at a time. A cursor is the key of the last row seen, so rows added meanwhile shift nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, Field
from sqlalchemy import BigInteger, Row, Select, literal
from sqlalchemy.orm import InstrumentedAttribute, Session

from wearwise.infra.storage.long_lists import LongList, count_rows

_Item = TypeVar("_Item", bound=BaseModel)
_MOST_ROWS = 2**31 - 1


class Page(BaseModel, Generic[_Item]):
    """One page of a list, with the `total` number of items on all its pages."""

    items: list[_Item]
    total: int
    next: str | None = Field(description="The `cursor` of the next page. Null on the last.")


@dataclass(frozen=True)
class PageRequest:
    """The page that a client asks for: at most `limit` items, after the `cursor` or else the `offset`."""

    limit: int
    cursor: int | None
    offset: int = 0

    @property
    def start(self) -> int:
        """The number of rows to skip, in a list whose cursor is an offset."""
        return self.cursor or self.offset


def page_of(items: list[_Item], request: PageRequest) -> Page[_Item]:
    """A page of a short list that is held in memory. Its cursor is an offset."""
    start = request.start
    end = start + request.limit
    return Page(items=items[start:end], total=len(items), next=str(end) if end < len(items) else None)


def fetch_slice(
    session: Session,
    query: Select[Any],
    request: PageRequest,
    *,
    item: type[_Item],
    keys: Sequence[Any],
    long: LongList | None = None,
) -> Page[_Item]:
    """A page of a query that has an order of its own, and whose rows `keys` tell apart. Its cursor is an offset."""
    start, limit = min(request.start, _MOST_ROWS), request.limit
    rows = _fetch(session, long.part(session, query, keys, start, limit) if long else query.offset(start).limit(limit))
    # A search goes through every row, and need not do so twice.
    total = start + len(rows) if len(rows) < limit and (rows or not start) else _count(session, query, long)
    items = [item.model_validate(row, from_attributes=True) for row in rows]
    return Page(items=items, total=total, next=str(start + len(rows)) if start + len(rows) < total else None)


def only_value(row: Row[Any]) -> Any:
    """The object that a query of one entity selects, and otherwise the row."""
    return row[0] if len(row) == 1 else row


def as_dicts(session: Session, query: Select[Any], parameters: Mapping[str, Any] | None = None) -> list[dict[str, Any]]:
    """The rows by their columns' names. A view is made of these several times as fast as of mapped objects."""
    rows = session.connection().execute(query, parameters)
    names = [*map(str, rows.keys())]
    return [dict(zip(names, row, strict=True)) for row in rows.all()]


def _fetch(session: Session, query: Select[Any]) -> list[Any]:
    return [*map(only_value, session.execute(query).all())]


def _count(session: Session, query: Select[Any], long: LongList | None) -> int:
    return long.total(session, query) if long else count_rows(session, query)


def fetch_page(
    session: Session,
    query: Select[Any],
    request: PageRequest,
    *,
    item: type[_Item],
    key: InstrumentedAttribute[int],
    newest_first: bool = False,
    long: LongList | None = None,
) -> Page[_Item]:
    """A page of a query in the order of `key`, whose last value is the cursor."""
    ordered, most = query.order_by(key.desc() if newest_first else key), request.limit + 1
    if request.cursor is not None:
        cursor = literal(request.cursor, BigInteger)
        part = ordered.where(key < cursor if newest_first else key > cursor).limit(most)
    elif long:
        part = long.part(session, ordered, [key], request.offset, most)
    else:
        part = ordered.offset(request.offset or None).limit(most)
    rows = _fetch(session, part)
    is_all = request.cursor is None and not request.offset and len(rows) < most
    return Page(
        items=[item.model_validate(row, from_attributes=True) for row in rows[: request.limit]],
        total=len(rows) if is_all else _count(session, query, long),
        next=str(getattr(rows[-2], key.key)) if len(rows) > request.limit else None,
    )
