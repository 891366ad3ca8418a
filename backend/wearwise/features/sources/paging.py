"""Reading a list that comes in pages, and that may change meanwhile, with no row lost.

Pages that go by an offset shift when a row before them changes, and a row is then passed over. So each page is asked
for anew from the last time of change. Only where one second's rows fill a page are further pages followed, and those
are read again until nothing new turns up.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any, NamedTuple

from wearwise.common.errors import InputError
from wearwise.features.sources.kind import Fetch, Row
from wearwise.infra.outbound.http import RemoteError

Pages = Callable[[datetime | None], Iterator[list[dict[str, Any]]]]
"""The pages of the rows that changed at or after a time, in order of that time and then of their keys."""
_MOST_READINGS = 6


class _Item(NamedTuple):
    key: str
    changed: datetime | None
    """As the source has it: with no zone, if it names none."""


def rows_of(
    pages: Pages, fetch: Fetch, *, since: datetime | None, keys: Sequence[str], changed: str | None
) -> Iterator[Row]:
    """Each row once, or once for each change. `changed` names the field of the time, if the pages go by one."""
    since = since and since.replace(microsecond=0)
    seen: set[_Item] = set()
    readings = 0
    while True:
        later, count, has_news, in_this_reading = None, 0, False, set[_Item]()
        for page in filter(None, pages(since)):
            items = _items(page, keys, changed)
            if in_this_reading.issuperset(items):
                raise RemoteError("The source gives the same page again and again.")
            in_this_reading.update(items)
            count += 1
            for item, fields in zip(items, page, strict=True):
                if item not in seen:
                    seen.add(item)
                    has_news = True
                    yield Row(fields, fetch.moment(item.changed), item.key, keys)
            if (last := items[-1].changed) and (since is None or last.replace(microsecond=0) > since):
                later = last.replace(microsecond=0)
                break
        readings += 1
        if changed and count > 1 and has_news:
            if readings == _MOST_READINGS:
                raise RemoteError("The source's rows keep changing places while they are read.")
        elif later is None:
            return
        else:
            since, readings = later, 0
            seen = {item for item in seen if item.changed and item.changed >= later}


def _items(page: Sequence[Mapping[str, Any]], keys: Sequence[str], changed: str | None) -> list[_Item]:
    for name in (*keys, *filter(None, [changed])):
        if any(name not in fields for fields in page):
            raise InputError(f'The rows have no field "{name}". Check its spelling and its letter case.')
    items = [_Item(repr([fields[name] for name in keys]), time_in(fields, changed)) for fields in page]
    if len({item.key for item in items}) < len(items):
        raise InputError(f"Several rows have the same {', '.join(keys)}. Name the fields that tell them apart.")
    times = [item.changed for item in items if item.changed]
    if any(later < earlier for earlier, later in pairwise(times)):
        raise RemoteError(f'The source does not sort its rows by "{changed}". Leave that blank, to read them all.')
    return items


def time_in(fields: Mapping[str, Any], name: str | None) -> datetime | None:
    """A row's time of change. Raises `InputError` if the field holds something else."""
    value = fields.get(name) if name else None
    try:
        return value if value is None or isinstance(value, datetime) else datetime.fromisoformat(value)
    except (TypeError, ValueError):
        raise InputError(f'The field "{name}" holds no date or time of a change.') from None
