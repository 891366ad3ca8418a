"""PostgreSQL as administrators set it up: behind a pooler, with time limits, and with other defaults."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import psycopg
import pytest
from alembic import command
from sqlalchemy import select, text, update
from sqlalchemy.exc import DBAPIError

from tests.support.databases import empty_database
from tests.support.server import InProcessServer, eventually
from tests.support.services import PgBouncer, Postgres
from wearwise import WearwiseError
from wearwise.common.errors import UnavailableError
from wearwise.common.settings import Settings
from wearwise.features.records import upserts
from wearwise.features.records.tables import StoredAsset
from wearwise.infra.storage.backup import back_up, restore
from wearwise.infra.storage.database import Database, take_turn
from wearwise.infra.storage.faults import fault_behind
from wearwise.infra.storage.migrate import alembic_config, open_migrated

LEFT_ON_A_CONNECTION = """
    SELECT name FROM pg_settings WHERE source = 'session' AND name <> 'client_encoding'
    UNION ALL SELECT name FROM pg_prepared_statements
    UNION ALL SELECT name FROM pg_cursors WHERE name <> ''
    UNION ALL SELECT relname::text FROM pg_class WHERE relpersistence = 't'
    UNION ALL SELECT locktype FROM pg_locks WHERE locktype = 'advisory'"""


@pytest.fixture
def settings(tmp_path):
    with empty_database("postgresql", tmp_path) as fresh:
        yield fresh


def set_default(settings, assignment):
    with psycopg.connect(settings.database_url) as connection:
        connection.execute(f"ALTER DATABASE {connection.info.dbname} SET {assignment}")


def test_everything_works_behind_pgbouncer_in_transaction_mode_and_leaves_nothing_on_its_connections(tmp_path):
    with Postgres() as postgres, PgBouncer(postgres.url) as pooler, ThreadPoolExecutor(6) as threads:
        settings = Settings(tmp_path, pooler.url)
        list(threads.map(lambda _: open_migrated(settings).close(), range(2)))
        with InProcessServer(settings) as server:
            api = server.client("planner")
            writes = threads.map(lambda n: api.post("/assets/batch", json={"items": [{"asset": f"N{n}"}]}), range(110))
            assert [response.status_code for response in writes] == [200] * 110
            api.upload_sample_plant()
            assert api.plan()["status"] == "succeeded"
            assets = api.get("/assets").json()["total"]
            assert len(api.get("/assets/export").text.splitlines()) == 1 + assets
            counts = back_up(server.database, tmp_path / "backup.db")
        with closing(Database(settings)) as database, database.writing() as session:
            assert restore(tmp_path / "backup.db", session, replace=True) == counts
        assert counts["assets"] == assets
        with ExitStack() as held:
            every = [held.enter_context(psycopg.connect(pooler.url)) for _ in range(8)]
            assert [row for connection in every for row in connection.execute(LEFT_ON_A_CONNECTION)] == []


def test_a_change_that_meets_lock_timeout_is_asked_to_try_again(settings):
    set_default(settings, "lock_timeout = '200ms'")
    with InProcessServer(settings) as server:
        api = server.client("planner")
        with server.database.writing() as session:
            take_turn(session, "schedule")
            refused = api.put("/plan-schedule", json={})
        assert (refused.status_code, refused.headers.get("retry-after")) == (503, "5")
        assert "lock_timeout" in refused.json()["detail"]
        assert api.put("/plan-schedule", json={}).status_code == 200


def test_a_transaction_that_was_ended_for_idling_is_a_passing_fault(settings):
    set_default(settings, "idle_in_transaction_session_timeout = '100ms'")
    with closing(Database(settings)) as database, psycopg.connect(settings.database_url, autocommit=True) as watcher:

        def idle_for_too_long():
            with database.writing() as session:
                pid = session.scalar(text("SELECT pg_backend_pid()"))
                eventually(lambda: not watcher.execute("SELECT 1 FROM pg_stat_activity WHERE pid = %s", [pid]).rowcount)
                session.execute(select(1))

        with pytest.raises(DBAPIError) as caught:
            idle_for_too_long()
        assert isinstance(fault_behind(caught.value), UnavailableError)
        with database.writing() as session:
            assert session.scalar(select(1)) == 1


def test_a_writer_sees_what_those_before_it_wrote_whatever_the_default_isolation(settings):
    set_default(settings, "default_transaction_isolation = 'repeatable read'")
    with closing(open_migrated(settings)) as database, database.writing() as waiting:
        waiting.execute(select(1))
        with database.writing() as earlier:
            upserts.apply(earlier, "assets", [{"asset": "P"}], [])
        take_turn(waiting, "records")
        assert waiting.scalar(select(StoredAsset.asset)) == "P"


def test_any_text_is_stored_whatever_the_default_client_encoding(settings):
    set_default(settings, "client_encoding = 'LATIN1'")
    with closing(open_migrated(settings)) as database, database.writing() as session:
        upserts.apply(session, "assets", [{"asset": "泵 1"}], [])
        assert session.scalar(select(StoredAsset.asset)) == "泵 1"


def rename_all(database, asset):
    try:
        with database.writing() as session:
            session.execute(update(StoredAsset).values(asset=asset))
    except DBAPIError as error:
        raise fault_behind(error) from None


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_a_database_that_is_not_utf8_is_refused_but_its_records_can_be_moved(tmp_path, encoding):
    options = f"ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0"
    with empty_database("postgresql", tmp_path, options) as settings, closing(Database(settings)) as database:
        with pytest.raises(WearwiseError, match=f"encoding is {encoding}.*UTF8"):
            open_migrated(settings).close()
        with database.writing() as session:
            command.upgrade(alembic_config(session.connection()), "head")
            upserts.apply(session, "assets", [{"asset": "P"}], [])
            session.execute(update(StoredAsset).values(asset="Pümpe"))
        with closing(open_migrated(settings)) as in_use:
            with in_use.reading() as session:
                assert session.scalar(select(StoredAsset.asset)) == "Pümpe"
            if encoding == "LATIN1":
                with pytest.raises(WearwiseError, match="lacks a character"):
                    rename_all(in_use, "泵")
        back_up(database, file := tmp_path / "backup.db")
        with pytest.raises(WearwiseError, match=f"encoding is {encoding}"), database.writing() as session:
            restore(file, session, replace=True)
    with closing(Database(Settings(tmp_path / "new"))) as new, new.writing() as session:
        restore(file, session, replace=False)
        assert session.scalar(select(StoredAsset.asset)) == "Pümpe"
