import numpy as np
import pytest

from tests.support.fleets import at
from tests.support.inspected import at_random, one_at_a_time

UNTIL, UNITS = 3000, 80
AS_OF = at(UNTIL).date()


def listed(api):
    """In an order that does not depend on the ranking."""
    return sorted((each["asset"], each["due"], each["status"]) for each in api.everything("/due-work", work="all"))


def check_forecast_and_workbench(api, plan):
    (group,) = plan["result"]["groups"]
    advice = group["advice"]
    assert advice["action"] == "inspect"
    current, advised = api.start("/forecasts", json={"periods": 20, "period_days": 365.25})["result"]["totals"]
    yearly = [each["cost"]["mean"] / 20 / 365.25 / UNITS for each in (current, advised)]
    assert yearly == pytest.approx([advice["current_cost_rate"], advice["cost_rate"]], rel=0.08)
    solved = api.start(f"/methods/{group['analysis']['method']}/runs", json=group["analysis"]["input"])["result"]
    assert solved["optimum"]["cost_rate"] == pytest.approx(advice["cost_rate"], rel=0.003)
    return advice


def test_findings_lead_to_dated_inspections_that_stay_once_accepted(api):
    laws = {"units": UNITS, "until": UNTIL, "every": 90, "onset": (1, 700), "delay": (1, 80)}
    costs = {"preventive_cost": 1000, "failure_cost": 12_000, "inspection_cost": 60}
    advice = check_forecast_and_workbench(
        api, api.plan_fleet(one_at_a_time(np.random.default_rng(0), **laws), UNTIL, **costs)
    )
    assert api.everything("/due-work") == []
    due = api.everything("/due-work", work="all")
    assert [each["work"] for each in due] == ["inspect"] * UNITS
    assert max(each["due"] for each in due) <= str(at(UNTIL + advice["inspection_interval_days"]).date())
    assert "SUMMARY:Inspect P0" in api.get("/due-work/export", params={"work": "inspect", "format": "ics"}).text

    decision = api.decide("accept", **{"class": "pump"})
    assert decision["evidence"]["inspection_interval_days"] == advice["inspection_interval_days"]
    accepted = sorted((each["asset"], each["due"], "accepted") for each in due)
    assert listed(api) == accepted
    assert api.start("/budget-plans", json={"budgets": [5000]})["status"] == "succeeded"

    api.upload("costs", b"class,inspection_cost\npump,5000\n")
    api.plan(str(AS_OF))
    assert [each["state"] for each in api.everything("/decisions")] == ["unsupported"]
    assert listed(api) == accepted
    api.decide("withdraw", **{"class": "pump"})
    assert api.everything("/due-work", work="inspect") == []


def test_a_stream_of_defects_is_forecast_at_its_long_run_cost(api):
    fleet = at_random(np.random.default_rng(1), units=UNITS, until=UNTIL, every=90, rate=0.006, delay=(1, 60))
    costs = {"repair_cost": 3000, "inspection_cost": 100, "defect_cost": 300}
    check_forecast_and_workbench(api, api.plan_fleet(fleet, UNTIL, **costs))
