"""Taking a file's records into a ledger: each is new, or amends the stored record that it is the same as."""

from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass

from wearwise.common.collector import collecting_seldom
from wearwise.common.errors import InputError
from wearwise.ingest.formats.table import NoRowsError, text_of
from wearwise.ingest.layout import REJECT_HEADINGS
from wearwise.ingest.ledger import Ledger
from wearwise.ingest.reader import Progress, ReadFile
from wearwise.ingest.report import Rejects, Report, problems_of
from wearwise.ingest.taker import Taker

_COUNTED = [name for name, field in Report.model_fields.items() if field.annotation is int]


@dataclass(frozen=True)
class Intake:
    """The outcome of taking one file into a ledger: its report and its rejected rows."""

    file: ReadFile
    report: Report
    rejects: Rejects
    added_fields: list[str]
    """See `Taker.added_fields`."""

    @property
    def can_skip(self) -> bool:
        """Whether the good rows may be stored without the bad ones."""
        # A life table without all the rows of one code, its survivors say, would give a wrong fit.
        is_biased = self.file.kind == "lifetimes" and bool(self.rejects.unknown_codes)
        return self.report.added + self.report.matched + self.report.deleted > 0 and not is_biased

    def refusal(self, *, skip_invalid: bool) -> InputError | None:
        """The error that keeps the file from being stored, or None if it may be."""
        report = self.report
        layout = self.file.layout
        if layout.missing and not report.added + report.matched:
            return layout.refusal_for_missing()
        if report.skipped and not (skip_invalid and self.can_skip):
            return self.rejects.refusal(rows=report.rows, can_skip=self.can_skip, coded=self._coded_column())
        if report.filtered == report.rows:
            return NoRowsError('No row has the values that the mapping asks for under "only".')
        return None

    def _coded_column(self) -> str:
        """The column whose codes a mapping would have to explain. Only costs and tasks have several such columns."""
        if self.file.kind not in ("costs", "tasks"):
            by_kind = {"lifetimes": "failed", "limits": "direction", "assets": "criticality", "readings": "value"}
            by_kind["parts"] = "used_for"
            return by_kind.get(self.file.kind, "type")
        faults = (fault for reject in self.rejects.kept for fault in reject.faults)
        first_heading = next((fault.heading for fault in faults if fault.is_unknown_code), "")
        names = {heading: name for name, heading in self.file.layout.columns.items()}
        return names.get(first_heading, "age_by" if self.file.kind == "costs" else "status")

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
    with ExitStack() as scratch:
        taker = Taker(file, ledger, scratch)
        done = 0
        for batch in file.batches:
            taker.take(batch)
            done += len(batch)
            progress(done / file.counts["records"])
        taker.finish()
    warnings = file.warnings() + taker.warnings()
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
        notes=warnings + file.notes() + taker.notes(),
        warnings=warnings,
        unknown_statuses=file.shape.unknown_statuses,
        mends_rejects=REJECT_HEADINGS[0] in file.table.headings,
        first_date=None if file.mapping.age_unit else file.tallies.first_date,
        last_date=None if file.mapping.age_unit else file.tallies.last_date,
    )
    return Intake(file, report, rejects, taker.added_fields())
