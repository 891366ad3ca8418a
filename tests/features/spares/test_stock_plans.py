import csv
import io

import numpy as np
import pytest

from tests.support.fleets import renewed_fleet
from tests.support.scenarios import approve, budget_plan, saved

PARTS = (
    b"part,description,class,price,lead_time_days,on_hand\n"
    b"S-1,=Seal,pump,400,60,0\nS-2,Gasket,pump,5,10,900\nS-3,Card,,2000,90,1\n"
)


@pytest.fixture
def plan(api):
    fleet = renewed_fleet(np.random.default_rng(4), units=30, shape=4, scale=1500, until=4000)
    return api.plan_fleet(fleet, 4000, preventive_cost=1000, failure_cost=8000)


def advice(api, **query):
    return {each["part"]: each for each in api.everything("/stock-plans/latest/parts", **query)}


def test_parts_are_listed_filtered_exported_and_charted(api, plan):
    assert api.get("/stock-plans/latest").status_code == 404
    assert "no spare parts yet" in api.start("/stock-plans")["error"]["message"]
    api.upload("parts", PARTS)
    run = api.start("/stock-plans", json={"budget": 800})
    assert [each["status"] for each in advice(api).values()] == ["order", "overstocked", "no_advice"]
    assert list(advice(api, status="overstocked")) == list(advice(api, search="gask")) == ["S-2"]
    assert {name: each["budget_value"] for name, each in advice(api, in_budget=True).items()} == {"S-1": 800}
    assert run["result"]["totals"]["order_value"] == 400 * advice(api)["S-1"]["order_quantity"]
    exported = api.get(f"/stock-plans/{run['id']}/parts/export", params={"status": "order"}).content
    assert [row["description"] for row in csv.DictReader(io.StringIO(exported.decode("utf-8-sig")))] == ["'=Seal"]
    assert [len(api.get(f"/stock-plans/latest/parts/{number}").json()["charts"]) for number in (1, 3)] == [2, 0]
    assert api.get("/stock-plans/latest/parts/4").status_code == 404
    assert api.get(f"/stock-plans/{plan['id']}").status_code == 404


def test_demand_follows_the_planners_decision(api, plan):
    api.upload("parts", PARTS)
    undecided = api.start("/stock-plans")["result"]
    assert "nobody has decided" in undecided["summary"]
    assert advice(api)["S-1"]["due_soon"] > 10
    api.decide("reject", **{"class": "pump"})
    assert api.get("/stock-plans/latest").json()["is_stale"]
    assert "nobody has decided" not in api.start("/stock-plans")["result"]["summary"]
    assert advice(api)["S-1"]["planned_per_year"] == 0
    api.start("/stock-plans", json={"policy": "advised"})
    assert advice(api)["S-1"]["due_soon"] > 10


def test_a_change_of_stock_puts_the_stock_plan_out_of_date_but_not_the_plan(api, plan):
    upload = api.upload("parts", PARTS)
    api.start("/stock-plans")
    assert not api.get("/stock-plans/latest").json()["is_stale"]
    assert api.batch("parts", {"part": "s-1", "class": "pump", "on_hand": 60})["changed"] == 1
    assert api.get("/stock-plans/latest").json()["is_stale"]
    _, gasket, card = (f"/parts/{each['id']}" for each in api.everything("/parts"))
    api.patch(gasket, json={"on_hand": 3}).raise_for_status()
    api.delete(card).raise_for_status()
    api.post(f"/imports/{upload['id']}/undo").raise_for_status()
    assert api.get("/records").json()["version"] == plan["records_version"]


def test_a_part_follows_its_asset_to_a_new_id_and_its_export_adds_nothing(api):
    api.upload("assets", b"asset,class\nP,pump\n")
    bill = b"part,asset,quantity_per_job\nS-1,P,2\n"
    api.upload("parts", bill)
    api.patch(f"/assets/{api.everything('/assets')[0]['id']}", json={"asset": "N"}).raise_for_status()
    assert api.upload("parts", bill)["result"]["added"] == 0
    assert api.upload("parts", api.get("/parts/export").content)["result"]["added"] == 0
    assert [each["asset"] for each in api.everything("/parts")] == ["N"]


def test_an_approved_scenario_puts_off_the_orders_for_what_it_does_not_fund(api, plan):
    api.upload("parts", PARTS)
    api.start("/stock-plans")
    unfunded = advice(api)["S-1"]
    scenario = budget_plan(api, [3000] * 2)
    approve(api, saved(api, "Lean", scenario))
    assert api.get("/stock-plans/latest").json()["is_stale"]
    assert "nobody has decided" not in api.start("/stock-plans")["result"]["summary"]
    funded = advice(api)["S-1"]
    assert funded["due_soon"] == 3000 / 1000 < unfunded["due_soon"]
    assert funded["minimum"] > unfunded["minimum"]
