"""Lists, a page at a time. A cursor is the key of the last row seen, so rows added meanwhile shift nothing."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, Field
from sqlalchemy import BigInteger, Select, func, literal, select
from sqlalchemy.orm import InstrumentedAttribute, Session

_Item = TypeVar("_Item", bound=BaseModel)


class Page(BaseModel, Generic[_Item]):
    items: list[_Item]
    total: int
    next: str | None = Field(description="The `cursor` of the next page. Null on the last.")


@dataclass(frozen=True)
class PageRequest:
    limit: int
    cursor: int | None


def page_of(items: list[_Item], request: PageRequest) -> Page[_Item]:
    """For a short list that is in no table. Its cursor is a position."""
    start = request.cursor or 0
    end = start + request.limit
    return Page(items=items[start:end], total=len(items), next=str(end) if end < len(items) else None)


def fetch_page(
    session: Session,
    query: Select[Any],
    request: PageRequest,
    *,
    item: type[_Item],
    key: InstrumentedAttribute[int],
    newest_first: bool = False,
) -> Page[_Item]:
    total = session.scalar(select(func.count()).select_from(query.subquery())) or 0
    if request.cursor is not None:
        cursor = literal(request.cursor, BigInteger)
        query = query.where(key < cursor if newest_first else key > cursor)
    rows = session.scalars(query.order_by(key.desc() if newest_first else key).limit(request.limit + 1)).all()
    return Page(
        items=[item.model_validate(row, from_attributes=True) for row in rows[: request.limit]],
        total=total,
        next=str(getattr(rows[-2], key.key)) if len(rows) > request.limit else None,
    )
