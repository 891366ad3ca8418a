"""Records that a file only confirms are noted by column. Undoing relies on those notes being the usual ones."""

import tempfile
from contextlib import ExitStack, suppress

from sqlalchemy import select

from tests.support.messy import messy_files
from wearwise import WearwiseError
from wearwise.domain.kinds import KINDS
from wearwise.features.records.ledger import PendingLedger
from wearwise.features.records.tables import RecordSource, table_of
from wearwise.ingest import intake
from wearwise.ingest.mapping import KindMapping
from wearwise.ingest.reader import read_file
from wearwise.ingest.taker import Taker


def notes_after(database, files):
    with database.writing() as session, ExitStack() as scratch:
        for number, (kind, content, mapping) in enumerate(files):
            file, spool = (scratch.enter_context(tempfile.TemporaryFile()) for _ in "ab")
            file.write(content)
            file.flush()
            ledger = PendingLedger(session, import_id=str(number), spool_file=spool)
            with suppress(WearwiseError):
                intake.take_in(read_file(kind, file, KindMapping.model_validate(mapping), scratch), ledger)
                ledger.apply(session)
        notes = []
        for table in map(table_of, KINDS):
            query = select(
                RecordSource.kind, table.c.key, RecordSource.import_id, RecordSource.is_correction, RecordSource.said
            )
            query = query.join(table, table.c.id == RecordSource.record_id).where(RecordSource.kind == table.name)
            notes += session.execute(query.order_by(table.c.key, RecordSource.id))
        session.rollback()
    return notes


def test_confirmed_records_are_noted_as_amended_ones_are(database, monkeypatch):
    files = [file for seed in range(12) for file in messy_files(seed, rows=8)[:4]]
    confirmed, confirm = set(), PendingLedger.confirm
    monkeypatch.setattr(PendingLedger, "confirm", lambda *given: (confirmed.add(given[1]), confirm(*given)))
    quick = notes_after(database, files)
    assert len(confirmed) >= 3
    monkeypatch.setattr(Taker, "_unchanged", lambda *_: [])
    assert quick == notes_after(database, files)
