"""Keeping files. None is ever whole in memory, and a part that several have is stored once."""

import hashlib
import tempfile
from collections.abc import Collection, Iterator
from contextlib import closing
from datetime import timedelta
from typing import IO, Any

from sqlalchemy import ColumnElement, Select, delete, func, select, update
from sqlalchemy.orm import Session

from wearwise.common.errors import GoneError, NotFoundError
from wearwise.common.spreadsheets import write_csv
from wearwise.features.imports.cutting import cut
from wearwise.features.imports.tables import FilePart, StoredFile, Upload
from wearwise.infra.queue.job import Job
from wearwise.infra.queue.tables import UNFINISHED, Run
from wearwise.infra.storage import sizes
from wearwise.infra.storage.base import now
from wearwise.infra.storage.bulk import insertion_by_column
from wearwise.infra.storage.database import Database, in_parts, take_turn
from wearwise.ingest.intake import Intake
from wearwise.ingest.spool import scratch_file

PREVIEWS_KEPT = timedelta(days=1)
_PARTS = FilePart.metadata.tables[FilePart.__tablename__]
_SMALL_BYTES = 2**21
_DIGEST_BYTES = 32
_PARTS_READ_AT_ONCE = 100
_PARTS_DELETED_AT_ONCE = 1000


def keep(session: Session, file: IO[bytes]) -> str:
    """Stores those of a file's parts that are not stored already. Returns its id, which is the hash of its content."""
    take_turn(session, "files")
    whole, digests, size = hashlib.sha256(), [], 0
    for parts in cut(file):
        new = {}
        for part in parts:
            whole.update(part)
            size += len(part)
            digests.append(digest := hashlib.sha256(part).digest())
            new[digest] = part
        for sought in in_parts([*new]):
            for digest in session.scalars(select(FilePart.digest).where(FilePart.digest.in_(sought))):
                del new[digest]
        insertion_by_column(session, _PARTS, {"digest": [*new], "content": [*new.values()]}).execute(session)
    # One that is being deleted has lost some of its list.
    session.merge(StoredFile(id=whole.hexdigest(), size=size, digests=b"".join(digests)))
    session.flush()
    return whole.hexdigest()


def is_small(session: Session, file_id: str) -> bool:
    """Whether the file's run counts as a short one."""
    return (session.scalar(select(StoredFile.size).filter_by(id=file_id)) or 0) <= _SMALL_BYTES


def parts_of(database: Database, file_id: str) -> Iterator[bytes]:
    """A stored file's content, a little in each transaction. Raises `GoneError` if it is deleted meanwhile."""
    with database.reading() as session:
        digests = _listed(session.scalar(select(StoredFile.digests).filter_by(id=file_id)) or b"")
    for start in range(0, len(digests), _PARTS_READ_AT_ONCE):
        wanted = digests[start : start + _PARTS_READ_AT_ONCE]
        with database.reading() as session:
            query = select(FilePart.digest, FilePart.content).where(FilePart.digest.in_(wanted))
            parts = dict(session.execute(query).all())
        if len(parts) < len(set(wanted)):
            raise GoneError("This file has just been deleted, being older than the retention.")
        yield b"".join(map(parts.__getitem__, wanted))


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
    return session.scalar(select(StoredFile.id).where(_is_unwanted()).limit(1)) is not None


def forget_some_unwanted(session: Session) -> None:
    """Deletes a file that no upload refers to. Of a large one it deletes some parts, and lists just the rest."""
    take_turn(session, "files")
    if (file := session.scalar(select(StoredFile).where(_is_unwanted()).order_by(StoredFile.id).limit(1))) is None:
        return
    own = _held_only_by(session, StoredFile.id == file.id)
    session.connection().execute(delete(FilePart).where(FilePart.digest.in_(own[:_PARTS_DELETED_AT_ONCE])))
    file.digests = b"".join(own[_PARTS_DELETED_AT_ONCE:])
    if not file.digests:
        session.delete(file)
    session.flush()


def bytes_held_only_by(session: Session, file_ids: Select[Any]) -> int:
    """The space that deleting these files would free."""
    size = select(func.sum(sizes.of_value(session, FilePart.content.expression)))
    own = _held_only_by(session, StoredFile.id.in_(file_ids))
    return sum(session.scalar(size.where(FilePart.digest.in_(digests))) or 0 for digests in in_parts(own))


def _held_only_by(session: Session, is_chosen: ColumnElement[bool]) -> list[bytes]:
    """The digests of the parts that the chosen files have, and no other."""
    lists = select(StoredFile.digests).execution_options(yield_per=20)
    own: set[bytes] = set()
    for digests in session.scalars(lists.where(is_chosen)):
        own.update(_listed(digests))
    with closing(session.scalars(lists.where(~is_chosen))) as others:
        for digests in others:
            own.difference_update(_listed(digests))
            if not own:
                break
    return sorted(own)


def _is_unwanted() -> ColumnElement[bool]:
    sent = select(Upload.file_id).where(Upload.file_deleted_at.is_(None))
    rejects = select(Upload.rejects_id).where(Upload.rejects_id.is_not(None))
    return StoredFile.id.not_in(sent) & StoredFile.id.not_in(rejects)


def _listed(digests: bytes) -> list[bytes]:
    return [digests[start : start + _DIGEST_BYTES] for start in range(0, len(digests), _DIGEST_BYTES)]
