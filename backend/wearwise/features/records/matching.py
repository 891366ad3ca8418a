"""Finding the stored records that a batch speaks of: by external id, or else as a file's rows are found."""

from collections import OrderedDict, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import count, filterfalse, islice
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.domain.asset_ids import bare_number
from wearwise.domain.kinds import Kind
from wearwise.features.records.ledger import StoredLedger
from wearwise.features.records.tables import table_of
from wearwise.infra.storage.bulk import among
from wearwise.ingest.identity import identity_of
from wearwise.ingest.joining import Partners
from wearwise.ingest.ledger import Held
from wearwise.ingest.merging import merged
from wearwise.ingest.order_lines import MOST_LINES_COMPARED


class _Lines:
    """The stored records of one identity, oldest first, and the keys that are left for new ones."""

    def __init__(self, identity: str, records: Sequence[Held]) -> None:
        self.records = records
        self.unclaimed = OrderedDict((record["id"], record) for record in records if not record["external_id"])
        taken = {record["key"] for record in records}
        self.free_keys = filterfalse(taken.__contains__, (f"{identity}-{number}" for number in count(1)))


class Matcher:
    """Finds the stored records for a batch's items, with a few queries for the whole batch."""

    def __init__(self, session: Session, kind: Kind, items: Sequence[Mapping[str, Any]]) -> None:
        self._session, self._kind, self._items = session, kind, items
        self._table = table_of(kind)
        self._by_external = self._look_up("external_id", filter(None, (item.get("external_id") for item in items)))
        self._lines: dict[str, _Lines] = {}
        self._claimed: set[int] = set()

    def known(self, item: Mapping[str, Any]) -> Held | None:
        """The stored record that has this item's external id, if any."""
        return self._by_external.get(item.get("external_id") or "")

    def expect(self, records: Iterable[Mapping[str, Any]]) -> None:
        """Loads, in bulk, the stored records that the other methods will need for these."""
        identities = {identity_of(self._kind, record) for record in records}.difference(self._lines)
        lines: dict[str, list[Held]] = defaultdict(list)
        open_ended = identities
        numbers = range(1, 3)
        while open_ended:
            by_key = self._look_up("key", (f"{identity}-{number}" for identity in open_ended for number in numbers))
            for key, record in sorted(by_key.items(), key=lambda pair: pair[1]["id"]):
                lines[key.partition("-")[0]].append(record)
            open_ended = {key.partition("-")[0] for key in by_key if not key.endswith("-1")}
            numbers = range(numbers.stop, 4 * numbers.stop)
        self._lines |= {identity: _Lines(identity, lines[identity]) for identity in identities}

    def alike(self, record: Mapping[str, Any]) -> Sequence[Held]:
        """The stored records that a file's row with these values could be."""
        return self._lines_of(record).records

    def unclaimed(self, record: Mapping[str, Any]) -> list[Held]:
        """The first few of those that have no external id, and that no item has claimed."""
        return list(islice(self._lines_of(record).unclaimed.values(), MOST_LINES_COMPARED))

    def notified(self, event: Mapping[str, Any]) -> list[Held]:
        """The stored events that a notification brought, and that this order could belong to."""
        partners, by_key = self._notified
        return [by_key[key] for key in dict.fromkeys(order.key for order in partners.of(dict(event)))]

    def is_unclaimed(self, stored: Held) -> bool:
        """Whether it has no external id, and no item has claimed it."""
        return not stored["external_id"] and stored["id"] not in self._claimed

    def claim(self, stored: Held) -> None:
        """Notes that an item stands for this record."""
        self._claimed.add(stored["id"])
        if lines := self._lines.get(stored["key"].partition("-")[0]):
            lines.unclaimed.pop(stored["id"], None)

    def free_key(self, record: Mapping[str, Any]) -> str:
        """Gives out the first key of the record's identity that is neither stored nor given out already."""
        return next(self._lines_of(record).free_keys)

    def _lines_of(self, record: Mapping[str, Any]) -> _Lines:
        if (identity := identity_of(self._kind, record)) not in self._lines:
            self.expect([record])
        return self._lines[identity]

    @cached_property
    def _notified(self) -> tuple[Partners, dict[str, Held]]:
        given = (item.get(name) for item in self._items for name in ("reference", "notification"))
        orders = StoredLedger(self._session).orders(only_notified=True)
        partners = Partners(orders, set(map(bare_number, filter(None, given))))
        by_key = self._look_up("key", partners.keys)
        # An order that takes a notification's place gets another key.
        firsts = ((item, order) for item in self._items if item.get("asset") for order in partners.of(dict(item))[:1])
        self.expect(merged(by_key[order.key], item) for item, order in firsts)
        return partners, by_key

    def _look_up(self, column: str, values: Iterable[str]) -> dict[str, Held]:
        if not (sought := [*values]):
            return {}
        rows = self._session.execute(select(self._table).where(among(self._session, self._table.c[column], sought)))
        return {row[column]: dict(row) for row in rows.mappings()}
