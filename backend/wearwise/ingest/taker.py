"""Matching a file's records with the stored ones, a batch at a time."""

from collections import Counter, defaultdict
from contextlib import ExitStack
from itertools import compress, filterfalse
from operator import ne, not_
from typing import NamedTuple

from wearwise.common.wording import counted, some
from wearwise.domain.kinds import required_columns
from wearwise.domain.records import FAILED_TYPES, RENEWING_TYPES, AssetPlace, is_backlog
from wearwise.ingest.batch import Batch, indices_of
from wearwise.ingest.cells import Fault
from wearwise.ingest.identity import REKEYED, Clash, Keys, identity_of
from wearwise.ingest.joining import Partners
from wearwise.ingest.ledger import Amendment, Held, Ledger
from wearwise.ingest.line_sizes import LineSizes
from wearwise.ingest.merging import RETRACTIONS, WITHDRAWN, as_new, merged
from wearwise.ingest.order_lines import OrderLines
from wearwise.ingest.reader import ReadFile
from wearwise.ingest.renaming import Renaming
from wearwise.ingest.report import Rejects
from wearwise.ingest.resent import Resent
from wearwise.ingest.respelling import Respelling
from wearwise.ingest.shapes.base import Record
from wearwise.ingest.spool import scratch_file
from wearwise.ingest.stored_lists import stored_list

_DROPPED = {"status": "inactive"}
# A record that has any of these, where its row has none, is matched one by one.
_COMPLICATING = ("origin", "alias", "corrected", "is_deleted")


class _Keyed(NamedTuple):
    place: int
    """Its index in the batch."""
    record: Record
    keys: list[str]
    """Its own, and any other that it could be stored under."""
    partners: list[str]


class _Compared(NamedTuple):
    unchanged: list[int]
    """The indices of the records that say just what is stored, with no join or correction to allow for."""
    repeated: Batch
    """The stored records for those."""
    sought: set[str]
    """The keys under which the others may be stored."""


