"""Keeping files, a part at a time."""

import hashlib
import tempfile
from collections.abc import Iterator
from datetime import timedelta
from itertools import count
from typing import IO

from sqlalchemy import delete, exists, insert, select
from sqlalchemy.orm import Session

from wearwise.common.errors import NotFoundError
from wearwise.common.spreadsheets import write_csv
from wearwise.features.imports.tables import FilePart, Upload
from wearwise.infra.queue.job import Job
from wearwise.infra.queue.tables import UNFINISHED, Run
from wearwise.infra.storage.base import now
from wearwise.infra.storage.database import Database, take_turn
from wearwise.ingest.intake import Intake
from wearwise.ingest.spool import scratch_file

PREVIEWS_KEPT = timedelta(days=1)
_PART_BYTES = 2**21


def keep(session: Session, file: IO[bytes]) -> str:
    """Stores a file unless it is stored already. Returns its id, which is the hash of its content."""
    digest = hashlib.sha256()
    for part in _parts(file):
        digest.update(part)
    file_id = digest.hexdigest()
    take_turn(session, "files")
    if session.scalar(select(FilePart.number).where(FilePart.file_id == file_id).limit(1)) is None:
        for number, part in enumerate(_parts(file)):
            session.connection().execute(insert(FilePart), {"file_id": file_id, "number": number, "content": part})
    return file_id


def is_small(session: Session, file_id: str) -> bool:
    """Whether the file fits in one part, so that its run counts as a short one."""
    return session.scalar(select(FilePart.number).filter_by(file_id=file_id, number=1)) is None


def parts_of(database: Database, file_id: str) -> Iterator[bytes]:
    """A stored file's content, each part read in a transaction of its own."""
    for number in count():
        with database.reading() as session:
            part = session.scalar(select(FilePart.content).filter_by(file_id=file_id, number=number))
        if part is None:
            return
        yield part


def upload_of(session: Session, run_id: str) -> Upload:
    """The upload of an import or a preview. Raises `NotFoundError` if it is not kept."""
    if (upload := session.get(Upload, run_id)) is None:
        raise NotFoundError(
            f"No file is kept under the id {run_id}. That of a preview goes after a day: send it again."
        )
    return upload


def fetch(job: Job) -> IO[bytes]:
    """A copy of the run's file, on this worker's disk until the job ends."""
    with job.database.reading() as session:
        file_id = upload_of(session, job.run_id).file_id
    file = scratch_file(job.scratch)
    file.writelines(parts_of(job.database, file_id))
    file.flush()
    return file


def keep_rejects(session: Session, run_id: str, intake: Intake) -> None:
    """Stores the run's rejected rows, if it has any, as a CSV file."""
    if intake.rejects.count:
        with tempfile.TemporaryFile() as file:
            write_csv(intake.rejected_rows(), file)
            upload_of(session, run_id).rejects_id = keep(session, file)


def forget_old_previews(session: Session) -> None:
    """Deletes the files of finished previews that are older than `PREVIEWS_KEPT`."""
    take_turn(session, "files")
    old = select(Run.id).where(
        Run.kind == "preview", Run.status.not_in(UNFINISHED), Run.created_at < now() - PREVIEWS_KEPT
    )
    if session.connection().execute(delete(Upload).where(Upload.run_id.in_(old))).rowcount:
        forget_unwanted(session)


def forget_unwanted(session: Session) -> None:
    """Deletes the files that no upload refers to."""
    take_turn(session, "files")
    wanted = exists().where((Upload.file_id == FilePart.file_id) | (Upload.rejects_id == FilePart.file_id))
    session.connection().execute(delete(FilePart).where(~wanted))


def _parts(file: IO[bytes]) -> Iterator[bytes]:
    file.seek(0)
    return iter(lambda: file.read(_PART_BYTES), b"")
