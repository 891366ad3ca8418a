"""The runs that read the records: making a worksheet, and checking worksheets against new records."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, InputError
from wearwise.domain.asset_ids import bare_id, folded
from wearwise.features.coding import service as coding
from wearwise.features.plans import service as plans
from wearwise.features.records import service as records
from wearwise.features.worksheets import service
from wearwise.features.worksheets.columns import row_name
from wearwise.features.worksheets.evidence import current_basis, evidence_of, stored_form
from wearwise.features.worksheets.schemas import NewWorksheet, WorksheetCheck, WorksheetFlag
from wearwise.features.worksheets.service import IN_USE, Contents, as_json
from wearwise.features.worksheets.tables import Worksheet
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.job import Job, RunOutcome, Save
from wearwise.infra.queue.tables import UNFINISHED, Run
from wearwise.infra.storage.database import Database, insert_if_new, shared_now, take_turn
from wearwise.planning.grouping import GroupedRecords, sort_into_groups
from wearwise.planning.schemas.worksheet import ModeRow
from wearwise.planning.worksheets.assessment import as_approved, assess
from wearwise.planning.worksheets.contradictions import contradictions
from wearwise.planning.worksheets.prefill import prefill, unlisted_modes
from wearwise.planning.worksheets.scope import ScopeRecords, evidence_for

_AUTHOR = "schedule"
# A check waits for the records to stop changing, but not for ever.
_PAUSE, _LONGEST_WAIT = timedelta(minutes=1), timedelta(hours=1)


def submit_new(session: Session, request: NewWorksheet, *, by: str) -> Run:
    """Queues the making of a worksheet. What can be refused at once, is."""
    _require_free(session, _scope_key(request.asset_class, request.asset))
    if request.copy_of is not None:
        service.find(session, request.copy_of)
    return runs.submit(session, kind="worksheet", input=request.model_dump(mode="json"), by=by)


def make(job: Job) -> Save:
    """Fills a new worksheet in from the records."""
    request = NewWorksheet.model_validate(job.input)
    with job.database.reading() as session:
        basis, grouped = current_basis(session), grouped_records(session)
        original = None if request.copy_of is None else service.find(session, request.copy_of)
        copied = service.working_rows(session, original) if original else []
    job.progress(0.6)
    columns = filled_in(evidence_for(grouped, request.asset_class, request.asset), basis, copied)
    return lambda session: RunOutcome({"worksheets": [add(session, columns, by=job.created_by)]})


def filled_in(evidence: ScopeRecords, basis: str, copied: Sequence[ModeRow] = ()) -> dict[str, Any]:
    """The columns of a new worksheet. A copy's rows are followed by the modes on record that they lack."""
    rows = [*copied, *unlisted_modes(evidence, copied)] if copied else prefill(evidence)
    return stored_form(evidence, rows) | {
        "asset_class": evidence.asset_class,
        "asset": evidence.asset,
        "scope_key": _scope_key(evidence.asset_class, evidence.asset),
        "draft": as_json(rows),
        "checked_against": basis,
    }


def add(session: Session, columns: dict[str, Any], *, by: str) -> int:
    """Stores a worksheet that was `filled_in`, and gives its id."""
    if not insert_if_new(session, Worksheet, **columns, changed_by=by):
        _require_free(session, columns["scope_key"])
    return session.scalars(select(Worksheet.id).filter_by(scope_key=columns["scope_key"])).one()


def _scope_key(asset_class: str | None, asset: str | None) -> str:
    return f"asset {bare_id(asset)}" if asset else f"class {folded(asset_class or '')}"


def _require_free(session: Session, scope_key: str) -> None:
    if existing := session.scalar(select(Worksheet).filter_by(scope_key=scope_key)):
        raise ConflictError(f"There is a worksheet for {existing.name} already.", worksheet=existing.id)


def grouped_records(session: Session) -> GroupedRecords:
    """All of them, as a plan made today would read them."""
    return sort_into_groups(coding.records_for_plans(session), plans.usual_request(session), today=date.today())


def submit_check(session: Session, request: WorksheetCheck, *, by: str) -> Run:
    """Queues a check, unless the same one is under way."""
    if request.worksheet is not None:
        service.find(session, request.worksheet)
    wanted = {"worksheet": request.worksheet, "basis": current_basis(session)}
    unfinished = session.scalars(select(Run).where(Run.kind == "worksheet_check", Run.status.in_(UNFINISHED)))
    same = next((run for run in unfinished if run.input == wanted), None)
    return same or runs.submit(session, kind="worksheet_check", input=wanted, by=by)


class _ToCheck(NamedTuple):
    id: int
    asset_class: str
    asset: str | None
    version: int | None
    approved: Contents | None
    rows: list[ModeRow]


