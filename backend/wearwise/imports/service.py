"""Importing a file: all of it or none."""

from sqlalchemy import select
from sqlalchemy.orm import Session, undefer

from wearwise.errors import ConflictError
from wearwise.imports.schemas import ImportRequest, ImportResult, ImportRun, ImportView
from wearwise.imports.tables import Upload
from wearwise.reading.reader import read_records
from wearwise.records import service as records
from wearwise.runs import service as runs
from wearwise.runs.job import Job, Outcome, Save
from wearwise.runs.tables import Run
from wearwise.storage.base import now
from wearwise.storage.paging import Page, PageRequest, fetch_page


def submit(session: Session, request: ImportRequest, content: bytes, *, by: str) -> Run:
    run = runs.submit(session, kind="import", input=request.model_dump(mode="json"), by=by)
    session.add(Upload(run=run, content=content))
    return run


def work(job: Job) -> Save:
    request = ImportRequest.model_validate(job.input)
    with job.database.reading() as session:
        content = session.get_one(Upload, job.run_id).content
    read = read_records(
        request.kind,
        content,
        request.mapping,
        skip_invalid=request.skip_invalid,
        progress=lambda share: job.progress(0.7 * share),
    )

    def save(session: Session) -> Outcome:
        added = records.store(session, request.kind, read.records, import_id=job.run_id)
        result = ImportResult(**dict(read.report), added=added, matched=len(read.records) - added)
        return Outcome(result.model_dump(mode="json"))

    return save


def remove_records(session: Session, run_id: str) -> int:
    run = runs.find(session, run_id, "import")
    if run.status != "succeeded":
        raise ConflictError(f"This import has stored nothing: its status is {run.status}.")
    session.get_one(Upload, run_id).removed_at = now()
    return records.remove_imported(session, run.input["kind"], run_id)


def history(session: Session, page: PageRequest) -> Page[ImportView]:
    query = select(Run).where(Run.kind == "import").options(undefer(Run.input), undefer(Run.result))
    found = fetch_page(session, query, page, item=ImportRun, key=Run.number, newest_first=True)
    removals = select(Upload.run_id, Upload.removed_at).where(Upload.run_id.in_(run.id for run in found.items))
    removed_at = dict(session.execute(removals).all())
    items = [ImportView(**dict(run), removed_at=removed_at[run.id]) for run in found.items]
    return Page(items=items, total=found.total, next=found.next)
