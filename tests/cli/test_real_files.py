"""The sample exports, and the public field data with its published or recomputed figures."""

import csv
import json
import subprocess

import pytest
from scipy import integrate, optimize, stats

from tests.support.environment import EXPORTS, MAPPINGS, field_file
from tests.support.files import read
from tests.support.server import COMMAND

SAMPLE = ["--assets", EXPORTS / "assets.csv", "--costs", EXPORTS / "costs.csv", "--as-of", "2026-01-01"]
CODES = ["--mapping", MAPPINGS / "export_codes.json"]
LAYOUTS = sorted(EXPORTS.glob("events_*"))


@pytest.fixture
def fit(wearwise):
    return lambda *arguments: json.loads(wearwise("fit", *arguments, "--format", "json"))


def parameters(lifetime):
    return lifetime["shape"], lifetime["scale"]


@pytest.mark.parametrize("events", [*([path] for path in LAYOUTS), LAYOUTS], ids=[*(p.name for p in LAYOUTS), "all"])
def test_every_export_gives_the_clean_files_plan(plan, events):
    assert plan(*SAMPLE, *CODES, "--events", *events) == plan(*SAMPLE, "--events", EXPORTS / "events_clean.csv")


def test_notifications_and_orders_are_joined_in_either_order(plan, wearwise, tmp_path):
    rows = [line.split(",") for line in (EXPORTS / "events_clean.csv").read_text().splitlines()[1:]]
    notices, orders = tmp_path / "iw29", tmp_path / "iw39"
    notices.write_text("Order;Equipment;Malfunct. start\n" + "".join(f"00{r[0]};{r[1]};{r[2]}\n" for r in rows))
    orders.write_text("Order,Order Type,Total act.costs\n" + "".join(f"{r[0]},{r[3]},{r[4]}\n" for r in rows))
    clean = plan(*SAMPLE, "--events", EXPORTS / "events_clean.csv")
    assert plan(*SAMPLE, "--events", notices, orders) == plan(*SAMPLE, "--events", orders, notices) == clean
    assert "No file gives a type" in wearwise("plan", "--events", notices, status=1)


def test_a_workbook_may_come_through_a_pipe():
    command = [*COMMAND, "plan", *CODES, "--events", "/dev/stdin", "--format", "csv"]
    output = subprocess.run(command, input=(EXPORTS / "events_workbook.xlsx").read_bytes(), capture_output=True)
    assert len(output.stdout.splitlines()) == 13


def test_fit_says_how_many_failures_it_read_and_matches_the_closed_form(wearwise, fit, tmp_path):
    (path := tmp_path / "lives").write_text("Hours,Censored,Count,Class\n5,0,2,a\n9,1,3,a\n100,0,1,b\n")
    assert fit(path, "--family", "exponential", "--class", "A")["lifetime"]["rate"] == pytest.approx(2 / 37)
    table = wearwise("fit", path)
    assert "Read 6 units: 3 failed, and 3 did not. Ages are in hours." in table
    assert "several classes" in table
    assert "family: must be" in wearwise("fit", path, "--family", "normal", status=1)


@pytest.mark.parametrize(
    ("name", "flags", "expected"),
    [
        ("power_transformers.csv", [], (3.465972, 81.44324)),
        ("bearing_cage.csv", [], (2.03532, 11792.18)),
        ("shock_absorbers.txt", [], (3.16047, 27718.72)),
        ("shock_absorbers.txt", ["--mode", "Mode1"], (3.38395, 31205.80)),
        ("shock_absorbers.txt", ["--mode", "Mode2"], (2.82221, 40865.86)),
        ("heat_exchanger_tubes.txt", [], (1.34551, 23.6199)),
    ],
)
def test_the_public_life_tables_need_no_mapping(fit, name, flags, expected):
    assert parameters(fit(field_file(name), "--family", "weibull", *flags)["lifetime"]) == pytest.approx(
        expected, rel=5e-6
    )


def test_a_life_table_alone_gives_advice(plan, tmp_path):
    (tmp_path / "costs").write_text("class,preventive_cost,failure_cost\nunclassified,1,5\n")
    (group,) = plan("--lifetimes", field_file("power_transformers.csv"), "--costs", tmp_path / "costs")["groups"]
    life = stats.weibull_min(3.465972, scale=81.44324)

    def first_order_condition(age):
        return life.pdf(age) / life.sf(age) * integrate.quad(life.sf, 0, age)[0] - life.cdf(age) - 1 / (5 - 1)

    assert group["advice"]["plain"]["interval_days"] == pytest.approx(
        optimize.brentq(first_order_condition, 1, 100), rel=1e-6
    )


@pytest.mark.parametrize(
    ("name", "expected"),
    [("valve_seats.txt", (1.39958, 553.643)), ("earthmover_repair_costs.txt", (1.08365, 312.512 / 24))],
)
def test_repairs_by_age_give_their_power_law(plan, name, expected):
    (group,) = plan("--events", field_file(name), "--mapping", MAPPINGS / "ages.json")["groups"]
    assert parameters(group["lifetime"]) == pytest.approx(expected, rel=5e-6)


