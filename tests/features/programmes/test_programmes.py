import csv
import io
from datetime import date, timedelta

import openpyxl
import pytest

from tests.support.fleets import at
from tests.support.programmes import UNTIL, pumps

TODAY = at(UNTIL).date()
HEADINGS = "task,class,description,type,interval_days,trade,hours,status"


def upload_tasks(api, days=1100, text="=Replace pump"):
    lines = f"{HEADINGS}\nPM-1,pump,{text},scheduled_replacement,{days},Mech,4,active"
    assert api.upload("tasks", lines.encode())["status"] == "succeeded"


@pytest.fixture
def plan(api):
    upload_tasks(api)
    fleet = pumps(shape=3, scale=900, interval=1100, units=40)
    return api.plan_fleet(fleet, UNTIL, preventive_cost=1000, failure_cost=8000)


def review(api, **request):
    run = api.start("/programmes", json=request)
    assert run["status"] == "succeeded", run["error"]
    return f"/programmes/{run['id']}"


def approve(api, path, **request):
    run = api.start(f"{path}/approval", json=request)
    assert run["status"] == "succeeded", run["error"]
    return run["result"]


def dues(api):
    return {each["asset"]: each["due"] for each in api.everything("/due-work", limit=100)}


def test_a_draft_changes_nothing_and_its_approval_drives_due_work_forecasts_spares_and_budgets(api, plan):
    before = dues(api)
    path = review(api, ladder={"weeks": [], "months": [6, 24]}, capacity={"Mech": 12})
    assert dues(api) == before
    tasks = api.everything(f"{path}/tasks", limit=15)
    (months,) = {each["cycle"] * (12 if each["cycle_unit"] == "years" else 1) for each in tasks}

    approved = approve(api, path, note="Agreed")
    assert approved["starts_on"] == str(TODAY)
    assert dues(api) == {each["asset"]: each["first_due"] for each in tasks}
    assert api.get("/due-work", params={"timing": "overdue"}).json()["total"] == 0
    (decision,) = api.everything("/decisions")
    assert (decision["programme"], decision["note"], decision["id"]) == (path[12:], "Agreed", *approved["decisions"])

    policies = {"policies": ["advised", "approved"]}
    totals = api.get(f"/plans/{plan['id']}/forecast", params=policies).json()["totals"]
    advised, own = (each["renewals"]["mean"] for each in totals)
    planned = sum(
        len(range(0, (TODAY + timedelta(365) - date.fromisoformat(each["first_due"])).days, round(months * 30.44)))
        for each in tasks
    )
    assert 0.8 * planned < own <= planned
    assert abs(own - advised) > 5
    spares = api.get(f"/plans/{plan['id']}/groups/0/spares", params={"policy": "approved"}).json()["demand_forecast"]
    assert sum(each["mean"] for each in spares) == pytest.approx(totals[1]["spares"]["mean"])
    budget = api.start("/budget-plans", json={"budgets": [1e6]})["result"]
    assert len(budget["work"]) == pytest.approx(own, abs=3)
    assert all(each["is_standing"] for each in budget["work"])


def test_a_levelled_date_outlasts_a_new_plan_until_the_work_is_done(api, plan):
    path = review(api)
    approve(api, path)
    levelled = dues(api)
    done = next(each["asset"] for each in api.everything(f"{path}/tasks", catch_up=True))
    later = TODAY + timedelta(days=3)
    api.batch("events", {"reference": "WO-1", "asset": done, "date": str(later), "type": "preventive"})
    api.plan(str(later))
    assert dues(api) == levelled | {done: str(later + timedelta(days=365))}


def test_a_later_decision_or_programme_replaces_it(api, plan):
    first, stale = review(api), review(api)
    approve(api, first)
    assert "approved this programme already" in api.post(f"{first}/approval").json()["detail"]
    api.decide("change", **{"class": "pump"}, interval_days=500)
    assert {each["interval_days"] for each in api.everything("/intervals")} == {500}
    approve(api, review(api))
    assert {each["interval_days"] for each in api.everything("/intervals")} == {365.25}
    assert api.get(first).json()["is_replaced"]
    refused = api.post(f"{stale}/approval")
    assert (refused.status_code, "later programme" in refused.json()["detail"]) == (409, True)
    assert len(api.everything("/programmes", approved=True)) == 2


