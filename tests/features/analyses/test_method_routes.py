import json
from functools import cache

from tests.support.server import WAIT
from wearwise import __version__, solve


@cache
def solved_once(method, given):
    return solve(method, json.loads(given))


def test_every_example_gives_over_rest_what_it_gives_in_python(api):
    for method in api.everything("/methods", limit=2):
        for example in method["examples"]:
            run = api.post(f"/methods/{method['name']}/runs", json=example["input"]).json()
            expected = solved_once(method["name"], json.dumps(example["input"]))
            assert api.finished(run)["result"] == expected
            assert api.get(f"/runs/{run['id']}/input").json() == example["input"]
            assert api.get(f"/runs/{run['id']}/charts").json()["charts"]


def test_without_a_wait_the_answer_is_202_and_the_run_can_be_followed(api):
    given = {"lifetime": {"family": "exponential", "rate": 0.5}, "failure_cost": 8}
    response = api.post("/methods/run-to-failure/runs", json=given)
    assert (response.status_code, response.json()["status"]) == (202, "queued")
    run = api.get(response.headers["location"].removeprefix("/api/v1"), headers=WAIT).json()
    assert (run["status"], run["progress"], run["version"], run["created_by"]) == (
        "succeeded",
        1,
        __version__,
        "planner",
    )
    assert run["result"]["optimum"]["cost_rate"] == 4


def test_input_that_allows_no_answer_is_a_failed_run(api):
    run = api.start("/methods/fit-lifetime/runs", json={"observations": [{"time": 5, "failed": False}]})
    assert run["status"] == "failed"
    assert "failed" in run["error"]["message"]
