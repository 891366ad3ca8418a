"""Importing a file: all of it or none."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import datetime
from typing import IO

from sqlalchemy import func, select
from sqlalchemy.orm import Session, undefer

from wearwise.common.errors import ConflictError, InputError
from wearwise.domain.kinds import Kind
from wearwise.features.imports import files, known_files
from wearwise.features.imports.known_files import KnownImport
from wearwise.features.imports.schemas import (
    ImportRequest,
    ImportRun,
    ImportView,
    LostCorrection,
    PreviewRequest,
    Undoing,
)
from wearwise.features.imports.tables import Upload
from wearwise.features.records import aliases, merging_assets, sources
from wearwise.features.records import service as records
from wearwise.features.records.ledger import PendingLedger
from wearwise.features.records.tables import AssetAlias, table_of
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.job import Job, RunOutcome, Save
from wearwise.infra.queue.tables import Run, RunKind
from wearwise.infra.storage.base import now
from wearwise.infra.storage.database import shared_now, take_turn
from wearwise.infra.storage.paging import Page, PageRequest
from wearwise.infra.web.lists import Listing, ListView, by_name
from wearwise.ingest.intake import Intake, take_in
from wearwise.ingest.reader import Progress, ReadFile, read_file
from wearwise.ingest.report import Report
from wearwise.ingest.spool import scratch_file

_EXPORTED_COUNTS = ("rows", "added", "matched", "skipped", "cancelled")
_NAMING = ("task", "part", "asset", "class", "component", "measure", "reference")
_FILE, _KIND = Run.input["file_name"].as_string(), Run.input["kind"].as_string()
LISTING = Listing(
    keys=[Run.number],
    newest_first=True,
    searched=[_FILE, _KIND, Run.created_by],
    sortable={"file": _FILE, "kind": _KIND} | by_name(Run.created_at),
    dated=Run.created_at,
)


def submit(session: Session, request: ImportRequest | PreviewRequest, file: IO[bytes] | str, *, by: str) -> Run:
    """Stores the file and queues its import or preview.

    `file` may be the id of an earlier import or preview, whose file is then used again.
    """
    take_turn(session, "files")
    file_id = files.file_id_of(session, file) if isinstance(file, str) else files.keep(session, file)
    run_input = request.model_dump(mode="json", exclude_unset=isinstance(request, PreviewRequest))
    kind: RunKind = "import" if isinstance(request, ImportRequest) else "preview"
    run = runs.submit(session, kind=kind, input=run_input, by=by, is_short=files.is_small(session, file_id))
    session.add(Upload(run=run, file_id=file_id))
    session.flush()
    files.forget_old_previews(session)
    return run


def work(job: Job) -> Save:
    """The job of an import."""
    request = ImportRequest.model_validate(job.input)
    with job.database.reading() as session:
        fingerprint = known_files.fingerprint_of(files.upload_of(session, job.run_id).file_id, request)
        known = KnownImport.find(session, fingerprint, job.run_id)

    def read(progress: Progress) -> PendingImport:
        rows = read_file(request.kind, files.fetch(job), request.mapping, job.scratch, progress)
        return PendingImport(job.run_id, rows, job.scratch, skip_invalid=request.skip_invalid, fingerprint=fingerprint)

    def save_known(session: Session) -> RunOutcome:
        report = known and known.store(session)
        return RunOutcome((report or read(lambda _: None).store(session, by=job.created_by)).model_dump(mode="json"))

    if known:
        return save_known
    pending = read(lambda done: job.progress(0.5 * done))
    with job.database.reading() as session:
        pending.match(session, lambda done: job.progress(0.5 + 0.3 * done))
    if refusal := pending.refusal():
        with job.database.writing() as session:
            files.keep_rejects(session, job.run_id, pending.intake)
        raise refusal
    return lambda session: RunOutcome(pending.store(session, by=job.created_by).model_dump(mode="json"))


class PendingImport:
    """A file that has been read. First `match` it without a lock, then `store` it."""

    intake: Intake
    _ledger: PendingLedger

    def __init__(
        self,
        import_id: str,
        read: ReadFile,
        scratch: ExitStack,
        *,
        skip_invalid: bool,
        may_reject_all: bool = False,
        fingerprint: str | None = None,
    ) -> None:
        """With `may_reject_all`, a file of nothing but bad rows is stored too, with no records.

        With a `fingerprint`, the file may become a known one.
        """
        self._fingerprint = fingerprint
        self._history: object = None
        self.id, self._may_reject_all = import_id, may_reject_all
        self._read, self._scratch, self._skip_invalid = read, scratch, skip_invalid

    def match(self, session: Session, progress: Progress = lambda _: None) -> None:
        """Works out what would be written."""
        self._history = _state_of_history(session, self._read.kind)
        self._ledger = PendingLedger(
            session, self._read.kind, import_id=self.id, spool_file=scratch_file(self._scratch)
        )
        self.intake = take_in(self._read, self._ledger, progress)

    def refusal(self) -> InputError | None:
        """The error that keeps the file from being stored, if any."""
        refusal, report = self.intake.refusal(skip_invalid=self._skip_invalid), self.intake.report
        rejects_all = refusal and "bad_rows" in refusal.details and not report.added + report.matched
        return None if rejects_all and self._may_reject_all else refusal

    def store(self, session: Session, *, by: str) -> Report:
        """Writes the records, matching them again if a change meanwhile bears on them."""
        records.begin_change(session)
        before = records.last_change(session)
        if not self._is_current(session):
            self.match(session)
        if refusal := self.refusal():
            raise refusal
        self._ledger.apply(session)
        files.keep_rejects(session, self.id, self.intake)
        report = self.intake.report
        if self._read.kind == "assets" and self._ledger.changes_records:
            joined = merging_assets.join_described(session, import_id=self.id, by=by)
            report = report.model_copy(update={"notes": [*report.notes, *joined]})
        records.end_change(
            session, self._read.kind, changed=self._ledger.changes_records, assets=self._ledger.added_assets
        )
        self._note_known(session, before)
        return report

    def _is_current(self, session: Session) -> bool:
        is_same_history = self._history == _state_of_history(session, self._read.kind)
        return is_same_history and self._ledger.footprint.is_untouched(session)

    def _note_known(self, session: Session, before: datetime | None) -> None:
        kind, ledger, intake = self._read.kind, self._ledger, self.intake
        known_files.keep_up(session, before, kind if ledger.adds or ledger.amends else None)
        is_settled = not (ledger.amends or self._read.shape.goes_by_the_day) and ledger.footprint.last_change == before
        if self._fingerprint and is_settled and (intake.added_fields or not ledger.adds):
            report = intake.report
            again = report.model_copy(update={"added": 0, "matched": report.added + report.matched})
            fields = intake.added_fields if ledger.adds else []
            known_files.note(session, self._fingerprint, kind, self.id, again, fields)

    def store_as_run(self, session: Session, request: ImportRequest, file: IO[bytes], *, by: str) -> Report:
        """The same for a file that another run has fetched. It enters the history as an import that has succeeded."""
        # The records' lock comes before that of the files, as in any import.
        records.begin_change(session)
        run = runs.submit(session, kind="import", input=request.model_dump(mode="json"), by=by)
        run.id, run.started_at = self.id, shared_now(session)
        session.flush()
        session.add(upload := Upload(run=run, file_id=""))
        session.flush()
        report = self.store(session, by=by)
        # Last, since every upload waits from here on.
        upload.file_id = files.keep(session, file)
        run.status, run.progress, run.finished_at = "succeeded", 1.0, shared_now(session)
        run.result = report.model_dump(mode="json")
        return report


def _state_of_history(session: Session, kind: Kind) -> object:
    """It changes when an import of this kind, or of a register, is stored or undone."""
    query = select(func.count(), func.max(Run.finished_at), func.max(Upload.removed_at)).join_from(Run, Upload)
    query = query.where(Run.kind == "import", Run.status == "succeeded", _KIND.in_([kind, "assets"]))
    return session.execute(query).one()


def corrections_lost(session: Session, run_id: str) -> list[LostCorrection]:
    """What was corrected or deleted by hand in the records that undoing this import would remove."""
    return [
        LostCorrection(
            id=record["id"],
            subject=" ".join(str(record[name]) for name in _NAMING if record.get(name)),
            fields=["deleted"]
            if record.get("is_deleted")
            else [name for name in record["corrected"] if name != "origin"],
        )
        for record in sources.lost_without(session, _kind_stored(session, run_id), run_id)
    ]


def undo(session: Session, run_id: str) -> Undoing:
    """Leaves the records as they would be had this import never been made."""
    with _withdrawing(session, run_id) as kind:
        lost = corrections_lost(session, run_id)
        counts = sources.undo(session, kind, run_id)
    return Undoing(removed=counts["removed"], restored=counts["restored"], kept=counts["kept"], corrections_lost=lost)


def remove_records(session: Session, run_id: str) -> int:
    """Deletes the records that this import added, and returns how many. Those that it updated stay as they are."""
    with _withdrawing(session, run_id) as kind:
        return sources.remove(session, kind, table_of(kind).c.import_id == run_id)


@contextmanager
def _withdrawing(session: Session, run_id: str) -> Iterator[Kind]:
    records.begin_change(session)
    kind = _kind_stored(session, run_id)
    yield kind
    aliases.forget(session, AssetAlias.import_id == run_id)
    files.upload_of(session, run_id).removed_at = now()
    records.end_change(session, kind)


def _kind_stored(session: Session, run_id: str) -> Kind:
    run = runs.find(session, run_id, "import")
    if run.status != "succeeded":
        raise ConflictError(f"This import has stored nothing: its status is {run.status}.")
    kind: Kind = run.input["kind"]
    return kind


def history(session: Session, view: ListView, page: PageRequest) -> Page[ImportView]:
    """A page of the imports, newest first."""
    query = select(Run).where(Run.kind == "import").options(undefer(Run.input), undefer(Run.result))
    import_runs = view.page(session, query, page, item=ImportRun)
    kept = session.scalars(select(Upload).where(Upload.run_id.in_(run.id for run in import_runs.items)))
    uploads = {
        upload.run_id: {
            "removed_at": upload.removed_at,
            "has_rejects": bool(upload.rejects_id),
            "file_deleted_at": upload.file_deleted_at,
        }
        for upload in kept
    }
    items = [ImportView.model_validate(dict(run) | uploads[run.id]) for run in import_runs.items]
    return Page(items=items, total=import_runs.total, next=import_runs.next)


def history_rows(session: Session, view: ListView) -> Iterator[Sequence[object]]:
    """The headings, then a row for each import, oldest first."""
    yield ["id", "file", "kind", "by", "at", "status", *_EXPORTED_COUNTS, "undone_at", "changed"]
    columns = Run.id, Run.input, Run.created_by, Run.created_at, Run.status, Run.result, Upload.removed_at
    query = view.applied(select(*columns).join(Upload).where(Run.kind == "import"))
    for id, request, by, at, status, report, undone_at in session.execute(query):
        counts = map((report or {}).get, _EXPORTED_COUNTS)
        yield [
            id,
            request["file_name"],
            request["kind"],
            by,
            at,
            status,
            *counts,
            undone_at,
            (report or {}).get("changed"),
        ]
