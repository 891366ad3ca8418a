"""A real full disk: a small file system of the test's own."""

import errno
import os
import subprocess
from contextlib import contextmanager

import pytest

from tests.support import workloads as work
from tests.support.environment import unavailable
from tests.support.server import Server, command
from wearwise.common.settings import Settings

AS_ROOT = ["sudo", "--non-interactive"] if os.geteuid() else []


@pytest.fixture
def disk(tmp_path):
    (folder := tmp_path / "disk").mkdir()
    if subprocess.run([*AS_ROOT, "mount", "-t", "tmpfs", "-o", "size=80m", "tmpfs", folder]).returncode:
        unavailable("mounting a small file system takes root, or sudo with no password")
    yield folder
    subprocess.run([*AS_ROOT, "umount", "--lazy", folder], check=True)


@contextmanager
def _full(disk, *, but_for=0):
    with (disk / "ballast").open("wb", buffering=0) as ballast:
        with pytest.raises(OSError, match=rf"Errno {errno.ENOSPC}"):
            ballast.writelines(iter(lambda: bytes(2**16), None))
        ballast.truncate(ballast.tell() - but_for)
    yield
    (disk / "ballast").unlink()


def test_a_full_disk_refuses_clearly_keeps_what_it_acknowledged_and_recovers(disk, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(disk))
    settings = Settings(disk / "data")
    with Server(settings) as server:
        api = server.client("planner")
        api.upload_sample_plant()
        events, accepted = api.everything("/events"), []
        with _full(disk):
            while (answer := api.post("/assets", json={"asset": f"N{len(accepted)}"})).status_code == 201:
                accepted.append(answer.json())
            assert (answer.status_code, "disk is full" in answer.json()["detail"]) == (507, True)
            assert work.start_import(api)["status"] == 507
            assert api.everything("/events") == events
            backup = command(settings, "backup", disk / "backup.db")
            assert (backup.returncode, (disk / "backup.db").exists(), "Traceback" in backup.stderr) == (1, False, False)
        assert api.everything("/assets")[12:] == accepted

        # There is room for the file, but not for its records.
        with _full(disk, but_for=6 * 2**20):
            run = work.start_import(api)
            assert run["status"] == "queued"
            ended = api.get(f"/runs/{run['id']}", headers={"Prefer": "wait=20"}).json()
            assert (ended["status"], "disk is full" in ended["error"]["message"]) == ("failed", True)
            assert api.get("/readings").json()["total"] == 0
        work.assert_imported_once(api, api.post("/imports", data={"kind": "readings", "file_of": run["id"]}).json())
        with server.database.reading() as session:
            assert session.connection().exec_driver_sql("PRAGMA integrity_check").scalar() == "ok"


def test_runs_start_however_deep_the_temporary_folder_is(tmp_path, monkeypatch):
    (deep := tmp_path / ("deep" * 30)).mkdir()
    monkeypatch.setenv("TMPDIR", str(deep))
    with Server(Settings(tmp_path / "data")) as server:
        assert server.client("planner").upload("assets", "asset\nP-1\n")["status"] == "succeeded"
