"""A batch of records from another system. Each counts as a file's row does: corrections made by hand stay."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NoReturn

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.common.errors import InputError
from wearwise.common.schema import refusal
from wearwise.domain.kinds import Kind, defaults_of, required_columns
from wearwise.features.records import deletions, editing, service, sources, statements
from wearwise.features.records.ledger import StoredLedger
from wearwise.features.records.matching import Matcher
from wearwise.features.records.schemas import BatchResult, Upserted
from wearwise.features.records.tables import table_of
from wearwise.infra.storage.bulk import insertion
from wearwise.infra.storage.database import in_parts
from wearwise.ingest.identity import IDENTIFYING, identity_of
from wearwise.ingest.ledger import Amendment, Held
from wearwise.ingest.merging import merged
from wearwise.ingest.renaming import Renaming

_Item = dict[str, Any]
_NEEDED_IDS: dict[Kind, list[tuple[str, ...]]] = {
    "assets": [("asset",)],
    "events": [("reference",), ("asset",)],
    "costs": [("class",)],
    "limits": [("class",), ("measure",)],
    "tasks": [("task",), ("asset", "class")],
    "parts": [("part",)],
}
"""An item with no external id needs one field out of each tuple. The other identifying fields may be blank."""


class _ItemError(Exception):
    """Its arguments are the field and the cause."""


def apply(session: Session, kind: Kind, items: Sequence[_Item], to_delete: Sequence[_Item]) -> BatchResult:
    """Makes the deletions, then adds or changes each item. Raises `InputError`, naming the items at fault."""
    service.begin_change(session)
    respelling = editing.respelling_of(session, kind, [*items, *to_delete])
    written = [item.get("asset") for item in items]
    for item in (*items, *to_delete):
        respelling.apply(editing.tidied(item))
    renaming = Renaming(
        kind, {item["asset"] for item in (*items, *to_delete) if item.get("asset")}, StoredLedger(session)
    )
    for item in (*items, *to_delete):
        renaming.apply(item)
    deleted = _delete(session, kind, to_delete)
    batch = _Batch(session, kind, items)
    _for_each("items", items, lambda index, item: batch.take(index, item, written[index]))
    upserted = batch.write()
    counts = Counter(result.outcome for result in upserted)
    # A system that sends everything each night must not make the plan look out of date.
    if deleted or counts["unchanged"] < len(items):
        service.end_change(session, kind)
    return BatchResult(
        added=counts["added"], changed=counts["changed"], unchanged=counts["unchanged"], deleted=deleted, items=upserted
    )


def _for_each(name: str, items: Sequence[_Item], take: Callable[[int, _Item], object]) -> None:
    faults = []
    for index, item in enumerate(items):
        try:
            take(index, item)
        except _ItemError as error:
            field, cause = error.args
            faults.append({"loc": (name, index, field), "type": "value_error", "ctx": {"error": cause}})
    if faults:
        refused = refusal(faults, {name: items})
        raise InputError(f"{refused.message} Nothing was stored.", **refused.details)


def _id_fields(kind: Kind, item: Mapping[str, Any]) -> list[str]:
    """What an item with no external id must have."""
    choices = _NEEDED_IDS.get(kind, ())
    return [next(filter(item.get, names), names[0]) for names in choices]


def _is_identified(kind: Kind, item: Mapping[str, Any]) -> bool:
    names = _id_fields(kind, item)
    return bool(names) and all(item.get(name) for name in names)


def _require_an_id(kind: Kind, item: Mapping[str, Any]) -> None:
    if not item.get("external_id") and not _is_identified(kind, item):
        others = " and ".join(_id_fields(kind, item))
        raise _ItemError("external_id", f"is required, or else {others}" if others else "is required")


def _delete(session: Session, kind: Kind, to_delete: Sequence[_Item]) -> int:
    matcher = Matcher(session, kind, to_delete)
    ids: set[int] = set()
    met: set[tuple[str, bool]] = set()
    matcher.expect(item for item in to_delete if _is_identified(kind, item))

    def find(_: int, item: _Item) -> None:
        _require_an_id(kind, item)
        if known := matcher.known(item):
            ids.add(known["id"])
        elif _is_identified(kind, item) and (mark := (identity_of(kind, item), not item.get("external_id"))) not in met:
            met.add(mark)
            for record in matcher.alike(item):
                if not (item.get("external_id") and record["external_id"]):
                    ids.add(record["id"])

    _for_each("delete", to_delete, find)
    return sum(sources.remove(session, kind, table_of(kind).c.id.in_(part)) for part in in_parts(sorted(ids)))


class _Batch:
    def __init__(self, session: Session, kind: Kind, items: Sequence[_Item]) -> None:
        self._session, self._kind = session, kind
        self._blank: _Item = defaults_of(kind)
        self._matcher = Matcher(session, kind, items)
        self._matcher.expect({**(self._matcher.known(item) or self._blank), **item} for item in items)
        self._seen: dict[object, int] = {}
        self._taken: list[Held | Amendment] = []
        self._deleted = deletions.of_kind(session, kind)
        self._deleted_by_external = {
            own["external_id"]: own for own in self._deleted.values() if own.get("external_id")
        }

    def take(self, index: int, item: _Item, asset_as_written: str | None) -> None:
        _require_an_id(self._kind, item)
        external = item.get("external_id")
        values = {name: value for name, value in item.items() if name != "external_id"}
        self._once(index, ("external", external) if external else ("identity", identity_of(self._kind, values)))
        stored = self._matcher.known(item) or self._adopted(values, external, asset_as_written)
        if not stored and (deleted := self._deleted_by_hand(values, external)):
            self._taken.append(deleted)
            return
        if stored:
            self._once(index, ("record", stored["id"]))
            self._matcher.claim(stored)
            if "attributes" in values:
                values["attributes"] = dict.fromkeys(stored["attributes"], "") | values["attributes"]
        record = merged(stored, values) if stored else self._blank | values
        record["external_id"] = external or record.get("external_id")
        if broken := editing.fault_in(self._kind, record):
            raise _ItemError(*broken)
        # Its key follows its values, so that a later file finds it.
        if not stored or identity_of(self._kind, record) != identity_of(self._kind, stored):
            if self._kind in IDENTIFYING:
                self._once(index, ("key", identity_of(self._kind, record)))
                for holder in self._matcher.alike(record):
                    self._refuse_as_held_by(holder)
            record["key"] = self._matcher.free_key(record)
        self._taken.append(Amendment(stored, values, record) if stored else record)

    def write(self) -> list[Upserted]:
        table = table_of(self._kind)
        amendments = [taken for taken in self._taken if isinstance(taken, Amendment)]
        new = [taken for taken in self._taken if not isinstance(taken, Amendment) and not taken.get("is_deleted")]
        for key in self._deleted.keys() & {
            record["key"] for record in (*new, *(change.after for change in amendments))
        }:
            deletions.forget(self._session, self._kind, key)
        # Once a batch has spoken of a record, it outlasts the undoing of the file that brought it.
        vouched = statements.told_by_batch(self._session, self._kind, [change.before["id"] for change in amendments])
        to_note = [
            change
            for change in amendments
            if change.after != change.before or (change.before["import_id"] and change.before["id"] not in vouched)
        ]
        changed = [change.after for change in to_note if change.after != change.before]
        statements.noting(self._session, self._kind, to_note).execute(self._session)
        service.overwrite(self._session, self._kind, changed)
        insertion(self._session, table, new).execute(self._session)
        ids: dict[str, int] = {}
        for keys in in_parts(record["key"] for record in new):
            ids.update(self._session.execute(select(table.c.key, table.c.id).where(table.c.key.in_(keys))).all())
        return [_outcome_of(taken, ids) for taken in self._taken]

    def _deleted_by_hand(self, values: _Item, external: str | None) -> Held | None:
        if external in self._deleted_by_external:
            return self._deleted_by_external[external]
        deleted = self._deleted.get(f"{identity_of(self._kind, self._blank | values)}-1")
        # One that had another id in the sending system is another record.
        return None if deleted is None or (external and deleted.get("external_id")) else deleted

    def _adopted(self, values: _Item, external: str | None, asset_as_written: str | None) -> Held | None:
        """The stored record that an item stands for, where no stored record has its external id."""
        whole = self._blank | values
        if not _is_identified(self._kind, values) and not whole.keys() >= set(required_columns(self._kind)):
            return None
        alike = self._matcher.alike(whole)
        candidates = alike or (self._matcher.notified(values) if values.get("reference") else [])
        if not external:
            if len(candidates) > 1:
                raise _ItemError(
                    "external_id", f"is required, since this order has {len(candidates)} lines for the position"
                )
            return next(iter(candidates), None)
        free = [*filter(self._matcher.is_unclaimed, self._matcher.unclaimed(whole) if alike else candidates)]
        if self._kind == "assets" and candidates and not free:
            # Ids that look alike are two assets where the other system says so.
            values["asset"] = asset_as_written
        return next((record for record in free if merged(record, values) == record), next(iter(free), None))

    def _once(self, index: int, mark: object) -> None:
        if self._seen.setdefault(mark, index) != index:
            raise _ItemError(self._id_field, f"names the same record as items[{self._seen[mark]}]")

    def _refuse_as_held_by(self, holder: Held) -> NoReturn:
        external = f', whose external_id is "{holder["external_id"]}"' if holder["external_id"] else ""
        raise _ItemError(self._id_field, f"is that of record {holder['id']}{external}")

    @property
    def _id_field(self) -> str:
        return (*IDENTIFYING.get(self._kind, ()), "external_id")[0]


def _outcome_of(taken: Held | Amendment, new_ids: Mapping[str, int]) -> Upserted:
    if not isinstance(taken, Amendment):
        if taken.get("is_deleted"):
            return Upserted(id=taken["id"], outcome="unchanged", overruled=["deleted"])
        return Upserted(id=new_ids[taken["key"]], outcome="added", overruled=[])
    before, values, after = taken
    said = merged({**before, "corrected": None}, values)
    overruled = [name for name in before["corrected"] or () if said.get(name) != after.get(name)]
    return Upserted(id=before["id"], outcome="unchanged" if after == before else "changed", overruled=overruled)
