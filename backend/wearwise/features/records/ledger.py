"""The database as the ledger that files are taken into."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime, time
from functools import cache, partial
from itertools import chain, filterfalse, repeat
from operator import itemgetter
from typing import IO, Any

from sqlalchemy import ColumnElement, Executable, Select, Table, Text, cast, false, func, or_, select, true
from sqlalchemy.orm import Session
from typing_extensions import override

from wearwise.domain.asset_ids import bare_number
from wearwise.domain.kinds import Kind
from wearwise.features.records import aliases, deletions, sources, spellings
from wearwise.features.records.interference import Footprint
from wearwise.features.records.service import overwrite
from wearwise.features.records.statements import ImportNotes
from wearwise.features.records.tables import IS_OPEN_AND_UNNUMBERED, StoredAsset, StoredEvent, table_of
from wearwise.infra.storage.bulk import (
    Insertion,
    among,
    among_unindexed,
    at_dated_texts,
    found_in,
    insertion_by_column,
    widen_cache,
)
from wearwise.infra.storage.database import is_postgres
from wearwise.ingest.batch import Batch
from wearwise.ingest.described import Description
from wearwise.ingest.ledger import Alias, Amendment, Held, Ledger, Order
from wearwise.ingest.spool import Spool
from wearwise.ingest.tallies import Tallies


class StoredLedger(Ledger):
    """The stored records as a ledger that writes nothing, for previews and look-ups."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._read_up_to: int | None = None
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
            signs.append(self._is_numbered_within(file.number_range))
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

    def _is_numbered_within(self, numbers: tuple[str, str]) -> ColumnElement[bool]:
        number = func.ltrim(StoredEvent.reference, "0")
        return (number.collate("C") if is_postgres(self._session) else number).between(*numbers)

    @override
    def second_lines(self) -> Iterable[str]:
        stored = self._session.scalars(select(StoredEvent.key).where(StoredEvent.key.like("%-2")))
        return chain(stored, (key for key in self._deleted("events") if key.endswith("-2")))

    @override
    def numbered(
        self, references: Collection[str] | None, within: tuple[str, str] | None = None
    ) -> Iterable[tuple[str, str]]:
        query = select(StoredEvent.key, StoredEvent.reference).where(StoredEvent.reference.is_not(None))
        if references is not None:
            forms = {form.lstrip("0") for own in references for form in (own, bare_number(own))}
            query = query.where(among_unindexed(self._session, func.ltrim(StoredEvent.reference, "0"), forms))
        elif within:
            query = query.where(self._is_numbered_within(within))
        deleted = ((key, own["reference"]) for key, own in self._deleted("events").items() if own.get("reference"))
        return chain(self._streamed(query), deleted)

    @override
    def dated(
        self, kind: Kind, places: Iterable[Collection[tuple[str, datetime]]], *, numbered_too: bool
    ) -> Iterable[tuple[str, str, datetime]]:
        table = table_of(kind)
        query = select(table.c.key, table.c.asset, table.c.date)
        is_unnumbered = table.c.reference.is_(None) if kind == "events" else true()
        dates: list[datetime] = []
        for part in filter(None, places):
            sought = at_dated_texts(self._session, query.where(is_unnumbered), (table.c.asset, table.c.date), part)
            yield from self._session.execute(sought).all()
            dates += (end(map(itemgetter(1), part)) for end in (min, max))
        # Orders with numbers have no such index, as a file that lacks their numbers is rare.
        if dates and numbered_too and kind == "events":
            yield from self._streamed(query.where(~is_unnumbered, table.c.date.between(min(dates), max(dates))))
        yield from ((key, own["asset"], own["date"]) for key, own in self._deleted(kind).items())

    @override
    def open_and_unnumbered(self) -> Iterable[tuple[str, str]]:
        return self._streamed(
            select(StoredEvent.key, StoredEvent.asset).where(IS_OPEN_AND_UNNUMBERED).order_by(StoredEvent.id)
        )

    @override
    def as_imported(self, kind: Kind) -> Iterable[Held]:
        records = list(self.corrected(kind))
        records += [record for record in self._deleted(kind).values() if record.get("corrected")]
        return filter(None, sources.replayed(self._session, kind, records, with_corrections=False))

    def _streamed(self, query: Executable) -> Iterator[Any]:
        rows = self._session.connection().execute(query.execution_options(yield_per=5000))
        return chain.from_iterable(rows.partitions())

    @override
    def register(self, like: Collection[str]) -> Mapping[str, tuple[Any, Any]]:
        if not self.has_any("assets"):
            return {}
        query = select(StoredAsset.asset, StoredAsset.asset_class, StoredAsset.installed)
        is_like = among(self._session, StoredAsset.asset.expression, spellings.possible(self._session, like))
        rows = self._session.connection().execute(query.where(is_like))
        return {asset: (asset_class, installed) for asset, asset_class, installed in rows}

    @override
    def asset_ids(self, kind: Kind, like: Collection[str] | None = None) -> Collection[str]:
        column = table_of(kind).c.asset
        if like is None:
            return set(filter(None, self._session.scalars(select(column).distinct())))
        return found_in(self._session, column, spellings.possible(self._session, like)) if self.has_any(kind) else ()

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
    def find_by_column(self, kind: Kind, keys: Sequence[str], names: Collection[str]) -> Batch | None:
        if not self.has_any(kind):
            return None
        table = table_of(kind)
        widen_cache(self._session)
        names = ["key", "id", *(name for name in names if name in table.c and name not in ("key", "id"))]
        # As text, since JSON is decoded row by row, blank or not.
        query = select(*(cast(table.c[name], Text) if name == "corrected" else table.c[name] for name in names))
        found = self._by_key(query, table, keys)
        deleted = self._deleted(kind).keys() & keys - found.keys() if self._deleted(kind) else set()
        found |= {key: [*map(self._deleted(kind)[key].get, names)] for key in deleted}
        if not found:
            return None
        columns = zip(*map(found.get, keys, repeat([None] * len(names))), strict=True)
        held = Batch(range(len(keys)), dict(zip(names, columns, strict=True)))
        return held.with_column("is_deleted", [key in deleted or None for key in keys]) if deleted else held

    def _by_key(self, query: Select[Any], table: Table, keys: Sequence[str]) -> dict[str, Sequence[Any]]:
        """The rows with these keys, and perhaps others. The query's first columns are the key and the id.

        An export mostly keeps its order, and reading on by id takes a third of the time of seeking each key.
        """
        connection, start = self._session.connection(), self._read_up_to
        rows = connection.execute(query.where(table.c.id.between(start, start + len(keys)))).all() if start else []
        found: dict[str, Sequence[Any]] = dict(zip(map(itemgetter(0), rows), rows, strict=True))
        if others := [*filterfalse(found.__contains__, keys)]:
            rows = connection.execute(query.where(among(self._session, table.c.key, others))).all()
            found.update(zip(map(itemgetter(0), rows), rows, strict=True))
        first, last = found.get(keys[0]), found.get(keys[-1])
        self._read_up_to = last[1] if first and last and 0 < last[1] - first[1] < 2 * len(keys) else None
        return found

    @override
    def write(self, kind: Kind, new: Batch, amendments: Sequence[Amendment]) -> None:
        pass

    @override
    def confirm(self, kind: Kind, given: Batch, held: Batch) -> None:
        pass


