"""Approving a programme: its tasks become the groups' decisions, and its baseline is frozen."""

from datetime import date

from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError
from wearwise.features.benefits import service as benefits
from wearwise.features.coding import service as coding
from wearwise.features.decisions import due_work
from wearwise.features.plans.stored import StoredPlan
from wearwise.features.programmes import service
from wearwise.features.programmes.deciding import decide_by
from wearwise.features.programmes.schemas import Approved, ProgrammeApproval
from wearwise.features.programmes.tables import StoredProgramme
from wearwise.infra.journal import feed
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.job import Job, RunOutcome, Save
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.database import shared_now, take_turn

_MOST_DAYS_OLD = 14


def obstacle(session: Session, run: Run, programme: StoredProgramme) -> str | None:
    """Why a draft cannot be approved."""
    if service.is_replaced(session, run):
        return "A later programme has been approved. Review again, and approve that."
    if programme.tasks_digest != service.tasks_digest(session):
        return "The tasks, or the worksheets that call for them, have changed since this review. Review again."
    if (_start(session, programme) - programme.as_of).days > _MOST_DAYS_OLD:
        return "Its first dates have gone by. Review again."
    return None


def _start(session: Session, programme: StoredProgramme) -> date:
    return max(due_work.present_day(session, StoredPlan.chosen(session, None).run), programme.as_of)


def submit(session: Session, programme_id: str, request: ProgrammeApproval, *, by: str) -> Run:
    """Queues the approval."""
    _approvable(session, programme_id)
    StoredPlan.chosen(session, None).require_models()
    return runs.submit(session, kind="approval", input={"programme": programme_id, "note": request.note}, by=by)


def work(job: Job) -> Save:
    """Approves a programme on a worker. All of it takes effect, or none."""
    programme_id, note = job.input["programme"], job.input["note"]
    with job.database.reading() as session:
        run, programme = _approvable(session, programme_id)
        request, plan_request = service.requests_of(run.input)
        starts_on = _start(session, programme)
        tasks = service.asset_tasks(session, programme_id)
        stored, texts = coding.records_with_texts(session)
    store_baseline = benefits.prepare(stored, plan_request, tasks, starts_on, texts=texts, progress=job.progress)

    def save(session: Session) -> RunOutcome:
        take_turn(session, "decisions")
        _, programme = _approvable(session, programme_id)
        decisions = decide_by(session, programme, tasks, request.classes, note=note, by=job.created_by)
        programme.approved_by, programme.approved_at = job.created_by, shared_now(session)
        programme.starts_on, programme.note = starts_on, note
        store_baseline(session, programme_id)
        facts = {"id": programme_id, "by": job.created_by, "note": note, "starts_on": str(starts_on)}
        feed.note_approval(session, "programmes", facts)
        approved = Approved(programme=programme_id, starts_on=starts_on, decisions=decisions)
        return RunOutcome(approved.model_dump(mode="json"))

    return save


def _approvable(session: Session, programme_id: str) -> tuple[Run, StoredProgramme]:
    run, programme = service.made(session, programme_id)
    if programme.approved_at:
        raise ConflictError(f"{programme.approved_by} has approved this programme already.")
    if cause := obstacle(session, run, programme):
        raise ConflictError(cause)
    return run, programme
