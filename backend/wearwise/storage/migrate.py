"""Bringing a database up to date."""

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

from wearwise.errors import WearwiseError
from wearwise.resources import resource_folder
from wearwise.settings import Settings
from wearwise.storage.database import Database, take_turn


def alembic_config(connection: Connection) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(resource_folder("migrations")).replace("%", "%%"))
    return config


def open_migrated(settings: Settings) -> Database:
    database = Database(settings)
    try:
        with database.writing() as session:
            take_turn(session, "migrations")
            command.upgrade(alembic_config(session.connection()), "head")
    except DBAPIError as error:
        database.close()
        raise WearwiseError(f"Cannot open the database {database.engine.url}: {error.orig}") from error
    except CommandError as error:
        database.close()
        raise WearwiseError(f"The database was written by a newer Wearwise; upgrade to open it. ({error})") from error
    return database
