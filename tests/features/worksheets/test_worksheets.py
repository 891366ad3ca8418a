"""Worksheets over REST, on generated pumps and fans."""

import io
import json
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from random import Random

import openpyxl
import pytest
from sqlalchemy import update

from tests.support.server import eventually
from wearwise.features.worksheets import jobs
from wearwise.features.worksheets.service import approved_tasks
from wearwise.features.worksheets.tables import Worksheet
from wearwise.planning.history.task_cover import is_active

TODAY = date.today()
RELIEF = {
    "key": "relief",
    "function": "Relieve pressure",
    "functional_failure": "Does not lift",
    "component": "relief valve",
    "mode": "Sticks shut",
    "effect": "The casing bursts",
    "is_hidden": True,
    "consequence": "safety",
    "life_years": 40,
    "failure_cost": 400,
    "inspection_cost": 100,
    "demands_per_year": 0.1,
    "multiple_failure_cost": 200_000,
}


def generated_orders():
    """Pumps' seals wear out, and their bearings fail at random. Fans' seals leak at random."""
    random, orders = Random(1), []
    parts = {"P": [("seal", "Leak", 4, 500), ("bearing", "Seized", 1, 3000)], "F": [("seal", "Leak", 1, 900)]}
    for prefix, own in parts.items():
        for number in range(20):
            for component, mode, shape, scale in own:
                day = -2500.0
                while (day := day + random.weibullvariate(scale, shape)) < -1:
                    orders.append((f"{prefix}-{number}", TODAY + timedelta(day), component, mode))
    return orders


ORDERS = generated_orders()


def upload(api, kind, headings, lines):
    assert api.upload(kind, "\n".join([headings, *lines]).encode())["status"] == "succeeded"


def upload_orders(api, orders):
    lines = [f"{asset},{day},failure,{component},{mode},5000" for asset, day, component, mode in orders]
    upload(api, "events", "asset,date,type,component,mode,cost", lines)


@pytest.fixture
def plant(api):
    assets = [f"{name[0].upper()}-{n},{name},{TODAY - timedelta(2500)}" for name in ("pump", "fan") for n in range(20)]
    upload(api, "assets", "asset,class,installed", assets)
    upload_orders(api, ORDERS)
    upload(api, "costs", "class,component,preventive_cost", ["pump,seal,500", "pump,bearing,900", "fan,seal,500"])
    return api


class Sheet:
    def __init__(self, api, **request):
        run = api.start("/worksheets", json=request or {"class": "pump"})
        assert run["status"] == "succeeded", run
        self.api, (self.id,) = api, run["result"]["worksheets"]
        self.path = f"/worksheets/{self.id}"

    def read(self, **query):
        return self.api.get(self.path, params=query).json()

    def row(self, mode, **query):
        """With its assessment."""
        view = self.read(**query)
        return next(pair for pair in zip(view["rows"], view["assessments"], strict=True) if pair[0]["mode"] == mode)

    def change(self, **change):
        return self.api.patch(f"{self.path}/draft", json=change)

    def edit(self, mode, **values):
        row, _ = self.row(mode)
        response = self.change(cells=[cell(row, field, value) for field, value in values.items()])
        assert response.status_code == 200, response.text

    def try_to_approve(self, **more):
        return self.api.post(f"{self.path}/versions", json={"revision": self.read()["revision"], **more})

    def approve(self, **more):
        words = {"function": "Pump", "functional_failure": "No flow", "effect": "It stops"}
        cells = [cell(row, name, text) for row in self.read()["rows"] for name, text in words.items() if not row[name]]
        self.change(cells=cells)
        response = self.try_to_approve(**more)
        assert response.status_code == 201, response.text

    def check(self):
        assert self.api.start("/worksheets/checks", json={})["status"] == "succeeded"
        return self.read()


def cell(row, field, value):
    return {"key": row["key"], "field": field, "was": row[field], "value": value}


def tasks_in(server):
    with server.database.reading() as session:
        tasks = filter(is_active, approved_tasks(session))
        return [(task.asset, task.component, task.type, task.interval_days) for task in tasks]


def test_it_arrives_filled_in_and_each_row_opens_its_orders(plant):
    sheet = Sheet(plant, **{"class": "PUMP"})
    assert (sheet.read()["class"], sheet.read()["status"], len(sheet.read()["rows"])) == ("pump", "draft", 2)
    for mode, component, policy in (("Leak", "seal", "scheduled_replacement"), ("Seized", "bearing", "run_to_failure")):
        _, assessment = sheet.row(mode)
        count = sum(order[0][0] == "P" and order[3] == mode for order in ORDERS)
        behind = {"counted": "failures", "class": "pump", "component": component, "mode": mode}
        assert assessment["evidence"]["failures"] == plant.get("/kpis/orders", params=behind).json()["total"] == count
        assert assessment["chosen"]["policy"] == policy
        assert assessment["defaults"]["failure_cost"] == 5000
    assert plant.get("/kpis/orders", params=behind | {"mode": ""}).json()["total"] == 0

    again = plant.post("/worksheets", json={"class": "Pump"})
    assert (again.status_code, again.json()["worksheet"]) == (409, sheet.id)
    assert "no asset has the class" in plant.start("/worksheets", json={"class": "mixer"})["error"]["message"]
    assert plant.post("/worksheets", json={}).status_code == 422
    assert [listed["name"] for listed in plant.everything("/worksheets", search="pum", sort="name")] == ["pump"]


