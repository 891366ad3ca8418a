import math

import numpy as np
import pytest
from scipy import stats

from tests.support.results import example, solved_example
from wearwise import InputError, solve

METHOD = "accelerating-wear-limit"
BASE = example(METHOD, "The interval and both")


def assert_agrees(point, expected, error=0.0):
    assert abs(point["cost_rate"] - expected) <= 3 * math.hypot(point["standard_error"], error)


@pytest.mark.parametrize(
    ("name", "expected", "error"),
    [
        ("Normal wear only, every 26", 0.3435, 0),
        ("Fast wear only", 1.477, 0.013),
        ("Normal wear only, every 3", 0.638, 0.002),
        ("The change is known", 0.791, 0.005),
        ("An alarm limit of 95", 0.811, 0.005),
        ("change, every 26", 7.56, 0.04),
        ("change, every 3", 0.811, 0.005),
        ("change, every 15", 0.517, 0.004),
    ],
)
def test_the_reference_cases(name, expected, error):
    assert_agrees(solved_example(METHOD, name)["optimum"], expected, error)


@pytest.mark.parametrize("recognition", ["detected", "known"])
def test_a_plain_simulation_with_shocks_and_small_steps_agrees(recognition):
    faster = {"process": "gamma", "shape_rate": 2, "rate": 0.5}
    plan = {"inspection_interval": 4, "normal_limit": 44, "accelerated_limit": 30, "recognition": recognition}
    change = {"degradation": faster, "change_time": {"family": "exponential", "rate": 0.04}}
    plan["alarm_limit"] = 6 if recognition == "detected" else None
    point = solve(METHOD, BASE | plan | {"acceleration": change})["optimum"]
    random, count = np.random.default_rng(5), 30_000
    changes, shocks = random.exponential(25, count), 60 * random.weibull(2, count)
    level, cost, length, evidence = np.zeros((4, count))
    alarmed, alive, now = np.zeros(count, dtype=bool), np.arange(count), 0
    while len(alive):
        starts = now + np.arange(16)[:, None] / 4
        slow = np.clip(changes[alive] - starts, 0, 0.25)
        path = level[alive] + (random.gamma(slow) + random.gamma(2 * (0.25 - slow), 2)).cumsum(axis=0)
        rise, now = path[-1] - level[alive], now + 4
        ratio = stats.gamma.logpdf(rise, 8, scale=2) - stats.gamma.logpdf(rise, 4)
        evidence[alive], level[alive] = np.maximum(evidence[alive], 0) + ratio, path[-1]
        alarmed[alive] |= evidence[alive] >= 6 if recognition == "detected" else changes[alive] <= now
        length[alive], shocked, failed = np.minimum(shocks[alive], now), shocks[alive] < now, path[-1] >= 50
        downtime = failed * np.maximum(length[alive] - (now - (path >= 50).sum(axis=0) / 4 + 0.125), 0)
        worn = path[-1] >= np.where(alarmed[alive], 30, 44)
        cost[alive] += ~shocked + np.where(shocked | failed, 20, 5 * worn) + 50 * downtime
        alive = alive[~shocked & ~worn]
    rate = cost.sum() / length.sum()
    assert_agrees(point, rate, np.std(cost - rate * length) / length.mean() / math.sqrt(count))


def test_equal_limits_or_an_alarm_out_of_reach_are_the_blind_policy():
    blind = solved_example(METHOD, "change, every 3")["optimum"]["cost_rate"]
    assert solved_example(METHOD, "is known", accelerated_limit=25)["optimum"]["cost_rate"] == blind
    assert solved_example(METHOD, "of 95", alarm_limit=1e9)["optimum"]["cost_rate"] == blind


def test_without_change_or_shocks_the_search_finds_the_exact_optimum():
    shared = {name: BASE[name] for name in ("degradation", "preventive_cost", "failure_cost", "downtime_cost_rate")}
    found = solve(METHOD, shared | {"inspection_cost": 0.2})["optimum"]
    technique = {"error": 0, "cost": 0.2}
    same = [{"interval": found["interval"], "limit": found["normal_limit"]}]
    exact = solve("inspection-technique", shared | {"coarse": technique, "precise": technique, "compare": same})
    assert_agrees(found, exact["evaluated"][0]["cost_rate"])
    assert exact["evaluated"][0]["cost_rate"] == pytest.approx(exact["optimum"]["cost_rate"], rel=0.02)


def test_a_limit_of_nothing_on_harmless_wear_is_age_replacement():
    wear = BASE["degradation"] | {"failure_level": 1e9}
    found = solved_example(METHOD, "only, every 26", degradation=wear, normal_limit=0)["optimum"]
    by_age = {"lifetime": BASE["shock"], "preventive_cost": 6, "failure_cost": 20, "evaluate_at": [26]}
    assert found["cost_rate"] == pytest.approx(solve("age-replacement", by_age)["evaluated"][0]["cost_rate"])


def test_the_search_beats_the_reference_plans_and_is_repeatable():
    result = solve(METHOD, BASE)
    assert result["optimum"]["cost_rate"] < 0.517
    assert result == solve(METHOD, BASE)
    assert result["simulation"] == {
        "seed": 0,
        "replications": 20_000,
        "standard_error": result["optimum"]["standard_error"],
    }
    assert solve(METHOD, BASE | {"seed": 1})["optimum"]["cost_rate"] != result["optimum"]["cost_rate"]


def test_a_second_limit_pays_when_the_change_is_hard_to_foresee():
    change = BASE["acceleration"] | {"change_time": {"family": "exponential", "rate": 0.02}}
    result = solve(METHOD, BASE | {"acceleration": change, "shock": None, "inspection_cost": 0.1})
    assert result["gain"] > 4 * result["gain_standard_error"]
    assert result["optimum"]["accelerated_limit"] < result["optimum"]["normal_limit"]


def test_the_alarm_stays_raised():
    readings = [3, 18, 18.5, 19]
    alarm = solved_example(METHOD, "of 95", alarm_limit=5, accelerated_limit=18.8, readings=readings)["alarm"]
    rises = np.diff([0, *readings])
    ratios = stats.gamma.logpdf(rises, 3, scale=5) - stats.gamma.logpdf(rises, 3)
    assert alarm["evidence"] == pytest.approx([ratios[0], *ratios[1:].cumsum()])
    assert (alarm["raised_at"], alarm["limit"], alarm["action"]) == (2, 18.8, "renew")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"inspection_interval": 3, "readings": [4, 3]}, r"readings\[1\]"),
        ({"readings": [4]}, "inspection_interval"),
        ({"normal_limit": 10, "accelerated_limit": 20}, "accelerated_limit"),
        ({"downtime_cost_rate": 0}, "no best interval"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        solve(METHOD, BASE | changes)
