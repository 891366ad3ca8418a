import sqlite3
import threading
from contextlib import closing
from itertools import count
from pathlib import PosixPath, PureWindowsPath

import pytest
from alembic import command as alembic
from sqlalchemy import text

from tests.conftest import BACKENDS
from tests.support.databases import empty_database
from tests.support.server import command
from wearwise import WearwiseError
from wearwise.common.settings import Settings
from wearwise.features.records import upserts
from wearwise.infra.storage.backup import back_up, restore
from wearwise.infra.storage.base import Base
from wearwise.infra.storage.database import Database
from wearwise.infra.storage.migrate import alembic_config, open_migrated


def contents(database, *, without=()):
    with database.reading() as session:
        tables = [each for each in Base.metadata.sorted_tables if each.name not in without]
        return {each.name: session.execute(each.select().order_by(*each.primary_key)).all() for each in tables}


def add_asset(database, name):
    with database.writing() as session:
        return upserts.apply(session, "assets", [{"asset": name}], []).items[0].id


def restored(file, database, *, replace=False):
    with database.writing() as session:
        restore(file, session, replace=replace)


def test_a_backup_restores_whole_into_either_database(server, api, sample_plan, tmp_path):
    api.decide("accept", **{"class": "pump"}, note='Tab\t, "quote", \\N and ü')
    deleted = api.post("/assets", json={"asset": "gone"}).json()["id"]
    api.delete(f"/assets/{deleted}")
    file, changing = tmp_path / "backup.db", ("audit_log", "tokens")
    assert "12 assets" in command(server.settings, "backup", file).stdout
    for backend in BACKENDS:
        with empty_database(backend, tmp_path / backend) as settings, closing(Database(settings)) as target:
            assert command(settings, "restore", file).returncode == 0
            assert contents(target, without=changing) == contents(server.database, without=changing)
            assert contents(target)["audit_log"][:-1] == contents(server.database)["audit_log"]
            assert add_asset(target, "new") > deleted


def test_a_backup_made_while_others_write_holds_whole_transactions(database, tmp_path):
    done = threading.Event()

    def write():
        for number in count():
            with database.writing() as session:
                upserts.apply(session, "assets", [{"asset": f"P{number}"}], [])
                upserts.apply(session, "costs", [{"class": f"c{number}"}], [])
            if done.is_set():
                return

    (writer := threading.Thread(target=write)).start()
    try:
        for number in range(3):
            back_up(database, tmp_path / f"{number}.db")
    finally:
        done.set()
        writer.join()
    counts = []
    for number in range(3):
        with closing(sqlite3.connect(tmp_path / f"{number}.db")) as copy:
            counts.append(
                [copy.execute(f"SELECT count(*) FROM {t}").fetchone()[0] for t in ("assets", "costs", "feed")]
            )
    assert all(assets == costs == feed / 2 for assets, costs, feed in counts)
    assert counts[-1] > counts[0]


def test_nothing_is_overwritten_unasked_or_by_a_bad_backup(database, tmp_path):
    add_asset(database, "P")
    back_up(database, file := tmp_path / "backup.db")
    as_backed_up = contents(database)
    add_asset(database, "Q")
    later = contents(database)
    (cut := tmp_path / "cut.db").write_bytes(file.read_bytes()[:50_000])
    (newer := tmp_path / "newer.db").write_bytes(file.read_bytes())
    with closing(sqlite3.connect(newer)) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    for attempt, cause in [
        (lambda: back_up(database, file), "exists already"),
        (lambda: restored(file, database), "--replace"),
        (lambda: restored(cut, database, replace=True), "damaged"),
        (lambda: restored(newer, database, replace=True), "newer Wearwise"),
    ]:
        with pytest.raises(WearwiseError, match=cause):
            attempt()
        assert contents(database) == later
    restored(file, database, replace=True)
    assert contents(database) == as_backed_up


def test_sqlite_is_copied_before_it_is_migrated_and_not_migrated_without_a_copy(tmp_path):
    with closing(Database(settings := Settings(tmp_path))) as old, old.writing() as session:
        alembic.upgrade(alembic_config(session.connection()), "0004")
        session.execute(text("INSERT INTO links (secret_hash, purpose) VALUES ('x', 'setup')"))
    (tmp_path / "backups").touch()
    with pytest.raises(WearwiseError, match="was not upgraded"):
        open_migrated(settings)
    (tmp_path / "backups").unlink()
    for _ in range(2):
        open_migrated(settings).close()
    (file,) = (tmp_path / "backups").iterdir()
    with closing(sqlite3.connect(file)) as copy:
        assert copy.execute("SELECT version_num, secret_hash FROM alembic_version, links").fetchall() == [("0004", "x")]


class Share(PosixPath):
    """Like Windows's \\\\server\\share\\file, it keeps its two slashes, and has a host in its address."""

    def resolve(self):
        return self

    def as_uri(self):
        return PureWindowsPath(str(self)).as_uri()


def test_a_backup_is_restored_from_a_network_share_whatever_its_name(tmp_path):
    file = tmp_path / "Früh #1? 100%41.db"
    with closing(open_migrated(Settings(tmp_path / "old"))) as old:
        add_asset(old, "P")
        back_up(old, file)
    with closing(Database(Settings(tmp_path / "new"))) as new, new.writing() as session:
        assert restore(Share(f"/{file}"), session, replace=False)["assets"] == 1
