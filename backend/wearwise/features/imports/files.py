"""Keeping files, a part at a time."""

import hashlib
import tempfile
from collections.abc import Collection, Iterator
from datetime import timedelta
from itertools import count
from typing import IO

from sqlalchemy import ColumnElement, delete, insert, select, update
from sqlalchemy.orm import Session

from wearwise.common.errors import GoneError, NotFoundError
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
_PARTS_DELETED_AT_ONCE = 8


def keep(session: Session, file: IO[bytes]) -> str:
    """Stores a file unless it is stored already. Returns its id, which is the hash of its content."""
    digest = hashlib.sha256()
    for part in _parts(file):
        digest.update(part)
    file_id = digest.hexdigest()
    take_turn(session, "files")
    if session.scalar(select(FilePart.number).filter_by(file_id=file_id, number=0)) is None:
        # A file that is being deleted loses its first part first, and may still have others.
        session.connection().execute(delete(FilePart).filter_by(file_id=file_id))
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


def file_id_of(session: Session, run_id: str) -> str:
    """The id of the file of an import or a preview. Raises `GoneError` if the retention has deleted it."""
    if (upload := upload_of(session, run_id)).file_deleted_at:
        raise GoneError(f"This file was deleted on {upload.file_deleted_at:%Y-%m-%d}, being older than the retention.")
    return upload.file_id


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


def share_rejects(session: Session, run_id: str, earlier_id: str) -> None:
    """Gives a run the rejected rows of an earlier one."""
    take_turn(session, "files")
    upload_of(session, run_id).rejects_id = upload_of(session, earlier_id).rejects_id


def forget_old_previews(session: Session) -> None:
    """Deletes the files of finished previews that are older than `PREVIEWS_KEPT`. A sweep ends what is left."""
    take_turn(session, "files")
    old = select(Run.id).where(
        Run.kind == "preview", Run.status.not_in(UNFINISHED), Run.created_at < now() - PREVIEWS_KEPT
    )
    if session.connection().execute(delete(Upload).where(Upload.run_id.in_(old))).rowcount:
        forget_some_unwanted(session)


def give_up(session: Session, run_ids: Collection[str]) -> None:
    """From now on these uploads have no file. `forget_some_unwanted` frees the space."""
    take_turn(session, "files")
    session.execute(update(Upload).where(Upload.run_id.in_(run_ids)).values(file_deleted_at=now()))


def has_unwanted(session: Session) -> bool:
    """Whether any file is stored that no upload refers to."""
    return session.scalar(select(FilePart.number).where(_is_unwanted()).limit(1)) is not None


def forget_some_unwanted(session: Session) -> None:
    """Deletes a few parts of the files that no upload refers to."""
    take_turn(session, "files")
    key = FilePart.file_id, FilePart.number
    for file_id, number in session.execute(
        select(*key).where(_is_unwanted()).order_by(*key).limit(_PARTS_DELETED_AT_ONCE)
    ).all():
        session.connection().execute(delete(FilePart).filter_by(file_id=file_id, number=number))


def _is_unwanted() -> ColumnElement[bool]:
    sent = select(Upload.file_id).where(Upload.file_deleted_at.is_(None))
    rejects = select(Upload.rejects_id).where(Upload.rejects_id.is_not(None))
    return FilePart.file_id.not_in(sent) & FilePart.file_id.not_in(rejects)


def _parts(file: IO[bytes]) -> Iterator[bytes]:
    file.seek(0)
    return iter(lambda: file.read(_PART_BYTES), b"")
