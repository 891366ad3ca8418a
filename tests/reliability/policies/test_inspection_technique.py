import itertools

import numpy as np
import pytest
from scipy import integrate, special

from tests.support.results import example, solved_example
from tests.support.simulation import assert_chance_agrees, assert_rate_agrees
from wearwise import InputError, solve

METHOD = "inspection-technique"
BASE = example(METHOD, "Any interval")


def plan(point):
    return point["interval"], point["limit"], point["first_precise_inspection"]


def compared(plans, **changes):
    rows = [dict(zip(("interval", "limit", "first_precise_inspection"), each, strict=True)) for each in plans]
    return solve(METHOD, BASE | {"inspection_interval": plans[0][0], "compare": rows} | changes)["evaluated"]


@pytest.mark.parametrize(
    ("cost", "continuous", "whole_steps"),
    [
        (3, [7.517, 7.530, 7.420], [7.296, 7.282, 7.175]),
        (1, [6.688], [6.484]),
        (1.5, [6.937], [6.740]),
        (2, [7.132], [6.948]),
        (2.5, [7.245], [7.091]),
    ],
)
def test_the_reference_plans(cost, continuous, whole_steps):
    for kind, expected in (("in whole numbers", continuous), ("with downtime", whole_steps)):
        result = solved_example(METHOD, f"at {cost}, {kind}")
        assert [each["cost_rate"] for each in result["evaluated"]] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("kind", "best", "rates"),
    [("in whole numbers", (3, 8, 3), [7.347, 7.486, 7.416]), ("with downtime", (4, 8, 2), [7.175, 7.267, 7.266])],
)
def test_the_reference_optima(kind, best, rates):
    result = solved_example(METHOD, f"at 3, {kind}")
    found = [result[name] for name in ("optimum", "coarse_only", "precise_only")]
    assert [*map(plan, found)] == [best, (3, 8, None), (4, 7, 1)]
    assert [each["cost_rate"] for each in found] == pytest.approx(rates, abs=1e-3)


@pytest.mark.parametrize(("shape_rate", "rate", "switch"), [(0.2, 0.3, 3), (6, 5, 2), (1.5, 1, None)])
def test_a_simulation_agrees(shape_rate, rate, switch):
    wear = {"process": "gamma", "shape_rate": shape_rate, "rate": rate, "failure_level": 12}
    (point,) = compared([(2.5, 8.7, switch)], degradation=wear, precise={"error": 0.4, "cost": 5})
    random, count, steps = np.random.default_rng(1), 40_000, 20
    level, cost, length, alive = np.zeros(count), np.zeros(count), np.zeros(count), np.arange(count)
    for number in itertools.count(1):
        path = level[alive] + random.gamma(shape_rate * 2.5 / steps, 1 / rate, (steps, len(alive))).cumsum(axis=0)
        error, price = (0.4, 5) if switch and number >= switch else (2, 2)
        failed = path[-1] >= 12
        renewed = ~failed & (path[-1] + random.normal(0, error, len(alive)) >= 8.7)
        cost[alive] += price + 50 * renewed + failed * (100 + 30 * ((path >= 12).sum(axis=0) - 0.5) * 2.5 / steps)
        level[alive], length[alive] = path[-1], 2.5 * number
        if not len(alive := alive[~failed & ~renewed]):
            break
    assert_rate_agrees(point["cost_rate"], cost, length)
    assert_chance_agrees(point["failure_probability"], level >= 12)


def test_a_limit_far_below_zero_renews_at_every_inspection():
    downtime = integrate.quad(lambda time: special.gammaincc(time, 12), 0, 9)[0]
    expected = (2 + 50 + 50 * special.gammaincc(9, 12) + 30 * downtime) / 9
    assert compared([(9, -100, None)])[0]["cost_rate"] == pytest.approx(expected, rel=1e-4)


def test_with_like_techniques_the_switch_does_not_matter():
    rates = [each["cost_rate"] for each in compared([(3, 8, at) for at in (1, 3, 900, None)], precise=BASE["coarse"])]
    assert rates == pytest.approx([rates[0]] * 4, rel=1e-6)


def test_exact_readings_with_free_downtime_are_the_control_limit_policy():
    shared = {name: BASE[name] for name in ("degradation", "preventive_cost", "failure_cost")}
    shared["inspection_interval"] = 2
    classical = solve("control-limit", shared | {"inspection_cost": 5})["optimum"]
    result = solve(METHOD, BASE | shared | {"downtime_cost_rate": 0})
    assert result["precise_only"]["cost_rate"] == pytest.approx(classical["cost_rate"], rel=1e-4)
    assert result["precise_only"]["limit"] == pytest.approx(classical["limit"], abs=0.05)
    assert "failed for good" in result["warnings"][0]


def test_no_plan_drawn_at_random_beats_the_optimum():
    random = np.random.default_rng(2)
    rivals = [(random.uniform(2, 4.5), random.uniform(7, 9), int(random.integers(2, 6))) for _ in range(12)]
    best = solve(METHOD, BASE)["optimum"]["cost_rate"]
    assert best <= min(each["cost_rate"] for each in compared(rivals))


def test_wear_can_be_given_by_its_mean_and_spread():
    fitted = {"process": "gamma", "shape_rate": 4, "rate": 2, "failure_level": 12}
    stated = {"process": "gamma-by-spread", "mean_rise": 2, "standard_deviation": 1, "failure_level": 12}
    assert compared([(1, 8, 3)], degradation=fitted) == compared([(1, 8, 3)], degradation=stated)


def test_there_is_no_best_interval_if_lying_failed_is_cheap():
    with pytest.raises(InputError, match="downtime_cost_rate"):
        solve(METHOD, BASE | {"downtime_cost_rate": 1})


def test_regular_wear_is_renewed_by_age_whatever_the_reading():
    wear = {"process": "gamma", "shape_rate": 20, "rate": 20, "failure_level": 12}
    result = solve(METHOD, BASE | {"degradation": wear})
    assert result["optimum"]["cycle_length"] == pytest.approx(result["optimum"]["interval"])
    assert "whatever the reading" in result["summary"]
