"""Keeping budget plans under a name, comparing them, and the board's workbook."""

import io

import pytest
from python_calamine import CalamineWorkbook

from tests.support.retention import age_everything, effect_of, run_ids, swept
from tests.support.scenarios import TREATMENTS, budget_plan, plan_pumps, saved


def runs_left_when_old(server, api):
    age_everything(server.database, 100)
    swept(server, keep_runs_days=30)
    return run_ids(api)


def test_a_scenario_is_saved_renamed_run_again_and_kept_until_it_is_deleted(server, api):
    plan = plan_pumps(api)
    run = budget_plan(api, [500] * 3)
    scenario = saved(api, "Lean", run)
    path = f"/scenarios/{scenario['id']}"
    assert scenario["spend"] == sum(period["spend"] for period in run["result"]["periods"]) > 0
    assert api.post("/scenarios", json={"name": " LEAN", "run_id": run["id"]}).status_code == 409
    assert api.post("/scenarios", json={"name": "A plan", "run_id": plan["id"]}).status_code == 404
    assert server.client("viewer").delete(path).status_code == 403
    renamed = {"name": "Very lean", "run_id": run["id"]}
    assert api.put(path, json=renamed, headers={"If-Match": '"other"'}).status_code == 412
    assert api.put(path, json=renamed).json() == scenario | {"name": "Very lean"}

    newer = api.plan(str(plan["result"]["as_of"]), horizon_days=100)
    again = api.start(f"{path}/runs")
    assert (again["result"]["plan"], len(again["result"]["periods"])) == (newer["id"], 3)
    assert api.everything("/scenarios") == [scenario | {"name": "Very lean"}]
    assert {plan["id"], run["id"]} <= runs_left_when_old(server, api)

    assert api.put(path, json=renamed | {"run_id": again["id"]}).json()["plan"] == newer["id"]
    assert run["id"] not in runs_left_when_old(server, api)
    # The later plan looks less far ahead, so the earlier one stays for the check of its forecast, and for that alone.
    assert effect_of(server, "plans", 30) == (0, {"latest": 1, "forecast_check": 1})
    assert api.delete(path).status_code == 204
    assert api.get(path).status_code == 404


def test_a_comparison_sums_the_periods_and_says_what_is_not_alike(api):
    plan = plan_pumps(api)
    runs = [budget_plan(api, [amount] * 3, treatments=TREATMENTS) for amount in (300, 1200)]
    ids = [saved(api, name, run)["id"] for name, run in zip(("=Lean", "Ample"), runs, strict=True)]
    comparison = api.get("/scenarios/comparison", params={"id": ids}).json()
    lean, ample = comparison["items"]
    assert comparison["notices"] == []
    for item, run in zip((lean, ample), runs, strict=True):
        periods, failures = run["result"]["periods"], item["totals"]["failures"]
        assert item["totals"]["spend"] == pytest.approx(sum(job["cost"] for job in run["result"]["work"]))
        assert failures["expected"] == pytest.approx(sum(period["expected_failures"] for period in periods))
        assert failures["low"] < failures["expected"] < failures["high"]
    assert ample["totals"]["risk"]["expected"] < lean["totals"]["risk"]["expected"]
    assert lean["totals"]["risk"]["expected"] < lean["do_nothing_totals"]["risk"]["expected"]
    difference = ample["over_first"]
    assert difference["amount"] == pytest.approx(runs[1]["result"]["cost"] - runs[0]["result"]["cost"])
    assert difference["at_least"] <= difference["amount"] <= difference["at_most"] < 0
    overhaul = "Costs 70. Takes 0.5 years off the age. Only for ages in years from 1."
    assert {"name": "Treatment: Overhaul", "value": overhaul} in lean["assumptions"]

    book = CalamineWorkbook.from_filelike(io.BytesIO(api.get("/scenarios/workbook", params={"id": ids}).content))
    for sheet, column in (("Summary", "Spend"), ("Years", "Spend"), ("Projects", "Cost"), ("Assets", "Cost")):
        headings, *rows = book.get_sheet_by_name(sheet).to_python()
        for item in (lean, ample):
            spend = sum(row[headings.index(column)] for row in rows if row[0] == item["name"])
            assert spend == pytest.approx(item["totals"]["spend"]), sheet

    api.plan(plan["result"]["as_of"], horizon_days=100)
    other = budget_plan(api, [300] * 2, objective="failures", yearly_inflation=0.02)
    unlike = api.get("/scenarios/comparison", params={"id": ids[0], "run": other["id"]}).json()
    codes = [notice["code"] for notice in unlike["notices"]]
    assert codes == ["different_plans", "different_periods", "different_prices", "newer_plan"]
    assert (unlike["items"][1]["name"], unlike["items"][1]["over_first"]) == ("Budget plan 2", None)
    assert api.get("/scenarios/comparison").status_code == 422
