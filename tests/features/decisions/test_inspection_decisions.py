from datetime import date, timedelta

import numpy as np
import pytest
from icalendar import Calendar

from tests.support.fleets import at
from tests.support.inspected import one_at_a_time

UNTIL, UNITS = 3000, 30
PUMPS = {"class": "pump"}
COSTS = {"preventive_cost": 1000, "failure_cost": 12_000, "inspection_cost": 60}


@pytest.fixture
def fleet():
    return one_at_a_time(np.random.default_rng(0), units=UNITS, until=UNTIL, every=90, onset=(1, 700), delay=(1, 80))


@pytest.fixture
def group(api, fleet):
    return api.plan_fleet(fleet, UNTIL, **COSTS)["result"]["groups"][0]


def intervals(api):
    return {(each["work"], each["interval_days"], each["status"]) for each in api.everything("/intervals", work="all")}


def test_a_decided_interval_counts_from_each_units_last_inspection_or_renewal(api, fleet, group):
    decision = api.decide("change", **PUMPS, inspection_interval_days=200)
    assert (decision["covers"], decision["inspection_interval_days"]) == (["inspect"], 200)
    last_seen = {event.asset: event.date.date() for event in sorted(fleet[1], key=lambda event: event.date)}
    expected = {asset: (str(day + timedelta(200)), "changed") for asset, day in last_seen.items()}
    assert {
        each["asset"]: (each["due"], each["status"]) for each in api.everything("/due-work", work="all")
    } == expected
    # To a program that knows only of renewals, a row with no interval would say that none is planned.
    assert api.everything("/intervals") == []

    api.decide("reject", **PUMPS)
    assert intervals(api) == {("renew", None, "kept"), ("inspect", group["inspection"]["usual_interval_days"], "kept")}
    api.decide("change", **PUMPS, inspection_interval_days=None)
    assert api.everything("/due-work", work="all") == []


def test_a_change_of_one_interval_leaves_the_other_as_it_was_decided(api, group):
    advised = group["advice"]["inspection_interval_days"]
    api.decide("accept", **PUMPS)
    changed = api.decide("change", **PUMPS, interval_days=900)
    assert (changed["covers"], changed["inspection_interval_days"]) == (["renew", "inspect"], advised)
    assert intervals(api) == {("renew", 900, "changed"), ("inspect", advised, "accepted")}
    api.decide("change", **PUMPS, interval_days=800)
    assert intervals(api) == {("renew", 800, "changed"), ("inspect", advised, "accepted")}
    api.decide("change", **PUMPS, inspection_interval_days=45)
    api.plan(str(at(UNTIL).date()))
    assert intervals(api) == {("renew", 800, "changed"), ("inspect", 45, "changed")}
    (standing,) = api.everything("/decisions", standing=True)
    assert (standing["interval_days"], standing["inspection_interval_days"]) == (800, 45)
    assert "renew inspect" in api.get("/decisions/export").text


def test_a_knowing_departure_is_flagged_only_when_it_becomes_dearer(api, group):
    decision = api.decide("change", **PUMPS, inspection_interval_days=90)
    rates = {each["policy"]: each["cost_rate"] for each in group["inspection"]["alternatives"]}
    assert abs(group["inspection"]["usual_interval_days"] - 90) <= 3
    extra = rates["inspect_as_today"] / rates["inspect"] - 1
    assert decision["evidence"]["extra_inspection_cost"] == pytest.approx(extra, abs=0.02)
    api.plan(str(at(UNTIL).date()))
    assert api.everything("/decisions", state="unsupported") == []
    api.upload("costs", "class,failure_cost\npump,90000\n")
    api.plan(str(at(UNTIL).date()))
    (flagged,) = api.everything("/decisions", state="unsupported")
    assert "best to inspect every" in flagged["review"]


def test_a_decided_renewal_is_not_hidden_behind_an_earlier_inspection(api, group):
    day = str(at(UNTIL + 300).date())
    api.decide("change", asset="P3", due=day)
    inspection, renewal = api.everything("/due-work", work="all", asset="P3")
    assert (inspection["work"], inspection["status"], renewal["work"], renewal["due"]) == (
        "inspect",
        "proposed",
        "renew",
        day,
    )
    assert api.everything("/due-work", work="all", decided=True) == [renewal]
    (position,) = api.get("/dossier", params={"asset": "P3"}).json()["positions"]
    assert [task["due"] for task in position["tasks"]] == [day, inspection["due"]]
    events = Calendar.from_ical(api.get("/due-work/export", params={"work": "all", "format": "ics"}).content)
    assert len({event["uid"] for event in events.walk("VEVENT")}) == UNITS + 1


def test_decided_inspections_keep_to_the_shutdowns(api, fleet):
    shutdowns = {"working_constraint": "downs", "visit_interval_days": 50, "visit_date": "2008-04-01", "repair_cost": 9}
    api.plan_fleet(fleet, UNTIL, **COSTS, **shutdowns)
    api.decide("change", **PUMPS, inspection_interval_days=140)
    work = api.everything("/due-work", work="inspect")
    assert {(date.fromisoformat(each["due"]) - date(2008, 4, 1)).days % 50 for each in work} == {0}
    assert {each["interval_days"] for each in work} == {150}


def test_inspections_cannot_be_decided_where_there_is_nothing_to_date_them_from(api, sample_plan):
    refused = api.post("/decisions", json={"verdict": "change", **PUMPS, "inspection_interval_days": 30})
    assert (refused.status_code, "too few inspection findings" in refused.json()["detail"]) == (409, True)
    # A generated client may send every field.
    assert api.decide("change", **PUMPS, interval_days=500, inspection_interval_days=None)["covers"] == ["renew"]
