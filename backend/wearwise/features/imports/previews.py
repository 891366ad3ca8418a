"""A dry run of an import: how the file looks, what is unclear about it, and what would happen."""

from datetime import date, datetime
from itertools import islice
from typing import IO, Any

from sqlalchemy.orm import Session

from wearwise.common.errors import WearwiseError
from wearwise.domain.kinds import KINDS, Kind
from wearwise.features.imports import files, mappings
from wearwise.features.imports.schemas import Code, Preview, PreviewRequest, SampleRow
from wearwise.features.records.ledger import StoredLedger
from wearwise.infra.queue.job import Job, RunOutcome, Save
from wearwise.ingest.formats.detection import open_table
from wearwise.ingest.formats.table import Table, text_of
from wearwise.ingest.intake import Intake, take_in
from wearwise.ingest.layout import find_layout, numbered
from wearwise.ingest.mapping import KindMapping
from wearwise.ingest.profiles import profiles_of
from wearwise.ingest.proposal import CodeReading, codes_of
from wearwise.ingest.reader import ReadFile
from wearwise.ingest.search import kind_of, sought_for
from wearwise.ingest.suggestions import suggest_columns

_SAMPLE_ROWS = 8
_LONGEST_CELL = 100


def work(job: Job) -> Save:
    """The job of a preview. A refusal of the file is part of its result, and no failure."""
    previewer = _Previewer(job, PreviewRequest.model_validate(job.input))
    try:
        previewer.look(files.fetch(job))
    except WearwiseError as refusal:
        previewer.preview_fields["refusal"] = refusal.as_json()
    preview = Preview(
        **previewer.preview_fields,
        kind=previewer.kind,
        mapping=previewer.mapping.model_dump(mode="json", exclude_defaults=True),
    )

    def save(session: Session) -> RunOutcome:
        if previewer.intake:
            files.keep_rejects(session, job.run_id, previewer.intake)
        return RunOutcome(preview.model_dump(mode="json"))

    return save


class _Previewer:
    """Reads a file as far as it can, and gathers the preview's fields on the way."""

    def __init__(self, job: Job, request: PreviewRequest) -> None:
        self._job, self._request = job, request
        self.kind: Kind | None = request.kind
        self.mapping = KindMapping()
        self.preview_fields: dict[str, Any] = {}
        self.intake: Intake | None = None

    def look(self, file: IO[bytes]) -> None:
        table = self._table(file)
        assert self.kind
        layout = find_layout(self.kind, self.mapping, table.headings)
        unread = [name for name, heading in self.mapping.columns.items() if heading is None]
        if "value" in layout.others:
            unread += ["date", "value"]
        with self._job.database.reading() as session:
            register = StoredLedger(session).asset_ids("assets") if "asset" in layout.missing else ()
        self.preview_fields |= {
            "columns": layout.columns,
            "suggested_columns": suggest_columns(layout, profiles_of(table), unread=unread, register=register),
            "missing_columns": layout.missing,
        }
        read = ReadFile(table, layout, self.mapping, self._job.scratch)
        read.read(lambda share: self._job.progress(0.7 * share))
        with self._job.database.reading() as session:
            self.intake = take_in(read, StoredLedger(session), lambda share: self._job.progress(0.7 + 0.3 * share))
        self.preview_fields |= {"columns": layout.columns, "codes": _codes(read)}
        if not self.mapping.age_unit:
            self.preview_fields["sample_dates"] = _dates_of(self.preview_fields["sample"], read)
        if refusal := self.intake.refusal(skip_invalid=False):
            self.preview_fields["refusal"] = {
                name: value for name, value in refusal.as_json().items() if name != "problems"
            }
        if not (refusal and "headings" in refusal.details):
            self.preview_fields |= {"report": self.intake.report, "missing_columns": []}

    def _table(self, file: IO[bytes]) -> Table:
        """Settles the kind and the mapping, which takes a first look at the headings where they are not given."""
        request = self._request
        self.mapping = request.mapping.of(self.kind, request.file_name) if self.kind else KindMapping()
        opening = self.mapping
        table = self._opened(file, opening)
        with self._job.database.reading() as session:
            saved = mappings.for_headings(session, numbered(table.headings), self.kind) if request.find_saved else None
        self.kind = self.kind or (saved.kind if saved else kind_of(table, profiles_of(table)))
        self.mapping = request.mapping.of(self.kind, request.file_name)
        if saved:
            self.mapping = KindMapping.model_validate(saved.mapping).overlaid(self.mapping)
            self.preview_fields["saved_mapping"] = saved.name
        # The import will look for this kind's headings alone, and must find the same table.
        return table if request.kind and self.mapping == opening else self._opened(file, self.mapping)

    def _opened(self, file: IO[bytes], mapping: KindMapping) -> Table:
        sought = sought_for([self.kind] if self.kind else KINDS, mapping)
        table = open_table(file, sought, self._job.scratch, encoding=mapping.encoding, sheet=mapping.sheet)
        filled = (row for row in table.rows() if any(text_of(cell).strip("-=") for cell in row.cells))
        self.preview_fields |= {
            "format": table.format,
            "sheet": table.sheet,
            "sheets": list(table.sheets),
            "headings": [heading[:1000] for heading in numbered(table.headings)],
            "sample": [
                SampleRow(
                    row=row.number, cells=[text_of(cell)[:_LONGEST_CELL] for cell in row.cells[: len(table.headings)]]
                )
                for row in islice(filled, _SAMPLE_ROWS)
            ],
        }
        return table


def _codes(read: ReadFile) -> dict[str, list[Code]]:
    def code(own: CodeReading) -> Code:
        meaning, suggested = (None if value is None else text_of(value) for value in (own.meaning, own.suggested))
        return Code(code=own.code, rows=own.rows, meaning=meaning, suggested=suggested)

    return {column: list(map(code, codes)) for column, codes in codes_of(read).items()}


def _dates_of(sample: list[SampleRow], read: ReadFile) -> list[dict[int, date]]:
    readers = {at: own for at, own in read.shape.sources.values() if at is not None and own.column.holds == "date"}

    def dates_in(cells: list[str]) -> dict[int, date]:
        values = {at: reader[cells[at]] for at, reader in readers.items() if at < len(cells)}
        return {at: value.date() for at, value in values.items() if isinstance(value, datetime)}

    return [dates_in(row.cells) for row in sample]
