import numpy as np
import pytest

from tests.support.fleets import renewed_fleet, repaired_fleet

PUMPS = {"class": "pump"}
UNITS = 60
ALL = ["current", "advised", "approved"]


@pytest.fixture
def plan(api):
    fleet = renewed_fleet(np.random.default_rng(2), units=UNITS, shape=3, scale=400, until=3000, interval=330)
    return api.plan_fleet(fleet, 3000, preventive_cost=100, failure_cost=900, current_interval_days=330)


def totals(forecast):
    return {course.pop("policy"): course for course in forecast["totals"]}


def read(api, plan, *policies):
    return api.get(f"/plans/{plan['id']}/forecast", params={"policies": policies}).json()


def test_the_approved_programme_comes_only_on_request_and_is_the_advice_until_there_is_a_decision(api, plan):
    kept = read(api, plan)
    assert list(totals(read(api, plan))) == ["current", "advised"]
    assert api.start("/forecasts", json={})["result"] == kept
    everything = api.start("/forecasts", json={"policies": ALL})["result"]
    assert everything == read(api, plan, *ALL)
    by_policy = totals(everything)
    assert by_policy.pop("approved") == by_policy["advised"]
    assert by_policy == totals(kept)
    assert api.post("/forecasts", json={"policies": []}).status_code == 422


def test_the_approved_programme_follows_each_decision(api, plan):
    api.decide("reject", **PUMPS)
    by_policy = totals(read(api, plan, *ALL))
    assert by_policy["approved"] == by_policy["current"] != by_policy["advised"]
    api.decide("change", **PUMPS, interval_days=None)
    (approved,) = totals(read(api, plan, "approved")).values()
    (group,) = plan["result"]["groups"]
    assert approved["renewals"]["mean"] == 0
    assert approved["failures"]["mean"] == pytest.approx(group["expected_failures"], rel=0.02)


def test_due_work_forecast_spares_and_budget_plan_all_follow_a_long_interval(api, plan):
    def spares(policy):
        demand = api.get(f"/plans/{plan['id']}/groups/0/spares", params={"policy": policy}).json()["demand_forecast"]
        return sum(period["mean"] for period in demand)

    def budgeted():
        return api.start("/budget-plans", json={"budgets": [50_000] * 4, "period_days": 91.25})["result"]

    assert min(len(api.everything("/due-work", within_days=365)), len(budgeted()["work"])) >= UNITS
    api.decide("change", **PUMPS, interval_days=1000)
    (approved,) = totals(read(api, plan, "approved")).values()
    budget = budgeted()
    assert (api.everything("/due-work", within_days=365), budget["work"], approved["renewals"]["mean"]) == ([], [], 0)
    assert spares("approved") == pytest.approx(approved["failures"]["mean"])
    assert spares("approved") < 0.7 * spares("advised")
    failures = sum(period["expected_failures"] for period in budget["periods"])
    assert failures == pytest.approx(approved["failures"]["mean"], rel=0.02)
    table = api.get(f"/plans/{plan['id']}/forecast/tables/totals", params={"policies": "approved"}).text
    assert ("approved" in table, "advised" in table) == (True, False)


def test_it_says_where_ageing_is_left_out_for_want_of_an_age(api):
    fleet = repaired_fleet(np.random.default_rng(0), units=20, shape=3, scale=1200, until=3000)
    assert "repairs_at_average_rate" not in str(read(api, api.plan_fleet(fleet, 3000, repair_cost=100))["notices"])
    api.batch("assets", {"asset": "P20", "class": "pump"})
    notices = {notice["code"]: notice["subjects"] for notice in read(api, api.plan("2008-03-19"))["notices"]}
    assert notices["repairs_at_average_rate"] == ["pump"]
