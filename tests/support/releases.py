"""What a release leaves in tests/data/released for later ones to be held to. Run it when a release adds to either:

python -m tests.support.releases api       # openapi.json.gz
python -m tests.support.releases storage   # format-NNNN.json.gz: a dump, and what the API said of it
"""

import gzip
import json
import sqlite3
import sys
import tempfile
from contextlib import closing
from datetime import datetime
from pathlib import Path

import numpy as np

from tests.support.environment import DATA
from tests.support.fleets import at, event, pump
from tests.support.inspected import at_random, one_at_a_time
from tests.support.narrowing import breaks
from tests.support.server import Server
from wearwise.common.settings import Settings
from wearwise.infra.storage import backup
from wearwise.infra.storage.database import Database
from wearwise.infra.storage.migrate import format_of

RELEASED = DATA / "released"
API = RELEASED / "openapi.json.gz"
_HOST = "cmms.example"
USER = {"name": "planner", "password": "a long password"}
_LIFE = {"family": "weibull", "shape": 3, "scale": 900}
_LISTS = ("assets", "events", "readings", "costs", "lifetimes", "imports", "mappings", "decisions", "analyses", "runs")


def load(file):
    return json.loads(gzip.decompress(file.read_bytes()))


def put_in_place(dump, settings):
    """In the format that it has, so that the server has to migrate it."""
    with closing(sqlite3.connect(settings.data_dir / "wearwise.db")) as file:
        file.executescript("\n".join(dump))
    if settings.database_url:
        with (
            closing(Database(Settings(settings.data_dir))) as origin,
            closing(Database(settings)) as destination,
            origin.reading() as source,
            destination.writing() as target,
        ):
            backup._copy(source, target, format_of(source))


def _store(file, value):
    file.write_bytes(gzip.compress(json.dumps(value).encode(), mtime=0))


def _add_other_kinds_of_model(api):
    """Generated groups with a delay-time model, a stream of defects and imperfect repair, up to the end of 2025."""
    random, days = np.random.default_rng(0), 1500
    inspected = {"units": 12, "until": days, "every": 90}
    gaps = 300 * random.weibull(4, (12, 12))
    restored = [event(f"P{n}", day, "repair") for n, own in enumerate(gaps.cumsum(axis=1)) for day in own[own < days]]
    fleets = {
        "agitator": one_at_a_time(random, **inspected, onset=(1, 500), delay=(1, 80)),
        "conveyor": at_random(random, **inspected, rate=0.006, delay=(1, 60)),
        "press": ([pump(f"P{number}") for number in range(12)], restored),
    }
    shift = datetime(2026, 1, 1) - at(days)
    assets, events = ["asset,class,installed"], ["asset,date,type,finding"]
    for name, fleet in fleets.items():
        assets += [f"{name} {each.asset},{name},{each.installed + shift:%F}" for each in fleet[0]]
        events += [f"{name} {each.asset},{each.date + shift:%F},{each.type},{each.finding or ''}" for each in fleet[1]]
    costs = ["class,preventive_cost,failure_cost,repair_cost,inspection_cost,defect_cost"]
    costs += ["agitator,1000,12000,,60,", "conveyor,9000,,3000,100,300", "press,9000,,3000,,"]
    for kind, lines in (("assets", assets), ("events", events), ("costs", costs)):
        assert api.upload(kind, "\n".join(lines).encode())["status"] == "succeeded"


def _add_a_programme(api):
    """A task, a worksheet, and an approved programme for the fans. Gives the paths at which they show."""
    api.upload("tasks", b"task,class,description,interval,trade,hours\nPM-1,fan,Replace fan,3 years,Mech,2\n")
    (number,) = api.start("/worksheets", json={"class": "pump"})["result"]["worksheets"]
    sheet = f"/worksheets/{number}"
    api.post(f"{sheet}/versions", json={"revision": api.get(sheet).json()["revision"]}).raise_for_status()
    programme = f"/programmes/{api.start('/programmes', json={'classes': ['fan']})['id']}"
    assert api.start(f"{programme}/approval", json={"note": "Agreed"})["status"] == "succeeded"
    lists = (f"{programme}/{name}" for name in ("lines", "tasks", "packages", "changes"))
    return ["/tasks", "/programmes", f"{sheet}/differences?from=1&to=1", *lists]


def _add_a_scenario(api):
    """A place, a price by size, and an approved scenario. Gives the paths at which they show."""
    api.upload("assets", b"asset,class,size,latitude,longitude\nM1,main,80,43.45,-80.5\n")
    api.upload("costs", b"class,preventive_cost_per_size,size_unit,expected_life_years\nmain,1200,m,80\n")
    run = api.start("/budget-plans", json={"budgets": [9000, 9000]})
    scenario = api.post("/scenarios", json={"name": "Steady", "run_id": run["id"]}).raise_for_status().json()
    api.post(f"/scenarios/{scenario['id']}/approval", json={}).raise_for_status()
    return ["/scenarios", "/map/places"]


def _add_a_stock_plan(api):
    """Two parts, and the advice on them. Gives the paths at which they show."""
    api.upload("parts", b"part,class,price,lead_time_days,on_hand\nS-1,pump,400,60,1\nS-2,,5,,9\n")
    return ["/parts", f"/stock-plans/{api.start('/stock-plans', json={'budget': 900})['id']}/parts"]


