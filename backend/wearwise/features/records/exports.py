"""The records as tables that can be imported again as they are."""

from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import Select
from sqlalchemy.orm import Session

from wearwise.domain.kinds import Kind, stored_columns
from wearwise.features.records.tables import table_of


def headings_of(kind: Kind) -> list[str]:
    """The headings of a clean file of this kind."""
    return [column.name for column in stored_columns(kind)]


def record_rows(session: Session, kind: Kind, records: Select[Any]) -> Iterator[Sequence[object]]:
    """The headings, then a row for each record that the query selects. An asset's attributes become columns."""
    table = table_of(kind)
    names = headings_of(kind)
    query = records.with_only_columns(*(table.c[name] for name in names)).execution_options(yield_per=5000)
    if kind != "assets":
        yield names
        yield from session.execute(query)
        return
    by_asset = session.scalars(records.with_only_columns(table.c.attributes))
    attributes = list(dict.fromkeys(name for own in by_asset for name in own))
    yield names + [f"{name} (attribute)" if name in names else name for name in attributes]
    for *cells, own in session.execute(query.add_columns(table.c.attributes)):
        yield [*cells, *map(own.get, attributes)]
