"""Reading the files that a command names, as an import would, into memory."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from wearwise.cli.output import harmless
from wearwise.common.errors import InputError, WearwiseError
from wearwise.common.wording import counted, date_in_words, some
from wearwise.domain.kinds import Kind
from wearwise.ingest.intake import take_in
from wearwise.ingest.ledger import MemoryLedger
from wearwise.ingest.limits import check_size
from wearwise.ingest.mapping import FileMapping, parse_mapping
from wearwise.ingest.reader import ReadFile, read_file
from wearwise.ingest.report import Problem, Report
from wearwise.ingest.spool import scratch_file

_PROBLEMS_SHOWN = 20


class Files:
    """The records of a command's files, in a ledger in memory."""

    def __init__(self, mapping: Path | None, *, skip_invalid: bool, counts_backlog: bool = False) -> None:
        self._counts_backlog = counts_backlog
        self._mapping = parse_mapping(mapping.read_bytes()) if mapping else FileMapping()
        self._skip_invalid = skip_invalid
        self.ledger = MemoryLedger()
        self.warnings: list[str] = []
        """What was left out. How each file was read goes to standard error."""

    def read(self, kind: Kind, *paths: Path | None) -> None:
        """Reads files of one kind. As with imports, a later file updates the records that an earlier one had."""
        with ExitStack() as scratch:
            files = []
            for path in filter(None, paths):
                with naming(path):
                    mapping = self._mapping.of(kind, path.name)
                    files.append((path, read_file(kind, opened(path, scratch), mapping, scratch)))
            for path, file in sorted(files, key=lambda pair: _turn(pair[1])):
                with naming(path):
                    self.ledger.import_id = object()
                    intake = take_in(file, self.ledger)
                    if refusal := intake.refusal(skip_invalid=self._skip_invalid):
                        raise refusal
                self._tell(path, intake.report)
        self._check_typed()

    def _tell(self, path: Path, report: Report) -> None:
        remarks = [*report.notes]
        self.warnings += [f"{path.name}: {warning}" for warning in report.warnings]
        if report.first_date and report.last_date:
            first, last = date_in_words(report.first_date), date_in_words(report.last_date)
            remarks.append(f"As read, its dates run from {first} to {last}.")
        if report.skipped:
            self.warnings.append(f"{path.name}: {counted(report.skipped, 'bad row')} left out. {report.problems[0]}")
            remarks += [f"Skipped. {line.strip()}" for line in _listed(report.problems)]
        still_open = 0 if self._counts_backlog else report.not_done
        for count, noun in ((report.cancelled, "cancelled order"), (still_open, "open order")):
            if count:
                self.warnings.append(f"{path.name}: {counted(count, noun)} left out.")
        if report.joined:
            remarks.append(f"Joined on the order number: {counted(report.joined, 'row')}.")
        if foreign := [f'{name} from "{heading}"' for name, heading in report.columns.items() if name != heading]:
            remarks.append(f"Read {', '.join(foreign)}.")
        if report.ignored_columns:
            remarks.append(f"Columns not read: {some(report.ignored_columns, 12)}.")
        for remark in remarks:
            print(harmless(f"{path}: {remark}"), file=sys.stderr)

    def _check_typed(self) -> None:
        """Refuses or drops the notifications that no order has given a type, as no further file can come."""
        events = self.ledger.records["events"]
        untyped = {key: event["reference"] for key, event in events.items() if event.get("origin") == "untyped"}
        if not untyped:
            return
        problem = f"No file gives a type for the orders of {counted(len(untyped), 'notification')}"
        problem += f" ({some([*untyped.values()])})."
        if not self._skip_invalid:
            raise InputError(
                harmless(f'{problem} Add the orders to --events, set "type" under "defaults", or add --skip-invalid.')
            )
        self.warnings.append(f"{problem} They are left out.")
        for key in untyped:
            del events[key]


def _turn(file: ReadFile) -> tuple[bool, bool]:
    """The sort key by which a file that needs another for its assets, dates or types is taken after it."""
    return bool({"asset", "date"} & set(file.layout.missing)), file.shape.is_partial


def opened(path: Path, scratch: ExitStack) -> IO[bytes]:
    """The file, such that it can be read more than once."""
    file = scratch.enter_context(path.open("rb"))
    if path.is_file():
        return file
    # A pipe cannot be read twice.
    copy = scratch_file(scratch)
    while piece := file.read(2**20):
        check_size(copy.tell() + copy.write(piece))
    copy.flush()
    return copy


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Puts the file's name, and its further problems, into any error that is meant for users."""
    try:
        yield
    except WearwiseError as error:
        problems = [Problem(**problem) for problem in error.details.get("problems", [])]
        lines = [f"{path}: {error.message}", *_listed(problems[1:])]
        if error.details.get("can_skip"):
            lines.append("To leave the bad rows out, add --skip-invalid.")
        raise InputError("\n".join(map(harmless, lines))) from None


def _listed(problems: Sequence[Problem]) -> Iterator[str]:
    yield from (f"  {problem}" for problem in problems[:_PROBLEMS_SHOWN])
    if len(problems) > _PROBLEMS_SHOWN:
        yield "  There are more."
