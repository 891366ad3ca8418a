"""The database as the ledger that files are taken into."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.reading.kinds import Kind
from wearwise.reading.ledger import Amendment, Held, Order
from wearwise.records import sources
from wearwise.records.service import overwrite
from wearwise.records.tables import StoredAsset, StoredEvent, table_of
from wearwise.storage.bulk import insert_rows
from wearwise.storage.database import in_parts


class StoredLedger:
    def __init__(self, session: Session, *, import_id: str | None = None) -> None:
        """With no `import_id` nothing is written."""
        self._session, self._import_id = session, import_id
        self._was_empty: dict[Kind, bool] = {}

    def register(self) -> Mapping[str, tuple[Any, Any]]:
        found = self._session.execute(select(StoredAsset.asset, StoredAsset.asset_class, StoredAsset.installed))
        return {asset: (asset_class, installed) for asset, asset_class, installed in found}

    def asset_ids(self, kind: Kind) -> Collection[str]:
        return set(self._session.scalars(select(table_of(kind).c.asset).distinct()))

    def orders(self, *, only_notified: bool) -> Iterable[Order]:
        query = select(*(getattr(StoredEvent, name) for name in Order._fields)).where(
            StoredEvent.reference.is_not(None)
        )
        if only_notified:
            query = query.where(StoredEvent.origin.is_not(None))
        return map(Order._make, self._session.execute(query.order_by(StoredEvent.id).execution_options(yield_per=5000)))

    def corrected(self, kind: Kind) -> Iterable[Held]:
        table = table_of(kind)
        return [row._asdict() for row in self._session.execute(select(table).where(table.c.corrected.is_not(None)))]

    def find(self, kind: Kind, keys: Collection[str]) -> dict[str, Held]:
        table = table_of(kind)
        # No key comes twice in a file, so a first import has nothing to look up.
        if kind not in self._was_empty:
            self._was_empty[kind] = self._session.scalar(select(table.c.id).limit(1)) is None
        parts = () if self._was_empty[kind] else in_parts(keys)
        found = (row for part in parts for row in self._session.execute(select(table).where(table.c.key.in_(part))))
        return {row.key: row._asdict() for row in found}

    def write(self, kind: Kind, new: Sequence[Held], amendments: Sequence[Amendment]) -> None:
        if self._import_id is None:
            return
        if kind == "assets":
            new = [{"attributes": {}, **record} for record in new]
        insert_rows(self._session, table_of(kind), new, import_id=self._import_id)
        sources.note(self._session, kind, amendments, import_id=self._import_id)
        overwrite(self._session, kind, [each.after for each in amendments if each.after != each.before])
