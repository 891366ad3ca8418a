"""Orders with tasks and child orders, which the intake counts as one job, and so must see together.

Where a source's rows name a parent, the latest of each is kept, to be imported again when a relative changes.
"""

from sqlalchemy import delete, insert, select
from sqlalchemy.orm import Session

from wearwise.domain.asset_ids import bare_number
from wearwise.features.sources.tables import PulledOrder
from wearwise.infra.storage.database import in_parts
from wearwise.ingest.formats.table import text_of
from wearwise.ingest.reader import ReadFile


class Families:
    """The number of each row of a file, and that of its parent. It is false if the file has no such columns."""

    def __init__(self, source_id: int, read: ReadFile) -> None:
        self._source_id = source_id
        self._own = PulledOrder.source_id == source_id
        self._numbers: list[tuple[str, ...]] = []
        own, parent = read.layout.positions.get("reference"), read.layout.aids.get("parent")
        if read.kind == "events" and own is not None and parent is not None:
            for row in read.table.rows():
                texts = (text_of(row.cells[at])[:200] if at < len(row.cells) else "" for at in (own, parent))
                self._numbers.append(tuple(text and bare_number(text) for text in texts))

    def __bool__(self) -> bool:
        return bool(self._numbers)

    def are_kept(self, session: Session) -> bool:
        """Whether the source's earlier rows are at hand."""
        return session.scalar(select(PulledOrder.id).where(self._own).limit(1)) is not None

    def relatives(self, session: Session) -> list[bytes]:
        """The kept rows that belong with the file's, and that it lacks."""
        present = {number for number, _ in self._numbers}
        sought = asked = {number for pair in self._numbers for number in pair} - {""}
        found: dict[int, bytes] = {}
        while sought:
            further = set()
            for numbers in in_parts(sought):
                for column in (PulledOrder.number, PulledOrder.parent):
                    for order in session.scalars(select(PulledOrder).where(self._own, column.in_(numbers))):
                        if order.number not in present:
                            found[order.id] = order.row
                            further |= {order.number, order.parent}
            sought = further - asked - {""}
            asked = asked | sought
        return [found[id] for id in sorted(found)]

    def keep(self, session: Session, rows: list[bytes]) -> None:
        """Keeps the file's rows, in place of earlier ones with their numbers."""
        for numbers in in_parts({number for number, _ in self._numbers}):
            session.execute(delete(PulledOrder).where(self._own, PulledOrder.number.in_(numbers)))
        values = (
            {"source_id": self._source_id, "number": number, "parent": parent, "row": row}
            for (number, parent), row in zip(self._numbers, rows, strict=True)
            if number
        )
        for some in in_parts(values):
            session.connection().execute(insert(PulledOrder), some)


def forget(session: Session, source_id: int) -> None:
    """Deletes a source's kept rows."""
    session.execute(delete(PulledOrder).filter_by(source_id=source_id))
