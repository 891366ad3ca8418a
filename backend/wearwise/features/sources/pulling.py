"""The job of a pull. Each import is stored in one transaction with the note of how far the source has been read."""

import hashlib
import io
import tempfile
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import datetime, timedelta
from itertools import chain, dropwhile
from typing import IO, cast
from zoneinfo import ZoneInfo

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, InputError, TooLargeError, WearwiseError
from wearwise.common.schema import printable
from wearwise.common.wording import counted
from wearwise.features.imports import service as imports
from wearwise.features.imports.schemas import PreviewRequest, PulledRequest
from wearwise.features.imports.tables import Upload
from wearwise.features.sources import service
from wearwise.features.sources.fetched import FetchedRows, Part
from wearwise.features.sources.kind import File, Row
from wearwise.features.sources.reaching import fetched
from wearwise.features.sources.schemas import PullRequest, PullResult, SourceSettings, SourceTestResult
from wearwise.features.sources.tables import PulledFile, PulledPart, StoredSource
from wearwise.infra.journal import audit
from wearwise.infra.outbound.secrets import without_secrets
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.job import Job, RunOutcome, Save
from wearwise.infra.storage.base import now
from wearwise.infra.storage.database import shared_now
from wearwise.ingest.formats.table import NoRowsError
from wearwise.ingest.mapping import FileMapping, KindMapping
from wearwise.ingest.reader import read_file
from wearwise.ingest.spool import scratch_file

_ROWS_TESTED = 10_000
_MOST_ROWS, _MOST_BYTES = 10_000_000, 4 * 2**30
_SHARE_OF_TIME_FETCHING = 1 / 3
# A kind may ask for more than the overlap, as when its system filters by the day.
_SEEN_MARGIN = timedelta(days=2)
_CLOCKS_DIFFER = timedelta(minutes=5)
_LONGEST_CAUSE = 1000
_UNDONE = select(Upload.run_id).where(Upload.removed_at.is_not(None))

_Note = Callable[[Session, StoredSource, imports.PendingImport | None], None]
"""Notes how far the source has been read, given the import that is stored with it, if any."""


def work(job: Job) -> Save:
    """The job of a pull or a test. Anyone may read a run, so the cause of a failure is kept with the source."""
    request = PullRequest.model_validate(job.input)
    try:
        return _test(job, request.source) if request.is_test else _Pull(job, request.source).carry_out()
    except WearwiseError as error:
        cause = printable(without_secrets(job.database.settings, error.message)).replace("\0", "")[:_LONGEST_CAUSE]
    with job.writing() as session:
        service.find(session, request.source, to_change=True).error = cause
    raise WearwiseError("The source could not be read. An admin can see why, under Sources.")


def _test(job: Job, source_id: int) -> Save:
    with job.database.reading() as session:
        chosen = service.settings_of(service.find(session, source_id))
        mapping = service.mapping_of(session, chosen)
    file, name = scratch_file(job.scratch), None
    rows = _spool_for(job, chosen, mapping)
    with closing(fetched(job, chosen, limit=_ROWS_TESTED)) as items:
        for item in items:
            if isinstance(item, File):
                name = item.name if item.copy_to(file) else None
                if name is None or file.tell():
                    break
            else:
                rows.add(item)
                if len(rows) == _ROWS_TESTED or rows.size > _MOST_BYTES / 100:
                    break
    if rows:
        name = f"{chosen.name}.json"
        rows.write(rows.places(), file)

    def save(session: Session) -> RunOutcome:
        source = service.find(session, source_id, to_change=True)
        source.error = source.error if source.tries else None
        preview = None
        if name:
            own = FileMapping.model_validate({chosen.records: mapping})
            request = PreviewRequest(kind=chosen.records, file_name=name, mapping=own, find_saved=False)
            preview = imports.submit(session, request, file, by=job.created_by).id
        return RunOutcome(SourceTestResult(preview=preview, file_name=name).model_dump())

    return save


def _spool_for(job: Job, chosen: SourceSettings, mapping: KindMapping) -> FetchedRows:
    headings = [heading for heading in (*mapping.columns.values(), *mapping.only) if heading]
    return FetchedRows(scratch_file(job.scratch), ZoneInfo(chosen.time_zone), headings)


