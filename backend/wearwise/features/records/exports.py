"""The records as tables that can be imported again as they are."""

from collections.abc import Iterator, Sequence

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from wearwise.domain.kinds import Kind, stored_columns
from wearwise.features.records.tables import table_of


def headings_of(kind: Kind) -> list[str]:
    """The headings of a clean file of this kind."""
    return [column.name for column in stored_columns(kind)]


def record_rows(session: Session, kind: Kind, condition: ColumnElement[bool]) -> Iterator[Sequence[object]]:
    """The headings, then a row for each record that meets the condition. An asset's attributes become columns."""
    table = table_of(kind)
    names = headings_of(kind)
    query = select(*(table.c[name] for name in names)).where(condition).order_by(table.c.id)
    query = query.execution_options(yield_per=5000)
    if kind != "assets":
        yield names
        yield from session.execute(query)
        return
    by_asset = session.scalars(select(table.c.attributes).where(condition).order_by(table.c.id))
    attributes = list(dict.fromkeys(name for own in by_asset for name in own))
    yield names + attributes
    for *cells, own in session.execute(query.add_columns(table.c.attributes)):
        yield [*cells, *map(own.get, attributes)]
