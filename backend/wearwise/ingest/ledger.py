"""The stored records, as the intake of a file needs them. The database is one ledger, and memory is another."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple, Protocol

from typing_extensions import override

from wearwise.domain.kinds import KINDS, Kind
from wearwise.domain.records import COLUMN_NAMES
from wearwise.ingest.batch import Batch
from wearwise.ingest.described import Description
from wearwise.ingest.tallies import Tallies

Held = Mapping[str, Any]
"""A stored record by column name, with its `key`."""


class Order(NamedTuple):
    """The fields of a stored event by which orders and notifications are joined."""

    key: str
    reference: str
    notification: str | None
    asset: str
    component: str | None
    origin: str | None


class Amendment(NamedTuple):
    """A stored record before and after a source gave these values for it."""

    before: Held
    given: Mapping[str, Any]
    after: Held


class Alias(NamedTuple):
    """What an id that was renamed or merged now stands for."""

    asset: str
    is_merge: bool
    """Whether that asset had a row of its own in the register."""


class Ledger(Protocol):
    """A store of records that a file can be matched with and written to."""

    def register(self, like: Collection[str]) -> Mapping[str, tuple[Any, Any]]:
        """The class and install date of at least those assets whose ids are spellings of these."""

    def descriptions(self) -> Iterable[Description]:
        """Each asset's name and attributes."""

    def aliases(self) -> Mapping[str, Alias]:
        """By the old id."""

    def has_any(self, kind: Kind) -> bool:
        """Whether any record of this kind is stored, or was deleted by hand."""

    def could_hold(self, kind: Kind, file: Tallies) -> bool:
        """False only if no stored record can be a row of this file with other values. See `ingest.resent`."""
        return self.has_any(kind)

    def numbered(
        self, references: Collection[str] | None, within: tuple[str, str] | None = None
    ) -> Iterable[tuple[str, str]]:
        """The key and the reference of the events that have one.

        At least of those with one of these references; or, with None, of those `within` a `Tallies.number_range`.
        """

    def second_lines(self) -> Iterable[str]:
        """The keys of the events that are the second of their identity, deleted ones included."""

    def dated(
        self, kind: Kind, places: Iterable[Collection[tuple[str, datetime]]], *, numbered_too: bool
    ) -> Iterable[tuple[str, str, datetime]]:
        """The key, asset and date of at least the records with these assets and dates, which come in parts."""

    def open_and_unnumbered(self) -> Iterable[tuple[str, str]]:
        """The key and the asset of each open order that has no reference."""

    def as_imported(self, kind: Kind) -> Iterable[Held]:
        """The records that were corrected by hand, as they would be without that."""

    def asset_ids(self, kind: Kind, like: Collection[str] | None = None) -> Collection[str]:
        """The distinct asset ids in the records of this kind: at least the spellings of these, if any are given."""

    def orders(self, *, only_notified: bool) -> Iterable[Order]:
        """The events that have a reference; or just those of them that a notification has spoken of."""

    def corrected(self, kind: Kind) -> Iterable[Held]:
        """The records that were corrected by hand."""

    def every(self, kind: Kind) -> Iterable[Held]:
        """All the stored records of a kind."""

    def find(self, kind: Kind, keys: Collection[str]) -> dict[str, Held]:
        """The records that have any of these keys, by key. One that was deleted by hand is marked `is_deleted`."""

    def find_by_column(self, kind: Kind, keys: Sequence[str], names: Collection[str]) -> Batch | None:
        """What `find` finds, with a row for each key, and these columns and `key`. None if nothing is found.

        The row of a key that is not stored is blank.
        """
        if not (found := self.find(kind, keys)):
            return None
        records = [found.get(key, {}) for key in keys]
        return Batch(range(len(keys)), {name: [record.get(name) for record in records] for name in {"key", *names}})

    def write(self, kind: Kind, new: Batch, amendments: Sequence[Amendment]) -> None:
        """Adds the new records, and amends the stored ones."""

    def confirm(self, kind: Kind, given: Batch, held: Batch) -> None:
        """Notes that the file repeats these stored records unchanged. It is a faster `write` for that case."""


