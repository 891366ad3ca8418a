"""Coding over REST, on the demo's generated class whose orders are only text."""

import csv
from datetime import date

import pytest

from wearwise.server.demo import text_only
from wearwise.server.demo.plant import as_csv

ASSETS, ORDERS, COSTS = map(as_csv, text_only.rows(date(2026, 1, 1)))


@pytest.fixture
def imported(api):
    api.upload("assets", ASSETS)
    api.upload("costs", COSTS)
    return api.upload("events", ORDERS)


def code(api):
    return api.start("/coding/runs")["result"]


def settle(api, **settings):
    assert api.put("/coding/settings", json=settings).status_code == 200


def coding_of(api, text):
    return api.everything("/coding/orders", search=text)


def test_nothing_changes_until_coding_is_turned_on_or_after_it_is_turned_off(api, imported):
    before, events = api.plan()["result"], api.everything("/events")
    assert api.get("/coding").json()["would_help"]
    summary = code(api)
    assert summary["orders"] == len(events) == sum(each["orders"] for each in summary["coverage"])
    assert sum(each["cost"] for each in summary["planned"]) == pytest.approx(sum(each["cost"] for each in events))
    assert api.plan()["result"] == before
    settle(api, is_on=True)
    groups = {group["component"]: group for group in api.plan()["result"]["groups"]}
    assert groups["lift cylinder"]["advice"]["action"] == "renew"
    assert {mode["mode"] for mode in groups["lift cylinder"]["modes"]} >= {"leak", "seized"}
    settle(api, is_on=False)
    assert api.plan()["result"] == before
    assert api.everything("/events") == events


def test_a_review_survives_imports_teaches_new_orders_is_exported_and_can_be_undone(api, imported):
    code(api)
    ids = [each["id"] for each in coding_of(api, "grapple tine")]
    review = api.post("/coding/reviews", json={"events": ids, "component": "=Grapple", "mode": None}).json()
    assert api.get("/coding").json()["is_stale"]
    assert api.post(f"/imports/{imported['id']}/undo").status_code < 300
    api.upload("events", ORDERS)
    later = {"asset": "LS-101", "date": "2025-12-30", "type": "repair", "description": "weld crack in grapple tines"}
    api.batch("events", later | {"reference": "NEW-1"})
    code(api)
    exported = csv.DictReader(
        api.get("/coding/orders/export", params={"search": "tine"}).content.decode("utf-8-sig").splitlines()
    )
    by_order = {row["reference"]: (row["component"], row["source"]) for row in exported}
    assert by_order.pop("NEW-1") == ("'=Grapple", "model")
    assert list(by_order.values()) == [("'=Grapple", "person")] * len(ids)

    assert api.delete(f"/coding/reviews/{review['id']}").status_code == 204
    assert api.delete(f"/coding/reviews/{review['id']}").status_code == 404
    code(api)
    assert {(each["source"], each["mode"]) for each in coding_of(api, "tine")} == {("model", "crack")}


def test_only_the_random_reviews_measure_the_accuracy(api, imported):
    code(api)
    queue = api.get("/coding/queue").json()["items"]
    samples = [batch for batch in queue if batch["is_sample"]]
    for batch in queue:
        component = batch["first"]["component"] if batch in samples[1:] else "something else"
        api.post("/coding/reviews", json={"events": batch["events"], "component": component})
    (accuracy,) = api.get("/coding").json()["accuracy"]
    assert (accuracy["reviews"], accuracy["right"]) == (len(samples), len(samples) - 1) == (4, 3)
    assert api.get("/coding/queue").json()["items"] == []


def test_a_trial_says_what_rules_would_match_and_stores_nothing(api, imported):
    code(api)
    rules = [{"words": ["hose"], "component": "hoses"}, {"words": ["grapple"], "component": "grapple"}]
    first, second = api.post("/coding/rule-trials", json={"rules": rules}).json()["items"]
    hoses, on_grapples = (len(coding_of(api, text)) for text in ("hose", "hose burst at grapple"))
    assert (first["orders"], first["overruled"], second["overruled"]) == (hoses, 0, on_grapples)
    assert api.get("/coding/settings").json()["rules"] == []
    settle(api, rules=rules)
    code(api)
    assert {(each["component"], each["source"]) for each in coding_of(api, "hose")} == {("hoses", "rule")}


def test_left_and_right_are_decided_renewed_budgeted_and_backed_up_apart(api, imported):
    settle(api, is_on=True)
    api.post("/systems", json={"name": "Yard", "structure": {"gate": "parallel", "inputs": ["LS-101", "LS-102"]}})
    plan = api.plan()
    subject = {"asset": "LS-101", "component": "lift cylinder"}
    refusal = api.post("/decisions", json=subject | {"verdict": "reject"})
    assert "left, right" in refusal.json()["detail"]
    api.decide("change", **subject, component_position="left", due="2026-06-01")
    work = [each for each in api.everything("/due-work", asset="LS-101") if each["component"] == "lift cylinder"]
    assert {each["component_position"]: each["due"] == "2026-06-01" for each in work} == {"left": True, "right": False}
    budget = api.start("/budget-plans", json={"budgets": [100_000, 100_000]})
    assert budget["status"] == "succeeded"

    def ages(run):
        positions = api.get("/dossier", params={"asset": "LS-101", "plan": run["id"]}).json()["positions"]
        return {each["ranked"]["component_position"]: each["ranked"]["age_days"] for each in positions}

    api.post("/events", json=subject | {"component_position": "right", "type": "preventive", "date": "2025-12-31"})
    assert ages(api.plan()) == ages(plan) | {"right": 1}


def test_a_viewer_reads_the_coding_and_changes_nothing(server, api, imported):
    code(api)
    viewer, review = server.client("viewer"), {"events": [coding_of(api, "hose")[0]["id"]], "component": "x"}
    assert viewer.get("/coding/orders").json()["total"] > 0
    assert viewer.post("/coding/reviews", json=review).status_code == 403
    assert viewer.put("/coding/settings", json={"is_on": True}).status_code == 403


def test_a_review_of_an_unknown_order_stores_nothing(api, imported):
    known = api.get("/events").json()["items"][0]["id"]
    assert api.post("/coding/reviews", json={"events": [known, 10**12], "component": "x"}).status_code == 404
    assert api.get("/coding/reviews").json()["total"] == 0


def test_an_empty_store_is_coded_without_an_error(api):
    assert code(api)["orders"] == 0
