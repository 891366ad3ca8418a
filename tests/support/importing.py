"""Imports and undoings with no server, and what they leave in the database."""

import io

from sqlalchemy import func, select

from wearwise.domain.kinds import KINDS
from wearwise.features.imports import service as imports
from wearwise.features.imports.schemas import ImportRequest
from wearwise.features.records.tables import table_of
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.job import carry_out
from wearwise.server.worker import HANDLERS


def stored(database, content, handlers=HANDLERS, *, kind="events", skip_invalid=False, **mapping):
    """Imports a file, and gives the id of its run."""
    request = ImportRequest(kind=kind, file_name="", mapping=mapping, skip_invalid=skip_invalid)
    with database.writing() as session:
        run = imports.submit(session, request, io.BytesIO(content.encode()), by="")
        attempt = runs.claim(session, run.id)
    carry_out(database, attempt, handlers)
    return run.id


def undone(database, import_id):
    with database.writing() as session:
        return imports.undo(session, import_id)


def every_record(session):
    """By kind and key, without its id."""
    rows = ((kind, row) for kind in KINDS for row in session.execute(select(table_of(kind))).mappings())
    return {(kind, row["key"]): {**row, "id": None} for kind, row in rows}


def count_of(database, table):
    with database.reading() as session:
        return session.scalar(select(func.count()).select_from(table))
