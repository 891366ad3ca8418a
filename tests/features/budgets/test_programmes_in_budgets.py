"""A budget plan keeps to decided intervals and to working constraints, and counts inspections."""

from collections import Counter
from datetime import date

import numpy as np
import pytest

from tests.support.fleets import renewed_fleet
from tests.support.inspected import at_random, one_at_a_time

# These are about what is worked out. `test_stored_budgets` reads plans and decisions from both databases.
pytestmark = pytest.mark.parametrize("server", ["sqlite"], indirect=True)

PUMPS = {"class": "pump"}
UNITS, UNTIL = 40, 3000
COSTS = {"preventive_cost": 100, "failure_cost": 900}


def plan_pumps(api, **costs):
    fleet = renewed_fleet(np.random.default_rng(2), units=UNITS, shape=3, scale=900, until=UNTIL, interval=700)
    return api.plan_fleet(fleet, UNTIL, **COSTS | costs)


def budget(api, budgets, **more):
    result = api.start("/budget-plans", json={"budgets": budgets, "time_limit": 1, **more})["result"]
    for period in result["periods"]:
        work = [each for each in result["work"] if each["period"] == period["period"]]
        setups = more.get("setup_cost", 0) * len({each["shutdown"] for each in work})
        assert period["spend"] == pytest.approx(sum(each["cost"] for each in work) + setups)
        assert (period["renewals"], period["spend"] <= period["budget"]) == (len(work), True)
    assert [notice["text"] for notice in result["notices"]] == result["warnings"]
    return result


def forecast(api, periods, days=365.25):
    request = {"periods": periods, "period_days": days, "policies": ["approved"]}
    return api.start("/forecasts", json=request)["result"]["totals"][0]


def total(result, name):
    return sum(period[name] for period in result["periods"])


def codes(result):
    return {notice["code"]: notice["text"] for notice in result["notices"]}


@pytest.mark.parametrize("interval", [100, 500, 1100])
def test_a_decided_interval_gives_the_forecasts_renewals_and_cost(api, interval):
    plan_pumps(api)
    api.decide("change", **PUMPS, interval_days=interval)
    result, approved = budget(api, [20_000] * 6), forecast(api, 6)
    assert total(result, "renewals") == pytest.approx(approved["renewals"]["mean"], rel=0.03, abs=1)
    assert total(result, "spend") + total(result, "risk") == pytest.approx(approved["cost"]["mean"], rel=0.03)
    assert all(each["is_standing"] for each in result["work"])
    due = {each["asset"]: max(each["due"], result["as_of"]) for each in api.everything("/due-work")}
    dated = {each["asset"]: each["due"] for each in result["work"] if each["due"]}
    assert dated
    assert dated.items() <= due.items()
    assert not any(each["is_standing"] for each in budget(api, [20_000] * 6, follow_decisions=False)["work"])


def test_what_the_budgets_cannot_pay_for_is_said_and_is_not_done_sooner(api):
    plan_pumps(api)
    api.decide("change", **PUMPS, interval_days=550)
    result = budget(api, [500] * 3 + [9000] * 9, period_days=91.25)
    assert "period 1 needs" in codes(result)["decided_interval_unfunded"]
    due = {each["asset"]: each["due"] for each in api.everything("/due-work")}
    chosen = [each for each in result["work"] if not each["is_standing"]]
    assert chosen
    ends = [*result["starts"][1:], "9999"]
    assert all(ends[each["period"] - 1] > due[each["asset"]] for each in chosen)
    for asset in due:
        assert np.all(np.diff([each["period"] for each in chosen if each["asset"] == asset]) >= 6)
    assert budget(api, [0, 0])["work"] == []


def test_standing_and_chosen_renewals_share_one_set_up_and_demands_come_first(api):
    api.upload_sample_plant()
    api.batch("assets", *({"asset": each["asset"], "site": "North"} for each in api.everything("/assets")))
    sample_plan = api.plan()
    api.decide("change", **PUMPS, interval_days=300)
    result = budget(api, [30_000] * 3, shutdown_by="site", setup_cost=500, crew_hours=[900] * 3, hours_per_renewal=2)
    kinds = {(each["period"], each["shutdown"], each["is_standing"]) for each in result["work"]}
    assert max(Counter(kind[:2] for kind in kinds).values()) == 2
    fan = api.everything(f"/plans/{sample_plan['id']}/ranking", **{"class": "fan"})[0]["asset"]
    cost = api.everything("/due-work", asset=fan)[0]["cost"]
    for demand in ({"must_do_in": 1}, {"must_do_by": 1}):
        tight = budget(api, [cost + 1], demands=[{"asset": fan, **demand}])
        assert [each["asset"] for each in tight["work"]] == [fan]
        assert "decided_interval_unfunded" in codes(tight)


@pytest.mark.parametrize("kind", ["rounds", "downs"])
def test_renewals_are_planned_only_for_periods_with_a_visit(api, kind):
    plan_pumps(api, working_constraint=kind, visit_interval_days=273, visit_date="2008-08-01", repair_cost=800)
    result = budget(api, [3000] * 12, period_days=91.25)
    assert {each["period"] for each in result["work"]} == {2, 5, 8, 11}
    assert {(date.fromisoformat(each["due"]) - date(2008, 8, 1)).days % 273 for each in result["work"]} == {0}


def test_a_block_is_renewed_whole_on_its_dates_or_not_at_all(api):
    plan_pumps(api, working_constraint="block", visit_date="2008-08-01")
    result = budget(api, [4000] * 12, period_days=91.25)
    assert {period["renewals"] for period in result["periods"]} == {0, UNITS}
    assert {each["due"] for each in result["work"] if each["period"] == 2} == {"2008-08-01"}
    assert total(result, "renewals") == forecast(api, 12, 91.25)["renewals"]["mean"]
    short = budget(api, [3900] * 12, period_days=91.25)
    assert (short["work"], "period 2 needs 100 more" in codes(short)["block_unfunded"]) == ([], True)


@pytest.mark.parametrize("kind", ["one at a time", "at random"])
def test_inspections_are_counted_and_keep_failures_down(api, kind):
    random, records = np.random.default_rng(0), {"units": UNITS, "until": UNTIL, "every": 90}
    if kind == "at random":
        fleet = at_random(random, **records, rate=0.006, delay=(1, 60))
        plan = api.plan_fleet(fleet, UNTIL, repair_cost=3000, inspection_cost=100, defect_cost=300)
    else:
        fleet = one_at_a_time(random, **records, onset=(1, 700), delay=(1, 80))
        plan = api.plan_fleet(fleet, UNTIL, preventive_cost=1000, failure_cost=12_000, inspection_cost=60)
    result, approved = budget(api, [0] * 5), forecast(api, 5)
    assert total(result, "inspections") == pytest.approx(approved["inspections"]["mean"], rel=0.01)
    spent = total(result, "risk") + total(result, "inspection_cost")
    assert spent == pytest.approx(approved["cost"]["mean"], rel=0.03)
    assert "besides the budget" in result["summary"]

    api.decide("change", **PUMPS, inspection_interval_days=None)
    without = budget(api, [0], period_days=365)
    assert total(without, "inspections") == 0
    assert total(without, "risk") == pytest.approx(plan["result"]["groups"][0]["risk"], rel=1e-3)
    assert result["periods"][0]["risk"] < 0.5 * total(without, "risk")
