"""Taking a file's records into a ledger: each is new, or amends the stored record that it is the same as."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress
from operator import ne
from typing import Any, NamedTuple

from wearwise.common.collector import collecting_seldom
from wearwise.common.errors import InputError
from wearwise.common.wording import counted
from wearwise.domain.kinds import required_columns
from wearwise.ingest.batch import Batch, indices_of
from wearwise.ingest.cells import Fault
from wearwise.ingest.formats.table import text_of
from wearwise.ingest.identity import IDENTIFYING, Clash, Keys, identity_of
from wearwise.ingest.joining import Partners
from wearwise.ingest.layout import REJECT_HEADINGS
from wearwise.ingest.ledger import Amendment, Held, Ledger
from wearwise.ingest.merging import FAILED_TYPES, RETRACTIONS, WITHDRAWN, as_new, merged
from wearwise.ingest.order_lines import OrderLines
from wearwise.ingest.reader import Progress, ReadFile
from wearwise.ingest.report import Rejects, Report, problems_of
from wearwise.ingest.respelling import Respelling
from wearwise.ingest.shapes.base import Record

_COUNTED = [name for name, field in Report.model_fields.items() if field.annotation is int]


@dataclass(frozen=True)
class Intake:
    """The outcome of taking one file into a ledger: its report and its rejected rows."""

    file: ReadFile
    report: Report
    rejects: Rejects

    @property
    def can_skip(self) -> bool:
        """Whether the good rows may be stored without the bad ones."""
        # A life table without all the rows of one code, its survivors say, would give a wrong fit.
        is_biased = self.file.kind == "lifetimes" and bool(self.rejects.unknown_codes)
        return self.report.added + self.report.matched > 0 and not is_biased

    def refusal(self, *, skip_invalid: bool) -> InputError | None:
        """The error that keeps the file from being stored, or None if it may be."""
        report = self.report
        layout = self.file.layout
        if layout.missing and not report.added + report.matched:
            return layout.refusal_for_missing()
        if report.skipped and not (skip_invalid and self.can_skip):
            return self.rejects.refusal(rows=report.rows, can_skip=self.can_skip, coded=self._coded_column())
        if report.filtered == report.rows:
            return InputError('No row has the values that the mapping asks for under "only".')
        return None

    def _coded_column(self) -> str:
        """The column whose codes a mapping would have to explain. Only costs have several such columns."""
        if self.file.kind != "costs":
            return {"lifetimes": "failed", "limits": "direction"}.get(self.file.kind, "type")
        faults = (fault for reject in self.rejects.kept for fault in reject.faults)
        first_heading = next((fault.heading for fault in faults if fault.is_unknown_code), "")
        names = {heading: name for name, heading in self.file.layout.columns.items()}
        return names.get(first_heading, "age_by")

    def rejected_rows(self) -> Iterator[list[str]]:
        """The headings and the bad rows as they were, each with its place and the reason, to mend and send again."""
        headings = self.file.table.headings
        yield [*REJECT_HEADINGS, *headings]
        rejects = {reject.row: reject for reject in self.rejects.kept}
        for row in self.file.table.rows():
            if reject := rejects.pop(row.number, None):
                cells = [*map(text_of, row.cells), *[""] * (len(headings) - len(row.cells))]
                reasons = [
                    str(problem).removeprefix(f"Row {row.number}").lstrip(",: ") for problem in problems_of(reject)
                ]
                yield [str(row.number), " ".join(reasons), *cells]
            if not rejects:
                return


@collecting_seldom()
def take_in(file: ReadFile, ledger: Ledger, progress: Progress = lambda _: None) -> Intake:
    """Writes the good records to the ledger. Whether that should stand is for `Intake.refusal` to say."""
    taker = _Taker(file, ledger)
    done = 0
    for batch in file.batches:
        taker.take(batch)
        done += len(batch)
        progress(done / file.counts["records"])
    rejects = file.rejects + taker.rejects
    counts = file.counts + taker.counts + Counter(skipped=rejects.count)
    report = Report(
        **{name: counts[name] for name in _COUNTED},
        format=file.table.format,
        sheet=file.table.sheet,
        columns=file.layout.columns,
        ignored_columns=file.layout.ignored,
        event_types=taker.types,
        problems=rejects.problems(),
        notes=file.notes() + taker.notes(),
    )
    return Intake(file, report, rejects)


class _Keyed(NamedTuple):
    place: int
    """Its index in the batch."""
    record: Record
    keys: list[str]
    """Its own, and any other that it could be stored under."""
    partners: list[str]


class _Taker:
    """Matches one file's records with those of a ledger, a batch at a time, and counts what becomes of them."""

    def __init__(self, file: ReadFile, ledger: Ledger) -> None:
        self._file, self._kind, self._ledger = file, file.kind, ledger
        self._required = required_columns(file.kind)
        self._respelling = Respelling(file.kind, () if file.mapping.exact_ids else file.assets, ledger)
        partial = file.shape.is_partial
        orders = ledger.orders(only_notified=not partial) if file.kind == "events" else ()
        self._partners = Partners(orders, file.numbers if partial else None)
        # A record that was corrected keeps its key, so it is known both as it was and as it now is.
        self._aliases: dict[str, list[str]] = defaultdict(list)
        if file.kind not in IDENTIFYING:
            for held in ledger.corrected(file.kind):
                identity = identity_of(file.kind, held)
                if not held["key"].startswith(identity):
                    self._aliases[identity].append(held["key"])
        self._lines = OrderLines(lambda keys: ledger.find(file.kind, keys))
        self._identities = [file.identities]
        if file.plain_identities:
            self._identities.append(file.plain_identities)
        for identities in self._identities:
            identities.restart()
        self.counts: Counter[str] = Counter()
        self.types: Counter[str] = Counter()
        self.rejects = Rejects()

    def take(self, batch: Batch) -> None:
        """Matches and writes one batch. Only records that are neither plainly new nor unchanged go one by one."""
        batch = self._respelling.applied(batch)
        # The keys by all columns, and perhaps those that the file had without the columns under foreign headings.
        keys = [identities.keys(batch) for identities in self._identities]
        first_keys = [key for scheme in keys for key in scheme.firsts]
        stored = self._ledger.find(self._kind, first_keys)
        intricate = self._intricate(batch, keys)
        already_stored = {index for scheme in keys for index in indices_of(map(stored.__contains__, scheme.firsts))}
        already_stored -= intricate
        unchanged = []
        # Under a second key, another row could amend the same record.
        if already_stored and len(keys) == 1:
            unchanged = self._unchanged(batch, first_keys, stored, sorted(already_stored))
        records = batch.records_at(intricate | already_stored.difference(unchanged))
        keyed = [row for index, record in records.items() if (row := self._keyed(batch, index, record, keys))]
        if further := {key for row in keyed for key in (*row.keys, *row.partners) if key not in stored}:
            stored |= self._ledger.find(self._kind, further.difference(first_keys))
        if self._kind == "events" and not self._file.shape.is_partial:
            self._line_up([row for row in keyed if row.record.get("reference") and not row.partners], stored)
        added: dict[int, Held | None] = dict.fromkeys(records)
        matched: dict[int, Held] = {}
        amendments: list[Amendment] = []
        for index, record, own_keys, partners in keyed:
            known = [key for key in own_keys if key in stored]
            key = self._partners.claim(known + partners) if self._partners else next(iter(known), None)
            if key is not None:
                amendments.append(self._amend(stored, key, record))
                if record.get("origin") not in RETRACTIONS:
                    matched[index] = stored[key]
                if self._partners:
                    for stale in self._partners.superseded(record, key):
                        amendments.append(self._amend(stored, stale, {"origin": WITHDRAWN}))
            elif record.get("origin") in RETRACTIONS:
                continue
            elif known or (partners and record.get("origin")):
                # However many notifications an order has for one asset, it is one job.
                self.counts["repeated"] += 1
            elif self._file.shape.is_partial and (faults := self._lacks(record)):
                self.rejects.add(batch.rows[index], faults)
            else:
                added[index] = as_new(record) | {"key": own_keys[0]}
        new = batch.with_column("key", keys[0].firsts).amended(added | dict.fromkeys(unchanged))
        self.counts.update(added=len(new), matched=len(matched) + len(unchanged))
        self._count(batch, {**added, **matched})
        self._ledger.write(self._kind, new, amendments)
        if unchanged:
            self._ledger.confirm(self._kind, batch.at(unchanged), [stored[first_keys[index]] for index in unchanged])

    def _intricate(self, batch: Batch, keys: list[Keys]) -> set[int]:
        """The records whose fate does not follow from their own key and values alone."""
        if self._file.shape.is_partial or "attributes" in batch.columns:
            return set(range(len(batch)))
        indices = set(indices_of(batch.column("origin"))).union(*(scheme.counted for scheme in keys))
        if self._partners:
            indices |= self._partners.named_in(batch)
        if self._aliases:
            indices.update(indices_of(key.partition("-")[0] in self._aliases for key in keys[0].firsts))
        return indices

    def _unchanged(self, batch: Batch, keys: list[str], stored: dict[str, Held], indices: list[int]) -> list[int]:
        """The indices of those records that say just what is stored, with no join or correction to allow for."""
        incoming = batch.at(indices)
        own_keys = [keys[index] for index in indices]
        held = [stored[key] for key in own_keys]
        differing: set[int] = set()
        for name in {*incoming.columns, "origin", "corrected"}:
            differing.update(indices_of(map(ne, incoming.column(name), [record.get(name) for record in held])))
        if with_siblings := self._lines.with_siblings(list(compress(own_keys, incoming.column("reference")))):
            differing.update(indices_of(map(with_siblings.__contains__, own_keys)))
        return [index for place, index in enumerate(indices) if place not in differing]

    def _line_up(self, orders: list[_Keyed], stored: dict[str, Held]) -> None:
        """Gives each line of an order the key of the stored line that it matches best."""
        with_siblings = self._lines.with_siblings([order.keys[0] for order in orders if order.keys[0] in stored])
        for _, record, keys, _ in orders:
            if record.get("origin") not in RETRACTIONS:
                keys[0] = self._lines.key_for(record, keys[0], stored, has_siblings=keys[0] in with_siblings)

    def _keyed(self, batch: Batch, index: int, record: Record, batch_keys: list[Keys]) -> _Keyed | None:
        key = batch_keys[0].at(index)
        if isinstance(key, Clash):
            self.rejects.add(batch.rows[index], [self._file.shape.fault(key.column, record[key.column], key.reason)])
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
            self.counts["retracted"] += changed
        else:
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

    def _count(self, batch: Batch, outcomes: dict[int, Held | None]) -> None:
        """Counts failures, renewals and survivors. `outcomes` has the records that differ from the batch's."""

        def column(name: str) -> list[Any]:
            values = list(batch.column(name))
            for index, record in outcomes.items():
                values[index] = record.get(name) if record else None
            return values

        if self._kind == "events":
            self.types.update(types := Counter(filter(None, column("type"))))
            self.counts["failures"] += sum(types[failed_type] for failed_type in FAILED_TYPES)
            self.counts["renewals"] += types["failure"] + types["preventive"]
            self.counts["untyped"] += column("origin").count("untyped")
        elif self._kind == "lifetimes":
            for failed, count in zip(column("failed"), column("count"), strict=True):
                self.counts["failures" if failed else "survivors"] += count or 0

    def notes(self) -> list[str]:
        remarks = {
            "retracted": (
                "stored event",
                "Cancelled since, or now part of an order, and so made other work: {}.",
            ),
            "overruled": ("record", "Corrections made by hand were kept over this file's values in {}."),
            "untyped": ("notification", "With no type and no stored order yet, and so other work for now: {}."),
        }
        notes = [text.format(counted(n, noun)) for name, (noun, text) in remarks.items() if (n := self.counts[name])]
        return self._respelling.notes() + notes
