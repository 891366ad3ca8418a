import csv
import io
import json
import os
import subprocess

import pytest

from tests.support.environment import EXPORTS, MAPPINGS, field_file
from tests.support.server import COMMAND, InProcessServer, Server, environment_for
from wearwise.common.settings import Settings

SAMPLE = ["--assets", EXPORTS / "assets.csv", "--costs", EXPORTS / "costs.csv", "--as-of", "2026-01-01"]
EVENTS = EXPORTS / "events_clean.csv"


def test_the_sample_pumps_have_their_reference_fit_and_nothing_is_stored(plan, tmp_path):
    made = plan(*SAMPLE, "--events", EVENTS)
    pumps = next(group for group in made["groups"] if group["class"] == "pump")
    assert pumps["lifetime"]["shape"] == pytest.approx(3.3024, abs=5e-5)
    assert pumps["lifetime"]["scale"] == pytest.approx(896.06, abs=5e-3)
    assert pumps["advice"]["plain"]["interval_days"] == pytest.approx(423.8, abs=0.05)
    assert (len(made["ranking"]), made["warnings"]) == (12, [])
    assert not (tmp_path / "data").exists()


def test_overlapping_files_give_the_plan_of_the_whole(plan, tmp_path):
    heading, *rows = EVENTS.read_text().splitlines(keepends=True)
    for name, part in (("early", rows[:30]), ("late", rows[20:])):
        (tmp_path / name).write_text(heading + "".join(part))
    assert plan(*SAMPLE, "--events", tmp_path / "early", tmp_path / "late") == plan(*SAMPLE, "--events", EVENTS)


def test_the_table_gives_ranking_and_advice(wearwise):
    table = wearwise("plan", *SAMPLE, "--events", EVENTS)
    assert "1  10004205  pump" in table
    assert "Renew at an age of 13 months" in table
    assert "gives 424 days" in table


def test_a_backtest_sets_the_ranking_beside_the_simple_ones(wearwise):
    table = wearwise("backtest", *SAMPLE[:4], "--events", EVENTS, "--as-of", "2023-01-01")
    assert all(words in table for words in ("By age", "By past failures", "largely chance", "90% range"))


def test_users_text_stays_text_in_a_spreadsheet_and_a_terminal(wearwise, tmp_path):
    (tmp_path / "events").write_text("asset,date,type\n=1+1,2025-01-01,failure\nP\x1b[2J,2025-01-01,failure\n")
    rows = csv.DictReader(io.StringIO(wearwise("plan", "--events", tmp_path / "events", "--format", "csv")))
    assert next(rows)["asset"] == "'=1+1"
    assert "\x1b" not in wearwise("plan", "--events", tmp_path / "events")


def test_redirected_output_is_utf8_in_any_locale(tmp_path):
    (tmp_path / "events").write_text("asset,date,type\n泵,2025-01-01,failure\n", encoding="utf-8")
    command = [*COMMAND, "plan", "--events", tmp_path / "events", "--format", "json"]
    output = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert json.loads(output)["ranking"][0]["asset"] == "泵"


def test_a_bad_row_stops_the_plan_or_is_reported_in_it(wearwise, plan, tmp_path):
    (tmp_path / "events").write_text(EVENTS.read_text() + "1,10004202,someday,failure,5\n")
    error = wearwise("plan", *SAMPLE, "--events", tmp_path / "events", status=1)
    assert 'Row 49, column "date"' in error
    assert "--skip-invalid" in error
    assert "1 bad row left out" in plan(*SAMPLE, "--events", tmp_path / "events", "--skip-invalid")["warnings"][0]


def test_mistakes_in_the_arguments_are_named(wearwise):
    assert "missing.csv: No such file" in wearwise("plan", "--events", "missing.csv", status=1)
    assert "horizon_days" in wearwise("plan", "--events", EVENTS, "--horizon-days", "0", status=1)


def test_the_excavators_give_a_plan(plan):
    made = plan("--events", field_file("excavator_work_orders.csv"), "--mapping", MAPPINGS / "excavator.json")
    assert (made["as_of"], made["groups"][0]["failures"], made["ranking"][0]["asset"]) == ("2012-12-13", 5217, "D")
    assert made["groups"][0]["costs"]["repair_cost"]["estimated"]


def test_the_excavators_give_a_plan_by_system(plan):
    events, mapping = field_file("excavator_work_orders_cleaned.csv"), MAPPINGS / "excavator_by_system.json"
    made = plan("--events", events, "--mapping", mapping, "--skip-invalid")
    components = {group["component"] for group in made["groups"]}
    assert {"Bucket", "Engine", None} <= components
    assert "NA" not in components
    assert sum(group["failures"] for group in made["groups"]) == 5216


def test_solve_answers_every_line_in_order(wearwise, tmp_path):
    good = {"method": "run-to-failure", "input": {"lifetime": {"family": "constant", "value": 4}, "failure_cost": 8}}
    lines = [
        json.dumps(good | {"note": "ignored"}),
        "{",
        "[]",
        json.dumps(good | {"method": "guess"}),
        "",
        json.dumps(good),
    ]
    (tmp_path / "questions").write_text("\n".join(lines), encoding="utf-16")
    first, broken, listed, unknown, last = map(
        json.loads, wearwise("solve", tmp_path / "questions", status=1).splitlines()
    )
    assert first["optimum"]["cost_rate"] == last["optimum"]["cost_rate"] == 2
    assert "Line 2" in broken["error"]["message"]
    assert "Line 3" in listed["error"]["message"]
    assert "'guess' is not known" in unknown["error"]["message"]


def test_the_listed_examples_can_be_piped_into_solve(wearwise):
    methods = json.loads(wearwise("methods", "--format", "json"))
    lines = [json.dumps({"method": method["name"], **method["examples"][0]}) for method in methods]
    answers = subprocess.check_output([*COMMAND, "solve", "-"], input="\n".join(lines), text=True)
    assert len(answers.splitlines()) == len(methods)
    assert methods[0]["question"] in wearwise("methods")


def test_a_token_is_printed_alone_and_works(empty_settings):
    command = [*COMMAND, "token", "create", "erp", "--role", "viewer"]
    (token,) = subprocess.check_output(command, env=environment_for(empty_settings), text=True).splitlines()
    with InProcessServer(empty_settings) as server:
        me = server.client().get("/me", headers={"Authorization": f"Bearer {token}"}).json()
    assert (me["name"], me["role"]) == ("erp", "viewer")


def test_a_port_in_use_is_a_clear_error(wearwise, tmp_path):
    with Server(Settings(tmp_path)) as server:
        assert "Choose another" in wearwise("serve", "--port", server.address.rpartition(":")[2], status=1)
