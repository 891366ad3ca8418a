import hashlib
import sqlite3
from contextlib import closing
from datetime import datetime

import pytest
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import MetaData, NullPool, create_engine, func, insert, inspect, select, text

from tests.support.server import InProcessServer
from wearwise import WearwiseError
from wearwise.common.settings import Settings
from wearwise.features.accounts.schemas import NewToken
from wearwise.features.accounts.service import create_token
from wearwise.features.accounts.tables import Token
from wearwise.features.records import sources
from wearwise.infra.storage.backup import back_up, restore
from wearwise.infra.storage.base import Base
from wearwise.infra.storage.database import Database
from wearwise.infra.storage.migrate import alembic_config, open_migrated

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


@pytest.mark.parametrize("revisions", [["1975ea83b712"], ["0001"], ["0001", "ae1027a6acf"], []])
def test_another_applications_database_is_called_so_and_left_alone(empty_settings, tmp_path, revisions):
    with closing(open_migrated(Settings(tmp_path / "ours"))) as ours:
        back_up(ours, backup := tmp_path / "ours.db")
    with closing(Database(empty_settings)) as database:
        theirs = create_engine(database.engine.url, poolclass=NullPool)
        with theirs.begin() as connection:
            connection.execute(text("CREATE TABLE alembic_version (version_num varchar(32) PRIMARY KEY)"))
            for revision in revisions:
                connection.execute(text("INSERT INTO alembic_version VALUES (:revision)"), {"revision": revision})
        before = database.file and database.file.read_bytes()
        with pytest.raises(WearwiseError, match="another application"):
            open_migrated(empty_settings)
        with pytest.raises(WearwiseError, match="another application"):
            back_up(database, tmp_path / "theirs.db")
        with pytest.raises(WearwiseError, match="another application"), database.writing() as session:
            restore(backup, session, replace=True)
    assert before == (database.file and database.file.read_bytes())
    with theirs.connect() as connection:
        assert inspect(connection).get_table_names() == ["alembic_version"]
        assert sorted(connection.scalars(text("SELECT * FROM alembic_version"))) == revisions


def test_another_applications_revision_in_our_database_is_not_taken_for_a_newer_one(database, empty_settings):
    with database.writing() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '1975ea83b712'"))
    with pytest.raises(WearwiseError, match=r"another application.*1975ea83b712"):
        open_migrated(empty_settings)


def test_a_sqlite_that_is_too_old_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(WearwiseError, match=r"needs SQLite 3\.35 .* has 3\.34\.1"):
        open_migrated(Settings(tmp_path))


def test_an_unreachable_database_is_named_without_its_password(tmp_path):
    with pytest.raises(WearwiseError, match="Cannot open the database") as caught:
        open_migrated(Settings(tmp_path, f"postgresql://me:hunter2@/name?host={tmp_path}"))
    assert "hunter2" not in caught.value.message


def test_what_the_first_release_stored_is_whole_and_is_known_when_it_is_sent_again(empty_settings):
    content = b"reference,asset,date,type\n0041,P,2024-03-04,failure\n41,P,2024-03-05,repair\n0042,P,2024-03-06,other\n"
    moment = datetime(2025, 1, 2)
    with closing(Database(empty_settings)) as old, old.writing() as session:
        command.upgrade(alembic_config(session.connection()), "0002")
        tables = MetaData()
        tables.reflect(session.connection())
        run = {"id": "r", "kind": "import", "status": "succeeded", "progress": 1, "version": "0.1.0", "seed": 0}
        run |= {"attempts": 1, "created_by": "erp", "created_at": moment, "finished_at": moment}
        run |= {"input": {"kind": "events", "file_name": "a.csv"}, "result": {"rows": 3, "skipped": 0, "added": 3}}
        session.execute(insert(tables.tables["runs"]), run)
        session.execute(insert(tables.tables["uploads"]), {"run_id": "r", "content": content})
        for reference, asset, day, type in (line.split(",") for line in content.decode().splitlines()[1:]):
            key = hashlib.blake2b(f"asset\0{asset}\0reference\0{reference}".encode(), digest_size=16).hexdigest()
            event = {"reference": reference, "asset": asset, "date": datetime.fromisoformat(day), "type": type}
            session.execute(insert(tables.tables["events"]), event | {"key": f"{key}-1", "import_id": "r"})
    with InProcessServer(empty_settings) as server:
        api = server.client("planner")
        before = api.everything("/events")
        assert [each["reference"] for each in before] == ["0041", "41", "0042"]
        assert api.get("/imports/r/file").content == content
        assert api.get("/records").json()["changed_at"] == "2025-01-02T00:00:00Z"
        assert api.start("/quality-checks")["status"] == "succeeded"
        again = api.upload("events", content)
        assert (again["result"]["added"], again["result"]["changed"], api.everything("/events")) == (0, 0, before)
        assert [api.post(f"/imports/{id}/undo").json()["removed"] for id in (again["id"], "r")] == [0, 3]


def test_a_store_of_nightly_uploads_shrinks_and_can_still_be_undone(tmp_path):
    nights, ids, settings = [f"night {number}" for number in range(12)], range(1, 2001), Settings(tmp_path)
    with closing(Database(settings)) as old, old.writing() as session:
        command.upgrade(alembic_config(session.connection()), "0029")
        tables = MetaData()
        tables.reflect(session.connection())
        event = {"asset": "P", "date": datetime(2024, 3, 4), "type": "repair", "import_id": nights[0]}
        session.execute(insert(tables.tables["events"]), [event | {"key": f"{id}-1", "cost": id} for id in ids])
        said = {"asset": "P", "date": "2024-03-04T00:00:00", "type": "repair"}
        source = {"kind": "events", "is_correction": False}
        for night in nights:
            rows = [source | {"record_id": id, "import_id": night, "said": said | {"cost": id}} for id in ids]
            session.execute(insert(tables.tables["record_sources"]), rows)
    size = (file := tmp_path / "wearwise.db").stat().st_size
    with closing(open_migrated(settings)) as database, database.writing() as session:
        assert file.stat().st_size < size / 3
        assert sources.undo(session, "events", nights[0])["kept"] == len(ids)
        assert set(session.scalars(text("SELECT import_id FROM events"))) == {nights[1]}
        assert session.scalar(text("SELECT count(*) FROM record_sources")) == 0
