"""Finding the stored records that a batch speaks of: by external id, or else as a file's rows are found."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import count
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.domain.kinds import Kind
from wearwise.features.records.ledger import StoredLedger
from wearwise.features.records.tables import table_of
from wearwise.infra.storage.database import in_parts
from wearwise.ingest.identity import identity_of
from wearwise.ingest.joining import Partners
from wearwise.ingest.ledger import Held


class Matcher:
    """Finds the stored records for a batch's items, with a few queries for the whole batch."""

    def __init__(self, session: Session, kind: Kind, items: Iterable[Mapping[str, Any]]) -> None:
        self._session, self._kind = session, kind
        self._table = table_of(kind)
        self._by_external = self._look_up("external_id", filter(None, (item.get("external_id") for item in items)))
        self._lines: dict[str, dict[str, Held]] = {}
        self._given_out: set[str] = set()
        self._partners: Partners | None = None

    def known(self, item: Mapping[str, Any]) -> Held | None:
        """The stored record that has this item's external id, if any."""
        return self._by_external.get(item.get("external_id") or "")

    def expect(self, records: Iterable[Mapping[str, Any]]) -> None:
        """Loads, in bulk, the stored records that `alike` or `free_key` will need for these."""
        identities = {identity_of(self._kind, record) for record in records} - self._lines.keys()
        lines: dict[str, dict[str, Held]] = defaultdict(dict)
        open_ended = identities
        numbers = range(1, 3)
        while open_ended:
            by_key = self._look_up("key", (f"{identity}-{number}" for identity in open_ended for number in numbers))
            for key, record in sorted(by_key.items(), key=lambda pair: pair[1]["id"]):
                lines[key.partition("-")[0]][key] = record
            open_ended = {key.partition("-")[0] for key in by_key if not key.endswith("-1")}
            numbers = range(numbers.stop, 4 * numbers.stop)
        self._lines |= {identity: lines[identity] for identity in identities}

    def alike(self, record: Mapping[str, Any]) -> list[Held]:
        """The stored records that a file's row with these values could be."""
        self.expect([record])
        return list(self._lines[identity_of(self._kind, record)].values())

    def notified(self, event: Mapping[str, Any]) -> list[Held]:
        """The stored events that a notification brought, and that this order could belong to."""
        if self._partners is None:
            self._partners = Partners(StoredLedger(self._session).orders(only_notified=True), None)
        keys = [order.key for order in self._partners.of(dict(event))]
        by_key = self._look_up("key", keys)
        return [by_key[key] for key in dict.fromkeys(keys)]

    def free_key(self, record: Mapping[str, Any]) -> str:
        """Gives out the first key of the record's identity that is neither stored nor given out already."""
        taken = {stored["key"] for stored in self.alike(record)}
        keys = (f"{identity_of(self._kind, record)}-{number}" for number in count(1))
        key = next(key for key in keys if key not in taken and key not in self._given_out)
        self._given_out.add(key)
        return key

    def _look_up(self, column: str, values: Iterable[str]) -> dict[str, Held]:
        queries = (select(self._table).where(self._table.c[column].in_(part)) for part in in_parts(values))
        return {row[column]: dict(row) for query in queries for row in self._session.execute(query).mappings()}
