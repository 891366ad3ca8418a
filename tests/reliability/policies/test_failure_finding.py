import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from tests.support.lifetimes import (
    EVERY_FAMILY,
    any_lifetime,
    between,
    build,
    draw,
    exponential,
    in_other_unit,
    weibull,
)
from tests.support.results import solved_example
from tests.support.simulation import assert_rate_agrees
from wearwise import InputError, solve
from wearwise.reliability.policies.failure_finding import FailureFinding, ProtectionCosts

NAME = "failure-finding-interval"


def device(**more):
    return solve(NAME, {"lifetime": exponential(0.02)} | more)


def unavailability(interval):
    return 1 + np.expm1(-0.02 * interval) / (0.02 * interval)


@pytest.mark.parametrize("renews", [False, True])
@pytest.mark.parametrize("target", [1e-5, 0.01, 0.6])
def test_the_longest_interval_for_a_random_failure(target, renews):
    best = device(max_unavailability=target, test_renews=renews)["optimum"]
    assert best["interval"] == pytest.approx(optimize.brentq(lambda t: unavailability(t) - target, 1e-4, 1e4), rel=1e-6)
    assert best["found_failed"] == pytest.approx(-np.expm1(-0.02 * best["interval"]))
    assert best["meets_targets"]


def test_the_cheapest_interval_for_a_random_failure_unless_a_target_forbids_it():
    costs = {"test_cost": 5, "unavailable_cost_rate": 200}
    known = optimize.minimize_scalar(lambda t: 5 / t + 200 * unavailability(t), bounds=(0.1, 50))
    best = device(**costs)["optimum"]
    assert (best["interval"], best["cost_rate"]) == pytest.approx((known.x, known.fun), rel=1e-4)
    assert device(**costs, max_unavailability=0.005)["optimum"]["unavailability"] == pytest.approx(0.005)


def test_tests_that_take_time_are_best_near_the_square_root_rule():
    assert device(test_duration=1e-4)["optimum"]["interval"] == pytest.approx(np.sqrt(2e-4 / 0.02), rel=0.01)


def test_an_overhauled_valve_follows_the_rule_for_rare_failures():
    interval = solved_example(NAME, "relief valve")["optimum"]["interval"]
    assert 0.05 * (interval / 25) ** 2 / 3 == pytest.approx(1e-4, rel=0.03)


@pytest.mark.parametrize("renews", [False, True])
@pytest.mark.parametrize("family", EVERY_FAMILY)
def test_every_figure_is_that_of_a_simulation(family, renews):
    lifetime, random = EVERY_FAMILY[family], np.random.default_rng(7)
    options = {"demand_rate": 0.3, "test_renews": renews, "test_time": 0.1, "repair_time": 0.5}
    found = FailureFinding(build(lifetime), ProtectionCosts(4, 50, 600, 7), **options).at(np.array([[11.0]]))
    lives = draw(lifetime, random, 60_000)
    demand, periods = lives + random.exponential(1 / 0.3, 60_000), 1 if renews else np.ceil(lives / 11)
    ends, accident = np.minimum(demand, 11 * periods), demand < 11 * periods
    failed, tests, hidden = lives <= ends, periods - accident, np.maximum(ends - lives, 0)
    down = 0.1 * tests + 0.5 * failed
    accidents = accident + random.poisson(0.3 * down)
    assert_rate_agrees(
        found.cost_rate.item(), 4 * tests + 50 * failed + 600 * accidents + 7 * (hidden + down), ends + down
    )
    assert_rate_agrees(found.unavailability.item(), hidden + down, ends + down)
    assert_rate_agrees(found.accident_rate.item(), accidents, ends + down)
    assert_rate_agrees(found.found_failed.item(), failed & ~accident, tests)


@pytest.mark.parametrize("unit", [1e-15, 1e15])
def test_the_unit_of_time_makes_no_difference(unit):
    plain, other = (
        device(lifetime=in_other_unit(weibull(3, 10), each), max_unavailability=0.02)["optimum"] for each in (1, unit)
    )
    assert other["interval"] / unit == pytest.approx(plain["interval"])


def test_a_known_life_is_tested_as_late_as_the_target_allows():
    best = device(lifetime={"family": "constant", "value": 9}, max_unavailability=0.1)["optimum"]
    assert best["interval"] == pytest.approx(10)


@pytest.mark.parametrize("aim", [{"test_cost": 500, "accident_cost": 10}, {"max_accident_rate": 0.02}])
def test_tests_may_not_be_needed(aim):
    result = device(demand_rate=0.1, **aim)
    assert (result["optimum"]["interval"], result["optimum"]["accident_rate"]) == (None, pytest.approx(1 / 60))


@pytest.mark.parametrize(
    ("wrong", "told"),
    [
        ({}, "give max_unavailability"),
        ({"accident_cost": 5}, "need a demand_rate"),
        ({"unavailable_cost_rate": 5}, "test_cost must be above 0"),
        ({"max_unavailability": 0.001, "test_duration": 0.01}, "No interval meets the target"),
        (
            {"test_cost": 1, "accident_cost": 1, "demand_rate": 1, "repair_cost": 1e9, "test_duration": 5},
            "without pause",
        ),
    ],
)
def test_refusals(wrong, told):
    with pytest.raises(InputError, match=told):
        device(**wrong)


@settings(max_examples=5)
@given(any_lifetime, between(0.01, 0.3), st.booleans())
def test_no_interval_that_meets_the_target_is_cheaper(lifetime, target, renews):
    costs = {"test_cost": 4, "repair_cost": 20, "accident_cost": 300, "demand_rate": 0.1, "test_renews": renews}
    result = device(lifetime=lifetime, max_unavailability=target, evaluate_at=[*np.geomspace(0.01, 99, 150)], **costs)
    assert result["optimum"]["unavailability"] <= target
    rates = [point["cost_rate"] for point in result["evaluated"] if point["meets_targets"]]
    assert min(rates) >= result["optimum"]["cost_rate"] * (1 - 1e-6)