def test_a_draft_cannot_be_approved_once_the_tasks_have_changed(api, plan):
    path = review(api)
    assert api.get(path).json()["obstacle"] is None
    upload_tasks(api, days=900)
    assert "have changed" in api.get(path).json()["obstacle"]
    assert api.post(f"{path}/approval").status_code == 409
    assert api.everything("/decisions") == []


def test_a_draft_whose_dates_have_gone_by_cannot_be_approved(api, plan):
    path = review(api)
    api.plan(str(TODAY + timedelta(days=15)))
    assert "gone by" in api.post(f"{path}/approval").json()["detail"]


def test_the_change_list_has_old_against_new_and_a_later_import_shows_what_was_made(api, plan):
    path = review(api)
    draft = api.get(f"{path}/changes/export")
    assert "draft" in draft.headers["content-disposition"]
    approve(api, path)
    rows = list(csv.DictReader(api.get(f"{path}/changes/export").content.decode("utf-8-sig").splitlines()))
    names = ("task", "verdict", "old_interval", "interval", "cycle", "cycle_unit", "status")
    assert {tuple(row[name] for name in names) for row in rows} == {
        ("PM-1", "shorten", "1,100 days", "12 months", "12", "months", "not_made")
    }
    assert len(rows) == 40
    sheet = openpyxl.load_workbook(io.BytesIO(api.get(f"{path}/changes/export?format=xlsx").content)).active
    assert "f" not in {cell.data_type for row in sheet.iter_rows() for cell in row}

    api.upload(
        "tasks", b"task,asset,type,interval_days\nPM-1,P1,scheduled_replacement,365\nPM-1,P2,scheduled_replacement,600"
    )
    assert api.get(path).json()["changes_seen"] == {"made": 1, "differs": 1, "not_made": 38}
    (differs,) = api.everything(f"{path}/changes", status="differs")
    assert (differs["asset"], differs["interval_in_cmms"]) == ("P2", "600 days")


def test_lists_are_searched_filtered_and_exported(api, plan):
    path = review(api)
    assert [each["pm_numbers"] for each in api.everything(f"{path}/lines", search="p17", verdict="shorten")] == [
        ["PM-1"]
    ]
    assert api.everything(f"{path}/lines", verdict="keep") == api.everything(f"{path}/lines", flag="trial") == []
    (package, *_) = api.everything(f"{path}/packages", sort="-first_due")
    assert [each["asset"] for each in api.everything(f"{path}/tasks", package=package["number"])] == [package["place"]]
    lengths = {
        name: len(api.get(f"{path}/{name}/export").text.splitlines())
        for name in ("lines", "tasks", "packages", "workload")
    }
    assert lengths == {"lines": 2, "tasks": 41, "packages": 41, "workload": 53}


def test_bad_requests_are_refused_by_place_and_cause(server, api):
    assert "no plan yet" in api.post("/programmes").json()["detail"]
    refused = api.post("/programmes", json={"ladder": {"weeks": [], "months": []}})
    assert "ladder: needs at least one interval" in refused.json()["detail"]
    assert api.get("/programmes/none/lines").status_code == 404
    assert server.client("viewer").post("/programmes").status_code == 403


def test_no_decision_takes_a_renewal_past_its_limit_and_rejecting_keeps_each_assets_own_interval(api, plan):
    lines = "task,asset,type,interval_days,max_interval_days\nA,P1,replace,600,650\nB,P2,replace,700,"
    api.upload("tasks", lines.encode())
    api.plan(str(TODAY))

    def intervals():
        return {each["asset"]: each["interval_days"] for each in api.everything("/intervals", limit=100)}

    api.decide("reject", **{"class": "pump"})
    assert [intervals()[asset] for asset in ("P0", "P1", "P2")] == [1100, 600, 700]
    api.decide("change", **{"class": "pump"}, interval_days=None)
    assert [intervals()[asset] for asset in ("P0", "P1", "P2")] == [None, 650, None]
