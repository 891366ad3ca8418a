from datetime import date

import pytest

COSTS = "class,working_constraint,visit_interval_days,visit_date\npump,{},91,2026-02-10\n"


def pumps(api, kind):
    api.upload_sample_plant()
    assert api.upload("costs", COSTS.format(kind))["status"] == "succeeded"
    plan = api.plan()
    return plan["id"], next(each for each in plan["result"]["groups"] if each["class"] == "pump")


def days_from_the_round(api):
    work = [each for each in api.everything("/due-work") if each["class"] == "pump"]
    return {(date.fromisoformat(each["due"]) - date(2026, 2, 10)).days % 91 for each in work}


def test_due_work_keeps_to_the_rounds_whatever_is_decided(api):
    plan, group = pumps(api, "Rounds")
    assert (group["advice"]["method"], group["constraint"]["visit_date"]) == ("round-replacement", "2026-02-10")
    assert days_from_the_round(api) == {0}
    api.decide("change", **{"class": "pump"}, interval_days=700)
    assert days_from_the_round(api) == {0}
    spares = api.get(f"/plans/{plan}/groups/{group['number']}/spares").json()
    # Overdue renewals wait for the round, which is in the second month.
    assert spares["demand_forecast"][0]["mean"] < 1 < spares["demand_forecast"][1]["mean"]
    result = api.start("/methods/reorder-point/runs", json=spares | {"lead_time_days": 61})["result"]
    first_two = sum(each["mean"] for each in spares["demand_forecast"][:2])
    assert result["reorder_point"] < first_two < result["reorder_point"] + result["one_off_quantity"]


def test_a_block_is_forecast_whole(api):
    plan, group = pumps(api, "block")
    demand = api.get(f"/plans/{plan}/groups/{group['number']}/spares").json()["demand_forecast"]
    assert demand[1]["mean"] == pytest.approx(group["positions"], abs=0.6)
    assert sum(each["mean"] for each in demand[2:8]) < 1


def test_an_unknown_constraint_is_refused_by_its_column(api):
    error = api.upload("costs", COSTS.format("weekly"))["error"]
    assert ('"working_constraint"' in error["message"], error["problems"][0]["row"]) == (True, 2)
