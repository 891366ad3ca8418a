"""An approved scenario in due work, forecasts and later budget plans."""

from datetime import date, timedelta

import pytest

from tests.support.scenarios import TREATMENTS, approve, budget_plan, plan_pumps, saved

only_on_sqlite = pytest.mark.parametrize("server", ["sqlite"], indirect=True)


def due_work(api, **query):
    return {task["asset"]: task for task in api.everything("/due-work", **query)}


def first_jobs(run):
    return {job["asset"]: job for job in reversed(run["result"]["work"]) if not job["is_standing"]}


def with_an_overhaul(api):
    """The oldest pump is overhauled in the first year, and replaced in the third."""
    plan = plan_pumps(api)
    oldest = max(api.everything(f"/plans/{plan['id']}/ranking"), key=lambda position: position["age_days"])["asset"]
    pins = [{"asset": oldest, "treatment": name, "period": n} for name, n in (("Overhaul", 1), ("New pump", 3))]
    run = budget_plan(api, [500] * 3, treatments=TREATMENTS, pins=pins)
    return oldest, run, date.fromisoformat(run["result"]["as_of"])


def test_due_work_is_the_approved_scenarios_until_it_is_replaced_or_withdrawn(api):
    oldest, run, as_of = with_an_overhaul(api)
    advised = due_work(api)
    lean = approve(api, saved(api, "Lean", run), note="By the board.")
    due, jobs = due_work(api), first_jobs(run)
    # The advice would renew every pump within the three years, and the budget pays for only some.
    assert due.keys() == jobs.keys() < advised.keys()
    for asset, job in jobs.items():
        assert [due[asset][name] for name in ("treatment", "cost", "due")] == [
            job[n] for n in ("treatment", "cost", "start")
        ]
    overhaul = due[oldest]
    assert (overhaul["replaces"], overhaul["cost"], overhaul["note"]) == (False, 70, 'Scenario "Lean". By the board.')
    assert (date.fromisoformat(overhaul["due_by"]) - as_of).days in (364, 365)
    assert f"SUMMARY:Overhaul {oldest}" in api.get("/due-work/export?format=ics").text
    assert api.delete(f"/scenarios/{lean['id']}").status_code == 409

    other = budget_plan(api, [1500] * 2, follow_scenario=False)
    assert api.put(f"/scenarios/{lean['id']}", json={"name": "Lean", "run_id": other["id"]}).status_code == 409
    ample = approve(api, saved(api, "Ample", other))
    assert api.everything("/scenarios", approved=True) == [ample]
    funded = {asset: task["due"] for asset, task in due_work(api, decided=True).items()}
    assert funded == {asset: job["start"] for asset, job in first_jobs(other).items()}

    assert api.delete(f"/scenarios/{lean['id']}/approval").status_code == 409
    assert api.delete(f"/scenarios/{ample['id']}/approval").status_code == 204
    assert due_work(api) == advised
    assert [decision["verdict"] for decision in api.everything("/decisions")] == ["withdraw", "change", "change"]
    assert api.delete(f"/scenarios/{ample['id']}").status_code == 204


def test_work_is_overdue_only_after_its_period_and_done_work_gives_way_to_the_next(api):
    oldest, run, as_of = with_an_overhaul(api)
    approve(api, saved(api, "Lean", run))
    replaced, waiting, *_ = [a for a, job in first_jobs(run).items() if job["period"] == 1 and a != oldest]
    done = str(as_of + timedelta(days=10))
    orders = [
        {"asset": oldest, "date": done, "type": "other", "description": "Overhaul, as funded"},
        {"asset": replaced, "date": done, "type": "preventive"},
    ]
    api.batch("events", *(order | {"reference": order["asset"]} for order in orders))
    api.plan(str(as_of + timedelta(days=30)))
    due = due_work(api)
    assert (due[oldest]["treatment"], due[oldest]["due"]) == ("New pump", run["result"]["starts"][2])
    assert due[replaced]["due"] > done
    assert (due[waiting]["due"], due[waiting]["timing"]) == (str(as_of), "upcoming")
    assert due_work(api, within_days=-1) == {}
    api.plan(str(as_of + timedelta(days=400)))
    assert due_work(api, timing="overdue")[waiting]["treatment"]


@only_on_sqlite
def test_other_decisions_stand_beside_a_scenario(api):
    oldest, run, as_of = with_an_overhaul(api)
    approve(api, saved(api, "Lean", run))
    day = str(as_of + timedelta(days=50))
    api.decide("change", asset=oldest, due=day)
    assert (due_work(api)[oldest]["due"], due_work(api)[oldest]["treatment"]) == (day, None)

    funded = due_work(api)
    api.decide("change", interval_days=400, **{"class": "pump"})
    assert len(api.everything("/decisions", standing=True, groups_only=True)) == 1
    # No scenario puts off work at a decided interval.
    due = due_work(api)
    assert len(due) == 20
    assert max(task["due"] for task in due.values()) <= str(as_of + timedelta(days=400))
    api.decide("withdraw", **{"class": "pump"})
    assert due_work(api) == funded


@only_on_sqlite
def test_a_forecast_follows_the_replacements_and_says_that_it_leaves_out_the_rest(api):
    _, run, _ = with_an_overhaul(api)
    approve(api, saved(api, "Lean", run))
    request = {"periods": 1, "period_days": 5, "policies": ["advised", "approved"]}
    forecast = api.start("/forecasts", json=request)["result"]
    planned = {total["policy"]: total["renewals"]["mean"] for total in forecast["totals"]}
    now = [job for job in run["result"]["work"] if job["period"] == 1 and job["treatment"] == "New pump"]
    assert planned["approved"] == len(now) != planned["advised"]
    (text,) = [notice["text"] for notice in forecast["notices"] if notice["code"] == "approved_scenario"]
    assert "(Overhaul) are left out" in text


@only_on_sqlite
def test_a_later_budget_plan_keeps_to_its_jobs_or_says_why_not(api):
    oldest, run, _ = with_an_overhaul(api)
    approve(api, saved(api, "Lean", run))

    def jobs(own):
        return {(job["asset"], job["treatment"], job["period"]) for job in own["result"]["work"]}

    assert jobs(run) < jobs(budget_plan(api, [2000] * 3, treatments=TREATMENTS))
    plain = budget_plan(api, [2000] * 3)
    assert (oldest, "Replace", 3) in jobs(plain)
    assert any("Overhaul" in text for text in plain["result"]["warnings"])
    tight = api.start("/budget-plans", json={"budgets": [100] * 3, "treatments": TREATMENTS, "time_limit": 1})
    assert "approved scenario" in tight["error"]["message"]
    assert jobs(budget_plan(api, [100] * 3, treatments=TREATMENTS, follow_scenario=False))
