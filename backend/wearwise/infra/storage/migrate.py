"""Bringing a database up to date."""

import logging
import sqlite3
from contextlib import ExitStack, closing
from functools import cache
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection
from sqlalchemy.orm import Session

from wearwise import __version__
from wearwise.common.errors import WearwiseError
from wearwise.common.resources import resource_folder
from wearwise.common.settings import Settings
from wearwise.infra.storage.base import now
from wearwise.infra.storage.database import Database, take_turn
from wearwise.infra.storage.faults import explaining_faults

_log = logging.getLogger(__name__)


def alembic_config(connection: Connection | None) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(resource_folder("migrations")).replace("%", "%%"))
    return config


@cache
def known_formats() -> list[str]:
    """The revisions of the migrations, oldest first."""
    return [each.revision for each in ScriptDirectory.from_config(alembic_config(None)).walk_revisions()][::-1]


def format_of(session: Session) -> str | None:
    """None for an empty database."""
    return MigrationContext.configure(session.connection()).get_current_revision()


def refuse_if_newer(found: str | None, what: str = "The database") -> None:
    if found is not None and found not in known_formats():
        raise WearwiseError(
            f"{what} was written by a newer Wearwise: its format is {found}, and Wearwise {__version__} knows those "
            f"up to {known_formats()[-1]}. Nothing was changed. Upgrade Wearwise to open it."
        )


def open_migrated(settings: Settings) -> Database:
    database = Database(settings)
    with ExitStack() as on_failure, explaining_faults(f"open the database {database.engine.url}"):
        on_failure.callback(database.close)
        # Looked at first without a lock, so that a start need not wait for an import that another process is writing.
        with database.reading() as session:
            refuse_if_newer(found := format_of(session))
        if found != known_formats()[-1]:
            _migrate(database)
        on_failure.pop_all()
    return database


def _migrate(database: Database) -> None:
    with database.writing() as session:
        take_turn(session, "migrations")
        refuse_if_newer(found := format_of(session))
        if database.file and found not in (None, known_formats()[-1]):
            _copy_aside(database.file, f"format-{found}-{now():%Y%m%d-%H%M%S}")
        command.upgrade(alembic_config(session.connection()), "head")


def _copy_aside(file: Path, label: str) -> None:
    """The caller holds the write lock, so the copy is just what is about to be migrated."""
    copy = file.parent / "backups" / f"{file.stem}-{label}.db"
    partial = copy.with_name(f"{file.stem}.partial")
    try:
        copy.parent.mkdir(exist_ok=True, mode=0o700)
        partial.unlink(missing_ok=True)
        with closing(sqlite3.connect(file)) as source, closing(sqlite3.connect(partial)) as target:
            source.backup(target)
            target.execute("PRAGMA journal_mode = DELETE")
        partial.replace(copy)
    except (OSError, sqlite3.Error) as error:
        if partial.is_file():
            partial.unlink()
        raise WearwiseError(
            f"The database was not upgraded, since no copy of it could be made in {copy.parent}: {error}."
        ) from error
    _log.warning("The database is being upgraded. A copy of it as it was is in %s", copy)
