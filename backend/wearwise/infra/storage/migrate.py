"""Bringing a database up to date."""

import logging
import re
import sqlite3
from contextlib import ExitStack, closing, suppress
from functools import cache
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, inspect, text
from sqlalchemy.orm import Session

from wearwise import __version__
from wearwise.common.errors import WearwiseError
from wearwise.common.resources import resource_folder
from wearwise.common.settings import Settings
from wearwise.infra.storage.base import now
from wearwise.infra.storage.database import Database, is_another_applications, is_postgres, take_turn
from wearwise.infra.storage.faults import explaining_faults

_log = logging.getLogger(__name__)
_MOST_UNUSED_SHARE = 0.25


def alembic_config(connection: Connection | None) -> Config:
    """Alembic's configuration for running the bundled migrations on this connection."""
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(resource_folder("migrations")).replace("%", "%%"))
    return config


@cache
def known_formats() -> list[str]:
    """The revisions of the migrations, oldest first."""
    return [script.revision for script in ScriptDirectory.from_config(alembic_config(None)).walk_revisions()][::-1]


def format_of(session: Session) -> str | None:
    """The database's format, which is the revision of its latest migration. None for an empty database."""
    return MigrationContext.configure(session.connection()).get_current_revision()


def checked_format(session: Session, what: str = "The database") -> str | None:
    """The format of a database that this release can read, or None if it is empty. Any other is refused as `what`."""
    revisions = MigrationContext.configure(session.connection()).get_current_heads()
    is_named_as_ours = re.fullmatch(r"(\d{4})?", " ".join(revisions))
    if not is_named_as_ours or is_another_applications(inspect(session.connection()).get_table_names()):
        raise WearwiseError(
            f"{what} is in use by another application, whose table alembic_version holds "
            f"{' and '.join(revisions) or 'no revision'}. Nothing was changed. Wearwise needs a database of its own."
        )
    revision = next(iter(revisions), None)
    refuse_if_newer(revision, what)
    return revision


def check_encoding(session: Session, *, is_in_use: bool = False) -> None:
    """Refuse a PostgreSQL database that cannot hold and search all text. One that `is_in_use` only gets a warning."""
    if is_postgres(session) and (encoding := session.scalar(text("SHOW server_encoding"))) != "UTF8":
        problem = (
            f"The database's encoding is {encoding}, and Wearwise needs UTF8. Make a new one with "
            "`createdb --encoding UTF8 --template template0`. `wearwise backup` and `restore` move any records to it."
        )
        if not is_in_use:
            raise WearwiseError(f"{problem} Nothing was changed.")
        _log.warning("%s Until then, some text cannot be stored.", problem)


def refuse_if_newer(revision: str | None, what: str = "The database") -> None:
    """Refuse a format that this release does not know. `what` names the database or the backup in the message."""
    if revision is not None and revision not in known_formats():
        raise WearwiseError(
            f"{what} was written by a newer Wearwise: its format is {revision}, and Wearwise {__version__} knows those "
            f"up to {known_formats()[-1]}. Nothing was changed. Upgrade Wearwise to open it."
        )


def open_migrated(settings: Settings) -> Database:
    """Open the database and upgrade it to the newest format. A SQLite file is first copied to `backups`."""
    database = Database(settings)
    with ExitStack() as on_failure, explaining_faults(f"open the database {database.engine.url}"):
        on_failure.callback(database.close)
        # Looked at first without a lock, so that a start need not wait for an import that another process is writing.
        with database.reading() as session:
            revision = checked_format(session)
            check_encoding(session, is_in_use=revision is not None)
        if revision != known_formats()[-1]:
            _migrate(database)
        on_failure.pop_all()
    return database


def _migrate(database: Database) -> None:
    with database.writing() as session:
        take_turn(session, "migrations")
        revision = checked_format(session)
        if database.file and revision not in (None, known_formats()[-1]):
            _copy_aside(database.file, f"format-{revision}-{now():%Y%m%d-%H%M%S}")
        command.upgrade(alembic_config(session.connection()), "head")
    if database.file:
        _give_back_space(database.file)


def _give_back_space(file: Path) -> None:
    """Shrink a SQLite file of which a migration has left much unused. If that fails, later writes use the space."""
    with suppress(sqlite3.OperationalError), closing(sqlite3.connect(file, isolation_level=None)) as connection:
        free, pages = (connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("freelist_count", "page_count"))
        if free > _MOST_UNUSED_SHARE * pages:
            connection.execute("VACUUM")
            connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")


def _copy_aside(file: Path, label: str) -> None:
    """Copy a SQLite file to `backups`. The caller holds the write lock, so it is just what will be migrated."""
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
