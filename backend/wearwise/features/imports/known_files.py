"""Files that are known to say nothing new of the records as they now are. Sent again, they need not be read."""

import hashlib
from datetime import date, datetime

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from wearwise import __version__
from wearwise.domain.kinds import Kind
from wearwise.features.imports import files
from wearwise.features.imports.schemas import ImportRequest
from wearwise.features.imports.tables import KnownFile
from wearwise.features.records import service as records
from wearwise.features.records import statements
from wearwise.features.records.repeats import NewRepeats
from wearwise.features.records.tables import table_of
from wearwise.ingest.report import Report


def fingerprint_of(file_id: str, request: ImportRequest) -> str:
    """The same for all imports that read the same records. The year settles the century of a date."""
    reading = request.model_dump_json(exclude={"file_name"})
    return hashlib.sha256(f"{file_id} {__version__} {date.today().year} {reading}".encode()).hexdigest()


def note(session: Session, fingerprint: str, kind: Kind, import_id: str, again: Report, fields: list[str]) -> None:
    """Notes an import that has just been stored, with its report if it were made `again` and the fields of its rows."""
    at = records.last_change(session)
    known = KnownFile(fingerprint=fingerprint, kind=kind, import_id=import_id, fields=fields, records_at=at)
    known.report = again.model_dump(mode="json")
    known.last_source = statements.last_number(session)
    session.merge(known)


def keep_up(session: Session, before: datetime | None, changed: Kind | None) -> None:
    """After an import into the records as they were `before`: keeps the files that it has no bearing on."""
    is_stale = KnownFile.records_at != before
    session.execute(delete(KnownFile).where(is_stale | (KnownFile.kind == changed) | (changed == "assets")))
    session.execute(update(KnownFile).values(records_at=records.last_change(session)))


class KnownImport:
    """An import of a known file. It repeats what the last one added or repeated."""

    def __init__(self, session: Session, known: KnownFile, import_id: str) -> None:
        self._fingerprint, self._kind = known.fingerprint, known.kind
        self._id, self._last_id = import_id, known.import_id
        self._repeats = NewRepeats()
        self._repeats.add_those_of(session, known.import_id)
        if known.fields:
            added = select(table_of(known.kind).c.id).filter_by(import_id=known.import_id)
            self._repeats.add(tuple(known.fields), session.connection().scalars(added).all())

    @staticmethod
    def find(session: Session, fingerprint: str, import_id: str) -> "KnownImport | None":
        """None unless the file is known."""
        known = _current(session, fingerprint)
        return KnownImport(session, known, import_id) if known else None

    def store(self, session: Session) -> Report | None:
        """Notes the import. None, with nothing done, if the records have changed meanwhile."""
        records.begin_change(session)
        known, before = _current(session, self._fingerprint), records.last_change(session)
        if not known or known.import_id != self._last_id:
            return None
        self._repeats.store(session, self._kind, self._id)
        files.share_rejects(session, self._id, self._last_id)
        known.import_id, known.fields = self._id, []
        report = Report.model_validate(known.report)
        records.end_change(session, self._kind, changed=False)
        keep_up(session, before, None)
        return report


def _current(session: Session, fingerprint: str) -> KnownFile | None:
    known = session.get(KnownFile, fingerprint)
    if not known or known.records_at != records.last_change(session):
        return None
    return None if statements.noted_since(session, known.kind, known.last_source) else known
