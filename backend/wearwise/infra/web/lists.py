"""What every list route takes: a search, an order, a range of dates and a choice of rows."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from typing import Annotated, Any, Literal, TypeVar

from fastapi import Depends, Query, Response
from pydantic import BaseModel, Field
from pydantic_core import to_json
from sqlalchemy import BigInteger, ColumnElement, DateTime, Select, String, and_, func, literal, or_
from sqlalchemy.orm import Session

from wearwise.infra.storage.long_lists import LongList
from wearwise.infra.storage.paging import Page, PageRequest, fetch_page, fetch_slice, only_value
from wearwise.infra.storage.searching import Searched, has_each
from wearwise.infra.web.dependencies import STORABLE
from wearwise.infra.web.downloads import table_download

_Item = TypeVar("_Item", bound=BaseModel)
_Query = TypeVar("_Query", bound=Select[*tuple[Any, ...]])
_Match = Literal["words", "phrase"]
_RowKey = Annotated[str, Field(pattern=r"^[0-9]{1,18}(-[0-9]{1,18})?$")]
_MOST_ROWS_CHOSEN = 200


@dataclass(frozen=True, kw_only=True)
class Listing:
    """How one list can be searched and sorted. Its route takes a `ListView` by `Depends(listing.parameters())`."""

    keys: Sequence[Any]
    """The whole numbers that tell its rows apart. A single key is its usual order too; with two, the query has one."""
    newest_first: bool = False
    searched: Searched = ()
    match: _Match = "words"
    sortable: Mapping[str, Any] = field(default_factory=dict)
    usual_sort: str | None = None
    """The name among `sortable` of the usual order, where it has one."""
    dated: Any = None
    """The column that `from` and `to` are about, if it takes them."""

    def parameters(self) -> Callable[..., Any]:
        """The dependency that reads a `ListView` from the query string."""
        orders = tuple(sign + name for name in self.sortable for sign in ("", "-"))
        # mypy cannot follow types that are made at run time.
        Sort: Any = Literal[orders] if self.usual_sort else Literal[orders] | None  # noqa: N806
        keys = "-".join(key.key for key in self.keys)

        async def view(
            search: Annotated[str | None, Query(pattern=STORABLE, max_length=200, description="In any text.")] = "",
            match: Annotated[_Match, Query(description="Each word of `search` anywhere, or all as one.")] = self.match,
            sort: Annotated[Sort, Query(description="A minus reverses it. Blanks come last.")] = self.usual_sort,
            only: Annotated[
                list[_RowKey] | None,
                Query(max_length=_MOST_ROWS_CHOSEN, description=f"Only these rows, each as its `{keys}`."),
            ] = None,
        ) -> ListView:
            words = (search or "").split() if match == "words" else [*filter(None, [search])]
            conditions = [has_each(self.searched, words)]
            if only:
                conditions.append(or_(*map(self._is_row, only)))
            return ListView(self, conditions, None if sort == self.usual_sort else sort, words, bool(words or only))

        async def dated_view(
            undated: Annotated[ListView, Depends(view)],
            first: Annotated[date | None, Query(alias="from", description="The first day.")] = None,
            last: Annotated[date | None, Query(alias="to", description="The last day, which is included.")] = None,
        ) -> ListView:
            has_time = isinstance(self.dated.type, DateTime)
            if first:
                undated.conditions.append(self.dated >= (datetime.combine(first, time.min) if has_time else first))
            if last:
                undated.conditions.append(self.dated <= (datetime.combine(last, time.max) if has_time else last))
            return undated

        return view if self.dated is None else dated_view

    def _is_row(self, text: str) -> ColumnElement[bool]:
        numbers = zip(self.keys, text.split("-"), strict=False)
        return and_(*(key == literal(int(number), BigInteger) for key, number in numbers))


@dataclass(frozen=True)
class ListView:
    """The rows of a list that a client asks for, and their order."""

    listing: Listing
    conditions: list[ColumnElement[bool]]
    sort: str | None
    words: list[str]
    """That are searched for."""
    is_narrowed: bool
    """Whether a search or a choice of rows leaves any out."""

    def page(
        self,
        session: Session,
        query: Select[Any],
        request: PageRequest,
        *,
        item: type[_Item],
        long: LongList | None = None,
    ) -> Page[_Item]:
        """One page of those rows of the query. Of a `long` list, what takes a pass through it is remembered."""
        keys, newest_first = self.listing.keys, self.listing.newest_first
        if self.sort or len(keys) > 1:
            return fetch_slice(session, self.applied(query), request, item=item, keys=keys, long=long)
        query = query.where(*self.conditions)
        return fetch_page(session, query, request, item=item, key=keys[0], newest_first=newest_first, long=long)

    def applied(self, query: _Query) -> _Query:
        """The query for all of those rows. Unless they are sorted, the oldest comes first, as a file should have it."""
        listing = self.listing
        query = query.where(*self.conditions)
        if not self.sort:
            return query.order_by(*listing.keys)
        column = listing.sortable[self.sort.removeprefix("-")]
        value = func.lower(column) if isinstance(column.type, String) else column
        order = (value.desc() if self.sort.startswith("-") else value.asc()).nulls_last()
        ties = [key.desc() if listing.newest_first else key for key in listing.keys]
        return query.order_by(None).order_by(order, *ties)

    def download(self, session: Session, query: Select[Any], item: type[BaseModel], name: str, format: str) -> Response:
        """All of those rows as a file, with a column for each field of `item`."""
        rows = map(only_value, session.execute(self.applied(query).execution_options(yield_per=1000)))
        return table_download(_cells(item, rows), name, format)


def by_name(*columns: Any) -> dict[str, Any]:
    """Columns under their names, for `Listing.sortable`."""
    return {column.name: column for column in columns}


def _cells(item: type[BaseModel], rows: Iterable[object]) -> Iterator[Sequence[object]]:
    yield [own.alias or name for name, own in item.model_fields.items()]
    for row in rows:
        values = dict(item.model_validate(row, from_attributes=True)).values()
        yield [_cell(value) for value in values]


def _cell(value: object) -> object:
    if isinstance(value, datetime):
        return value.replace(tzinfo=None)
    return to_json(value).decode() if isinstance(value, dict | list | BaseModel) else value
