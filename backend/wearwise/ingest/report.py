"""The report of an import: its counts, and the rows that were rejected."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from pydantic import Field

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import counted, some
from wearwise.ingest.cells import Fault

PROBLEMS_LISTED = 1000
MOST_REJECTS_KEPT = 100_000
_CODES_LISTED = 50


class Problem(Schema):
    """Why one cell, or one whole row, cannot be read."""

    row: int = Field(description="The line of the file, counting from 1.")
    column: str | None = Field(description="The file's own heading. Null where the whole row is at fault.")
    value: str | None
    reason: str

    def __str__(self) -> str:
        cell = f', column "{self.column}"' if self.column else ""
        return f"Row {self.row}{cell}: " + (f'"{self.value}" ' if self.value else "") + f"{self.reason}."


class Report(Schema):
    """How a file was read, and what became of its rows."""

    format: str
    sheet: str | None
    rows: int = Field(description="Below the headings, but for blank ones and those that were passed over.")
    skipped: int = Field(description="Bad rows.")
    repeated: int = Field(description="Rows that only repeat an earlier one with the same id or reference.")
    cancelled: int = Field(description="Cancelled orders, which are left out.")
    not_done: int = Field(description="Open orders for planned work, or with no date yet. No other count has them.")
    filtered: int = Field(description="Rows that `only` in the mapping leaves out.")
    passed_over: int = Field(description="Comments, totals and titles among the rows.")
    added: int
    matched: int = Field(description="Records that were stored already, and now have this file's values.")
    changed: int = Field(description="Those of the matched that this changes.")
    joined: int = Field(description="Those of the matched that join a notification and its order.")
    untyped: int = Field(description="Notifications that count as other work until their orders give them a type.")
    failures: int = Field(description="In this file, whether renewed or patched.")
    renewals: int = Field(description="In this file, whether on failure or planned.")
    survivors: int = Field(description="The units of a life table that have not failed.")
    columns: dict[str, str] = Field(description="Our names, to the headings that were read for them.")
    ignored_columns: list[str]
    event_types: dict[str, int]
    problems: list[Problem] = Field(description=f"The first {PROBLEMS_LISTED}.")
    notes: list[str]
    warnings: list[str] = Field([], description="Those of the notes that bear on a plan's figures.")
    unknown_statuses: dict[str, int] = Field({}, description="Each with its number of rows.")
    sub_orders: int = Field(0, description="Tasks, child orders and follow-ups, which count with their order.")
    resent: int = Field(0, description="Those of the matched whose asset, component or other values have changed.")
    retracted: int = Field(0, description="Stored events whose orders are now cancelled, or part of another.")
    deleted: int = Field(0, description="Rows whose records were deleted by hand, and stay deleted.")
    dropped: int = Field(0, description="Stored tasks that a file of the whole programme lacks, and makes inactive.")
    mends_rejects: bool = Field(False, description="Whether the file is an earlier import's rejected rows.")
    first_date: date | None = Field(None, description="With `last_date`, the span of its dates as they are read.")
    last_date: date | None = None


class Reject(NamedTuple):
    """A row that cannot be read, by its number in the file."""

    row: int
    faults: list[Fault]


@dataclass
class Rejects:
    """A file's rejected rows. All are counted, and the first `MOST_REJECTS_KEPT` are kept."""

    count: int = 0
    kept: list[Reject] = field(default_factory=list)
    unknown_codes: Counter[str] = field(default_factory=Counter)

    def add(self, row: int, faults: list[Fault]) -> None:
        """Notes one rejected row."""
        self.count += 1
        if len(self.kept) < MOST_REJECTS_KEPT:
            self.kept.append(Reject(row, faults[:10]))
        for fault in faults:
            if fault.is_unknown_code and (fault.text in self.unknown_codes or len(self.unknown_codes) < 10_000):
                self.unknown_codes[fault.text] += 1

    def __add__(self, other: "Rejects") -> "Rejects":
        kept = sorted(self.kept + other.kept, key=lambda reject: reject.row)[:MOST_REJECTS_KEPT]
        return Rejects(self.count + other.count, kept, self.unknown_codes + other.unknown_codes)

    def problems(self) -> list[Problem]:
        """The first `PROBLEMS_LISTED` faults, for the report."""
        return [problem for reject in self.kept[:PROBLEMS_LISTED] for problem in problems_of(reject)][:PROBLEMS_LISTED]

    def refusal(self, *, rows: int, can_skip: bool, coded: str) -> InputError:
        """The error for a file with bad rows. `coded` is our column that any unknown codes belong to."""
        codes = dict(self.unknown_codes.most_common(_CODES_LISTED))
        problems = self.problems()
        sentences = [f"{self.count:,} of {counted(rows, 'row')} cannot be read.", str(problems[0])]
        if codes:
            sentences.append(f'A mapping can say, under "values" for "{coded}", what these mean: {some([*codes], 8)}.')
        if can_skip:
            sentences.append("Correct the file, or choose to skip bad rows.")
        return InputError(
            " ".join(sentences),
            rows=rows,
            bad_rows=self.count,
            can_skip=can_skip,
            problems=[problem.model_dump() for problem in problems],
            unknown_codes=codes,
        )


def problems_of(reject: Reject) -> list[Problem]:
    """A rejected row's faults, as the report lists them."""
    return [
        Problem(row=reject.row, column=fault.heading or None, value=fault.text or None, reason=fault.reason)
        for fault in reject.faults
    ]