def test_two_editors_cannot_overwrite_each_other(plant, server):
    sheet = Sheet(plant)
    seen, _ = sheet.row("Leak")
    fields = ["function", "functional_failure", "effect", "task", "trade", "note", "redesign"]

    def send(edit):
        return server.client("planner").patch(f"{sheet.path}/draft", json={"cells": [edit]}).status_code

    with ThreadPoolExecutor(7) as editors:
        assert set(editors.map(send, [cell(seen, field, f"={field}") for field in fields])) == {200}
        assert sorted(editors.map(send, [cell(seen, "hours", n + 1) for n in range(7)])) == [200, *[409] * 6]
    row, _ = sheet.row("Leak")
    assert [row[field] for field in fields] == [f"={field}" for field in fields]

    mixed = sheet.change(cells=[cell(seen, "effect", "Mine"), cell(seen, "severity", "9"), cell(seen, "life_years", 2)])
    assert mixed.status_code == 409
    assert [(own["field"], own["is_clash"]) for own in mixed.json()["refused"]] == [
        ("effect", True),
        ("severity", False),
    ]
    assert 'Effect: someone else has changed it to "=effect"' in mixed.json()["detail"]
    assert sheet.change(cells=[cell(seen, "severity", "9")]).status_code == 422
    assert sheet.change(remove=[seen]).status_code == 409
    assert sheet.row("Leak")[0] == row

    assert sheet.change(cells=[cell(seen, "effect", "=effect")]).status_code == 200
    assert [own["mode"] for own in sheet.change(remove=[row]).json()["unlisted"]] == ["Leak"]
    assert "deleted this row" in sheet.change(cells=[cell(row, "effect", "Late")]).json()["detail"]
    assert server.client("viewer").patch(f"{sheet.path}/draft", json={}).status_code == 403


def test_absurd_cells_are_refused_or_cleaned(plant):
    sheet = Sheet(plant)
    for value in (10**400, 1e308, 1e-300, "1e999", "a\0b\ud800", "9" * 3000, True, [], "0x per year"):
        for field in ("effect", "life_years", "severity", "hours", "policy", "is_hidden"):
            body = json.dumps({"cells": [cell(sheet.read()["rows"][0], field, value)]})
            response = plant.patch(f"{sheet.path}/draft", content=body, headers={"Content-Type": "application/json"})
            assert response.status_code in (200, 422), (field, value, response.text)
    assert plant.get(f"{sheet.path}/export").status_code == 200


def test_versions_are_approved_compared_and_never_change(plant, server):
    sheet = Sheet(plant)
    first_key = sheet.read()["rows"][0]["key"]
    assert sheet.change(add=[{"row": RELIEF, "before": first_key}]).json()["rows"][0]["key"] == "relief"
    refused = sheet.try_to_approve()
    assert (refused.status_code, "relief valve: Sticks shut" in refused.json()["detail"]) == (409, True)
    assert tasks_in(server) == []
    stale = sheet.read()["revision"]
    sheet.edit("Sticks shut", tolerable_years="10,000 years", hours="1.5")
    assert plant.post(f"{sheet.path}/versions", json={"revision": stale}).status_code == 412
    sheet.approve(note="First")
    assert sheet.try_to_approve().status_code == 409

    first, tasks = sheet.read(), tasks_in(server)
    assert (first["status"], first["shown"], first["has_draft"]) == ("approved", 1, False)
    assert [(own["approved_by"], own["note"]) for own in first["versions"]] == [("planner", "First")]
    assert [task[1:3] for task in tasks] == [("relief valve", "failure_finding"), ("seal", "scheduled_replacement")]

    sheet.edit("Leak", interval_days="30 weeks")
    sheet.change(remove=[sheet.row("Seized")[0]])
    assert tasks_in(server) == tasks
    drafted = plant.get(f"{sheet.path}/differences", params={"from": 1}).json()["items"]
    assert [(own["name"], own["change"]) for own in drafted] == [
        ("seal: Leak", "changed"),
        ("bearing: Seized", "removed"),
    ]
    assert [(own["field"], own["after"]) for own in drafted[0]["fields"]] == [
        ("interval_days", 210),
        ("chosen", "Scheduled replacement every 210 days"),
    ]
    sheet.approve()
    assert plant.get(f"{sheet.path}/differences", params={"from": 1, "to": 2}).json()["items"] == drafted
    assert [sheet.read(version=1)[part] for part in ("rows", "assessments")] == [first["rows"], first["assessments"]]
    assert tasks_in(server)[1][3] == 210

    sheet.edit("Leak", interval_days=100)
    assert plant.delete(f"{sheet.path}/draft", params={"revision": stale}).status_code == 412
    assert plant.delete(f"{sheet.path}/draft", params={"revision": sheet.read()["revision"]}).status_code == 204
    assert sheet.row("Leak")[0]["interval_days"] == 210

    assert plant.delete(sheet.path, params={"revision": sheet.read()["revision"]}).status_code == 204
    assert (sheet.read()["status"], tasks_in(server), sheet.change().status_code) == ("retired", [], 409)
    assert plant.everything("/worksheets", status="in_use") == []
    revived = Sheet(plant, **{"class": "pump", "copy_of": sheet.id})
    assert revived.row("Leak")[0]["interval_days"] == 210
    assert plant.delete(revived.path, params={"revision": 1}).status_code == 204
    assert plant.get(revived.path).status_code == 404


