"""The life of a worksheet: drafts, approval and retirement. And the tasks that approved worksheets call for."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from pydantic import BaseModel
from sqlalchemy import select
from sqlalchemy.orm import Load, Session

from wearwise.common.errors import ConflictError, NotFoundError, OutdatedError
from wearwise.common.wording import counted, some
from wearwise.domain.records import TaskRow
from wearwise.features.worksheets.columns import row_name
from wearwise.features.worksheets.editing import changed_rows
from wearwise.features.worksheets.evidence import evidence_of
from wearwise.features.worksheets.schemas import DraftApproval, DraftChange, WorksheetApproval
from wearwise.features.worksheets.tables import Worksheet, WorksheetVersion
from wearwise.infra.storage.base import now
from wearwise.planning.schemas.worksheet import ModeAssessment, ModeRow
from wearwise.planning.worksheets.assessment import assess
from wearwise.planning.worksheets.prefill import unlisted_modes
from wearwise.planning.worksheets.tasks import renewals_ruled_out, tasks_of

IN_USE = Worksheet.retired_at.is_(None)


class Contents(NamedTuple):
    """The rows of a draft or a version, worked out."""

    rows: list[ModeRow]
    assessments: list[ModeAssessment]
    unlisted: list[ModeRow]
    """Rows for the modes on record that it lacks."""


def approved_tasks(session: Session) -> list[TaskRow]:
    """The tasks that every worksheet's latest version has chosen, and the renewals that it rules out."""
    is_latest = (WorksheetVersion.worksheet_id == Worksheet.id) & (WorksheetVersion.number == Worksheet.version)
    query = select(Worksheet, WorksheetVersion).join(WorksheetVersion, is_latest).where(IN_USE).order_by(Worksheet.id)
    tasks = []
    for worksheet, version in session.execute(query.options(Load(WorksheetVersion).undefer("*"))):
        rows, assessments, _ = approved_contents(version)
        title = f"RCM worksheet for {worksheet.name}, version {version.number}"
        tasks += tasks_of(worksheet.asset_class, worksheet.asset, rows, assessments, title=title)
        tasks += renewals_ruled_out(worksheet.asset_class, worksheet.asset, rows, assessments)
    return tasks


def find(session: Session, id: int, *, locked: bool = False) -> Worksheet:
    """With `locked`, nobody else can change it until the transaction ends."""
    if (worksheet := session.get(Worksheet, id, with_for_update=locked or None)) is None:
        raise NotFoundError(f"There is no worksheet with the id {id}.")
    return worksheet


def find_version(session: Session, worksheet: Worksheet, number: int) -> WorksheetVersion:
    """One of its approved versions, or a `NotFoundError`."""
    if (version := session.get(WorksheetVersion, (worksheet.id, number))) is None:
        raise NotFoundError(f"The worksheet for {worksheet.name} has no version {number}.")
    return version


def as_json(models: Iterable[BaseModel]) -> list[dict[str, Any]]:
    """Rows, assessments or flags as they are stored."""
    return [model.model_dump(mode="json") for model in models]


def working_rows(session: Session, worksheet: Worksheet) -> list[ModeRow]:
    """Those of the draft, or else those that a new draft would start from."""
    if worksheet.draft is None and worksheet.version:
        return _rows(find_version(session, worksheet, worksheet.version).rows)
    return _rows(worksheet.draft or [])


def approved_contents(version: WorksheetVersion) -> Contents:
    """As they were at the approval."""
    assessments = list(map(ModeAssessment.model_validate, version.assessments))
    return Contents(_rows(version.rows), assessments, _rows(version.left_out))


def draft_contents(session: Session, worksheet: Worksheet) -> Contents:
    """Against the evidence of its last check."""
    rows = working_rows(session, worksheet)
    if (evidence := evidence_of(worksheet)) is None:
        return Contents(rows, [], [])
    return Contents(rows, assess(evidence, rows), unlisted_modes(evidence, rows))


def change_draft(session: Session, id: int, change: DraftChange, *, by: str) -> None:
    """Where there is no draft, it begins one from the latest version."""
    worksheet = _to_change(session, id)
    rows = as_json(changed_rows(working_rows(session, worksheet), change))
    if rows != worksheet.draft:
        worksheet.draft = rows
        _note_change(worksheet, by)


def discard_draft(session: Session, id: int, revision: int, *, by: str) -> None:
    """Goes back to the latest version."""
    worksheet = _to_change(session, id, revision)
    if worksheet.version is None:
        raise ConflictError("It has no approved version to go back to. Delete the worksheet instead.")
    worksheet.draft = None
    _note_change(worksheet, by)


def _approvable_contents(session: Session, worksheet: Worksheet) -> Contents:
    if worksheet.draft is None:
        raise ConflictError("It has no draft to approve.")
    contents = draft_contents(session, worksheet)
    if not contents.rows:
        raise ConflictError("It has no rows to approve.")
    if not contents.assessments:
        raise ConflictError("It must first be checked against the records.")
    pairs = zip(contents.rows, contents.assessments, strict=True)
    faulty = [{"key": row.key, "name": row_name(row), "faults": own.faults} for row, own in pairs if own.faults]
    if faulty:
        causes = some([f"{row['name']} ({' '.join(row['faults'])})" for row in faulty])
        raise ConflictError(
            f"It cannot be approved, for faults in {counted(len(faulty), 'row')}: {causes}", rows=faulty
        )
    return contents


def approve(session: Session, id: int, request: DraftApproval, *, by: str) -> WorksheetApproval:
    """Makes the draft the next version. Raises `ConflictError` while any row has faults."""
    worksheet = _to_change(session, id, request.revision)
    contents = _approvable_contents(session, worksheet)
    version = WorksheetVersion(
        worksheet_id=id,
        number=(worksheet.version or 0) + 1,
        rows=as_json(contents.rows),
        assessments=as_json(contents.assessments),
        left_out=as_json(contents.unlisted),
        as_of=worksheet.as_of,
        note=(request.note or "").strip() or None,
        approved_by=by,
        approved_at=now(),
    )
    session.add(version)
    worksheet.version, worksheet.draft, worksheet.flags = version.number, None, []
    _note_change(worksheet, by)
    return WorksheetApproval.model_validate(version, from_attributes=True)


def remove(session: Session, id: int, revision: int, *, by: str) -> None:
    """Deletes a worksheet that was never approved. Any other is retired, and its versions can still be read."""
    worksheet = _to_change(session, id, revision)
    if worksheet.version is None:
        session.delete(worksheet)
        return
    worksheet.retired_at, worksheet.scope_key = now(), None
    worksheet.draft, worksheet.flags, worksheet.check_error = None, [], None
    worksheet.evidence, worksheet.evidence_id = b"", ""
    _note_change(worksheet, by)


def _to_change(session: Session, id: int, revision: int | None = None) -> Worksheet:
    worksheet = find(session, id, locked=True)
    if worksheet.retired_at:
        raise ConflictError("This worksheet is retired. Copy it to go on with it.")
    if revision not in (None, worksheet.revision):
        raise OutdatedError(
            "The worksheet or its evidence has changed since you read it, so nothing was done. Look at it again."
        )
    return worksheet


def _note_change(worksheet: Worksheet, by: str) -> None:
    worksheet.revision += 1
    worksheet.changed_by, worksheet.changed_at = by, now()


def _rows(stored: Sequence[dict[str, Any]]) -> list[ModeRow]:
    return list(map(ModeRow.model_validate, stored))
