"""Making a programme from the stored records, and finding those that were made."""

import hashlib
from datetime import date
from typing import Any

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError
from wearwise.domain.records import TaskRow
from wearwise.features.coding import service as coding
from wearwise.features.plans.stored import StoredPlan
from wearwise.features.programmes.tables import AssetTaskRow, LineRow, PackageRow, StoredProgramme
from wearwise.features.records import service as records
from wearwise.features.worksheets.service import approved_tasks
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.job import Job, RunOutcome, Save
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.base import Base
from wearwise.infra.storage.bulk import insertion
from wearwise.planning.programmes.pipeline import make_programme
from wearwise.planning.schemas.plan import PlanRequest
from wearwise.planning.schemas.programme import AssetTask, ProgrammeRequest, ProgrammeSummary, ReviewedProgramme

PROGRAMMES: Select[*tuple[Any, ...]] = select(
    Run.number,
    Run.id,
    Run.created_by,
    Run.created_at,
    *(getattr(StoredProgramme, name) for name in ("as_of", "changes", "saving", "starts_on", "note")),
    StoredProgramme.approved_by,
    StoredProgramme.approved_at,
).join(StoredProgramme, StoredProgramme.run_id == Run.id)


def submit(session: Session, request: ProgrammeRequest, *, by: str) -> Run:
    """Queues a review of the stored tasks. It goes by the latest plan's settings, so that the two agree."""
    settings = PlanRequest.model_validate(StoredPlan.chosen(session, None).run.input)
    run_input = request.model_dump(mode="json") | {"plan_settings": settings.model_dump(mode="json")}
    return runs.submit(session, kind="programme", input=run_input, by=by)


def requests_of(run_input: dict[str, Any]) -> tuple[ProgrammeRequest, PlanRequest]:
    """What was asked for, and the settings of the plan behind it."""
    own = {name: value for name, value in run_input.items() if name != "plan_settings"}
    return ProgrammeRequest.model_validate(own), PlanRequest.model_validate(run_input["plan_settings"])


def work(job: Job) -> Save:
    """Makes a programme on a worker."""
    with job.database.reading() as session:
        version, digest = records.version_of(session), tasks_digest(session)
        stored, texts = coding.records_with_texts(session)
        required = approved_tasks(session)
    programme = make_programme(
        stored,
        *requests_of(job.input),
        today=date.today(),
        texts=texts,
        required=required,
        progress=job.progress,
    )
    with job.database.reading() as session:
        insertions = [
            insertion(session, Base.metadata.tables[table.__tablename__], rows, run_id=job.run_id)
            for table, rows in _rows_of(programme).items()
        ]
    summary = programme.model_dump(mode="json", include=set(ProgrammeSummary.model_fields))
    changes = sum(task.verdict != "keep" for task in programme.tasks)

    def save(session: Session) -> RunOutcome:
        header = {"as_of": programme.as_of, "changes": changes, "saving": programme.totals.saving}
        session.add(StoredProgramme(run_id=job.run_id, tasks_digest=digest, **header))
        for rows in insertions:
            rows.execute(session)
        return RunOutcome(summary, records_version=version)

    return save


def _rows_of(programme: ReviewedProgramme) -> dict[type[Base], list[dict[str, Any]]]:
    return {
        LineRow: [
            line.model_dump()
            | {
                "names": " ".join(line.pm_numbers + line.assets),
                "flag_codes": " ".join(flag.code for flag in line.flags),
            }
            for line in programme.lines
        ],
        AssetTaskRow: [task.model_dump() | {"number": number} for number, task in enumerate(programme.tasks, start=1)],
        PackageRow: [package.model_dump() for package in programme.packages],
    }


def made(session: Session, run_id: str) -> tuple[Run, StoredProgramme]:
    """A programme and its run. It is refused unless the programme has been made."""
    run = runs.find(session, run_id, "programme")
    if (stored := session.get(StoredProgramme, run_id)) is None:
        raise ConflictError(f"This programme has not been made: its status is {run.status}.")
    return run, stored


def asset_tasks(session: Session, run_id: str) -> list[AssetTask]:
    """All of a programme's tasks."""
    rows = session.scalars(select(AssetTaskRow).filter_by(run_id=run_id).order_by(AssetTaskRow.number))
    return [AssetTask.model_validate(row, from_attributes=True) for row in rows]


def imported_tasks(session: Session) -> list[TaskRow]:
    """As they are stored, with the inactive ones."""
    return [TaskRow(*row) for row in records.columns_of(session, "tasks", TaskRow._fields)]


def tasks_digest(session: Session) -> str:
    """It changes with any task, or with what a worksheet requires, but not when a task is done."""
    tasks = [task._replace(last_done=None) for task in (*imported_tasks(session), *approved_tasks(session))]
    filled = sorted(repr([pair for pair in task._asdict().items() if pair[1] is not None]) for task in tasks)
    return hashlib.blake2b(repr(filled).encode(errors="replace"), digest_size=16).hexdigest()


def is_replaced(session: Session, run: Run) -> bool:
    """Whether a later programme has been approved for any of its classes."""
    later = select(Run.input).join(StoredProgramme, StoredProgramme.run_id == Run.id)
    later = later.where(Run.number > run.number, StoredProgramme.approved_at.is_not(None))
    own = set(run.input["classes"])
    return any(not (own and other["classes"]) or own & set(other["classes"]) for other in session.scalars(later))
