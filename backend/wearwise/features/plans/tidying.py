"""Deleting what the making of plans leaves behind. No finished plan needs any of it."""

from sqlalchemy import select

from wearwise.infra.queue import deleting, steps
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.database import Database


def tidy_a_little(database: Database) -> bool:
    """One short transaction: of steps that are no longer used, or of the rows of a plan that was never finished.

    False if there was nothing to delete.
    """
    if steps.forget_some(database):
        return True
    with database.reading() as session:
        given_up = select(Run.id).where(
            Run.kind == "plan", Run.status.in_(["failed", "cancelled"]), deleting.has_rows()
        )
        run_id = session.scalar(given_up.limit(1))
    if run_id:
        with database.writing() as session:
            deleting.delete_some_rows(session, run_id)
    return run_id is not None
