import json

import numpy as np
import plotly.graph_objects as go
import pytest

from tests.support.environment import EXPORTS
from wearwise.cli import main


@pytest.fixture
def run(api):
    api.upload_sample_plant()
    return api.start("/plans", json={"as_of": "2026-01-01"})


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
