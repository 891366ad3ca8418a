"""Finding positions in a large plan without going through them all for each request. A stored plan never changes."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, func, select, true
from sqlalchemy.orm import Session

from wearwise.common.cache import Cache
from wearwise.features.plans.tables import PlanPosition
from wearwise.infra.storage.bulk import among
from wearwise.infra.storage.long_lists import is_long
from wearwise.reliability.numerics.arrays import Ints

_LABELS = (PlanPosition.site, PlanPosition.asset_class, PlanPosition.component)
SEARCHED = (PlanPosition.asset, PlanPosition.name, *_LABELS)
_MOST_CANDIDATES = 20_000
_ROWS_AT_ONCE = 20_000


class _Names(NamedTuple):
    """Each position's asset id and name, folded, as one text in the order of the ranks."""

    text: bytes
    ends: Ints


_sizes = Cache[int](most=100)
_tallies = Cache[dict[str | None, int]](most=12)
_names = Cache[_Names](most=2)


def size_of(session: Session, run_id: str) -> int:
    """The number of a plan's positions. Their ranks run from 1 to it."""
    return _sizes.get(run_id, lambda: session.scalar(select(func.max(PlanPosition.rank)).filter_by(run_id=run_id)) or 0)


def tally(session: Session, run_id: str, column: Any) -> dict[str | None, int]:
    """The number of a plan's positions with each value of a column."""

    def count() -> dict[str | None, int]:
        query = select(column, func.count()).where(PlanPosition.of_plan(run_id)).group_by(column)
        return dict(session.execute(query).all())

    return _tallies.get((run_id, column.key), count)


def may_have(session: Session, run_id: str, words: Iterable[str]) -> ColumnElement[bool]:
    """A quick condition that holds for all the positions with each of the words in `SEARCHED`, and for few others.

    Where no word is rare, it holds for all.
    """
    if is_long(size_of(session, run_id)):
        # Other letters may be matched in ways that folding does not foresee.
        for word in sorted((_folded(word) for word in words if word.isascii()), key=len, reverse=True):
            labels = (label for column in _LABELS for label in tally(session, run_id, column) if label)
            if any(word in _folded(label) for label in labels):
                continue
            names = _names.get(run_id, lambda: _read_names(session, run_id))
            places = list(islice(_places_of(word, names.text), _MOST_CANDIDATES))
            if len(places) < _MOST_CANDIDATES:
                ranks = np.unique(np.searchsorted(names.ends, places, side="right")) + 1
                return among(session, PlanPosition.rank.expression, ranks.tolist())
    return true()


def _folded(text: str) -> bytes:
    # PostgreSQL takes the Turkish capital for a plain i.
    return text.replace("İ", "i").casefold().encode()


def _places_of(word: bytes, text: bytes) -> Iterator[int]:
    place = -1
    while (place := text.find(word, place + 1)) >= 0:
        yield place


def _read_names(session: Session, run_id: str) -> _Names:
    both = PlanPosition.asset + " " + func.coalesce(PlanPosition.name, "")
    query = select(both).where(PlanPosition.of_plan(run_id)).order_by(PlanPosition.rank)
    rows = session.connection().execute(query.execution_options(yield_per=_ROWS_AT_ONCE)).scalars()
    # No stored text holds NUL.
    text = b"".join(_folded("\0".join(some)) + b"\0" for some in rows.partitions())
    return _Names(text, np.flatnonzero(np.frombuffer(text, np.uint8) == 0))
