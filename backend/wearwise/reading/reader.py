"""From a file to checked records, before anything is known of those that are stored.

The table is gone through twice, a batch at a time: to learn how it writes dates and numbers, and then to read them.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from itertools import islice, repeat, zip_longest
from typing import IO

from wearwise.errors import InputError
from wearwise.fleet.asset_ids import bare_number
from wearwise.reading.cells import Fault, Style
from wearwise.reading.clutter import Clutter
from wearwise.reading.formats.detection import open_table
from wearwise.reading.formats.table import Cell, Row, Table, in_batches, text_of
from wearwise.reading.identity import IDENTIFYING, Identities
from wearwise.reading.kinds import Kind, required_columns
from wearwise.reading.layout import Layout, find_layout
from wearwise.reading.limits import check_rows
from wearwise.reading.mapping import KindMapping
from wearwise.reading.merging import CANCELLED, WITHDRAWN
from wearwise.reading.report import Rejects
from wearwise.reading.search import sought_for
from wearwise.reading.shapes.assets import Register
from wearwise.reading.shapes.base import LeftOutError, Record, Shape
from wearwise.reading.shapes.events import Events
from wearwise.reading.shapes.life_tables import LifeTable
from wearwise.reading.shapes.readings import ReadingsByYear
from wearwise.reading.spool import Spool, scratch_file
from wearwise.wording import counted, some

Progress = Callable[[float], None]
_MOST_CODES_COUNTED = 200
_SAMPLE_ROWS = 500


def read_file(
    kind: Kind, file: IO[bytes], mapping: KindMapping, scratch: ExitStack, progress: Progress = lambda _: None
) -> "ReadFile":
    """Raises `InputError` for a file that is unclear. Bad rows are only noted."""
    table = open_table(file, sought_for([kind], mapping), scratch, encoding=mapping.encoding, sheet=mapping.sheet)
    read = ReadFile(table, find_layout(kind, mapping, table.headings), mapping, scratch)
    read.read(progress)
    return read


class ReadFile:
    def __init__(self, table: Table, layout: Layout, mapping: KindMapping, scratch: ExitStack) -> None:
        self.kind, self.table, self.layout, self.mapping = layout.kind, table, layout, mapping
        self._style = Style(mapping, table.separator, years_allowed=self.kind != "events")
        self._clutter = Clutter(table, layout)
        self.shape = self._shape()
        if (layout.missing and not self.shape.is_partial) or len(layout.positions) < 1 + self.shape.is_partial:
            raise layout.refusal_for_missing()
        self._only = {
            layout.position_of(heading, 'the mapping names under "only"'): {
                value.strip().casefold() for value in values
            }
            for heading, values in mapping.only.items()
        }
        self._required = [name for name in required_columns(self.kind) if name not in layout.missing]
        self.entries: Spool[tuple[int, Record]] = Spool(scratch_file(scratch))
        """Each good record, with its row."""
        self.identities = Identities(self.kind)
        # Where foreign headings only add to ours, the same file may have been stored without those columns.
        is_plain = self.kind not in IDENTIFYING and layout.recognised.isdisjoint(required_columns(self.kind))
        extras = layout.recognised - {"status"} if is_plain and self.kind != "lifetimes" else ()
        self.plain_identities = Identities(self.kind, without=extras) if extras else None
        self.rejects = Rejects()
        self.counts: Counter[str] = Counter()
        self.codes: dict[str, Counter[str]] = {
            name: Counter()
            for name, source in self.shape.sources.items()
            if source.reader.column.choices and source.position is not None
        }
        self.assets: set[str] = set()
        self.numbers: set[str] = set()
        """Of orders and notifications, in a file that is to be joined to stored ones."""
        self._passed: list[str] = []

    def _shape(self) -> Shape:
        if self.kind == "lifetimes":
            rows = (row for row in self.table.rows() if self._clutter.what(row) is None and not row.fault)
            return LifeTable(self.layout, self._style, list(islice(rows, _SAMPLE_ROWS)))
        by_year = ReadingsByYear if "value" in self.layout.others else Shape
        return {"assets": Register, "events": Events}.get(self.kind, by_year)(self.layout, self._style)

    def read(self, progress: Progress) -> None:
        observing = [source for source in self.shape.sources.values() if source.reader.needs_observing]
        for rows in self._batches(lambda share: progress(0.35 * share), counting=False):
            columns, numbers = self._columns(rows), [row.number for row in rows]
            for position, reader in observing:
                if position is not None:
                    reader.observe(columns[position], numbers)
        self._style.dates.settle()
        self._style.numbers.settle()
        for rows in self._batches(lambda share: progress(0.35 + 0.65 * share), counting=True):
            self.entries.add(list(self._entries(rows)))
        self.rejects.kept.sort(key=lambda reject: reject.row)
        if not self.counts["rows"]:
            raise InputError("The file has headings, but no rows below them.")

    def notes(self) -> list[str]:
        notes = [*self.table.notes, *self.layout.notes, *self.shape.notes(), *self._style.notes.values()]
        if self.mapping.age_unit:
            notes.append(f"Ages in {self.mapping.age_unit} are stored as dates, counted from {self.mapping.age_zero}.")
        if len(currencies := sorted(self._style.currencies)) > 1:
            notes.append(f"Amounts are marked {some(currencies)}. They are not converted: check that all are alike.")
        if passed := self.counts["passed_over"]:
            more = f" and {passed - len(self._passed):,} more" if passed > len(self._passed) else ""
            notes.append(f"Passed over {counted(passed, 'row')}: {', '.join(self._passed)}{more}.")
        return notes

    def _batches(self, progress: Progress, *, counting: bool) -> Iterator[list[Row]]:
        """The rows whose cells are to be read."""
        tally, width = self.counts if counting else Counter[str](), len(self.table.headings)
        for batch in in_batches(self.table.rows()):
            rows = []
            for row in batch:
                if (clutter := self._clutter.what(row)) is not None:
                    tally["passed_over"] += bool(clutter)
                    if clutter and counting and len(self._passed) < 5:
                        self._passed.append(f"{row.number} ({clutter})")
                    continue
                tally["rows"] += 1
                fault = row.fault
                if len(row.cells) > width and any(cell != "" for cell in row.cells[width:]):
                    fault = f"has {len(row.cells)} cells under {width} headings; a text with a separator needs quotes"
                if fault and counting:
                    self.rejects.add(row.number, [Fault("", "", fault)])
                elif not fault and self._only and not self._is_wanted(row):
                    tally["filtered"] += 1
                elif not fault:
                    rows.append(row)
            check_rows(tally["rows"])
            progress(min(batch[-1].number / self.table.last_row, 1))
            if rows:
                yield rows

    def _is_wanted(self, row: Row) -> bool:
        cells = [*row.cells, *[""] * len(self.table.headings)]
        return all(text_of(cells[position]).casefold() in values for position, values in self._only.items())

    def _columns(self, rows: list[Row]) -> list[Sequence[Cell]]:
        width = len(self.table.headings)
        columns: list[Sequence[Cell]] = list(islice(zip_longest(*(row.cells for row in rows), fillvalue=""), width))
        return columns + [("",) * len(rows)] * (width - len(columns))

    def _entries(self, rows: list[Row]) -> Iterator[tuple[int, Record]]:
        columns, sources = self._columns(rows), self.shape.sources
        for name, counts in self.codes.items():
            for code, count in Counter(columns[self.layout.positions[name]]).items():
                if code != "" and (text_of(code)[:100] in counts or len(counts) < _MOST_CODES_COUNTED):
                    counts[text_of(code)[:100]] += count
        values = [
            repeat(reader.default) if position is None else map(reader.__getitem__, columns[position])
            for position, reader in sources.values()
        ]
        for row, *cells in zip(rows, *values, strict=False):
            for record in self._records(row.number, dict(zip(sources, cells, strict=True))):
                self._expect(record)
                yield row.number, record

    def _records(self, row: int, values: Record) -> Sequence[Record]:
        try:
            records = self.shape.records(values)
        except LeftOutError as omission:
            self.counts[omission.why] += 1
            # It may have been stored while it was still live.
            names = {name: omission.record.get(name) for name in ("reference", "asset", "component", "notification")}
            if omission.why != "cancelled" or not names["reference"] or Fault in map(type, names.values()):
                return ()
            return (names | {"origin": WITHDRAWN if omission.record.get("origin") else CANCELLED},)
        for record in records:
            is_suspect = Fault in map(type, record.values()) or None in map(record.get, self._required)
            if is_suspect and (faults := self._faults(record)):
                self.rejects.add(row, faults)
                return ()
        return records

    def _faults(self, record: Record) -> list[Fault]:
        for name in self._required:
            if record.get(name) is None:
                record[name] = self.shape.fault(name, None, "is blank, and is required")
        # A notification needs no type of its own if its order has one.
        excused = "type" if self.shape.is_partial and record.get("origin") else None
        return [value for name, value in record.items() if isinstance(value, Fault) and name != excused]

    def _expect(self, record: Record) -> None:
        self.identities.expect(record)
        if self.plain_identities:
            self.plain_identities.expect(record)
        if asset := record.get("asset"):
            self.assets.add(asset)
        if self.shape.is_partial:
            self.numbers.update(bare_number(record[n]) for n in ("reference", "notification") if record.get(n))
        self.counts["records"] += 1
        check_rows(self.counts["records"])
