"""The Compose file's own commands and settings as plain processes, on a PostgreSQL and a Redis that are then broken."""

import subprocess
import sys
from contextlib import ExitStack

import pytest

from tests.support import compose
from tests.support import workloads as work
from tests.support.server import Program, Server, eventually
from tests.support.services import Postgres, Redis
from tests.support.workloads import QUICK, QUICK_INPUT
from wearwise.common.settings import Settings
from wearwise.infra.queue.broker import QUEUE

SECRETS = {"POSTGRES_PASSWORD": "0f3a", "REDIS_PASSWORD": "9c1e"}


class Cluster(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self._services, self._folder, self._started = compose.services(**SECRETS, WEARWISE_WORKERS="1"), folder, 0
        given = self._services["postgres"]["environment"]
        self.postgres = self.enter_context(
            Postgres(*(given[f"POSTGRES_{each}"] for each in ("USER", "PASSWORD", "DB")))
        )
        self.redis = self.enter_context(Redis(self._services["redis"]["command"][-1]))
        self.workers = []

    def start(self, service):
        """Only the addresses differ from the file's. Each has a data folder of its own, as on its own machine."""
        variables = dict(each.split("=") for each in compose.image()["ENV"].split())
        variables |= self._services[service]["environment"]
        variables = {
            name.removeprefix("WEARWISE_"): str(value or "")
            .replace("@postgres:5432", f"@127.0.0.1:{self.postgres.port}")
            .replace("@redis:6379", f"@127.0.0.1:{self.redis.port}")
            for name, value in variables.items()
            if name not in ("PATH", "WEARWISE_DATA_DIR")
        }
        self._started += 1
        settings = Settings(self._folder / f"machine-{self._started}", variables["DATABASE_URL"])
        options = {"log": self._folder / f"{self._started}.log", **variables}
        arguments = [
            {"0.0.0.0": "127.0.0.1", "8000": "0"}.get(each, each) for each in self._services[service]["command"]
        ]
        if arguments[:2] == ["wearwise", "serve"]:
            return self.enter_context(Server(settings, *arguments[2:], **options))
        self.workers.append(self.enter_context(Program(settings, *arguments[1:], **options)))
        return self.workers[-1]

    def stop_workers(self):
        while self.workers:
            (process := self.workers.pop().process).terminate()
            assert process.wait(60) == 0

    def with_workers(self, count):
        while len(self.workers) < count:
            self.start("worker")
        eventually(lambda: all(each.pool() for each in self.workers) and self.redis.listeners() == count)

    def is_healthy(self):
        program, *arguments = compose.health_check()
        arguments = [each.replace("127.0.0.1:8000", self.web.address.removeprefix("http://")) for each in arguments]
        return subprocess.run([{"python": sys.executable}[program], *arguments]).returncode == 0


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as started:
        started.web = started.start("web")
        started.with_workers(2)
        started.api = started.web.client("planner")
        work.load_fleet(started.api)
        yield started


def test_a_plan_is_split_across_the_workers_and_equals_one_machines(cluster):
    cluster.with_workers(2)
    run = cluster.api.post("/plans", json={"as_of": work.AS_OF}, headers={"X-Request-ID": "split"}).json()
    work.assert_planned_as_on_one_machine(cluster.api, cluster.web.database, run)
    done = [{line["kind"] for line in w.logged(request_id="split", message="Run started")} for w in cluster.workers]
    assert sorted(done, key=sorted) == [{"part"}, {"plan"}]
    assert any(each.logged(request_id="split", kind="part", message="Run succeeded") for each in cluster.workers)
    assert cluster.web.pool() == []


def test_other_workers_finish_what_a_killed_machine_had_begun(cluster):
    cluster.with_workers(2)
    run = work.start_plan(cluster.api)
    work.wait_until_under_way(cluster.web.database, run)
    (leader,) = [each for each in cluster.workers if each.logged(run_id=run["id"])]
    leader.kill()
    cluster.workers.remove(leader)
    work.assert_planned_as_on_one_machine(cluster.api, cluster.web.database, run)
    assert work.stored(cluster.web.database, run).attempts == 2


def test_a_plan_outlives_the_machine_that_has_a_part_of_it(cluster):
    cluster.with_workers(2)
    run = cluster.api.post("/plans", json={"as_of": work.AS_OF}, headers={"X-Request-ID": "helped"}).json()
    (helper,) = eventually(lambda: [each for each in cluster.workers if each.logged(request_id="helped", kind="part")])
    helper.kill()
    cluster.workers.remove(helper)
    work.assert_planned_as_on_one_machine(cluster.api, cluster.web.database, run)
    assert work.stored(cluster.web.database, run).attempts == 1


def test_the_database_crashing_in_mid_import_and_mid_plan_loses_nothing(cluster):
    cluster.with_workers(2)
    api, database = cluster.api, cluster.web.database
    with work.both_under_way(api, database) as (planning, importing):
        cluster.postgres.crash()
    refused = api.post(QUICK, json=QUICK_INPUT)
    assert (refused.status_code, refused.headers["retry-after"]) == (503, "5")
    assert (api.get(f"{cluster.web.address}/healthz").status_code, cluster.is_healthy()) == (200, False)
    eventually(lambda: any(each.logged(run_id=importing["id"], level="warning") for each in cluster.workers))
    cluster.postgres.start()
    work.assert_imported_once(api, importing)
    work.assert_planned_as_on_one_machine(api, database, planning)
    assert cluster.is_healthy()


def test_runs_are_done_while_the_broker_is_down_and_it_is_used_again_afterwards(cluster):
    cluster.with_workers(2)
    cluster.redis.kill()
    assert cluster.api.get(f"{cluster.web.address}/readyz").json() == {"status": "ready", "broker": "down"}
    assert cluster.api.start(QUICK, json=QUICK_INPUT)["status"] == "succeeded"
    cluster.redis.start()
    cluster.with_workers(2)
    assert cluster.api.start(QUICK, json=QUICK_INPUT)["status"] == "succeeded"
    assert cluster.api.get(f"{cluster.web.address}/readyz").json()["broker"] == "up"


def test_workers_outlive_a_failover_that_makes_the_broker_a_replica(cluster):
    cluster.with_workers(2)
    with Redis() as successor:
        cluster.redis.client.config_set("masterauth", "secret")
        cluster.redis.client.replicaof("127.0.0.1", successor.port)
        try:
            assert cluster.api.get(f"{cluster.web.address}/readyz").json()["broker"] == "down"
            assert cluster.api.start(QUICK, json=QUICK_INPUT)["status"] == "succeeded"
            eventually(lambda: all(each.logged(logger="wearwise.infra.queue.ticker") for each in cluster.workers))
            assert [each.process.poll() for each in cluster.workers] == [None, None]
        finally:
            cluster.redis.client.replicaof("NO", "ONE")
    eventually(lambda: cluster.redis.listeners() == 2)
    assert cluster.api.get(f"{cluster.web.address}/readyz").json()["broker"] == "up"
    assert cluster.api.start(QUICK, json=QUICK_INPUT)["status"] == "succeeded"
    eventually(lambda: cluster.redis.client.llen(QUEUE) == 0)


def test_runs_that_the_broker_loses_are_sent_again_and_done_once(cluster):
    cluster.stop_workers()
    runs = [cluster.api.post(QUICK, json=QUICK_INPUT).json() for _ in range(3)]
    for _ in range(2):
        eventually(lambda: cluster.redis.client.llen(QUEUE) >= 3)
        cluster.redis.client.flushall()
    cluster.with_workers(1)
    assert [cluster.api.finished(run)["status"] for run in runs] == ["succeeded"] * 3
    assert [work.stored(cluster.web.database, run).attempts for run in runs] == [1] * 3
