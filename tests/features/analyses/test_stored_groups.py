import numpy as np
import pytest

from tests.support.inspected import one_at_a_time
from tests.support.lifetimes import exponential
from tests.support.systems import described, gate
from wearwise import InputError, solve

RUNS = "/methods/system-reliability/runs"


def stored(group):
    return {"family": "stored", "class": group["class"], "component": group["component"]}


def pair_of(lifetime):
    return described(gate("parallel", "a", "b"), a=exponential(0.001), b=lifetime) | {"times": [365]}


def test_a_named_group_stands_for_its_fit_and_the_runs_input_keeps_it(api, sample_plan):
    group = next(group for group in sample_plan["result"]["groups"] if group["lifetime"])
    run = api.start(RUNS, json=pair_of(stored(group) | {"class": group["class"].upper(), "location": 30}))
    expected = solve("system-reliability", pair_of(group["typical_lifetime"]["lifetime"] | {"location": 30}))
    assert run["result"] | {"warnings": []} == expected
    assert "Stored fits are in days" in run["result"]["warnings"][0]
    assert f"from the plan as of {sample_plan['result']['as_of']}" in run["result"]["warnings"][1]
    assert solve("system-reliability", api.get(f"/runs/{run['id']}/input").json()) == run["result"]

    refused = api.post(RUNS, json=pair_of({"family": "stored", "class": "pumpp"}))
    (problem,) = refused.json()["problems"]
    assert (refused.status_code, problem["field"]) == (422, "parts[1].lifetime")
    assert "has no group pumpp. The nearest are: pump" in problem["message"]


def test_a_stored_group_fails_as_the_asset_page_expects_a_new_unit_to(api):
    fleet = one_at_a_time(np.random.default_rng(0), units=40, until=3000, every=90, onset=(1, 700), delay=(1, 80))
    plan = api.plan_fleet(fleet, 3000, preventive_cost=1000, failure_cost=12_000, inspection_cost=60)
    (group,) = plan["result"]["groups"]
    given = {"lifetime": stored(group), "failure_cost": 12_000}
    result = api.start("/methods/run-to-failure/runs", json=given)["result"]
    # The failures on record alone, which inspections have thinned out, would give a life of about 2,000 days.
    true_rate = 12_000 / (1 / group["inspection"]["defect_rate"] + group["inspection"]["mean_delay_days"])
    assert result["optimum"]["cost_rate"] == pytest.approx(true_rate, rel=0.005)
    (position,) = api.get("/dossier", params={"asset": "P0"}).json()["positions"]
    assert position["ahead"]["if_renewed_now"][-1] / 365.25 == pytest.approx(true_rate, rel=0.005)
    assert "with no inspections" in result["warnings"][1]


def test_a_group_needs_a_plan_and_a_fit(api):
    given = {"lifetime": {"family": "stored", "class": "crane"}, "failure_cost": 1}
    assert "no plan yet" in api.post("/methods/run-to-failure/runs", json=given).json()["detail"]
    assert api.post("/assets", json={"asset": "C-1", "class": "crane", "installed": "2020-01-01"}).is_success
    api.plan()
    assert "crane has no fitted lifetime" in api.post("/methods/run-to-failure/runs", json=given).json()["detail"]


def test_away_from_the_server_a_group_is_refused():
    with pytest.raises(InputError, match="stored group pump can be named only in a method's run on the server"):
        solve("system-reliability", pair_of({"family": "stored", "class": "pump"}))
