"""One machine, with real processes that are killed."""

import sqlite3
from contextlib import ExitStack, closing, contextmanager
from datetime import timedelta

from sqlalchemy import text

from tests.support import workloads as work
from tests.support.server import Server, eventually
from wearwise.storage.base import now


@contextmanager
def _writing_its_rows(database, run):
    """Entered once the import is in the transaction that stores it."""
    if database.file:
        with closing(sqlite3.connect(database.file, timeout=0.1, isolation_level=None)) as probe:
            eventually(lambda: work.stored(database, run).progress > 0.5 and _is_locked(probe))
        yield
        return
    with database.writing() as session:
        # It has written its rows by the time it wants this table, and cannot commit them.
        session.execute(text("LOCK TABLE last_change IN SHARE MODE"))
        eventually(lambda: session.scalar(text(_WAITERS)))
        yield


_WAITERS = "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = 'last_change'::regclass"


def _is_locked(probe):
    try:
        probe.executescript("BEGIN IMMEDIATE; ROLLBACK")
    except sqlite3.OperationalError:
        return True
    return False


def test_killing_a_worker_in_mid_import_and_in_mid_plan_loses_nothing(server, api):
    work.load_fleet(api)
    importing = work.start_import(api)
    with _writing_its_rows(server.database, importing):
        for process in server.pool():
            process.kill()
    work.assert_imported_once(api, importing)
    planning = work.start_plan(api)
    work.wait_until_under_way(server.database, planning)
    for process in server.pool():
        process.kill()
    work.assert_planned_as_on_one_machine(api, server.database, planning)
    assert [work.stored(server.database, each).attempts for each in (importing, planning)] == [2, 2]


def test_work_resumes_within_20_seconds_of_a_restart_after_the_whole_server_was_killed(empty_settings):
    with Server(empty_settings) as first:
        work.load_fleet(api := first.client("planner"))
        runs = [work.start_plan(api), work.start_import(api)]
        for run in runs:
            work.wait_until_under_way(first.database, run)
        first.kill()
        assert [work.stored(first.database, each).status for each in runs] == ["running", "running"]
    restarted = now()
    with Server(empty_settings) as second:
        api = second.client("planner")
        work.assert_planned_as_on_one_machine(api, second.database, runs[0])
        work.assert_imported_once(api, runs[1])
        for run in (work.stored(second.database, each) for each in runs):
            assert run.attempts == 2
            assert run.started_at - restarted < timedelta(seconds=20)


def test_several_servers_migrate_at_once_and_share_the_runs(empty_settings):
    with ExitStack() as running:
        servers = [running.enter_context(Server(empty_settings)) for _ in range(3)]
        clients = [server.client("planner") for server in servers]
        files = [{"file": f"asset,date,value\nP,2025-01-01,{number}\n".encode()} for number in range(12)]
        runs = [
            clients[number % 3].post("/imports", data={"kind": "readings"}, files=file).json()
            for number, file in enumerate(files)
        ]
        assert [clients[0].finished(run)["result"]["added"] for run in runs] == [1] * 12
        assert [work.stored(servers[0].database, run).attempts for run in runs] == [1] * 12
        assert sorted(each["value"] for each in clients[1].everything("/readings")) == list(range(12))
