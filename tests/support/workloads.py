"""An import and a plan that last long enough to be interrupted, and what they must come to."""

import sqlite3
from contextlib import closing, contextmanager, suppress
from datetime import date
from functools import cache

from sqlalchemy import delete, func, select
from sqlalchemy.exc import DBAPIError

from tests.support.fleets import fleet_files
from tests.support.server import eventually
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.records import service as records
from wearwise.infra.queue.tables import Run, StoredStep
from wearwise.planning.pipeline import make_plan
from wearwise.planning.schemas.plan import PlanRequest

GROUPS, UNITS, READINGS = 80, 12, 60_000
AS_OF = "2026-01-01"
QUICK = "/methods/run-to-failure/runs"
QUICK_INPUT = {"lifetime": {"family": "exponential", "rate": 0.01}, "failure_cost": 500}
_on_one_machine = {}
_ENDLESS_ON_THE_FIRST_ATTEMPT = f"""
    CREATE TRIGGER stall AFTER INSERT ON readings
    WHEN new.value = {READINGS // 2} AND (SELECT attempts FROM runs WHERE kind = 'import' AND status = 'running') = 1
    BEGIN SELECT (WITH RECURSIVE endless(n) AS (SELECT 1 UNION ALL SELECT n FROM endless) SELECT max(n) FROM endless);
    END"""
_WAITERS = "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = 'last_change'::regclass"


@cache
def _readings():
    lines = (f"0-P{number % UNITS},2025-01-01,wear,{number}\n" for number in range(READINGS))
    return "".join(["asset,date,measure,value\n", *lines]).encode()


def load_fleet(api):
    for kind, content in fleet_files(groups=GROUPS, units=UNITS).items():
        assert api.upload(kind, content)["status"] == "succeeded"


def start_import(api):
    return api.post("/imports", data={"kind": "readings"}, files={"file": _readings()}).json()


def start_plan(api):
    return api.post("/plans", json={"as_of": AS_OF}).json()


def stored(database, run):
    with database.reading() as session:
        return session.scalars(select(Run).filter_by(id=run["id"])).one()


def wait_until_under_way(database, run):
    eventually(lambda: stored(database, run).progress > 0)
    assert stored(database, run).status == "running"


@contextmanager
def both_under_way(api, database):
    """A plan, and an import that has written rows. However quick the machine, neither can commit within the block."""
    if database.file:
        with closing(sqlite3.connect(database.file, timeout=3, isolation_level=None)) as probe:
            probe.execute(_ENDLESS_ON_THE_FIRST_ATTEMPT)
            runs = start_plan(api), start_import(api)
            eventually(lambda: _stays_locked(probe))
        yield runs
        return
    with database.reading() as session:
        holder = session.get_bind().connect()
    try:
        holder.exec_driver_sql("LOCK TABLE last_change, plan_groups IN SHARE MODE")
        runs = start_plan(api), start_import(api)
        wait_until_under_way(database, runs[0])
        eventually(lambda: holder.exec_driver_sql(_WAITERS).scalar())
        yield runs
    finally:
        with suppress(DBAPIError):  # The block may have crashed the database.
            holder.close()


def _stays_locked(probe):
    try:
        probe.executescript("BEGIN IMMEDIATE; ROLLBACK")
    except sqlite3.OperationalError:
        return True
    return False


def assert_imported_once(api, run):
    ended = api.finished(run)
    assert (ended["status"], ended["error"]) == ("succeeded", None)
    assert (ended["result"]["added"], ended["result"]["matched"]) == (READINGS, 0)
    assert api.get("/readings").json()["total"] == api.get("/changes?kind=readings").json()["total"] == READINGS


def assert_planned_as_on_one_machine(api, database, run):
    ended = api.finished(run)
    assert (ended["status"], ended["error"]) == ("succeeded", None)
    with database.reading() as session:
        if not _on_one_machine:
            plan = make_plan(records.load(session), PlanRequest(as_of=AS_OF), today=date.today()).plan
            _on_one_machine.update(plan.model_dump(mode="json"))
        assert session.scalar(select(func.count()).where(PlanPosition.run_id == run["id"])) == GROUPS * UNITS
        assert session.scalar(select(func.count()).where(Run.kind == "part")) == 0
    assert ended["result"] | {"ranking": api.everything(f"/plans/{run['id']}/ranking", limit=500)} == _on_one_machine
    # Or the next plan would have next to nothing to do.
    with database.writing() as session:
        session.execute(delete(StoredStep))
