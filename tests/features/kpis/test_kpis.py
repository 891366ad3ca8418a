"""KPIs, the tree and branches over REST, on the demo's generated plant."""

import csv
import io
from datetime import date

import openpyxl
import pytest

from wearwise.server.demo.plant import generate_files

FILES = generate_files(date(2026, 1, 1))
YEAR, BRANCH = {"from": "2025-01-01", "to": "2025-12-31"}, {"branch": "PULP-WOOD"}


def rows_in(content):
    return list(csv.DictReader(content.decode("utf-8-sig").splitlines()))


IN_BRANCH = {"PULP-WOOD", *(row["asset"] for row in rows_in(FILES["assets"]) if row["parent"] == "PULP-WOOD")}


@pytest.fixture
def get(api):
    for kind in ("assets", "events", "costs"):
        assert api.upload(kind, FILES[kind])["status"] == "succeeded"

    def answer(path, **query):
        response = api.get(path, params=query)
        assert response.status_code == 200, response.text
        return response.json()

    return answer


def test_totals_are_the_files_at_every_level_and_each_figure_opens_its_orders(api, get):
    done = [row for row in rows_in(FILES["events"]) if row["date"].startswith("2025") and row["status"] != "open"]
    failures, cost = (
        sum(row["type"] in ("failure", "repair") for row in done),
        sum(float(row["cost"] or 0) for row in done),
    )
    overall = get("/kpis", **YEAR)["overall"]
    assert (overall["failures"], overall["cost"], overall["orders"]) == (failures, pytest.approx(cost), len(done))
    for by in ("site", "parent", "location", "class", "asset", "component", "mode", "month"):
        items = get("/kpis", **YEAR, by=by)["items"]
        for name in ("failures", "cost", "downtime_hours"):
            assert sum(item[name] or 0 for item in items) == pytest.approx(overall[name]), (by, name)
    counted = {"orders": "orders", "failures": "failures", "repeats": "repeat_failures", "due": "pm_due"}
    sites = get("/kpis", **YEAR, by="site")["items"]
    for which, name in (counted | {"backlog": "backlog", "overdue": "overdue"}).items():
        listed = [get("/kpis/orders", **YEAR, by="site", name=site["name"], counted=which)["total"] for site in sites]
        assert listed == [site[name] for site in sites]
        assert sum(listed) == overall[name] > 0
    assert len(rows_in(api.get("/kpis/orders/export", params=YEAR | {"counted": "failures"}).content)) == failures
    assert [each["asset"] for each in get("/kpis/review", **YEAR)["bad_actors"]] == ["LS-107"]

    api.post("/events", json={"asset": "p-101", "date": "2025-12-31T23:59:00", "type": "repair"})
    assert get("/kpis", **YEAR)["overall"]["failures"] == failures + 1


def test_the_tree_adds_up_and_a_branch_limits_every_list_and_total(api, get):
    plan = api.plan()
    assert not {"PULP-WOOD", "Pulp mill"} & {each["asset"] for each in api.everything(f"/plans/{plan['id']}/ranking")}
    for branch in ({}, {"branch": "Pulp mill"}, BRANCH, {"branch": "LS-107"}):
        level = get("/tree", **branch, limit=1000)
        for name in ("failures", "cost", "risk", "due"):
            parts = [each[name] or 0 for each in (*level["items"], level["own"]) if each]
            assert sum(parts) == pytest.approx(level["node"][name]), (branch, name)

    api.decide("accept", **{"class": "gearbox"})
    for path in ("/assets", "/events", f"/plans/{plan['id']}/ranking", "/due-work", "/intervals"):
        everything = api.everything(path, limit=5000)
        assert api.everything(path, **BRANCH, limit=5000) == [each for each in everything if each["asset"] in IN_BRANCH]
        assert {row["asset"] for row in rows_in(api.get(f"{path}/export", params=BRANCH).content)} <= IN_BRANCH
    assert [get("/decisions", branch=name)["total"] for name in ("G-101", "LS-107")] == [1, 0]
    assert {row["class"] for row in get("/costs", branch="LS-107")["items"]} == {"log stacker"}
    risk = sum(group["risk"] or 0 for group in get(f"/plans/{plan['id']}", **BRANCH)["groups"])
    assert risk == pytest.approx(get("/tree", **BRANCH)["node"]["risk"])

    def forecast(**branch):
        return get(f"/plans/{plan['id']}/forecast", **branch)["totals"][0]["failures"]["mean"]

    sites = [each["id"] for each in get("/tree")["items"]]
    assert sum(forecast(branch=site) for site in sites) == pytest.approx(forecast(), rel=0.03)
    budget = api.start("/budget-plans", json={"budgets": [50_000], **BRANCH})["result"]
    assert set() < {each["asset"] for each in budget["work"]} <= IN_BRANCH
    tested = api.start("/backtests", json={"as_of": "2024-12-31", **BRANCH})["result"]
    assert tested["actual"] == get("/kpis", **YEAR, **BRANCH)["overall"]["failures"]
    for path in ("/events", "/kpis", "/tree"):
        assert api.get(path, params={"branch": "nowhere"}).status_code == 404


def test_an_earlier_plans_forecast_is_held_against_what_happened(api, get):
    assert get("/kpis/forecast", **YEAR) is None
    plan = api.plan("2025-01-01")
    api.plan("2025-07-01")
    check, whole = get("/kpis/forecast", **YEAR), get(f"/plans/{plan['id']}/forecast")["totals"][0]["failures"]
    assert (check["plan"], check["forecast"]) == (plan["id"], pytest.approx(whole["mean"]))
    assert check["actual"] + check["left_out"] == get("/kpis", **YEAR)["overall"]["failures"]
    assert check["forecast_range"] == pytest.approx([whole["low"], whole["high"]], rel=0.1)


def test_the_workbook_has_the_pages_figures_and_charts_of_its_own(api, get):
    api.post("/events", json={"asset": "=1+1", "date": "2025-12-10", "type": "repair", "cost": 9e6})
    december = {"from": "2025-12-01", "to": "2025-12-31"}
    book = openpyxl.load_workbook(io.BytesIO(api.get("/kpis/pack", params=december).content))
    figures = {row[0]: row[1] for row in book["What changed"].values}
    assert figures["Failures"] == get("/kpis", **december)["overall"]["failures"]
    assert (book["Worst ten"]["A2"].value, book["Worst ten"]["A2"].data_type) == ("=1+1", "s")
    assert [len(book[name]._charts) for name in ("Months", "Worst ten")] == [3, 3]
    assert book["Open orders"].max_row - 1 == get("/events", status="open")["total"]


@pytest.mark.parametrize("period", [{}, {"from": "0001-01-01", "to": "9999-12-31"}, {"to": "0001-01-01"}])
@pytest.mark.parametrize("events", [None, b"asset,date,type\nP1,2025-01-01,failure\n"])
def test_next_to_no_records_give_answers_and_no_errors(api, events, period):
    if events:
        api.upload("events", events)
    for path in ("/kpis", "/kpis/review", "/kpis/charts", "/kpis/forecast", "/kpis/pack", "/kpis/orders", "/tree"):
        assert api.get(path, params=period).status_code == 200, path
    for by in ("site", "parent", "location", "class", "asset", "component", "mode"):
        assert api.get("/kpis", params=period | {"by": by}).status_code == 200, by