def test_new_records_flag_a_choice_and_a_mode_unasked(plant, monkeypatch):
    sheet = Sheet(plant)
    sheet.change(add=[{"row": RELIEF | {"tolerable_years": 10_000}}], remove=[sheet.row("Seized")[0]])
    sheet.approve()
    approved = sheet.read()
    plant.batch("assets", {"asset": "M-1", "class": "mixer"})
    assert sheet.read()["is_outdated"]
    assert (sheet.check()["is_outdated"], sheet.read()["flags"]) == (False, [])

    stuck = [
        (f"P-{n}", TODAY - timedelta(3 + n + 40 * k), "relief valve", "Sticks shut")
        for n in range(20)
        for k in range(3)
    ]
    upload_orders(plant, [*stuck, ("P-1", TODAY - timedelta(2), "seal", "Cracked")])
    monkeypatch.setattr(jobs, "_PAUSE", timedelta(0))
    flags = eventually(lambda: plant.everything("/worksheets")[0]["flags"])
    assert {(flag["key"], flag["name"]) for flag in flags} == {
        ("relief", "relief valve: Sticks shut"),
        (None, "seal: Cracked"),
    }
    assert sheet.read()["assessments"] == approved["assessments"]

    draft = sheet.change().json()
    assert sheet.row("Sticks shut")[1]["evidence"]["failures"] == len(stuck)
    assert ({row["mode"] for row in draft["unlisted"]}, draft["flags"]) == ({"Seized", "Cracked"}, flags)
    assert "Redesign is needed" in sheet.try_to_approve().json()["detail"]
    sheet.edit("Sticks shut", redesign="Fit a bursting disc")
    sheet.approve()
    assert sheet.read()["flags"] == []


def test_a_copy_has_the_engineering_and_its_own_evidence(plant, server):
    pumps = Sheet(plant)
    pumps.edit("Leak", effect="Drips")
    pumps.change(remove=[pumps.row("Seized")[0]])
    row, assessment = Sheet(plant, **{"class": "fan", "copy_of": pumps.id}).row("Leak")
    assert (row["effect"], assessment["chosen"]["policy"]) == ("Drips", "run_to_failure")
    assert assessment["evidence"]["failures"] == sum(order[0][0] == "F" for order in ORDERS)

    one = Sheet(plant, asset="p-3", copy_of=pumps.id)
    assert (one.read()["asset"], one.read()["class"]) == ("P-3", "pump")
    assert [(row["mode"], row["effect"] == "Drips") for row in one.read()["rows"]] == [
        ("Leak", True),
        ("Seized", False),
    ]
    one.approve()
    assert [task[:2] for task in tasks_in(server)] == [("P-3", "seal")]


def test_an_export_is_edited_and_read_back(plant):
    sheet = Sheet(plant)
    book = openpyxl.load_workbook(io.BytesIO(plant.get(f"{sheet.path}/export").content))
    assert book.sheetnames == ["Worksheet", "Candidates", "About"]
    places = {heading.value: heading.column for heading in book["Worksheet"][1]}
    book["Worksheet"].cell(2, places["Trade"], "Fitter")
    book["Worksheet"].cell(3, places["Severity"], 7)
    book.save(file := io.BytesIO())
    before = sheet.read()
    reading = plant.post(f"{sheet.path}/files", files={"file": ("sheet.xlsx", file.getvalue())}).json()
    assert [(cell["row"], cell["column"]) for cell in reading["problems"]] == [(3, "Severity")]
    assert sheet.read() == before
    first, second = before["rows"]
    rows = sheet.change(**reading["change"]).json()["rows"]
    assert rows == [first | {"trade": "Fitter"}, second | {"note": "Severity: 7"}]


def test_it_outlasts_an_upgrade_and_the_loss_of_its_records(plant, server):
    sheet = Sheet(plant)
    assessments = sheet.read()["assessments"]
    with server.database.writing() as session:
        session.execute(update(Worksheet).values(checked_against="an earlier release", evidence=b"unreadable"))
    assert (len(sheet.read()["rows"]), sheet.read()["assessments"]) == (2, [])
    assert "must first be checked" in sheet.try_to_approve().json()["detail"]
    assert sheet.check()["assessments"] == assessments

    plant.batch("assets", *({"asset": f"P-{number}", "class": "mixer"} for number in range(20)))
    checked = sheet.check()
    assert "no asset has the class" in checked["check_error"]
    assert checked["assessments"] == assessments
