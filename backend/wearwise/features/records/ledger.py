"""The database as the ledger that files are taken into."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime, time
from functools import cache, partial
from itertools import chain, repeat
from operator import itemgetter
from typing import IO, Any

from sqlalchemy import ColumnElement, Executable, false, func, or_, select
from sqlalchemy.orm import Session
from typing_extensions import override

from wearwise.domain.asset_ids import bare_number
from wearwise.domain.kinds import Kind
from wearwise.features.records import aliases, deletions, sources
from wearwise.features.records.service import last_change, overwrite
from wearwise.features.records.tables import RecordSource, StoredAsset, StoredEvent, StoredRecord, table_of
from wearwise.infra.storage.bulk import Insertion, among, among_unindexed, insertion_by_column, is_blank
from wearwise.infra.storage.database import is_postgres
from wearwise.ingest.batch import Batch
from wearwise.ingest.described import Description
from wearwise.ingest.ledger import Alias, Amendment, Held, Ledger, Order
from wearwise.ingest.spool import Spool
from wearwise.ingest.tallies import Tallies

_SOURCES = RecordSource.metadata.tables[RecordSource.__tablename__]
# For more, going through the whole table is quicker than through the index of assets.
_FEW_ASSETS = 1000


class StoredLedger(Ledger):
    """The stored records as a ledger that writes nothing, for previews and look-ups."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._deleted = cache(partial(deletions.of_kind, session))

    @override
    def descriptions(self) -> Iterable[Description]:
        query = select(*(getattr(StoredAsset, name) for name in Description._fields))
        return map(Description._make, self._streamed(query))

    @override
    def aliases(self) -> Mapping[str, Alias]:
        return aliases.resolved(self._session)

    @override
    def has_any(self, kind: Kind) -> bool:
        return self._session.scalar(select(table_of(kind).c.id).limit(1)) is not None or bool(self._deleted(kind))

    @override
    def could_hold(self, kind: Kind, file: Tallies) -> bool:
        table, is_event = table_of(kind), kind == "events"
        signs: list[ColumnElement[bool]] = []
        if file.number_range:
            number = func.ltrim(table.c.reference, "0")
            signs.append((number.collate("C") if is_postgres(self._session) else number).between(*file.number_range))
        if file.first_date and file.last_date:
            days = datetime.combine(file.first_date, time.min), datetime.combine(file.last_date, time.max)
            is_dated = table.c.date.between(*days)
            signs.append(is_dated & table.c.reference.is_(None) if is_event and not file.has_unnumbered else is_dated)
        if file.has_unnumbered:
            signs.append(table.c.corrected.is_not(None))
        if file.has_unnumbered and is_event:
            signs.append((table.c.status == "open") & table.c.reference.is_(None))
        query = select(table.c.id).where(or_(false(), *signs)).limit(1)
        return bool(self._deleted(kind)) or self._session.scalar(query) is not None

    @override
    def numbered(self, references: Collection[str] | None) -> Iterable[tuple[str, str]]:
        query = select(StoredEvent.key, StoredEvent.reference).where(StoredEvent.reference.is_not(None))
        if references is not None:
            forms = {form.lstrip("0") for own in references for form in (own, bare_number(own))}
            query = query.where(among_unindexed(self._session, func.ltrim(StoredEvent.reference, "0"), forms))
        deleted = ((key, own["reference"]) for key, own in self._deleted("events").items() if own.get("reference"))
        return chain(self._streamed(query), deleted)

    @override
    def dated(
        self, kind: Kind, assets: Collection[str], first: datetime, last: datetime, *, numbered_too: bool
    ) -> Iterable[tuple[str, str, datetime]]:
        table = table_of(kind)
        query = select(table.c.key, table.c.asset, table.c.date).where(table.c.date.between(first, last))
        if kind == "events" and not numbered_too:
            query = query.where(table.c.reference.is_(None))
        if len(assets) <= _FEW_ASSETS:
            query = query.where(table.c.asset.in_(assets))
        deleted = ((key, own["asset"], own["date"]) for key, own in self._deleted(kind).items())
        return chain(self._streamed(query), deleted)

    @override
    def open_and_unnumbered(self) -> Iterable[tuple[str, str]]:
        return self._streamed(select(StoredEvent.key, StoredEvent.asset).filter_by(status="open", reference=None))

    @override
    def as_imported(self, kind: Kind) -> Iterable[Held]:
        records = list(self.corrected(kind))
        records += [record for record in self._deleted(kind).values() if record.get("corrected")]
        return filter(None, sources.replayed(self._session, kind, records, lambda source: not source.is_correction))

    def _streamed(self, query: Executable) -> Iterator[Any]:
        rows = self._session.connection().execute(query.execution_options(yield_per=5000))
        return chain.from_iterable(rows.partitions())

    @override
    def register(self) -> Mapping[str, tuple[Any, Any]]:
        rows = self._session.execute(select(StoredAsset.asset, StoredAsset.asset_class, StoredAsset.installed))
        return {asset: (asset_class, installed) for asset, asset_class, installed in rows}

    @override
    def asset_ids(self, kind: Kind) -> Collection[str]:
        return set(filter(None, self._session.scalars(select(table_of(kind).c.asset).distinct())))

    @override
    def orders(self, *, only_notified: bool) -> Iterable[Order]:
        query = select(*(getattr(StoredEvent, name) for name in Order._fields)).where(
            StoredEvent.reference.is_not(None)
        )
        if only_notified:
            query = query.where(StoredEvent.origin.is_not(None))
        return map(Order._make, self._session.execute(query.order_by(StoredEvent.id).execution_options(yield_per=5000)))

    @override
    def corrected(self, kind: Kind) -> Iterable[Held]:
        table = table_of(kind)
        return [row._asdict() for row in self._session.execute(select(table).where(table.c.corrected.is_not(None)))]

    @override
    def every(self, kind: Kind) -> Iterable[Held]:
        table = table_of(kind)
        return [row._asdict() for row in self._session.execute(select(table).order_by(table.c.id))]

    @override
    def find(self, kind: Kind, keys: Collection[str]) -> dict[str, Held]:
        table = table_of(kind)
        if not keys or not self.has_any(kind):
            return {}
        names = _names_of(kind)
        rows = self._session.connection().execute(select(table).where(among(self._session, table.c.key, keys))).all()
        records = map(dict, map(zip, repeat(names), rows))
        deleted = self._deleted(kind)
        found = {key: deleted[key] for key in deleted.keys() & keys} if deleted else {}
        return found | {record["key"]: record for record in records}

    @override
    def write(self, kind: Kind, new: Batch, amendments: Sequence[Amendment]) -> None:
        pass

    @override
    def confirm(self, kind: Kind, given: Batch, held: Sequence[Held]) -> None:
        pass


