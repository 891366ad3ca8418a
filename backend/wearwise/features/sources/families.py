"""Orders that the intake must see together.

Tasks and child orders count as one job with their parent. And where two sites use one number, the second order would
on its own pass for the first, moved to another asset. So the latest row of each order of such a source is kept, to be
imported again when a relative changes.
"""

from collections import defaultdict
from typing import NamedTuple

from sqlalchemy import delete, insert, select
from sqlalchemy.orm import Session

from wearwise.domain.asset_ids import bare_number
from wearwise.features.sources.tables import PulledOrder
from wearwise.infra.storage.database import in_parts
from wearwise.ingest.formats.table import text_of
from wearwise.ingest.reader import ReadFile
from wearwise.ingest.shapes.sites import site_columns


class _Numbers(NamedTuple):
    number: str
    parent: str
    site: str


class Families:
    """The number, parent and site of each row of a file. It is false if no order can have a relative."""

    def __init__(self, source_id: int, read: ReadFile) -> None:
        self._source_id = source_id
        self._own = PulledOrder.source_id == source_id
        self._numbers: list[_Numbers] = []
        own, parent = read.layout.positions.get("reference"), read.layout.aids.get("parent")
        is_by_site = read.mapping.site_in_id or read.layout.has(["wonum"])
        site = next(iter(site_columns(read.layout)), None) if is_by_site else None
        self.are_by_site = site is not None
        if read.kind == "events" and own is not None and (parent, site) != (None, None):
            for row in read.table.rows():
                cells = (row.cells[at] if at is not None and at < len(row.cells) else "" for at in (own, parent, site))
                texts = (text_of(cell)[:200] for cell in cells)
                self._numbers.append(_Numbers(*(text and bare_number(text) for text in texts)))

    def __bool__(self) -> bool:
        return bool(self._numbers)

    def are_kept(self, session: Session) -> bool:
        """Whether the source's earlier rows are at hand."""
        return session.scalar(select(PulledOrder.id).where(self._own).limit(1)) is not None

    def relatives(self, session: Session) -> list[bytes]:
        """The kept rows that belong with the file's, and that it lacks."""
        present = {(own.number, own.site) for own in self._numbers}
        sought = asked = {number for own in self._numbers for number in (own.number, own.parent)} - {""}
        found: dict[int, bytes] = {}
        while sought:
            further = set()
            for numbers in in_parts(sought):
                for column in (PulledOrder.number, PulledOrder.parent):
                    for order in session.scalars(select(PulledOrder).where(self._own, column.in_(numbers))):
                        if (order.number, order.site) not in present:
                            found[order.id] = order.row
                            further |= {order.number, order.parent}
            sought = further - asked - {""}
            asked = asked | sought
        return [found[id] for id in sorted(found)]

    def keep(self, session: Session, rows: list[bytes]) -> None:
        """Keeps the file's rows, in place of earlier ones with their numbers and sites."""
        by_site: dict[str, set[str]] = defaultdict(set)
        for own in self._numbers:
            by_site[own.site].add(own.number)
        for site, all_numbers in by_site.items():
            for numbers in in_parts(all_numbers):
                session.execute(
                    delete(PulledOrder).filter_by(site=site).where(self._own, PulledOrder.number.in_(numbers))
                )
        values = (
            {"source_id": self._source_id, "row": row, **own._asdict()}
            for own, row in zip(self._numbers, rows, strict=True)
            if own.number
        )
        for some in in_parts(values):
            session.connection().execute(insert(PulledOrder), some)


def forget(session: Session, source_id: int) -> None:
    """Deletes a source's kept rows."""
    session.execute(delete(PulledOrder).filter_by(source_id=source_id))
