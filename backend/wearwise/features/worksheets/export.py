"""A worksheet as a workbook, which can be edited and read back."""

import hashlib
import json
from collections.abc import Iterator, Sequence

from wearwise.common.spreadsheets import Sheet, rounded
from wearwise.features.worksheets.columns import COLUMNS, label_of, row_name
from wearwise.features.worksheets.differences import task_in_words
from wearwise.features.worksheets.schemas import WorksheetView
from wearwise.planning.schemas.worksheet import ModeAssessment, ModeRow

KEY, STAMP = "Row key", "As exported"
RESULTS = (
    "Failures on record",
    "Criticality class",
    "Advised task",
    "Chosen task",
    "Cost per asset-year",
    "Open points",
)
"""The columns that are worked out. They are not read back."""
_MARK_LENGTH = 4


def stamp_of(worksheet_id: int, row: ModeRow) -> str:
    """A short hash of each cell. It tells on import which cells someone has changed here since the export."""
    return f"w{worksheet_id}-" + "".join(_mark(getattr(row, name)) for name in COLUMNS)


def changed_since(stamp: str, worksheet_id: int, row: ModeRow | None) -> set[str]:
    """The fields of a row that are no longer as in its stamp: all, if it is gone. Another worksheet's tells nothing."""
    prefix, _, marks = stamp.partition("-")
    if prefix != f"w{worksheet_id}" or len(marks) != _MARK_LENGTH * len(COLUMNS):
        return set()
    return {
        name
        for at, name in enumerate(COLUMNS)
        if row is None or not marks.startswith(_mark(getattr(row, name)), at * _MARK_LENGTH)
    }


def _mark(value: object) -> str:
    return hashlib.blake2b(json.dumps(value).encode(), digest_size=_MARK_LENGTH // 2).hexdigest()


def sheets_of(view: WorksheetView) -> list[Sheet]:
    """The rows, each row's candidates, and what the file is of."""
    return [
        Sheet("Worksheet", table_of(view)),
        Sheet("Candidates", rounded(_candidates(view))),
        Sheet("About", _about(view)),
    ]


def table_of(view: WorksheetView) -> Iterator[Sequence[object]]:
    """The rows with their results, below the headings."""
    yield [*(column.title for column in COLUMNS.values()), *RESULTS, KEY, STAMP]
    assessments = {assessment.key: assessment for assessment in view.assessments}
    for row in view.rows:
        (results,) = rounded([_results(assessments[row.key]) if assessments else [None] * len(RESULTS)])
        yield [*(label_of(name, getattr(row, name)) for name in COLUMNS), *results, row.key, stamp_of(view.id, row)]


def _results(assessment: ModeAssessment) -> list[object]:
    chosen = assessment.chosen
    return [
        assessment.evidence.failures,
        assessment.criticality,
        task_in_words(assessment.advised),
        task_in_words(chosen),
        chosen and chosen.cost,
        " ".join(assessment.faults),
    ]


def _candidates(view: WorksheetView) -> Iterator[Sequence[object]]:
    yield ["Row", "Candidate", "Feasible", "Every (days)", "Cost per asset-year", "Failures per asset-year", "Reason"]
    for row, assessment in zip(view.rows, view.assessments, strict=False):
        for option in assessment.options:
            policy, feasible = label_of("policy", option.policy), "yes" if option.is_feasible else "no"
            yield [row_name(row), policy, feasible, option.interval_days, option.cost, option.failures, option.reason]


def _about(view: WorksheetView) -> Iterator[Sequence[object]]:
    approval = next((version for version in view.versions if version.number == view.shown), None)
    yield ["Worksheet", view.name]
    yield ["Class", view.asset_class]
    yield ["Version", view.shown or "draft"]
    yield ["Records as of", (approval or view).as_of]
    if approval:
        yield ["Approved by", approval.approved_by]
        yield ["Approved at (UTC)", approval.approved_at.replace(tzinfo=None, microsecond=0)]
        yield ["Approval note", approval.note]
