import json
from datetime import date, timedelta

import pytest

from tests.support.environment import field_file
from tests.support.server import command
from wearwise.common.settings import Settings

AS_OF = date(2026, 1, 1)
LOSS_A_DAY = {"A": 0.004, "B": 0.015, "C": 0.0199}


@pytest.fixture
def plan(api):
    rows = [
        f"{name},{AS_OF - timedelta(days=500 - day)},wall,{25 - rate * day}"
        for name, rate in LOSS_A_DAY.items()
        for day in range(0, 501, 50)
    ]
    api.upload("assets", "\n".join(["asset,class,installed", *(f"{n},pipe,2024-08-01" for n in "ABC")]).encode())
    api.upload("readings", "\n".join(["asset,date,measure,value", *rows]).encode())
    api.upload("costs", b"class,preventive_cost,failure_cost\npipe,1000,9000\n")
    assert api.preview(b"Measure;Limit;Alarm level\nWall;15;17,6\n")["result"]["kind"] == "limits"
    api.upload("limits", b"Measure;Limit;Alarm level\nWall;15;17,6\n")
    return api.plan()


def test_readings_drive_the_ranking_the_due_list_the_forecast_and_the_budget(api, plan):
    path = f"/plans/{plan['id']}"
    ranking = [(each["asset"], each["action"]) for each in api.everything(f"{path}/ranking")]
    assert ranking == [("C", "renew"), ("B", "inspect"), ("A", "inspect")]
    assert [each["asset"] for each in api.everything(f"{path}/ranking", alarmed=True)] == ["C", "B"]

    (position,) = api.get("/dossier", params={"asset": "B"}).json()["positions"]
    (wear,) = position["wear"]
    days = [(date.fromisoformat(each) - AS_OF).days for each in wear["days"]]
    assert wear["level"] == pytest.approx([17.5 - 0.015 * each for each in days], abs=0.02)

    current, advised = api.get(f"{path}/forecast").json()["totals"]
    assert (current["failures"]["mean"], advised["renewals"]["mean"]) == pytest.approx((2, 2), abs=0.4)
    assert advised["failures"]["mean"] == 0

    budget = api.start("/budget-plans", json={"budgets": [1000] * 4, "period_days": 91})["result"]
    assert [each["asset"] for each in budget["work"]][:2] == ["C", "B"]

    api.decide("change", **{"class": "pipe"}, interval_days=3650)
    assert [(each["asset"], each["due"]) for each in api.everything("/due-work", within_days=30)] == [
        ("C", "2026-01-01")
    ]


def test_a_decided_interval_of_readings_neither_hides_nor_puts_off_one_that_the_condition_calls_for(api, plan):
    (called_for,) = api.everything("/due-work", work="inspect", asset="B")
    api.decide("change", **{"class": "pipe"}, inspection_interval_days=300)
    first, second = api.everything("/due-work", work="inspect", asset="B")
    assert (first, second["due"], second["status"]) == (called_for, str(AS_OF + timedelta(300)), "changed")
    assert [each["asset"] for each in api.everything("/intervals", work="inspect")] == ["A", "B", "C"]
    calendar = api.get("/due-work/export", params={"work": "all", "format": "ics"}).text
    assert len({line for line in calendar.splitlines() if line.startswith("UID")}) == 5


def test_stored_readings_give_survey_pairs(api, plan):
    draft = api.get("/survey-pairs", params={"class": "pipe", "measure": "wall", "band_thresholds": [20, 16]}).json()
    assert draft["input"]["current_shares"] == [1, 1, 1]
    counts = {(each["before"], each["after"], each["gap"]): each["count"] for each in draft["input"]["survey_pairs"]}
    assert counts == {(1, 1, 0.14): 21, (1, 2, 0.14): 2, (2, 2, 0.14): 6, (2, 3, 0.14): 1}
    even = api.get("/survey-pairs", params={"class": "pipe", "component": "", "measure": "wall"}).json()
    assert even["band_thresholds"] == [24, 22, 20, 18]


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        ({"measure": "wall", "run_in_days": 3}, "is needed"),
        ({"failure_limit": 5, "alarm_limit": 6, "direction": "rising"}, "beyond the failure limit"),
        ({"measure": "wall", "jump_percent": 150}, "under 100"),
    ],
)
def test_a_limit_that_cannot_work_is_refused_typed_or_in_a_file(api, limit, cause):
    assert cause in api.post("/limits", json=limit).json()["detail"]
    file = "\n".join(",".join(map(str, row)) for row in (limit, limit.values()))
    assert cause in json.dumps(api.upload("limits", file.encode())["error"])


def test_the_lasers_that_pass_their_limit_rank_first(tmp_path):
    heading, *rows = field_file("gaas_laser.txt").read_text().strip().splitlines()
    files = {
        "readings": "\n".join([heading, *(row for row in rows if float(row.split()[2]) <= 2000)]),
        "limits": "failure_limit\n10",
        "mapping": json.dumps({"readings": {"age_unit": "hours", "columns": {"value": "Increase"}}}),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    flags = [each for name in files for each in (f"--{name}", tmp_path / name)]
    printed = command(Settings(tmp_path), "plan", *flags, "--horizon-days", 84, "--format", "json").stdout
    ranking = json.loads(printed)["ranking"]
    passed = {unit for value, unit, _ in map(str.split, rows) if float(value) > 10}
    assert {each["asset"] for each in ranking[:3]} == passed
    assert sum(each["failure_probability"] for each in ranking) == pytest.approx(3, abs=0.5)


def test_the_ontario_bridges_give_a_forecast_from_the_file_as_it_is(api):
    api.upload("readings", field_file("ontario_bridge_conditions.csv").read_bytes())
    (series,) = api.everything("/wear-series")
    asked = {"class": series["class"], "measure": series["measure"], "band_thresholds": [80, 70, 60]}
    draft = api.get("/survey-pairs", params=asked).json()
    found = api.start("/methods/condition-forecast/runs", json=draft["input"])["result"]
    assert any("readings of 0" in each for each in draft["notes"])
    assert found["transitions"] == "by-band"
    assert found["pairs_used"] > 10_000
    assert found["forecast"][0]["poor_share"] < found["forecast"][10]["poor_share"] < 1
