"""One attempt at a pull. Each import is stored in one transaction with the note of how far the source has been read."""

import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from typing import IO

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError
from wearwise.features.imports.schemas import PulledRequest
from wearwise.features.imports.service import PendingImport
from wearwise.features.imports.tables import Upload
from wearwise.features.sources import service
from wearwise.features.sources.schemas import PullResult
from wearwise.features.sources.tables import PulledPart, StoredSource
from wearwise.infra.journal import audit
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.job import Job, RunOutcome
from wearwise.infra.storage.database import shared_now
from wearwise.ingest.formats.table import NoRowsError
from wearwise.ingest.reader import ReadFile, read_file
from wearwise.ingest.report import Report

UNDONE = select(Upload.run_id).where(Upload.removed_at.is_not(None))
"""The ids of the imports that were undone."""
_SHARE_OF_TIME_FETCHING = 1 / 3
_MOST_NOTES = 20

Note = Callable[[Session, StoredSource, PendingImport | None], None]
"""Notes how far the source has been read, given the import that is stored with it, if any."""


class Pull:
    """The source as it stood when the attempt began, and the ways to store what it brings."""

    def __init__(self, job: Job, source_id: int) -> None:
        self.job, self.source_id = job, source_id
        self.result = PullResult()
        self._deadline = time.monotonic() + _SHARE_OF_TIME_FETCHING * job.database.settings.run_seconds
        with job.writing() as session:
            source = service.find(session, source_id, to_change=True)
            _go_back_for_undone(session, source)
            source.revision += 1
            source.error = None
            self._revision, self.began = source.revision, shared_now(session)
            self.watermark, self.seen = source.watermark, source.seen
            self.chosen = service.settings_of(source)
            self.mapping = service.mapping_of(session, self.chosen)

    @property
    def is_late(self) -> bool:
        """Whether to leave the rest to a further pull, so as to end within the run's time."""
        return time.monotonic() > self._deadline

    def remark(self, *notes: str) -> None:
        """Adds notes to the result, each once."""
        self.result.notes = [*dict.fromkeys([*self.result.notes, *notes])][:_MOST_NOTES]

    def read(self, file: IO[bytes], scratch: ExitStack) -> ReadFile | None:
        """A file as the source's mapping reads it. None if it has no rows."""
        with suppress(NoRowsError):
            return read_file(self.chosen.records, file, self.mapping, scratch, lambda done: self.job.progress(done / 2))
        return None

    def store(
        self,
        file: IO[bytes],
        name: str,
        read: ReadFile | None,
        note: Note,
        scratch: ExitStack,
        *,
        may_reject_all: bool = False,
    ) -> None:
        """Imports a file without its bad rows. If it has none that are wanted, only the `note` is stored."""
        job, pending = self.job, None
        if read:
            pending = PendingImport(uuid.uuid4().hex, read, scratch, skip_invalid=True, may_reject_all=may_reject_all)
            with job.database.reading() as session:
                pending.match(session, lambda done: job.progress(0.5 + 0.3 * done))
            if isinstance(refusal := pending.refusal(), NoRowsError):
                pending = None
            elif refusal:
                raise refusal
        request = PulledRequest(
            kind=self.chosen.records,
            file_name=name[:255],
            mapping=self.mapping,
            skip_invalid=True,
            source=self.source_id,
        )
        with self.storing() as (session, source):
            if pending:
                self._count(pending.id, pending.store_as_run(session, request, file, by=job.created_by))
                source.received_at = shared_now(session)
                audit.record(session, audit.Actor(job.created_by, "server"), "import_pulled", id=pending.id)
            note(session, source, pending)

    def _count(self, import_id: str, report: Report) -> None:
        self.result.imports.append(import_id)
        self.result.rows += report.rows
        self.result.added += report.added
        self.result.changed += report.changed + report.retracted
        self.result.not_done += report.not_done
        self.remark(*report.warnings)

    def count_rejects(self, source: StoredSource, count: int, times: list[datetime | None]) -> None:
        """Notes rejected rows with the source. `times` are those of their changes, where known."""
        if count:
            times = [*times, source.rejected_from] if source.rejected else times
            known = [min(moment, self.began) for moment in times if moment]
            source.rejected_from = min(known) if known and len(known) == len(times) else None
            source.rejected += count
            self.result.rejected += count

    @contextmanager
    def storing(self) -> Iterator[tuple[Session, StoredSource]]:
        """A transaction that commits only while this attempt is the source's latest, and is not cancelled."""
        # `Job.writing` would lock the run for as long as this takes, and its lease could not be renewed.
        with self.job.database.writing() as session:
            source = service.find(session, self.source_id, to_change=True)
            if source.revision != self._revision:
                raise ConflictError("The source was changed or reset during the pull. Pull again.")
            yield session, source
            if runs.find(session, self.job.run_id).status != "running":
                raise ConflictError("The pull was stopped.")

    def finish(self, session: Session) -> RunOutcome:
        """Notes that the pull has succeeded, and has the next follow at once if this one stopped early."""
        if source := session.get(StoredSource, self.source_id, with_for_update=True):
            source.tries, source.error, source.pulled_at = 0, None, shared_now(session)
            if self.result.has_more and not service.settings_of(source).is_paused:
                source.next_at = source.pulled_at
        return RunOutcome(self.result.model_dump())


def _go_back_for_undone(session: Session, source: StoredSource) -> None:
    """Moves the watermark back to before any import that was undone, so that its rows come again."""
    parts = select(PulledPart).where(PulledPart.source_id == source.id, PulledPart.import_id.in_(UNDONE))
    for part in session.scalars(parts).all():
        before = part.watermark_before
        service.move_watermark(source, before and source.watermark and min(before, source.watermark))
        session.delete(part)
