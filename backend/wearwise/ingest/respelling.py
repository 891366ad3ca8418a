"""Writing a file's asset ids as the stored records write them, where that makes no two assets one."""

from collections.abc import Collection

from wearwise.common.wording import counted, some
from wearwise.domain.asset_ids import folded, spellings
from wearwise.domain.kinds import Kind
from wearwise.ingest.batch import Batch, indices_of
from wearwise.ingest.ledger import Ledger
from wearwise.ingest.shapes.base import Record


class Respelling:
    """The stored spelling of each of a file's asset ids, and notes of those that were changed or kept apart."""

    def __init__(self, kind: Kind, ids: Collection[str], ledger: Ledger) -> None:
        self._is_register = kind == "assets"
        self._register = ledger.register() if ids else {}
        stored = self._register if self._is_register or not ids else ledger.asset_ids(kind)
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
        record["asset"] = self._applied[written] = name

    def notes(self) -> list[str]:
        """What was respelt or kept apart, in words for the user."""
        notes = []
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
