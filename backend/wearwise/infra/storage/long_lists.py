"""Remembering what took a pass through all of a long list: its total, and the first rows in an order."""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from sqlalchemy import Select, func, select, tuple_
from sqlalchemy.orm import Session

_Value = TypeVar("_Value")
_LEAST_ROWS = 20_000
_KEYS_KEPT = 1000
_MOST_ANSWERS = 200
_answers: OrderedDict[Hashable, Any] = OrderedDict()
_guard = threading.Lock()


def is_long(rows: int) -> bool:
    """Whether a pass through so many rows takes longer than remembering it does."""
    return rows >= _LEAST_ROWS


def count_rows(session: Session, query: Select[Any]) -> int:
    """The number of rows that a query gives."""
    return session.scalar(select(func.count()).select_from(query.order_by(None).subquery())) or 0


@dataclass(frozen=True)
class LongList:
    """The list of one request. Its `state` must differ whenever any of its rows does, and between databases."""

    state: Hashable
    known_total: int | None = None

    def total(self, session: Session, query: Select[Any]) -> int:
        """The number of its rows."""
        if self.known_total is not None:
            return self.known_total
        return self._recall(session, query.order_by(None), "total", lambda: count_rows(session, query))

    def part(self, session: Session, query: Select[Any], keys: Sequence[Any], start: int, limit: int) -> Select[Any]:
        """The query for some rows of an ordered one. `keys` are the columns that tell its rows apart."""
        if start + limit > _KEYS_KEPT:
            return query.offset(start).limit(limit)
        # Of the keys alone, so that the database has little to sort, and can leave out the joins that add only columns.
        first = query.with_only_columns(*keys, maintain_column_froms=True).limit(_KEYS_KEPT)
        kept = self._recall(session, first, "keys", lambda: [*map(tuple, session.execute(first))])
        wanted = kept[start : start + limit]
        query = query.where(keys[0].in_({key[0] for key in wanted}))
        return query.where(tuple_(*keys).in_(wanted)) if len(keys) > 1 else query

    def _recall(self, session: Session, query: Select[Any], what: str, find: Callable[[], _Value]) -> _Value:
        compiled = query.compile(session.get_bind())
        key = self.state, what, hashlib.sha256(f"{compiled}{compiled.params!r}".encode()).digest()
        with _guard:
            if key in _answers:
                _answers.move_to_end(key)
                known: _Value = _answers[key]
                return known
        # Outside the lock, so that a slow list holds up no other.
        answer = find()
        with _guard:
            _answers[key] = answer
            if len(_answers) > _MOST_ANSWERS:
                _answers.popitem(last=False)
        return answer