class _Pull:
    """One attempt at a pull."""

    def __init__(self, job: Job, source_id: int) -> None:
        self._job, self._source_id = job, source_id
        self._result = PullResult()
        self._deadline = time.monotonic() + _SHARE_OF_TIME_FETCHING * job.database.settings.run_seconds
        with job.writing() as session:
            source = service.find(session, source_id, to_change=True)
            _go_back_for_undone(session, source)
            source.revision += 1
            source.error = None
            self._revision, self._began = source.revision, shared_now(session)
            self._watermark, self._seen = source.watermark, source.seen
            self._chosen = service.settings_of(source)
            self._mapping = service.mapping_of(session, self._chosen)
        self._overlap = timedelta(minutes=self._chosen.overlap_minutes)

    def carry_out(self) -> Save:
        since = self._watermark and self._watermark - self._overlap
        with closing(fetched(self._job, self._chosen, since=since)) as items:
            if isinstance(first := next(items, None), File):
                self._take_files(cast(list[File], [first, *items]))
            elif first:
                rows = self._gather(cast(Iterable[Row], chain([first], items)))
                items.close()
                self._take_rows(rows)
        return self._finish

    def _finish(self, session: Session) -> RunOutcome:
        if source := session.get(StoredSource, self._source_id, with_for_update=True):
            source.tries, source.error, source.pulled_at = 0, None, shared_now(session)
            if self._result.has_more and not service.settings_of(source).is_paused:
                source.next_at = source.pulled_at
        return RunOutcome(self._result.model_dump())

    def _gather(self, items: Iterable[Row]) -> FetchedRows:
        """All the rows, so that a reply which breaks off stores nothing; or as many as one run has room for."""
        rows = _spool_for(self._job, self._chosen, self._mapping)
        for row in items:
            rows.add(row)
            self._job.progress(0)
            is_full = len(rows) >= _MOST_ROWS or rows.size >= _MOST_BYTES
            if is_full or time.monotonic() > self._deadline:
                if rows.is_in_order and rows.latest and (self._watermark or datetime.min) < rows.latest <= self._began:
                    self._result.has_more = True
                    break
                if is_full:
                    raise TooLargeError(
                        f"It gives over {len(rows):,} rows that cannot be told apart by their time of change. Name "
                        "the column of that time, or ask for fewer rows."
                    )
        return rows

    def _take_rows(self, rows: FetchedRows) -> None:
        new = rows.new_places(self._seen)
        soon = now() + _CLOCKS_DIFFER
        if future := sum((rows.changed[place] or soon) > soon for place in new):
            self._result.notes.append(
                f"Changed in the future, by the source: {counted(future, 'row')}. The watermark does not follow those. "
                "Check the time zone."
            )
        for number, part in enumerate(rows.parts(self._chosen.rows_per_import), start=1):
            is_only = number == 1 and part.is_last
            is_whole = is_only and not (rows.latest or self._watermark)
            # A task that has left the whole programme is news too.
            has_lost_rows = is_whole and self._mapping.whole_programme and rows.digests() != self._seen
            note = self._noting(rows, part, new)
            if has_lost_rows or not new.isdisjoint(part.places):
                name = f"{self._chosen.name} {self._began:%F %H.%M.%S}{'' if is_only else f' part {number}'}.json"
                with tempfile.TemporaryFile() as file:
                    rows.write(part.places, file)
                    self._import(file, name, note, is_extract=not is_whole)
            else:
                with self._storing() as (session, source):
                    note(session, source, None)

    def _noting(self, rows: FetchedRows, part: Part, new: set[int]) -> _Note:
        def note(session: Session, source: StoredSource, stored: imports.PendingImport | None) -> None:
            if stored:
                session.add(PulledPart(import_id=stored.id, source_id=source.id, watermark_before=source.watermark))
                rejects = stored.intake.rejects
                places = [place for reject in rejects.kept if (place := part.places[reject.row - 1]) in new]
                times = [rows.changed[place] for place in places]
                self._count_rejects(source, len(places) + rejects.count - len(rejects.kept), times)
            if part.is_last or rows.is_in_order:
                # A row that changed after the pull began may have been passed already, and one in the future is a slip.
                times = [rows.changed[place] for place in part.places] if rows.is_in_order else rows.changed
                passed = [changed for changed in times if changed and changed <= self._began]
                source.watermark = max(filter(None, [source.watermark, *passed]), default=None)
            if part.is_last:
                source.seen = rows.digests(source.watermark and source.watermark - self._overlap - _SEEN_MARGIN)

        return note

    def _count_rejects(self, source: StoredSource, count: int, times: list[datetime | None]) -> None:
        if count:
            times = [*times, source.rejected_from] if source.rejected else times
            known = [min(moment, self._began) for moment in times if moment]
            source.rejected_from = min(known) if known and len(known) == len(times) else None
            source.rejected += count
            self._result.rejected += count

    def _take_files(self, files: list[File]) -> None:
        with self._storing() as (session, source):
            taken = _files_standing(session, source, files)
        for file in files:
            earlier = taken.get(file.name)
            if earlier and earlier.stamp == file.stamp:
                continue
            if self._result.imports and time.monotonic() > self._deadline:
                self._result.has_more = True
                return
            try:
                with tempfile.TemporaryFile() as copy:
                    if not file.copy_to(copy):
                        return
                    self._take_file(file, copy, earlier)
            except (InputError, TooLargeError) as error:
                waiting = "Later files wait until it is mended or moved."
                raise InputError(f"{file.name}: {error.message} {waiting}") from None

    def _take_file(self, file: File, copy: IO[bytes], earlier: PulledFile | None) -> None:
        copy.seek(0)
        digest = hashlib.file_digest(cast(io.BufferedRandom, copy), "sha256").hexdigest()

        def note(session: Session, source: StoredSource, stored: imports.PendingImport | None) -> None:
            entry = session.merge(PulledFile(source_id=source.id, name=file.name, stamp=file.stamp, digest=digest))
            if stored:
                entry.import_id = stored.id
                self._count_rejects(source, stored.intake.rejects.count, [None])

        if earlier and earlier.digest == digest:
            with self._storing() as (session, source):
                note(session, source, None)
        else:
            self._import(copy, file.name, note, is_extract=False)

    def _import(self, file: IO[bytes], name: str, note: _Note, *, is_extract: bool) -> None:
        job, kind = self._job, self._chosen.records
        request = PulledRequest(
            kind=kind, file_name=name[:255], mapping=self._mapping, skip_invalid=True, source=self._source_id
        )
        with ExitStack() as scratch:
            stored = None
            with suppress(NoRowsError):
                read = read_file(kind, file, self._mapping, scratch, lambda done: job.progress(0.5 * done))
                read.is_extract = is_extract
                pending = imports.PendingImport(uuid.uuid4().hex, read, scratch, skip_invalid=True)
                with job.database.reading() as session:
                    pending.match(session, lambda done: job.progress(0.5 + 0.3 * done))
                if refusal := pending.refusal():
                    raise refusal
                stored = pending
            with self._storing() as (session, source):
                if stored:
                    report = stored.store_as_run(session, request, file, by=job.created_by)
                    source.received_at = shared_now(session)
                    audit.record(session, audit.Actor(job.created_by, "server"), "import_pulled", id=stored.id)
                    self._result.imports.append(stored.id)
                    self._result.rows += report.rows
                    self._result.added += report.added
                    self._result.changed += report.changed
                note(session, source, stored)

    @contextmanager
    def _storing(self) -> Iterator[tuple[Session, StoredSource]]:
        """A transaction that commits only while this attempt is the source's latest, and is not cancelled."""
        # `Job.writing` would lock the run for as long as this takes, and its lease could not be renewed.
        with self._job.database.writing() as session:
            source = service.find(session, self._source_id, to_change=True)
            if source.revision != self._revision:
                raise ConflictError("The source was changed or reset during the pull. Pull again.")
            yield session, source
            if runs.find(session, self._job.run_id).status != "running":
                raise ConflictError("The pull was stopped.")


def _go_back_for_undone(session: Session, source: StoredSource) -> None:
    """Moves the watermark back to before any import that was undone, so that its rows come again."""
    parts = select(PulledPart).where(PulledPart.source_id == source.id, PulledPart.import_id.in_(_UNDONE))
    for part in session.scalars(parts).all():
        before = part.watermark_before
        source.watermark = before and source.watermark and min(before, source.watermark)
        source.seen = None
        session.delete(part)


def _files_standing(session: Session, source: StoredSource, files: list[File]) -> dict[str, PulledFile]:
    """The files that were taken, by name. One that was undone is forgotten, so that it comes again.

    So are those after it, or its older values would overwrite theirs.
    """
    query = select(PulledFile).filter_by(source_id=source.id)
    taken = {entry.name: entry for entry in session.scalars(query)}
    undone = {entry.name for entry in session.scalars(query.where(PulledFile.import_id.in_(_UNDONE)))}
    for file in dropwhile(lambda file: file.name not in undone, files):
        if entry := taken.pop(file.name, None):
            session.delete(entry)
    return taken
