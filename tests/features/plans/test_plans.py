import json

import numpy as np
import plotly.graph_objects as go
import pytest

from tests.support.environment import EXPORTS
from wearwise.cli import main


@pytest.fixture
def run(sample_plan):
    return sample_plan


def test_the_server_and_the_command_make_the_same_plan(api, run, capsys):
    files = [
        f"--{kind}={EXPORTS / name}.csv" for kind, name in (("assets",) * 2, ("costs",) * 2, ("events", "events_clean"))
    ]
    assert main(["plan", *files, "--as-of", "2026-01-01", "--format", "json"]) == 0
    assert run["result"] | {"ranking": api.everything(f"/plans/{run['id']}/ranking", limit=5)} == json.loads(
        capsys.readouterr().out
    )


def test_a_group_has_its_curve_with_three_marks(api, run):
    group = api.get(f"/plans/{run['id']}/groups/1").json()
    traces = {trace.name: trace for trace in go.Figure(group["charts"][0]).data}
    advice = group["advice"]
    assert min(group["curve"]["cost_rate"]) == pytest.approx(advice["cost_rate"], rel=0.0025)
    assert all(np.less(group["band"]["lower"], group["curve"]["cost_rate"]))
    assert traces["Advised"].x == (advice["interval_days"],)
    assert traces["Current interval"].x == (1100,)
    assert traces["Run to failure"].y[0] == pytest.approx(365.25 * advice["run_to_failure_cost_rate"])
    assert {row["class"] for row in api.everything(f"/plans/{run['id']}/ranking", group=1)} == {"pump"}


def test_a_plan_keeps_its_ranking_when_records_change(api, run):
    before = api.everything(f"/plans/{run['id']}/ranking")
    api.upload("events", f"asset,date,type\n{before[0]['asset']},2025-12-30,preventive\n")
    later = api.start("/plans", json={"as_of": "2026-01-01"})
    assert api.everything(f"/plans/{run['id']}/ranking") == before
    ages = {row["asset"]: row["age_days"] for row in api.everything(f"/plans/{later['id']}/ranking")}
    assert ages[before[0]["asset"]] == 2


def test_a_plan_without_records_fails_with_the_reason(api):
    run = api.start("/plans")
    assert (run["status"], run["result"]) == ("failed", None)
    assert "Import records first" in run["error"]["message"]
    assert (
        api.get(f"/plans/{run['id']}/ranking").status_code == api.post(f"/runs/{run['id']}/cancel").status_code == 409
    )


def test_the_ranking_is_searched_filtered_and_sorted_across_its_pages(api):
    api.upload_sample_plant()
    api.upload("assets", "asset,site\n10004200,North\n10004208,North\n10004209,South\n")
    run = api.plan()
    path = f"/plans/{run['id']}/ranking"
    rows = api.everything(path)
    for sort, key, reverse in (("asset", "asset", False), ("-age_days", "age_days", True), ("due", "due", False)):
        assert api.everything(path, sort=sort, limit=5) == sorted(rows, key=lambda row: row[key], reverse=reverse)
    assert api.everything(path, offset=7, limit=2) == rows[7:]
    assert api.everything(path, sort="-rank", offset=7, limit=2) == rows[::-1][7:]
    assert api.get(f"/plans/{run['id']}/facets").json() == {"sites": ["North", "South"], "classes": ["fan", "pump"]}
    assert [row["asset"] for row in api.everything(path, site="North", **{"class": "fan"})] == ["10004208"]
    assert [row["asset"] for row in api.everything(path, search="PUMP 4205")] == ["10004205"]
    assert api.everything(path, search="%") == api.everything(path, search="x4205") == []
    exported = api.get(f"{path}/export", params={"class": "fan", "sort": "-asset"}).text.splitlines()[1:]
    assert [line.split(",")[1] for line in exported] == sorted(r["asset"] for r in rows if r["class"] == "fan")[::-1]


def test_the_job_rates_give_the_curve_at_other_costs(api, run):
    rates = api.get(f"/plans/{run['id']}/groups/1").json()["job_rates"]
    api.upload("costs", "class,preventive_cost,failure_cost\npump,300,20000\n")
    curve = api.get(f"/plans/{api.plan()['id']}/groups/1").json()["curve"]
    expected = 300 * np.array(rates["jobs"]["preventive"]) + 20_000 * np.array(rates["jobs"]["failure"])
    between = np.interp(np.log(curve["interval"]), np.log(rates["interval"]), expected)
    assert between == pytest.approx(curve["cost_rate"], rel=0.003)


def test_a_later_plan_says_what_changed(api, run):
    assert api.get(f"/plans/{run['id']}/changes").json()["since"] is None
    assert api.get(f"/plans/{api.plan()['id']}/changes").json()["groups"] == []
    api.upload("costs", "class,failure_cost\npump,60000\n")
    api.upload("assets", "asset,class,installed\nV1,valve,2020-01-01\n")
    changes = api.get(f"/plans/{api.plan(horizon_days=730)['id']}/changes", params={"since": run["id"]}).json()
    pump, valve = changes["groups"]
    assert pump["after"]["interval_days"] < pump["before"]["interval_days"]
    assert (pump["after"]["costs"]["failure_cost"], valve["name"], valve["before"]) == (60_000, "valve", None)
    assert changes["settings"] == {"horizon_days": [365, 730]}


def test_the_kept_forecast_is_the_one_asked_for_by_default(api, run):
    kept = api.get(f"/plans/{run['id']}/forecast").json()
    assert api.start("/forecasts")["result"] == kept
    current, advised = kept["totals"]
    assert advised["failures"]["mean"] < current["failures"]["mean"]
    assert api.get(f"/plans/{run['id']}/forecast/tables/periods").text.count("\n") == 1 + 2 * 12
    weeks = api.start("/forecasts", json={"periods": 3, "period_days": 7})["result"]["periods"]
    assert [each["start"] for each in weeks[:3]] == ["2026-01-01", "2026-01-08", "2026-01-15"]