class MemoryLedger(Ledger):
    """Records in memory, for the command line."""

    def __init__(self) -> None:
        self.records: dict[Kind, dict[str, Held]] = {kind: {} for kind in KINDS}
        self.import_id: object = None
        """Marks the records that are added, so that a later file can be told to repeat an earlier one."""

    @override
    def descriptions(self) -> Iterable[Description]:
        return (Description._make(map(row.get, Description._fields)) for row in self.records["assets"].values())

    @override
    def aliases(self) -> Mapping[str, Alias]:
        return {}

    @override
    def has_any(self, kind: Kind) -> bool:
        return bool(self.records[kind])

    @override
    def second_lines(self) -> Iterable[str]:
        return (key for key in self.records["events"] if key.endswith("-2"))

    @override
    def numbered(
        self, references: Collection[str] | None, within: tuple[str, str] | None = None
    ) -> Iterable[tuple[str, str]]:
        return ((key, event["reference"]) for key, event in self.records["events"].items() if event.get("reference"))

    @override
    def dated(
        self, kind: Kind, places: Iterable[Collection[tuple[str, datetime]]], *, numbered_too: bool
    ) -> Iterable[tuple[str, str, datetime]]:
        records = (record for record in self.records[kind].values() if numbered_too or not record.get("reference"))
        return ((own["key"], own["asset"], own["date"]) for own in records)

    @override
    def open_and_unnumbered(self) -> Iterable[tuple[str, str]]:
        events = self.records["events"].items()
        return ((key, own["asset"]) for key, own in events if own.get("status") == "open" and not own.get("reference"))

    @override
    def as_imported(self, kind: Kind) -> Iterable[Held]:
        return ()

    @override
    def register(self, like: Collection[str]) -> Mapping[str, tuple[Any, Any]]:
        return {row["asset"]: (row.get("class"), row.get("installed")) for row in self.records["assets"].values()}

    @override
    def asset_ids(self, kind: Kind, like: Collection[str] | None = None) -> Collection[str]:
        return {record["asset"] for record in self.records[kind].values() if record.get("asset")}

    @override
    def orders(self, *, only_notified: bool) -> Iterable[Order]:
        events = (event for event in self.records["events"].values() if event.get("origin") or not only_notified)
        return (Order._make(map(event.get, Order._fields)) for event in events if event.get("reference"))

    @override
    def corrected(self, kind: Kind) -> Iterable[Held]:
        return ()

    @override
    def every(self, kind: Kind) -> Iterable[Held]:
        return self.records[kind].values()

    @override
    def find(self, kind: Kind, keys: Collection[str]) -> dict[str, Held]:
        return {key: self.records[kind][key] for key in keys if key in self.records[kind]}

    @override
    def write(self, kind: Kind, new: Batch, amendments: Sequence[Amendment]) -> None:
        for before, _, after in amendments:
            if after["key"] != before["key"]:
                del self.records[kind][before["key"]]
        added = new.with_column("import_id", [self.import_id] * len(new)).records()
        self.records[kind] |= {record["key"]: record for record in (*added, *(each.after for each in amendments))}

    @override
    def confirm(self, kind: Kind, given: Batch, held: Batch) -> None:
        for record, key in zip(given.records(), held.column("key"), strict=True):
            self.records[kind][key] = {**self.records[kind][key], **record}

    def rows(self, kind: Kind, fields: Sequence[str]) -> list[list[Any]]:
        """Each record's values for these fields of a named tuple in `wearwise.domain.records`."""
        columns = [COLUMN_NAMES.get(field, field) for field in fields]
        return [[record.get(column) for column in columns] for record in self.records[kind].values()]
