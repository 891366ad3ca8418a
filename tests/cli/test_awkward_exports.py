"""Generated exports of one history of eight pumps, each with a fault of meaning."""

import json

import pytest

from tests.support.environment import AWKWARD

TRUE_LIFE = pytest.approx((2.8076, 840.2), rel=1e-4)


def files_of(number, events, assets="assets.csv"):
    (folder,) = AWKWARD.glob(f"{number:02}_*")
    arguments = ["--assets", folder / assets, "--events", folder / events, "--as-of", "2026-01-01"]
    for flag, pattern in (("--costs", "*costs.csv"), ("--mapping", "*.json")):
        arguments += [part for path in folder.glob(pattern) for part in (flag, path)]
    return arguments


def only_group(made, positions=8, failures=35):
    (group,) = made["groups"]
    assert (len(made["ranking"]), group["failures"], group["preventive_renewals"]) == (positions, failures, 0)
    return group


def life_of(group):
    return group["lifetime"]["shape"], group["lifetime"]["scale"]


def warned(made, *words):
    return any(all(word in warning for word in words) for warning in made["warnings"])


@pytest.mark.parametrize(
    "case",
    [
        (1, "maximo_status.csv"),
        (5, "sap_unit.csv"),
        (7, "odoo_archive.csv"),
        (11, "zero_date.csv"),
        (14, "events.csv", "odoo_equipment_grouped.csv"),
        (16, "orders.csv"),
        (18, "requests.csv", "equipment.csv"),
        (19, "events.csv", "assets.xlsx"),
    ],
    ids=lambda case: str(case[0]),
)
def test_it_gives_the_true_life(plan, case):
    assert life_of(only_group(plan(*files_of(*case)))) == TRUE_LIFE


def test_one_stray_record_does_not_make_steady_repairs_wear_out(plan):
    arguments = files_of(2, "steady_stray_events.csv", "steady_assets.csv")
    made = plan(*arguments, "--as-of", "2025-04-30", "--horizon-days", 30)
    assert made["groups"][0]["advice"]["action"] == "keep_repairing"
    assert sum(each["expected_failures"] for each in made["ranking"]) == pytest.approx(432, rel=0.1)


def test_tasks_count_with_their_order(plan):
    # Its orders are timed at eight in the morning.
    assert life_of(only_group(plan(*files_of(3, "maximo_tasks.csv")))) == pytest.approx((2.8076, 840.2), rel=1e-3)


def test_follow_ups_lead_to_an_offer_to_merge_which_gives_the_truth(plan):
    arguments = files_of(4, "many_repeats.csv")
    made = plan(*arguments)
    assert (warned(made, "merging orders within 1 day"), made["groups"][0]["rough"]) == (True, True)
    merged = plan(*arguments, "--merge-within-days", 1)
    assert life_of(only_group(merged)) == pytest.approx((2.8076, 840.2), rel=1e-3)
    assert not warned(merged, "clusters")


def test_downtime_is_converted_by_the_unit_beside_it(plan):
    cost = plan(*files_of(5, "sap_unit.csv"))["groups"][0]["costs"]["failure_cost"]
    assert cost["added"] / 500 == pytest.approx(12.1, abs=0.05)


@pytest.mark.parametrize("case", [(6, "events.csv", "epoch_assets.csv"), (12, "events.csv", "year1_assets.csv")])
def test_a_placeholder_for_the_install_date_is_a_blank(plan, tmp_path, case):
    arguments = files_of(*case)
    blanks = tmp_path / "assets.csv"
    blanks.write_text(arguments[1].read_text().replace("1970-01-01", "").replace("0001-01-01T00:00:00", ""))
    made = plan(*arguments)
    assert made["groups"] == plan(*arguments, "--assets", blanks)["groups"]
    assert made["groups"][0]["advice"]["action"] == "renew"
    assert warned(made, "1970-01-01", "placeholder") == (case[0] == 6)


def test_a_status_of_1_and_2_is_asked_about_in_full(wearwise, tmp_path):
    (folder,) = AWKWARD.glob("08_*")
    table, mapping = folder / "status12.csv", tmp_path / "mapping.json"
    assert "what these mean: 2, 1" in wearwise("fit", table, status=1)
    assert "failure or a survivor" in wearwise("fit", table, "--mapping", folder / "two.json", status=1)
    mapping.write_text(json.dumps({"lifetimes": {"values": {"failed": {"2": "failed", "1": "running"}}}}))
    fit = json.loads(wearwise("fit", table, "--mapping", mapping, "--family", "weibull", "--format", "json"))
    assert life_of(fit) == pytest.approx((2.9725, 876.9), rel=1e-4)


def test_orders_that_name_their_asset_join_the_register(plan):
    only_group(plan(*files_of(9, "atlas_orders.csv", "atlas_assets.csv")))


def test_half_converted_dates_are_asked_about_and_can_be_swapped_back(wearwise, plan, tmp_path):
    arguments, mapping = files_of(10, "halfturned.csv"), tmp_path / "mapping.json"
    assert "swapped_dates" in wearwise("plan", *arguments, status=1)
    mapping.write_text(json.dumps({"events": {"swapped_dates": True}}))
    assert life_of(only_group(plan(*arguments, "--mapping", mapping))) == TRUE_LIFE


@pytest.mark.parametrize("case", [(13, "erp_child.csv", "erp_assets.csv"), (17, "repairs.csv")])
def test_each_of_erpnexts_repairs_counts_once(plan, case):
    only_group(plan(*files_of(*case)))


def test_misleading_headings_are_judged_by_their_values(wearwise):
    columns = json.loads(wearwise("map", next(AWKWARD.glob("15_*/*"))))["events"]["columns"]
    assert columns == {"asset": "Linked Asset ID", "date": "Incident date", "type": "Type"}


def test_released_orders_are_named_as_open(plan):
    assert warned(plan(*files_of(16, "orders.csv")), "3 open orders")