def _add_connections(api):
    """A source that is never pulled, and a webhook of which nothing is due, so that nothing is contacted."""
    parameters = {"address": f"https://{_HOST}/orders", "keys": ["id"], "token": "cmms"}
    source = {"name": "CMMS", "kind": "odata", "parameters": parameters, "records": "events"}
    hook = {"name": "CMMS", "url": f"https://{_HOST}/hook", "events": ["scenario.withdrawn"], "signing_keys": ["cmms"]}
    for path, body in (("/sources", source), ("/webhooks", hook)):
        api.post(path, json=body).raise_for_status()
    return ["/sources", "/webhooks"]


def _fill(api):
    """Something in every table that a user's work reaches. Gives the paths at which it shows."""
    api.upload_sample_plant()
    api.upload(
        "readings",
        "asset,date,measure,value\n10004202,2025-01-01 08:30,µm,0.1\nx,never,µm,2\n".encode(),
        skip_invalid=True,
    )
    api.upload("lifetimes", b"class,time,failed\nseal,5,1\nseal,8,0\nseal,9,1\nseal,11,1\n")
    if has_limits := api.get("/limits").is_success:
        wear = [f"10004202,2025-{month:02}-02,play,{month + month % 3 / 5}" for month in range(1, 13)]
        api.upload("readings", "\n".join(["asset,date,measure,value", *wear]).encode())
        api.upload("limits", b"measure,failure_limit,alarm_limit\nplay,20,11\n")
    if has_systems := api.get("/systems").is_success:
        pair = {"gate": "standby", "inputs": [each["asset"] for each in api.get("/assets?limit=2").json()["items"]]}
        api.post("/systems", json={"name": "Feed", "structure": pair, "outage_share": 0.7, "restore_days": 5})
    api.patch("/events/1", json={"description": "Tab\t, 'quote' and ü"})
    api.post(
        "/mappings", json={"name": "Orders", "kind": "events", "mapping": {"values": {"type": {"PM02": "failure"}}}}
    )
    api.put("/settings", json={"currency": "CHF"})
    api.post("/users", json=USER | {"role": "planner"})
    if has_aliases := api.get("/asset-aliases").is_success:
        orders = "A,2025-02-01,repair,TECO,\nA,2025-03-01,other,CLSD,\nA,2025-04-01,preventive,WMATL,2025-05-01\n"
        api.upload("events", f"asset,date,type,status,due\n{orders}".encode())
        api.post("/asset-aliases", json={"alias": "A", "asset": "10004202"})
        api.delete(f"/events/{api.everything('/events')[-1]['id']}")
    _add_other_kinds_of_model(api)
    plan = f"/plans/{api.plan()['id']}"
    api.decide("accept", **{"class": "agitator"})
    api.decide("change", **{"class": "agitator"}, interval_days=900)
    api.decide("change", asset="agitator P1", due="2026-09-01")
    api.decide("accept", **{"class": "pump"}, note="With the shutdown.")
    method = api.start(
        "/methods/age-replacement/runs", json={"lifetime": _LIFE, "preventive_cost": 1, "failure_cost": 6}
    )
    api.post("/analyses", json={"name": "Seals", "run_id": method["id"]})
    api.start("/quality-checks")
    api.start("/budget-plans", json={"budgets": [5000, 5000]})
    paths = [*(f"/{each}?limit=10000" for each in (*_LISTS, "intervals", "due-work", "users")), "/settings", "/records"]
    if api.get("/changes").is_success:
        api.batch("assets", {"asset": "10004202", "external_id": "EQ-1"})
        api.put("/plan-schedule", json={"time_zone": "Europe/Berlin"})
        paths += ["/changes?limit=10000", "/audit", "/plan-schedule"]
    if api.get(plan).is_success:
        api.decide("change", **{"class": "conveyor"}, inspection_interval_days=45)
        paths += [plan, "/due-work?limit=10000&work=all", "/intervals?limit=10000&work=all"]
    if api.get("/programmes").is_success:
        paths += _add_a_programme(api)
    if api.get("/scenarios").is_success:
        paths += _add_a_scenario(api)
    if api.get("/parts").is_success:
        paths += _add_a_stock_plan(api)
    if api.get("/sources").is_success:
        paths += _add_connections(api)
    paths += ["/limits"] * has_limits + ["/systems"] * has_systems
    paths += ["/asset-aliases", "/deleted-records", "/events?status=open"] * has_aliases
    paths += [f"{plan}/{each}" for each in ("ranking", "forecast", "facets", "groups/0", "groups/1")]
    paths += [f"/runs/{run['id']}{part}" for run in api.everything("/runs") for part in ("", "/input")]
    return [*paths, "/dossier?asset=10004202", *(f"/imports/{run['id']}/file" for run in api.everything("/imports"))]


def answer_at(api, path):
    response = api.get(path).raise_for_status()
    return response.json() if "json" in response.headers["content-type"] else response.text


def main(what):
    reach = {"OUTBOUND_HOSTS": _HOST, "SECRET_CMMS": f"whsec_{'A' * 32}"}
    with tempfile.TemporaryDirectory() as folder, Server(Settings(Path(folder)), **reach) as server:
        api = server.client("admin")
        if what == "api":
            document = api.get(f"{server.address}/openapi.json").json()
            if API.exists() and (found := list(breaks(load(API), document))):
                sys.exit("\n".join(found))
            _store(API, document)
            return
        answers = {path: answer_at(api, path) for path in _fill(api)}
        with closing(sqlite3.connect(Path(folder) / "wearwise.db")) as database:
            (revision,) = database.execute("SELECT version_num FROM alembic_version").fetchone()
            if (file := RELEASED / f"format-{revision}.json.gz").exists():
                sys.exit(f"{file.name} is there already, and must stay as it is.")
            _store(file, {"dump": list(database.iterdump()), "answers": answers})


if __name__ == "__main__":
    main(sys.argv[1])
