"""One machine, with real processes that are killed."""

from contextlib import ExitStack
from datetime import timedelta

from tests.support import workloads as work
from tests.support.server import Server
from wearwise.infra.storage.base import now


def test_killing_a_worker_in_mid_import_and_in_mid_plan_loses_nothing(empty_settings):
    with Server(empty_settings) as server:
        work.load_fleet(api := server.client("planner"))
        with work.both_under_way(api, server.database) as (planning, importing):
            for process in server.pool():
                process.kill()
        work.assert_imported_once(api, importing)
        work.assert_planned_as_on_one_machine(api, server.database, planning)
        assert [work.stored(server.database, each).attempts for each in (importing, planning)] == [2, 2]


def test_work_resumes_within_20_seconds_of_a_restart_after_the_whole_server_was_killed(empty_settings):
    with Server(empty_settings) as first:
        work.load_fleet(api := first.client("planner"))
        with work.both_under_way(api, first.database) as runs:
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
