from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import func, select, text

from wearwise import WearwiseError
from wearwise.accounts.schemas import NewToken
from wearwise.accounts.service import create_token
from wearwise.accounts.tables import Token
from wearwise.settings import Settings
from wearwise.storage.base import Base
from wearwise.storage.migrate import open_migrated

COUNT = select(func.count()).select_from(Token)


def add_token(database):
    with database.writing() as session:
        create_token(session, NewToken(name="erp", role="viewer"))


def test_the_migrations_build_the_declared_tables(database):
    with database.reading() as session:
        assert compare_metadata(MigrationContext.configure(session.connection()), Base.metadata) == []


def test_opening_again_keeps_what_is_stored(database, empty_settings):
    add_token(database)
    with closing(open_migrated(empty_settings)) as again, again.reading() as session:
        assert session.scalar(COUNT) == 1


def test_a_reader_sees_one_consistent_state(database):
    with database.reading() as session:
        before = session.scalar(COUNT)
        add_token(database)
        assert session.scalar(COUNT) == before


def test_a_newer_database_is_refused(database, empty_settings):
    with database.writing() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(WearwiseError, match="newer Wearwise"):
        open_migrated(empty_settings)


def test_an_unreachable_database_is_named_without_its_password(tmp_path):
    with pytest.raises(WearwiseError, match="Cannot open the database") as caught:
        open_migrated(Settings(tmp_path, f"postgresql://me:hunter2@/name?host={tmp_path}"))
    assert "hunter2" not in caught.value.message
