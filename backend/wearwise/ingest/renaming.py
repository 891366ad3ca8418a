"""Giving a source's records to the asset that an id has been renamed to, or merged into."""

from collections.abc import Collection, Mapping
from typing import Any

from wearwise.common.wording import counted
from wearwise.domain.asset_ids import as_registered
from wearwise.domain.kinds import Kind
from wearwise.ingest.batch import Batch, indices_of
from wearwise.ingest.ledger import Ledger


class Renaming:
    """The present id of each of a source's ids that is an alias."""

    def __init__(self, kind: Kind, ids: Collection[str], ledger: Ledger) -> None:
        self._is_register = kind == "assets"
        self._aliases = ledger.aliases() if ids else {}
        spelt = as_registered(ids, self._aliases) if self._aliases else {}
        if spelt:
            register = ledger.register(spelt)
            spelt = {written: alias for written, alias in spelt.items() if written not in register}
        used = {
            written: self._aliases[spelt.get(written, written)]
            for written in ids
            if written in spelt or written in self._aliases
        }
        self.names = {written: own.asset for written, own in used.items() if written != own.asset}
        self.superseded = {
            written
            for written, asset in self.names.items()
            if self._is_register and (used[written].is_merge or asset in ids)
        }
        """In a register: the ids whose rows must not overwrite those of the assets that they now belong to."""

    def applied(self, batch: Batch) -> Batch:
        """The batch with its ids renamed."""
        if not self._aliases:
            return batch
        marks = zip(batch.column("asset"), batch.column("parent"), strict=True)
        records = batch.records_at(
            indices_of(asset in self.names or parent in self._aliases for asset, parent in marks)
        )
        for record in records.values():
            self.apply(record)
        return batch.amended(records)

    def apply(self, record: dict[str, Any]) -> None:
        """Renames one record in place. Unless it is an asset, it keeps the id that it came with, as its `alias`."""
        if (written := record.get("asset")) in self.names and written not in self.superseded:
            record |= {"asset": self.names[written]} | ({} if self._is_register else {"alias": written})
        if self._is_register and record.get("parent") in self._aliases:
            record["parent"] = self._aliases[record["parent"]].asset

    def notes(self) -> list[str]:
        """What was renamed, in words for the user."""
        if not self.names:
            return []
        written, asset = next(iter(self.names.items()))
        return [f"Renamed or merged earlier: {counted(len(self.names), 'id')}, so that {written} is {asset}."]


def under_present_id(record: Mapping[str, Any], names: Mapping[Any, str]) -> dict[str, str | None]:
    """A record's `asset` and `alias`, given the present id of each alias."""
    written = record.get("alias") or record.get("asset")
    return {"asset": names.get(written, written), "alias": written if written in names else None}
