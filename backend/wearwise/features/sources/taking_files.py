"""Taking a source's files in: in order, and each once."""

import hashlib
import io
import tempfile
from contextlib import ExitStack
from itertools import dropwhile
from typing import IO, cast

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.common.errors import InputError, TooLargeError
from wearwise.features.imports.service import PendingImport
from wearwise.features.sources.kind import File
from wearwise.features.sources.pull import UNDONE, Pull
from wearwise.features.sources.tables import PulledFile, StoredSource


def take_files(pull: Pull, files: list[File]) -> None:
    """Imports those that are new or changed. It stops at one that is refused, or is still being written."""
    with pull.storing() as (session, source):
        taken = _standing(session, source, files)
    for file in files:
        earlier = taken.get(file.name)
        if earlier and earlier.stamp == file.stamp:
            continue
        if pull.result.imports and pull.is_late:
            pull.result.has_more = True
            return
        try:
            with tempfile.TemporaryFile() as copy:
                if not file.copy_to(copy):
                    return
                _take(pull, file, copy, earlier)
        except (InputError, TooLargeError) as error:
            raise InputError(f"{file.name}: {error.message} Later files wait until it is mended or moved.") from None


def _take(pull: Pull, file: File, copy: IO[bytes], earlier: PulledFile | None) -> None:
    copy.seek(0)
    digest = hashlib.file_digest(cast(io.BufferedRandom, copy), "sha256").hexdigest()

    def note(session: Session, source: StoredSource, stored: PendingImport | None) -> None:
        entry = session.merge(PulledFile(source_id=source.id, name=file.name, stamp=file.stamp, digest=digest))
        if stored:
            entry.import_id = stored.id
            pull.count_rejects(source, stored.intake.rejects.count, [None])

    if earlier and earlier.digest == digest:
        with pull.storing() as (session, source):
            note(session, source, None)
    else:
        with ExitStack() as scratch:
            pull.store(copy, file.name, pull.read(copy, scratch), note, scratch)


def _standing(session: Session, source: StoredSource, files: list[File]) -> dict[str, PulledFile]:
    """The files that were taken, by name. One that was undone is forgotten, so that it comes again.

    So are those after it, or its older values would overwrite theirs.
    """
    query = select(PulledFile).filter_by(source_id=source.id)
    taken = {entry.name: entry for entry in session.scalars(query)}
    undone = {entry.name for entry in session.scalars(query.where(PulledFile.import_id.in_(UNDONE)))}
    for file in dropwhile(lambda file: file.name not in undone, files):
        if entry := taken.pop(file.name, None):
            session.delete(entry)
    return taken
