import pytest

QUARTERS = {"period_days": 91.25, "time_limit": 2}


def budget(api, budgets, **more):
    return api.start("/budget-plans", json=QUARTERS | {"budgets": budgets, **more})


def periods_of(result, asset):
    return [each["period"] for each in result["work"] if each["asset"] == asset]


def test_with_no_money_the_risk_is_the_rankings_and_money_lowers_it(api, sample_plan):
    risk = sum(group["risk"] for group in sample_plan["result"]["groups"])
    nothing, some = (budget(api, [amount] * 4)["result"] for amount in (0, 2500))
    assert sum(row["risk"] for row in nothing["periods"]) == pytest.approx(risk, rel=1e-3)
    assert sum(row["risk"] for row in some["periods"]) < 0.6 * risk
    assert 0 < max(row["spend"] for row in some["periods"]) <= 2500
    assert (some["starts"][:2], some["plan"]) == (["2026-01-01", "2026-04-01"], sample_plan["id"])


def test_decisions_demands_hours_and_setups_bind(api, sample_plan):
    first, second, *_, last = (row["asset"] for row in api.everything(f"/plans/{sample_plan['id']}/ranking"))
    api.decide("change", asset=first, due="2026-08-01")
    demands = [{"asset": second, "must_not_do": True}, {"asset": last, "must_do_in": 1}]
    limits = {"crew_hours": [25] * 4, "hours_per_renewal": 8, "hours": [{"class": "Fan", "hours": 3}]}
    result = budget(api, [9000] * 4, demands=demands, shutdown_by="site", setup_cost=150, **limits)["result"]
    assert [periods_of(result, asset)[:1] for asset in (first, second, last)] == [[3], [], [1]]
    for row in result["periods"]:
        work = [each for each in result["work"] if each["period"] == row["period"]]
        assert row["hours_used"] == sum(each["hours"] for each in work) <= 25
        assert row["spend"] == sum(each["cost"] for each in work) + 150 * len({each["shutdown"] for each in work})
    assert {each["hours"] for each in result["work"]} == {3, 8}
    assert periods_of(budget(api, [9000] * 4, follow_decisions=False)["result"], first)[0] == 1
    refused = budget(api, [9000, 9000, 10, 9000])["error"]["message"]
    assert f"period 3 the limit on the budget is 10, and its must-do work ({first})" in refused


def test_what_cannot_be_planned_is_refused_with_the_reason(api, sample_plan):
    for more, words in (
        ({"site": "Mars"}, "no position has that site"),
        ({"demands": [{"asset": "nope", "must_do_in": 1}]}, 'demands[0]: "nope"'),
        ({"hours": [{"class": "crane", "hours": 1}]}, 'hours[0]: the plan has no group "crane"'),
    ):
        assert words in budget(api, [100], **more)["error"]["message"]
    assert api.post("/budget-plans", json={"budgets": [1], "setup_cost": 5}).status_code == 422
