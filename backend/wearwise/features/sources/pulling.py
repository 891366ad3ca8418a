"""The jobs of a pull and of a test."""

from collections.abc import Iterable
from contextlib import closing
from itertools import chain
from typing import cast

from sqlalchemy.orm import Session

from wearwise.common.errors import WearwiseError
from wearwise.common.schema import printable
from wearwise.features.imports import service as imports
from wearwise.features.imports.schemas import PreviewRequest
from wearwise.features.sources import service
from wearwise.features.sources.fetched import FetchedRows, write_list
from wearwise.features.sources.kind import File, Row
from wearwise.features.sources.pull import Pull
from wearwise.features.sources.reaching import fetched
from wearwise.features.sources.schemas import PullRequest, SourceTestResult
from wearwise.features.sources.taking_files import take_files
from wearwise.features.sources.taking_rows import gather, since_of, take_rows
from wearwise.infra.outbound.secrets import without_secrets
from wearwise.infra.queue.job import Job, RunOutcome, Save
from wearwise.ingest.mapping import FileMapping
from wearwise.ingest.spool import scratch_file

_ROWS_TESTED, _BYTES_TESTED = 10_000, 40 * 2**20
_LONGEST_CAUSE = 1000


def work(job: Job) -> Save:
    """The job of a pull or a test. Anyone may read a run, so the cause of a failure is kept with the source."""
    request = PullRequest.model_validate(job.input)
    try:
        return _test(job, request.source) if request.is_test else _pull(Pull(job, request.source))
    except WearwiseError as error:
        cause = printable(without_secrets(job.database.settings, error.message)).replace("\0", "")[:_LONGEST_CAUSE]
    with job.writing() as session:
        service.find(session, request.source, to_change=True).error = cause
    raise WearwiseError("The source could not be read. An admin can see why, under Sources.")


def _pull(pull: Pull) -> Save:
    rows = None
    with closing(fetched(pull.job, pull.chosen, since=since_of(pull))) as items:
        if isinstance(first := next(items, None), File):
            take_files(pull, cast(list[File], [first, *items]))
        elif first:
            rows = gather(pull, cast(Iterable[Row], chain([first], items)))
    if rows:
        take_rows(pull, rows)
    return pull.finish


def _test(job: Job, source_id: int) -> Save:
    with job.database.reading() as session:
        chosen = service.settings_of(service.find(session, source_id))
        mapping = service.mapping_of(session, chosen)
    file, name = scratch_file(job.scratch), None
    rows = FetchedRows.for_source(job.scratch, chosen, mapping)
    with closing(fetched(job, chosen, limit=_ROWS_TESTED)) as items:
        for item in items:
            if isinstance(item, File):
                name = item.name if item.copy_to(file) else None
                if name is None or file.tell():
                    break
            else:
                rows.add(item)
                if len(rows) == _ROWS_TESTED or rows.size > _BYTES_TESTED:
                    break
    if rows:
        name = f"{chosen.name}.json"
        write_list(rows.lines(rows.places()), file)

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
