"""The records that are held already, as a file's intake needs them. The database is one ledger; memory is another."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from wearwise.domain.kinds import KINDS, Kind
from wearwise.domain.records import COLUMN_NAMES
from wearwise.ingest.batch import Batch

Held = Mapping[str, Any]
"""A record with its `key`."""


class Order(NamedTuple):
    key: str
    reference: str
    notification: str | None
    asset: str
    component: str | None
    origin: str | None


class Amendment(NamedTuple):
    before: Held
    given: Mapping[str, Any]
    after: Held


class Ledger(Protocol):
    def register(self) -> Mapping[str, tuple[Any, Any]]:
        """Each asset's class and install date."""

    def asset_ids(self, kind: Kind) -> Collection[str]: ...

    def orders(self, *, only_notified: bool) -> Iterable[Order]:
        """The events that have a reference; or just those of them that a notification has spoken of."""

    def corrected(self, kind: Kind) -> Iterable[Held]: ...

    def find(self, kind: Kind, keys: Collection[str]) -> dict[str, Held]: ...

    def write(self, kind: Kind, new: Batch, amendments: Sequence[Amendment]) -> None: ...

    def confirm(self, kind: Kind, given: Batch, held: Sequence[Held]) -> None:
        """As `write`, for amendments that change nothing, each of another record."""


class MemoryLedger:
    def __init__(self) -> None:
        self.records: dict[Kind, dict[str, Held]] = {kind: {} for kind in KINDS}

    def register(self) -> Mapping[str, tuple[Any, Any]]:
        return {each["asset"]: (each.get("class"), each.get("installed")) for each in self.records["assets"].values()}

    def asset_ids(self, kind: Kind) -> Collection[str]:
        return {each["asset"] for each in self.records[kind].values()}

    def orders(self, *, only_notified: bool) -> Iterable[Order]:
        events = (each for each in self.records["events"].values() if each.get("origin") or not only_notified)
        return (Order._make(map(each.get, Order._fields)) for each in events if each.get("reference"))

    def corrected(self, kind: Kind) -> Iterable[Held]:
        return ()

    def find(self, kind: Kind, keys: Collection[str]) -> dict[str, Held]:
        return {key: self.records[kind][key] for key in keys if key in self.records[kind]}

    def write(self, kind: Kind, new: Batch, amendments: Sequence[Amendment]) -> None:
        self.records[kind] |= {each["key"]: each for each in (*new.records(), *(each.after for each in amendments))}

    def confirm(self, kind: Kind, given: Batch, held: Sequence[Held]) -> None:
        for record, before in zip(given.records(), held, strict=True):
            self.records[kind][before["key"]] = {**before, **record}

    def rows(self, kind: Kind, fields: Sequence[str]) -> list[list[Any]]:
        columns = [COLUMN_NAMES.get(field, field) for field in fields]
        return [[record.get(column) for column in columns] for record in self.records[kind].values()]
