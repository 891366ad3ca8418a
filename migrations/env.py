"""Alembic's entry point. Wearwise hands it an open connection; the `alembic` command uses the configured database."""

from importlib import import_module

from alembic import context
from sqlalchemy import Connection

from wearwise.common.settings import Settings
from wearwise.infra.storage.base import Base
from wearwise.infra.storage.database import Database


def migrate(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=Base.metadata, render_as_batch=True)
    with context.begin_transaction():
        context.run_migrations()


if given := context.config.attributes.get("connection"):
    migrate(given)
else:
    import_module("wearwise.server.app")  # Declares every table, for --autogenerate to compare with.
    with Database(Settings.from_environment()).writing() as session:
        migrate(session.connection())