class PendingLedger(StoredLedger):
    """Puts its writes aside for `apply`, so that the records need not be locked while a long file is matched."""

    def __init__(self, session: Session, *, import_id: str, spool_file: IO[bytes]) -> None:
        super().__init__(session)
        self._import_id = import_id
        self._pending: Spool[tuple[Kind, list[Insertion], list[Held]]] = Spool(spool_file, has_repeats=False)
        self._last_change = last_change(session)
        self.changes_records = False

    @override
    def write(self, kind: Kind, new: Batch, amendments: Sequence[Amendment]) -> None:
        if kind == "assets":
            new = new.with_column("attributes", [attributes or {} for attributes in new.column("attributes")])
        insertions = [
            insertion_by_column(self._session, table_of(kind), new.columns, import_id=self._import_id),
            sources.noting(self._session, kind, amendments, import_id=self._import_id),
        ]
        changed = [change for change in amendments if change.after != change.before]
        self.changes_records |= bool(new) or any(map(_shows, changed))
        self._pending.add((kind, insertions, [change.after for change in changed]))

    def confirm(self, kind: Kind, given: Batch, held: Sequence[Held]) -> None:
        """Notes what `sources.noting` would, a column at a time, so that undoing the earlier import keeps them."""
        session = self._session
        ids = [record["id"] for record in held]
        query = select(RecordSource.record_id).where(
            RecordSource.kind == kind, among(session, _SOURCES.c.record_id, ids)
        )
        noted = set(session.scalars(query))
        unnoted = [record for record in held if record["id"] not in noted]
        firsts = {
            "record_id": [record["id"] for record in unnoted],
            "import_id": [record["import_id"] for record in unnoted],
            "said": _filled_values(kind, unnoted),
        }
        seconds: dict[str, Sequence[Any]] = {"record_id": ids, "said": given.records()}
        insertions = [
            insertion_by_column(session, _SOURCES, firsts, kind=kind, is_correction=False),
            insertion_by_column(session, _SOURCES, seconds, kind=kind, is_correction=False, import_id=self._import_id),
        ]
        self._pending.add((kind, insertions, []))

    def is_current(self, session: Session) -> bool:
        """Whether the records are still as they were read."""
        return last_change(session) == self._last_change

    def apply(self, session: Session) -> None:
        """Carries out the writes that were put aside, in the caller's transaction."""
        for kind, insertions, changed in self._pending:
            for insertion in insertions:
                insertion.execute(session)
            overwrite(session, kind, [record for record in changed if not record.get("is_deleted")])
            deletions.keep_up(session, kind, (record for record in changed if record.get("is_deleted")))


def _shows(change: Amendment) -> bool:
    """Whether anything changes besides a key, in a record that is not deleted."""
    before, _, after = change
    return not before.get("is_deleted") and any(after[name] != before.get(name) for name in after.keys() - {"key"})


def _names_of(kind: Kind) -> list[str]:
    """As plain text. SQLAlchemy's own kind is several times as slow to write as JSON."""
    return ["".join(column.name) for column in table_of(kind).c]


def _filled_values(kind: Kind, records: Sequence[Held]) -> list[dict[str, Any]]:
    """Each record's values that are not blank, without the bookkeeping that all kinds share."""
    names = [name for name in _names_of(kind) if not hasattr(StoredRecord, name)]
    columns = {name: values for name in names if not is_blank(values := list(map(itemgetter(name), records)))}
    lacking = {name: [value is None for value in values] for name, values in columns.items() if None in values}
    return Batch(range(len(records)), columns, lacking).records()