class Taker:
    """Matches one file's records with those of a ledger, a batch at a time, and counts what becomes of them."""

    def __init__(self, file: ReadFile, ledger: Ledger, scratch: ExitStack) -> None:
        self._file, self._kind, self._ledger = file, file.kind, ledger
        self._required = required_columns(file.kind)
        self._respelling = Respelling(file.kind, () if file.mapping.exact_ids else file.assets, ledger, by_name=True)
        self._renaming = Renaming(file.kind, self._respelling.respelt(file.assets), ledger)
        partial = file.shape.is_partial
        may_be_resent = file.kind in ("events", "readings") and file.mapping.match_changed and not partial
        self._resent = None
        if may_be_resent and ledger.could_hold(file.kind, file.tallies):
            self._resent = Resent(file.kind, ledger, scratch_file(scratch), file.earlier_imports)
        self._moves: list[str] = []
        orders = ledger.orders(only_notified=not partial) if file.kind == "events" else ()
        self._partners = Partners(orders, file.numbers if partial else None)
        # A record that was corrected keeps its key, so it is known both as it was and as it now is.
        self._aliases: dict[str, list[str]] = defaultdict(list)
        if file.kind not in REKEYED:
            for held in ledger.corrected(file.kind):
                identity = identity_of(file.kind, held)
                if not held["key"].startswith(identity):
                    self._aliases[identity].append(held["key"])
        self._list = stored_list(file, ledger)
        # The source may have renamed the asset too by now.
        for held in (record for record in self._list.stored if record.get("alias")):
            self._aliases[identity_of(file.kind, {**held, "alias": None})].append(held["key"])
        self._lines = OrderLines(ledger)
        self._line_sizes = LineSizes(file)
        has_places_alone = {"asset"} < file.shape.sources.keys() <= {"asset", *AssetPlace._fields}
        self._places_stored_assets = has_places_alone and ledger.has_any("assets")
        self._unlisted: list[str] = []
        self._identities = [file.identities]
        if file.plain_identities:
            self._identities.append(file.plain_identities)
        for identities in self._identities:
            identities.restart()
        self._fields: set[frozenset[str]] = set()
        self._is_plain = file.kind in ("events", "readings") and not partial
        self.counts: Counter[str] = Counter()
        self.types: Counter[str] = Counter()
        self.rejects = Rejects()

    def take(self, batch: Batch) -> None:
        """Matches and writes one batch. Only records that are neither plainly new nor unchanged go one by one."""
        batch = self._respelling.applied(batch)
        # An event's key is made with the id that its source has, and an asset's with its present one.
        as_written, batch = batch, self._renaming.applied(batch)
        # The keys by all columns, and perhaps those that the file had without the columns under foreign headings.
        keys = [identities.keys(batch if self._kind == "assets" else as_written) for identities in self._identities]
        intricate = self._intricate(batch, keys)
        unchanged, repeated, sought = self._compared(batch, keys, intricate)
        for scheme in keys[1:]:
            sought.update(plain for plain, own in zip(scheme.firsts, keys[0].firsts, strict=True) if plain != own)
        stored = self._ledger.find(self._kind, sought)
        batch = self._line_sizes.applied(batch, keys[0].firsts, stored)
        already_stored = {index for own in keys if stored for index in indices_of(map(stored.__contains__, own.firsts))}
        records = batch.records_at(intricate | already_stored.difference(unchanged))
        keyed = [row for index, record in records.items() if (row := self._keyed(batch, index, record, keys))]
        if further := {key for row in keyed for key in (*row.keys, *row.partners) if key not in stored}:
            stored |= self._ledger.find(self._kind, further - sought)
        if self._kind == "events" and not self._file.shape.is_partial:
            self._line_up([row for row in keyed if row.record.get("reference") and not row.partners], stored)
        self._fields.add(frozenset(batch.columns))
        if batch.lacking or any(batch.column("origin")) or any(row.partners for row in keyed):
            self._is_plain = False
        added: dict[int, Held | None] = dict.fromkeys(records)
        matched: dict[int, Held] = {}
        amendments: list[Amendment] = []
        for index, record, own_keys, partners in keyed:
            known = [key for key in own_keys if key in stored]
            key = self._partners.claim(known + partners) if self._partners else next(iter(known), None)
            if key is not None:
                amendments.append(self._amend(stored, key, record))
                if record.get("origin") not in RETRACTIONS and not stored[key].get("is_deleted"):
                    matched[index] = stored[key]
                if self._partners:
                    for stale in self._partners.superseded(record, key):
                        amendments.append(self._amend(stored, stale, {"origin": WITHDRAWN}))
            elif record.get("origin") in RETRACTIONS:
                added[index] = record | {"key": own_keys[0]} if self._resent else None
            elif known or (partners and record.get("origin")):
                # However many notifications an order has for one asset, it is one job.
                self.counts["repeated"] += 1
            elif self._file.shape.is_partial and (faults := self._lacks(record)):
                self.rejects.add(batch.rows[index], faults)
            else:
                added[index] = as_new(record) | {"key": own_keys[0]}
        new = batch.with_column("key", keys[0].firsts).amended(added | dict.fromkeys(unchanged))
        confirmed = batch.at(unchanged)
        claimed = [*repeated.column("key"), *(change.before["key"] for change in amendments)]
        self._count(Batch.of(range(len(matched)), [*matched.values()]), "matched")
        self._count(confirmed.with_column("status", repeated.column("status")), "matched")
        if self._list.stored:
            self._list.claim(claimed)
        if self._resent:
            imports = [*repeated.column("import_id"), *(change.before.get("import_id") for change in amendments)]
            self._resent.claim(claimed, imports)
            self._resent.add(new)
            new = new.at([])
        if self._places_stored_assets:
            self._unlisted += new.column("asset")
        self._count(new, "added")
        self._ledger.write(self._kind, new, amendments)
        if unchanged:
            self._ledger.confirm(self._kind, confirmed, repeated)

    def finish(self) -> None:
        """Writes the rows that were put aside: each is new, or a stored record that has changed."""
        if dropped := self._list.dropped(has_rejects=bool(self._file.rejects.count + self.rejects.count)):
            self.counts["dropped"] = len(dropped)
            changes = [Amendment(task, _DROPPED, merged(task, _DROPPED)) for task in dropped]
            self._ledger.write(self._kind, Batch([], {}), changes)
        for batch, found in self._resent.pairs() if self._resent else ():
            amendments = [self._amend_resent(found[index], record) for index, record in batch.records_at(found).items()]
            retractions = indices_of(map(RETRACTIONS.__contains__, batch.column("origin")))
            new = batch.amended(dict.fromkeys([*found, *retractions]))
            matched = [each.after for each in amendments if each.given.get("origin") not in RETRACTIONS]
            matched = [record for record in matched if not record.get("is_deleted")]
            self._count(Batch.of(range(len(matched)), matched), "matched")
            self._count(new, "added")
            self._ledger.write(self._kind, new, amendments)

    def _amend_resent(self, held: Held, record: Record) -> Amendment:
        """The record takes the row's key, by which the next export is matched at once."""
        key = record.pop("key")
        if not (record.get("reference") and held.get("reference")):
            # With no number to go by, a blank may only be an earlier export's.
            record = {name: value for name, value in record.items() if value is not None}
            record = {name: value for name, value in record.items() if value != 0 or not held.get(name)}
        changed_before = self.counts["changed"]
        amendment = self._amend({held["key"]: held}, held["key"], record)
        if self.counts["changed"] > changed_before:
            self.counts["resent"] += 1
            if (asset := amendment.after["asset"]) != held["asset"]:
                self._moves = self._moves or [f"order {held['reference']} from {held['asset']} to {asset}"]
                self.counts["moved"] += 1
        is_retraction = record.get("origin") in RETRACTIONS
        return amendment if is_retraction else amendment._replace(after={**amendment.after, "key": key})

    def _intricate(self, batch: Batch, keys: list[Keys]) -> set[int]:
        """The records whose fate does not follow from their own key and values alone."""
        if self._file.shape.is_partial or "attributes" in batch.columns or self._line_sizes.is_wanted:
            return set(range(len(batch)))
        indices = set(indices_of(batch.column("origin"))).union(*(scheme.counted for scheme in keys))
        if self._renaming.superseded:
            indices.update(indices_of(map(self._renaming.superseded.__contains__, batch.column("asset"))))
        if self._partners:
            indices |= self._partners.named_in(batch)
        if self._aliases:
            indices.update(indices_of(key.partition("-")[0] in self._aliases for key in keys[0].firsts))
        return indices

    def _compared(self, batch: Batch, keys: list[Keys], intricate: set[int]) -> _Compared:
        """Compares the batch with the stored records, a column at a time."""
        own_keys, nothing = keys[0].firsts, Batch([], {})
        if len(intricate) == len(batch):
            return _Compared([], nothing, set(own_keys))
        names = {*batch.columns, *_COMPLICATING}
        if (held := self._ledger.find_by_column(self._kind, own_keys, {*names, "id", "import_id", "status"})) is None:
            return _Compared([], nothing, set())
        differing = intricate.union(indices_of(map(not_, held.column("key"))))
        for name in names:
            if (given := tuple(batch.column(name))) != (stored := tuple(held.column(name))):
                differing.update(indices_of(map(ne, given, stored)))
        # Another row could amend the same record: under its second key, or as another line of the order.
        shared = {key for scheme in keys[1:] for key in compress(scheme.firsts, map(ne, scheme.firsts, own_keys))}
        shared |= self._lines.with_siblings([*filter(None, compress(held.column("key"), batch.column("reference")))])
        if shared:
            differing.update(indices_of(map(shared.__contains__, own_keys)))
        unchanged = [*filterfalse(differing.__contains__, range(len(batch)))]
        sought = {own_keys[index] for index in differing if held.columns["key"][index]}
        return _Compared(unchanged, held.at(unchanged), sought)

    def _line_up(self, orders: list[_Keyed], stored: dict[str, Held]) -> None:
        """Gives each line of an order the key of the stored line that it matches best."""
        with_siblings = self._lines.with_siblings([order.keys[0] for order in orders if order.keys[0] in stored])
        for _, record, keys, _ in orders:
            if record.get("origin") not in RETRACTIONS:
                keys[0] = self._lines.key_for(record, keys[0], stored, has_siblings=keys[0] in with_siblings)

    def _keyed(self, batch: Batch, index: int, record: Record, batch_keys: list[Keys]) -> _Keyed | None:
        key = None if record.get("asset") in self._renaming.superseded else batch_keys[0].at(index)
        if isinstance(key, Clash):
            self.rejects.add(
                batch.rows[index], [self._file.shape.fault(key.column, record.get(key.column), key.reason)]
            )
            return None
        if key is None:
            self.counts["repeated"] += record.get("origin") not in RETRACTIONS
            return None
        keys = [key]
        if len(batch_keys) > 1 and isinstance(plain := batch_keys[1].at(index), str):
            keys.append(plain)
        if self._aliases and (aliases := self._aliases.get(key.partition("-")[0])):
            keys.append(aliases.pop(0))
        partners = [order.key for order in self._partners.of(record)] if self._partners else []
        return _Keyed(index, record, keys, partners)

    def _amend(self, stored: dict[str, Held], key: str, record: Record) -> Amendment:
        values = record
        if isinstance(record.get("type"), Fault):
            values = {name: value for name, value in record.items() if name != "type"}
        before = stored[key] if key in stored else self._ledger.find(self._kind, [key])[key]
        after = stored[key] = merged(before, values)
        changed = after != before and any(value != before.get(name) for name, value in after.items())
        if values.get("origin") in RETRACTIONS:
            self.counts["retracted"] += changed and not _is_backlog(before) and not before.get("is_deleted")
        elif before.get("is_deleted"):
            self.counts["deleted"] += 1
        elif not (_is_backlog(before) and _is_backlog(after)):
            if changed:
                self.counts["changed"] += 1
            if after.get("origin") == "joined":
                self.counts["joined"] += 1
            if corrected := before.get("corrected"):
                self.counts["overruled"] += any(name in values and values[name] != after[name] for name in corrected)
        return Amendment(before, values, after)

    def _lacks(self, record: Record) -> list[Fault]:
        """What keeps a row from standing alone, when no stored order completes it."""
        awaits_order = record.get("origin") and record["reference"] not in (None, record.get("notification"))
        lacking = [name for name in self._required if name not in record and not (name == "type" and awaits_order)]
        cause = f"matches no stored order that is not taken, and the file has no column for {', '.join(lacking)}"
        faults = [self._file.shape.fault("reference", record["reference"], cause)] if lacking else []
        return faults + [value for value in record.values() if isinstance(value, Fault)]

    def _count(self, batch: Batch, outcome: str) -> None:
        """Counts records that were added or matched, and their failures, renewals and survivors."""
        if self._kind != "events":
            self.counts[outcome] += len(batch)
        if self._kind == "lifetimes":
            for failed, count in zip(batch.column("failed"), batch.column("count"), strict=True):
                self.counts["failures" if failed else "survivors"] += count or 0
        elif self._kind == "events":
            for (status, type), count in Counter(
                zip(batch.column("status"), batch.column("type"), strict=True)
            ).items():
                if not is_backlog(status, type):
                    self.types[type] += count
                    is_renewal = type in RENEWING_TYPES and status != "open"
                    self.counts.update({outcome: count, "failures": count * (type in FAILED_TYPES)})
                    self.counts.update(renewals=count * is_renewal, open_failures=count * (status == "open"))
            self.counts["untyped"] += list(batch.column("origin")).count("untyped")

    def added_fields(self) -> list[str]:
        """The columns that every row has, if the same file would next just repeat the records that it added.

        It is empty where that is not sure, as when rows were joined, cancelled or respelt.
        """
        is_sure = self._is_plain and len(self._fields) == 1 and not (self._respelling.notes() or self._renaming.names)
        return sorted(*self._fields) if is_sure else []

    def warnings(self) -> list[str]:
        """Of the rows that were taken for stored records with other values, of tasks left out, and of places."""
        if self._kind == "assets":
            unlisted = f"{counted(len(self._unlisted), 'id')} ({some(self._unlisted)})"
            warning = f"The register lacks {unlisted}. Each is added with a place, but no class or install date."
            return ([warning] if self._unlisted else []) + self._line_sizes.warnings()
        if not self.counts["resent"]:
            return self._list.warnings()
        moved = f" Of those, {self.counts['moved']:,} moved to another asset: {self._moves[0]}." if self._moves else ""
        rows = counted(self.counts["resent"], "row")
        return [
            f"Stored already with other values, and so updated rather than added: {rows}."
            f'{moved} If they are other jobs, set "match_changed" to false in the mapping.'
        ]

    def notes(self) -> list[str]:
        """What became of the rows that were not simply added or matched."""
        remarks = {
            "retracted": (
                "stored event",
                "Cancelled since, or now part of an order, and so made other work: {}.",
            ),
            "overruled": ("record", "Corrections made by hand were kept over this file's values in {}."),
            "deleted": ("row", "Deleted by hand earlier, and not brought back: {}."),
            "open_failures": ("order", "Open orders for a breakdown count as a failure, but as no renewal yet: {}."),
            "untyped": ("notification", "With no type and no stored order yet, and so other work for now: {}."),
        }
        notes = [text.format(counted(n, noun)) for name, (noun, text) in remarks.items() if (n := self.counts[name])]
        return self._respelling.notes() + self._renaming.notes() + notes


def _is_backlog(record: Held) -> bool:
    return is_backlog(record.get("status"), record.get("type"))
