"""Whether what was changed while a file was being matched bears on it, so that it must be matched again.

Matching again holds the records' lock for as long as it takes, so a change to some other record must not cause it.
"""

from array import array
from collections.abc import Collection, Iterable, Sequence

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.domain.asset_ids import bare_id, bare_number
from wearwise.domain.kinds import Kind
from wearwise.features.records import aliases, statements
from wearwise.features.records.service import last_change
from wearwise.features.records.tables import DeletedRecord, table_of
from wearwise.infra.journal import feed
from wearwise.infra.journal.tables import FeedEntry
from wearwise.infra.storage.bulk import among
from wearwise.ingest.batch import Batch
from wearwise.ingest.identity import order_numbers

# Beyond this, looking at each changed record is no great saving.
_MOST_CHANGED = 50_000


class Footprint:
    """The records as an import found them, and those that it `speaks_of` or `adds`.

    It does not tell whether another import was stored or undone: ask the history of imports for that.
    """

    def __init__(self, session: Session, kind: Kind) -> None:
        self._kind = kind
        self.last_change = last_change(session)
        self._last_entry = feed.last_number(session)
        self._last_source = statements.last_number(session)
        self._by_hand = self._aliases_and_deletions(session)
        self._ids = array("q")
        self._marks = array("q")
        """The hashes of each new record's order number, and of its asset and date."""
        self._assets: set[str] = set()
        # Any change to a kind of record that is matched as a list, or to orders that are being joined, may matter.
        self._is_plain = kind in ("events", "readings")

    def speaks_of(self, ids: Iterable[int]) -> None:
        """Notes stored records that rows were matched with."""
        self._ids.extend(ids)

    def adds(self, records: Batch) -> None:
        """Notes records that are new, or that get a new key."""
        self._is_plain = self._is_plain and not any(records.column("origin"))
        if self._is_plain:
            self._assets.update(assets := records.column("asset"))
            self._marks.extend(map(hash, zip(assets, records.column("date"), strict=True)))
            self._marks.extend(map(hash, filter(None, order_numbers(records))))

    def is_untouched(self, session: Session) -> bool:
        """Whether the changes since would have come out the same had they been made after the import."""
        if self._aliases_and_deletions(session) != self._by_hand or (ids := self._changed(session)) is None:
            return False
        return not ids or (self._is_plain and not _share(self._ids, ids) and self._are_unlike(session, ids))

    def _aliases_and_deletions(self, session: Session) -> object:
        deleted = select(DeletedRecord.id).filter_by(kind=self._kind)
        return aliases.resolved(session), set(session.scalars(deleted))

    def _changed(self, session: Session) -> set[int] | None:
        """The ids of the records that were added, changed, deleted or spoken of. None if they are too many."""
        entries = select(FeedEntry.first, FeedEntry.last, FeedEntry.topic).where(FeedEntry.number > self._last_entry)
        spans = [(first, last + 1) for first, last, topic in session.execute(entries) if topic == self._kind]
        if sum(stop - start for start, stop in spans) > _MOST_CHANGED:
            return None
        ids = statements.noted_since(session, self._kind, self._last_source)
        return ids.union(*(range(*span) for span in spans))

    def _are_unlike(self, session: Session, ids: Collection[int]) -> bool:
        """Whether none of these stored records could be one of the new ones, or spells an asset otherwise."""
        table = table_of(self._kind)
        marks: list[object] = []
        assets = set()
        for record in session.execute(select(table).where(among(session, table.c.id, ids))).mappings():
            # These are matched by more than their number, or their asset and date.
            if record.get("origin") or (record.get("status") == "open" and not record["reference"]):
                return False
            assets.add(record["asset"])
            marks.append((record["asset"], record["date"]))
            marks += [bare_number(record[name]) for name in ("reference", "notification") if record.get(name)]
        if (others := set(map(bare_id, assets - self._assets))) and not others.isdisjoint(map(bare_id, self._assets)):
            return False
        return not _share(self._marks, [*map(hash, marks)])


def _share(many: Sequence[int], few: Collection[int]) -> bool:
    return bool(np.isin(np.array(many, np.int64), np.array([*few], np.int64)).any())