def test_a_failure_in_both_of_the_azure_files_counts_once(plan):
    events = [field_file(f"azure_synthetic_{name}.csv") for name in ("failures", "maint")]
    made = plan(
        "--assets",
        field_file("azure_synthetic_machines.csv"),
        "--events",
        *events,
        "--mapping",
        MAPPINGS / "azure.json",
        "--records-from",
        "2019-01-01",
    )
    totals = [sum(group[name] for group in made["groups"]) for name in ("failures", "preventive_renewals")]
    assert (totals, len(made["ranking"])) == ([761, 3286 - 743], 400)


@pytest.mark.parametrize(
    ("name", "kind", "mapping", "added", "skipped"),
    [
        ("ontario_bridge_conditions.csv", "readings", None, 17467, 0),
        ("gaas_laser.txt", "readings", "ages", 255, 0),
        ("kitchener_water_mains.csv", "assets", "kitchener", 15903, 0),
        ("kitchener_water_main_breaks.csv", "events", "kitchener", 2306, 0),
        ("excavator_work_orders_cleaned.csv", "events", "excavator_by_system", 5484, 1),
    ],
)
def test_the_other_field_files_load(name, kind, mapping, added, skipped):
    settings = json.loads((MAPPINGS / f"{mapping}.json").read_text())[kind] if mapping else {}
    report = read(field_file(name).read_bytes(), kind, skip_invalid=True, **settings).report
    assert (report.added, report.skipped) == (added, skipped)


def test_the_excavators_texts_lead_to_groups_by_component(plan):
    files = ["--events", field_file("excavator_work_orders.csv"), "--mapping", MAPPINGS / "excavator.json"]
    groups = {group["component"]: group for group in plan(*files, "--code-text")["groups"]}
    # Each of the five machines has one bucket, and two engines and two boom cylinders.
    assert [groups[name]["positions"] for name in ("bucket", "engine", "boom cylinder")] == [5, 10, 10]
    # With under ten change-outs on record, no interval can be advised for the engines, nor ruled out.
    assert groups["engine"]["advice"]["action"] == "needs_data"
    assert groups["engine"]["costs"]["failure_cost"]["amount"] > 20 * groups["engine"]["costs"]["repair_cost"]["amount"]


def test_coding_says_when_there_is_no_text_to_code(plan, tmp_path):
    (events := tmp_path / "events.csv").write_text("asset,date,type\nP1,2025-01-01,failure\n")
    assert "no_texts" in [each["code"] for each in plan("--events", events, "--code-text")["notices"]]


@pytest.mark.parametrize(
    ("name", "mapping", "totals"),
    [("excavator", "excavator", (5485, 5217, 17_506_162.76)), ("chiller", "chillers", (4249, 720, None))],
)
def test_kpis_are_a_plain_sum_of_the_file(wearwise, name, mapping, totals):
    files = ["--events", field_file(f"{name}_work_orders.csv"), "--mapping", MAPPINGS / f"{mapping}.json"]
    (item,) = json.loads(wearwise("kpis", *files, "--format", "json"))["items"]
    assert (item["orders"], item["failures"], item["cost"], item["downtime_hours"]) == (*totals, None)


def test_kpis_by_component_from_the_text_in_each_format(wearwise, tmp_path):
    (events := tmp_path / "events.csv").write_text(
        "asset,date,type,cost,description\n"
        + "".join(f"D1,2025-01-0{day},repair,10,engine leak\n" for day in (1, 4, 7))
    )
    command = ["kpis", "--events", events, "--code-text", "--by", "component", "--to", "2025-01-30"]
    (item,) = json.loads(wearwise(*command, "--format", "json"))["items"]
    assert (item["name"], item["failures"], item["cost"], item["mtbf_days"]) == ("engine", 3, 30, 10)
    assert wearwise(*command, "--format", "csv").splitlines()[1].startswith("engine,3,,30.0,10.0,")
    assert wearwise(*command).splitlines()[3].split() == ["engine", "3", "-", "30", "10", "-", "-"]


def test_azures_records_give_a_programme_on_the_ladder(wearwise, tmp_path):
    costs = tmp_path / "costs.csv"
    rows = (f"model{model},comp{part},500,5000" for model in range(1, 5) for part in range(1, 5))
    costs.write_text("\n".join(["class,component,preventive_cost,failure_cost", *rows]))
    events = [field_file(f"azure_synthetic_{name}.csv") for name in ("failures", "maint")]
    files = ["--assets", field_file("azure_synthetic_machines.csv"), "--events", *events, "--costs", costs]
    programme = json.loads(wearwise("programme", *files, "--mapping", MAPPINGS / "azure.json", "--format", "json"))
    assert programme["totals"]["tasks"] == 400
    assert {task["interval"] for task in programme["tasks"]} <= {None, "1 month", "3 months", "6 months"}
    assert all(line["saving"] is None or line["saving"] >= 0 for line in programme["lines"])


def test_the_sample_plant_gives_a_programme_as_text_and_as_a_file_by_the_sites_settings(wearwise, tmp_path):
    settings = tmp_path / "site.json"
    settings.write_text('{"ladder": {"weeks": [], "months": [5]}}')
    command = ["programme", *SAMPLE, "--events", EXPORTS / "events_clean.csv", "--settings", settings]
    assert "Replace pump" in wearwise(*command)
    rows = list(csv.DictReader(wearwise(*command, "--format", "csv").splitlines()))
    assert len(rows) == 12
    assert {float(row["cycle"]) % 5 for row in rows if row["class"] == "pump"} == {0}
    settings.write_text('{"ladder": {"months": [0]}}')
    assert "ladder.months[0]" in wearwise(*command, status=1)
