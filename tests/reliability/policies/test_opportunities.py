import numpy as np
import pytest

from tests.support.lifetimes import EVERY_FAMILY, draw, exponential, weibull
from tests.support.results import example, figures, solved_example
from tests.support.simulation import assert_rate_agrees
from wearwise import solve

METHOD = "opportunity-replacement"


def test_the_copier():
    result = solved_example(METHOD, "A copier")
    assert round(result["optimum"]["interval"], 2) == 11.62
    rates = [each["cost_rate"] for each in (*result["evaluated"], result["run_to_failure"])]
    assert rates == pytest.approx([4.19525, 4.2063, 4.8584], abs=5e-5)


def test_the_copier_with_spares():
    result = solved_example(METHOD, "with spares")
    printed, lean, late, _ = result["rules"]
    assert [printed["cost_rate"], lean["cost_rate"], late["stock_cost_rate"]] == pytest.approx(
        [4.72, 4.75, 0.40], abs=0.007
    )
    assert [printed["order_cost_rate"], printed["holding_cost_rate"]] == pytest.approx([0.159, 0.354], abs=0.001)
    best = result["spares"]
    assert (best["reorder_point"], round(best["cost_rate"], 2)) == (3, 4.71)
    assert (best["maximum_stock"], best["opportunity_age"]) == (pytest.approx(11, abs=1), pytest.approx(17, abs=1))
    assert result["age_first"]["cost_rate"] > best["cost_rate"]


@pytest.mark.parametrize("name", EVERY_FAMILY)
def test_the_formula_agrees_with_a_simulation(name):
    given = {"lifetime": EVERY_FAMILY[name], "mean_time_between_opportunities": 3, "evaluate_at": [4.4]}
    (point,) = solved_example(METHOD, "A copier", **given, opportunity_failure_cost=0)["evaluated"]
    random = np.random.default_rng(2)
    lives, chances = draw(EVERY_FAMILY[name], random, 200_000), 4.4 + random.exponential(3, 200_000)
    assert_rate_agrees(point["cost_rate"], np.where(lives < chances, 99, 11), np.minimum(lives, chances))


def test_constant_opportunities_are_age_replacement_and_a_random_life_takes_none():
    costs = {"lifetime": weibull(3, 67), "preventive_cost": 11, "failure_cost": 99}
    found, usual = solve(METHOD, costs | {"mean_time_between_opportunities": 1e-5}), solve("age-replacement", costs)
    assert figures(found["optimum"]) == pytest.approx(figures(usual["optimum"]), rel=1e-5)
    assert solved_example(METHOD, "A copier", lifetime=exponential(0.02))["optimum"]["interval"] is None


def history(random, most, point, age):
    """By a calendar of deliveries, with the copier's figures and an emergency lead time of 45."""
    now, shelf, cost, due = 0, most, 0, {}
    for _ in range(400):
        life, chance = 67.19 * random.weibull(3), age + random.exponential(30)
        needed = now + min(life, chance)
        cost += (99 if life < chance else 11) + 96.25 / 30 * min(life, chance)
        while due and (due[kind := min(due, key=due.get)] <= needed or not shelf):
            cost += 0.05 * shelf * (due[kind] - now) + 12 * max(due[kind] - needed, 0)
            now, shelf = due.pop(kind), shelf + (most - point if kind == "regular" else 1)
        cost, now, shelf = cost + 0.05 * shelf * max(needed - now, 0), max(now, needed), shelf - 1
        for kind, level, lead, price in (("regular", point, 150, 60), ("emergency", 0, 45, 120)):
            if shelf <= level and kind not in due:
                due[kind], cost = now + lead, cost + price
    return cost, now


@pytest.mark.parametrize("rule", [(2, 0, 10), (5, 1, 20), (9, 4, 5)])
def test_a_shelf_that_often_runs_out_agrees_with_another_simulation(rule):
    changes = {"regular_lead_time": 150, "emergency_lead_time": 45, "stockout_cost_rate": 12}
    changes["evaluate_at"] = [dict(zip(("maximum_stock", "reorder_point", "opportunity_age"), rule, strict=True))]
    result = solved_example(METHOD, "with spares", spares=example(METHOD, "with spares")["spares"] | changes)
    random = np.random.default_rng(0)
    assert_rate_agrees(result["rules"][0]["cost_rate"], *np.array([history(random, *rule) for _ in range(40)]).T)
    assert result["spares"]["cost_rate"] <= result["rules"][0]["cost_rate"]


def test_free_and_instant_spares_add_nothing():
    free = dict.fromkeys(example(METHOD, "with spares")["spares"], 0) | {"evaluate_at": []}
    result = solved_example(METHOD, "with spares", spares=free)
    assert result["spares"]["cost_rate"] == pytest.approx(result["optimum"]["cost_rate"], rel=1e-9)


def test_a_life_with_no_finite_mean_is_run_to_failure_at_the_cost_of_the_opportunities():
    costs = {"preventive_cost": 1, "failure_cost": 10, "opportunity_failure_cost": 3}
    endless = {"family": "loglogistic", "shape": 0.8, "scale": 10}
    best = solve(METHOD, {"lifetime": endless, "mean_time_between_opportunities": 2, **costs})["optimum"]
    assert (best["interval"], best["cost_rate"]) == (None, 1.5)
