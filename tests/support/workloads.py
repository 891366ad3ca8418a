"""An import and a plan that last long enough to be interrupted, and what they must come to."""

from datetime import date
from functools import cache

from sqlalchemy import func, select

from tests.support.fleets import fleet_files
from tests.support.server import eventually
from wearwise.fleet.plan import make_plan
from wearwise.fleet.schemas import PlanRequest
from wearwise.plans.tables import PlanPosition
from wearwise.records import service as records
from wearwise.runs.tables import Run

GROUPS, UNITS, READINGS = 80, 12, 60_000
AS_OF = "2026-01-01"
QUICK = "/methods/run-to-failure/runs"
QUICK_INPUT = {"lifetime": {"family": "exponential", "rate": 0.01}, "failure_cost": 500}
_on_one_machine = {}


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
