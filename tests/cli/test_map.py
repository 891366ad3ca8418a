"""`wearwise map`, and what it takes to get a plan or a fit from its mapping."""

import json

import pytest

from tests.support.environment import field_file


@pytest.fixture
def mapped(wearwise, tmp_path):
    def run(content, name="export.csv", *flags):
        (path := tmp_path / name).write_text(content)
        return json.loads(wearwise("map", path, *flags))

    return run


def rows(heading, row, count=30):
    return "\n".join([heading, *(row.format(n=n, a=n % 4, d=f"2024-03-{n % 28 + 1:02}") for n in range(count))])


@pytest.mark.parametrize(
    ("content", "kind", "columns"),
    [
        (
            rows("Tag,Day,Kind,Spend,WO", "P-{a},{d},ZB,12.5,90{n}"),
            "events",
            {"asset": "Tag", "date": "Day", "type": "Kind", "cost": "Spend", "reference": "WO"},
        ),
        (rows("Wann,Was,Anlage", "{d},Breakdown,K{a}"), "events", {"asset": "Anlage", "date": "Wann", "type": "Was"}),
        (
            rows("Tag,Day,Thickness", "P-{a},{d},1.{n}"),
            "readings",
            {"asset": "Tag", "date": "Day", "value": "Thickness"},
        ),
        (
            rows("Tag,Built,Model", "P-{n},{d},Mk{a}"),
            "assets",
            {"asset": "Tag", "installed": "Built", "class": "Model"},
        ),
        (rows("station,code", "North side,EL{n}"), "assets", {"asset": "code"}),
    ],
)
def test_the_kind_and_the_columns_are_told_from_the_values(mapped, content, kind, columns):
    assert mapped(content)[kind]["columns"] == columns


def test_a_code_with_no_guess_is_left_for_the_user_and_a_plan_asks_for_it(mapped, wearwise, tmp_path):
    mapping = mapped(rows("Tag,Day,Kind", "P-{a},{d},PM0{a}") + "\nP-1,2024-05-01,Breakdown")
    assert mapping["events"]["values"]["type"] == dict.fromkeys(["PM00", "PM01", "PM02", "PM03"]) | {
        "Breakdown": "failure"
    }
    (path := tmp_path / "mapping.json").write_text(json.dumps(mapping))
    assert "what these mean: PM00" in wearwise("plan", "--events", tmp_path / "export.csv", "--mapping", path, status=1)


def test_an_unclear_order_of_dates_is_never_guessed(mapped):
    assert mapped("asset,date,type\nP,01/02/2024,failure\n")["events"]["date_order"] is None


def test_grades_of_criticality_get_numbers_to_edit(mapped):
    mapping = mapped("asset,criticality\nP,A\nQ,C\nR,Z\n")
    assert mapping["assets"]["values"] == {"criticality": {"A": 3, "C": 0.3, "Z": None}}


def test_the_column_that_holds_the_registers_ids_is_the_asset(wearwise, tmp_path):
    (tmp_path / "register").write_text(rows("asset,class", "K{n},pump"))
    (tmp_path / "log").write_text(rows("Crew ID,Object,date,type", "C{a},K{a},{d},failure"))
    assert json.loads(wearwise("map", *tmp_path.glob("[rl]*")))["events"]["columns"]["asset"] == "Object"


def test_a_file_of_no_records_is_refused(wearwise, tmp_path):
    (tmp_path / "words").write_text("leak,wet\nnoise,loud\nhot,warm\n")
    assert "--kind" in wearwise("map", tmp_path / "words", status=1)


@pytest.mark.parametrize(
    ("register", "logs", "positions"),
    [
        (None, ["excavator_work_orders.csv"], 5),
        (None, ["chiller_work_orders.csv"], 11),
        (None, ["valve_seats.txt"], 0),
        (None, ["earthmover_repair_costs.txt"], 0),
        ("azure_synthetic_machines.csv", ["azure_synthetic_failures.csv", "azure_synthetic_maint.csv"], 400),
        ("new_york_lifts.csv", ["new_york_lift_outages.csv"], None),
        (None, ["drill_work_orders.csv"], None),
        (None, ["kitchener_water_main_breaks.csv"], None),
    ],
)
def test_public_files_need_only_the_meaning_of_their_codes(wearwise, plan, tmp_path, register, logs, positions):
    assets, events = [field_file(register)] if register else [], [*map(field_file, logs)]
    mapping = json.loads(wearwise("map", *assets, *events))
    for column, codes in mapping.get("events", {}).get("values", {}).items():
        codes |= {code: "repair" if column == "type" else "done" for code, guess in codes.items() if guess is None}
    (path := tmp_path / "mapping.json").write_text(json.dumps(mapping))
    made = plan(*["--assets"] * len(assets), *assets, "--events", *events, "--mapping", path)
    assert sum(group["failures"] for group in made["groups"]) > 40
    assert positions in (None, len(made["ranking"]))
