import pytest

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
    expected = solve("system-reliability", pair_of(group["lifetime"] | {"location": 30}))
    assert run["result"] | {"warnings": []} == expected
    assert "Stored fits are in days" in run["result"]["warnings"][0]
    assert f"from the plan as of {sample_plan['result']['as_of']}" in run["result"]["warnings"][1]
    assert solve("system-reliability", api.get(f"/runs/{run['id']}/input").json()) == run["result"]

    refused = api.post(RUNS, json=pair_of({"family": "stored", "class": "pumpp"}))
    (problem,) = refused.json()["problems"]
    assert (refused.status_code, problem["field"]) == (422, "parts[1].lifetime")
    assert "has no group pumpp. The nearest are: pump" in problem["message"]


def test_a_group_needs_a_plan_and_a_fit(api):
    given = {"lifetime": {"family": "stored", "class": "crane"}, "failure_cost": 1}
    assert "no plan yet" in api.post("/methods/run-to-failure/runs", json=given).json()["detail"]
    assert api.post("/assets", json={"asset": "C-1", "class": "crane", "installed": "2020-01-01"}).is_success
    api.plan()
    assert "crane has no fitted lifetime" in api.post("/methods/run-to-failure/runs", json=given).json()["detail"]


def test_away_from_the_server_a_group_is_refused():
    with pytest.raises(InputError, match="stored group pump can be named only in a method's run on the server"):
        solve("system-reliability", pair_of({"family": "stored", "class": "pump"}))
