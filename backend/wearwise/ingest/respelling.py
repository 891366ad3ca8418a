"""Writing a file's asset ids as the stored records write them, where that makes no two assets one."""

from collections.abc import Collection

from wearwise.common.wording import counted, some
from wearwise.domain.asset_ids import bare_id, folded, spellings
from wearwise.domain.kinds import Kind
from wearwise.ingest.batch import Batch, indices_of
from wearwise.ingest.described import Described, by_description
from wearwise.ingest.ledger import Ledger
from wearwise.ingest.shapes.base import Record


class Respelling:
    """The stored spelling of each of a file's asset ids, and notes of those that were changed or kept apart."""

    def __init__(self, kind: Kind, ids: Collection[str], ledger: Ledger, *, by_name: bool = False) -> None:
        """With `by_name`, ids that the register lacks are also sought among its names and attributes."""
        self._is_register = kind == "assets"
        self._register = ledger.register(ids) if ids else {}
        stored = self._register if self._is_register or not ids else ledger.asset_ids(kind, ids)
        listed, used = spellings(self._register), spellings(stored)
        self._names: dict[str, str] = {}
        self._applied: dict[str, str] = {}
        self._kept_apart: list[str] = []
        for bare, written in spellings(ids).items():
            in_register, in_use = listed.get(bare, []), used.get(bare, [])
            alone = len(written) == 1 or (len(in_register) == 1 and not self._is_register)
            # The stored records' spelling comes first, since their keys were made with it.
            known = in_use if len(in_use) == 1 else in_register
            if alone and len(in_register) < 2 and known:
                self._names |= {asset: known[0] for asset in written if asset not in stored}
            elif len({folded(asset) for asset in (*written, *in_use, *in_register)}) > 1:
                self._kept_apart += [asset for asset in written if self._is_register or asset not in self._register]
        self.described: Described | None = None
        if by_name and ids and not self._is_register and ledger.has_any("assets"):
            known_ids = {*self._names, *stored, *ledger.aliases()}
            if unlisted := sorted(asset for asset in ids if asset not in known_ids and bare_id(asset) not in listed):
                self.described = by_description(unlisted, ledger.descriptions(), ids=len(ids))
        self._names |= self.described.assets if self.described else {}

    def respelt(self, ids: Collection[str]) -> set[str]:
        """These ids as they will be written."""
        return {self._names.get(asset, asset) for asset in ids}

    def applied(self, batch: Batch) -> Batch:
        """The batch with its asset ids respelt."""
        records = batch.records_at(indices_of(map(self._names.__contains__, batch.column("asset"))))
        for record in records.values():
            self.apply(record)
        return batch.amended(records)

    def apply(self, record: Record) -> None:
        """Respells one record's asset id in place, unless a register's class or install date shows another asset."""
        written: str = record.get("asset", "")
        if (name := self._names.get(written, written)) == written:
            return
        if self._is_register:
            facts = zip((record.get("class"), record.get("installed")), self._register[name], strict=True)
            if any(new and old and new != old for new, old in facts):
                self._kept_apart.append(written)
                return
        record["asset"] = name
        if not (self.described and written in self.described.assets):
            self._applied[written] = name

    def notes(self) -> list[str]:
        """What was respelt or kept apart, in words for the user."""
        notes = [self.described.note()] if self.described else []
        if self._applied:
            written, name = next(iter(self._applied.items()))
            notes.append(
                f"{counted(len(self._applied), 'id')} matched stored assets that are written otherwise: {written} is "
                f'{name}. "exact_ids" in a mapping keeps such ids apart.'
            )
        if self._kept_apart:
            notes.append(
                f"These ids are much like others, and are taken to be assets of their own: {some(self._kept_apart, 6)}."
            )
        return notes