class PendingLedger(StoredLedger):
    """Puts its writes aside for `apply`, so that the records need not be locked while a long file is matched."""

    def __init__(self, session: Session, kind: Kind, *, import_id: str, spool_file: IO[bytes]) -> None:
        super().__init__(session)
        self._kind, self._import_id = kind, import_id
        self._pending: Spool[tuple[Kind, list[Insertion], list[Held]]] = Spool(spool_file, has_repeats=False)
        self._notes = ImportNotes(session, import_id)
        self.footprint = Footprint(session, kind)
        self.changes_records = False
        self.added_assets: set[str | None] = set()
        self.adds = self.amends = False
        """Whether it has any new record; and whether it says anything new of a stored one."""

    @override
    def write(self, kind: Kind, new: Batch, amendments: Sequence[Amendment]) -> None:
        if kind == "assets":
            new = new.with_column("attributes", [attributes or {} for attributes in new.column("attributes")])
        added = insertion_by_column(self._session, table_of(kind), new.columns, import_id=self._import_id)
        notes = self._notes.of_amended(kind, amendments)
        changed = [change for change in amendments if change.after != change.before]
        self.changes_records |= bool(new) or any(map(_shows, changed))
        self.adds |= bool(new)
        self.added_assets.update(new.column("asset"))
        self.amends |= bool(changed or notes.row_count)
        self._pending.add((kind, [added, notes], [change.after for change in changed]))
        rekeyed = [after for before, _, after in changed if after["key"] != before["key"]]
        self.footprint.speaks_of(change.before["id"] for change in amendments)
        self.footprint.adds(new)
        self.footprint.adds(Batch.of(range(len(rekeyed)), rekeyed))

    @override
    def confirm(self, kind: Kind, given: Batch, held: Batch) -> None:
        self.footprint.speaks_of(held.column("id"))
        if (notes := self._notes.of_confirmed(kind, given, held.column("id"))).row_count:
            self.amends = True
            self._pending.add((kind, [notes], []))

    def apply(self, session: Session) -> None:
        """Carries out the writes that were put aside, in the caller's transaction."""
        self._notes.repeats.store(session, self._kind, self._import_id)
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