def check(job: Job) -> Save:
    """Gives the worksheets that are out of date new evidence, and flags what it says against their latest versions."""
    with job.database.reading() as session:
        basis = current_basis(session)
        due = _out_of_date(session, basis, job.input["worksheet"])
        if not due:
            return lambda _: RunOutcome({"worksheets": []})
        grouped = _grouped_or_refusal(session)
    checked = []
    for number, seen in enumerate(due):
        job.progress(0.4 + 0.6 * number / len(due))
        columns = {"check_error": grouped} if isinstance(grouped, str) else _checked(seen, grouped)
        # One at a time, since the evidence of a large class has many megabytes.
        with job.writing() as session:
            worksheet = session.get(Worksheet, seen.id, with_for_update=True)
            # Flags for an earlier version would be wrong. It stays out of date, for the next check.
            if worksheet and not worksheet.retired_at and worksheet.version == seen.version:
                _store(worksheet, columns, basis)
                checked.append(seen.id)
    return lambda _: RunOutcome({"worksheets": checked})


def _grouped_or_refusal(session: Session) -> GroupedRecords | str:
    try:
        return grouped_records(session)
    except InputError as error:
        return error.message


def _out_of_date(session: Session, basis: str, only: int | None) -> list[_ToCheck]:
    query = select(Worksheet).where(IN_USE, Worksheet.checked_against != basis).order_by(Worksheet.id)
    due = []
    for worksheet in session.scalars(query if only is None else query.filter_by(id=only)).all():
        number = worksheet.version
        approved = service.approved_contents(service.find_version(session, worksheet, number)) if number else None
        rows = service.working_rows(session, worksheet)
        due.append(_ToCheck(worksheet.id, worksheet.asset_class, worksheet.asset, number, approved, rows))
    return due


def _checked(worksheet: _ToCheck, grouped: GroupedRecords) -> dict[str, Any]:
    """The worksheet's new columns."""
    try:
        evidence = evidence_for(grouped, None if worksheet.asset else worksheet.asset_class, worksheet.asset)
    except InputError as error:
        return {"check_error": error.message}
    flags = _flags(worksheet.approved, evidence) if worksheet.approved else []
    outcome = {"asset_class": evidence.asset_class, "flags": as_json(flags), "check_error": None}
    return stored_form(evidence, worksheet.rows) | outcome


def _flags(approved: Contents, evidence: ScopeRecords) -> list[WorksheetFlag]:
    today = assess(evidence, as_approved(approved.rows, approved.assessments))
    against = contradictions(approved.rows, approved.assessments, today)
    flags = [
        WorksheetFlag(key=row.key, name=row_name(row), text=text)
        for row in approved.rows
        for text in against.get(row.key, ())
    ]
    text = "The records now have this mode, and the worksheet has no row for it."
    new_modes = unlisted_modes(evidence, [*approved.rows, *approved.unlisted])
    return flags + [WorksheetFlag(key=None, name=row_name(row), text=text) for row in new_modes]


def _store(worksheet: Worksheet, columns: dict[str, Any], basis: str) -> None:
    if "evidence" not in columns and evidence_of(worksheet) is None:
        # What an earlier release stored must not pass for this one's.
        worksheet.evidence_id = ""
    for name, value in columns.items():
        setattr(worksheet, name, value)
    worksheet.checked_against = basis
    worksheet.revision += 1


def start_check_if_due(database: Database) -> bool:
    """Queues a check if any worksheet is out of date, and returns whether it did. Every web process calls this."""
    with database.reading() as session:
        if not _is_check_due(session):
            return False
    with database.writing() as session:
        take_turn(session, "schedule")
        if is_due := _is_check_due(session):
            submit_check(session, WorksheetCheck(), by=_AUTHOR)
    return is_due


def _is_check_due(session: Session) -> bool:
    bases = set(session.scalars(select(Worksheet.checked_against).where(IN_USE).distinct()))
    if not bases or bases == {basis := current_basis(session)}:
        return False
    moment = shared_now(session)
    own = select(Run).filter_by(kind="worksheet_check", created_by=_AUTHOR).order_by(Run.number.desc())
    last = session.scalar(own.limit(1))
    if last and last.finished_at is None:
        return False
    oldest = select(func.min(Worksheet.changed_at)).where(IN_USE)
    waiting_since = last.finished_at if last else session.scalar(oldest)
    if waiting_since and waiting_since + _LONGEST_WAIT <= moment:
        return True
    # One that failed or was cancelled counts too, or it would be started again and again.
    is_tried = last is not None and last.input["basis"] == basis
    return not is_tried and (records.last_change(session) or datetime.min) + _PAUSE <= moment
