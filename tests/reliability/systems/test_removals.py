import math

import numpy as np
import pytest
from scipy import special, stats

from tests.support.lifetimes import EVERY_FAMILY, draw, exponential, in_other_unit, peer_survival, weibull
from tests.support.results import solved_example
from tests.support.simulation import assert_chance_agrees, assert_mean_agrees
from wearwise import InputError

NAME = "unscheduled-removals"


def solved(permanent, intermittent, mission, period, **others):
    lives = {"permanent_lifetime": permanent, "intermittent_lifetime": intermittent}
    return solved_example(NAME, "avionics", **lives, mission_duration=mission, operating_hours=period, **others)


def test_the_published_figures():
    result = solved_example(NAME, "avionics")
    expected = [0.999500124979169, 0.000499875020831, 0.000999000541458, 0.001498875562289]
    assert [*result["per_mission"].values()] == pytest.approx(expected, rel=0, abs=1e-15)
    assert result["budget"]["mean_time_between_removals"] == pytest.approx(3335.83, abs=0.005)
    assert result["system"]["unreliability"] == pytest.approx(1.24906e-10, rel=4e-6, abs=0)
    assert result["long_run_no_fault_found_share"] == pytest.approx(expected[2] / expected[3])
    assert result["cost_without_intermittent"] == pytest.approx(2399.40, abs=0.005)
    assert all(each in result["summary"] for each in ("4,797", "3,336", "1 in 8 billion"))


def test_the_cost_at_four_rates():
    budgets = [each["budget"] for each in solved_example(NAME, "Four rates")["evaluated"]]
    assert [each["cost"] for each in budgets] == pytest.approx([2399.40, 3598.50, 4797.00, 14363.47], abs=0.005)
    times = [each["mean_time_between_removals"] for each in budgets]
    assert times == pytest.approx([10002.5, 5002.5, 3335.8, 911.6], abs=0.05)


def test_units_that_wear_out():
    assert solved_example(NAME, "wear out")["budget"]["mean_time_between_removals"] == pytest.approx(796.965, abs=5e-4)


def test_the_recursion_is_steady_for_memoryless_lives():
    closed = solved(exponential(1e-4), exponential(2e-4), 5, 4002)
    stepped = solved(weibull(1, 1e4), weibull(1, 5e3), 5, 4002)
    for part in ("budget", "per_mission", "system"):
        assert stepped[part] == pytest.approx(closed[part], rel=1e-9, abs=0)
    assert stepped["course"]["permanent_removal"] == pytest.approx([-math.expm1(-5e-4)] * 300, rel=1e-9)
    assert stepped["curve"]["cost"] == pytest.approx(closed["curve"]["cost"])


@pytest.mark.parametrize("lifetime", EVERY_FAMILY.values(), ids=EVERY_FAMILY)
@pytest.mark.parametrize("swapped", [False, True])
def test_every_family_against_a_simulation_and_a_plain_sum(lifetime, swapped):
    permanent, intermittent = (weibull(1.5, 12), lifetime) if swapped else (lifetime, weibull(1.5, 12))
    result = solved(permanent, intermittent, 1.25, 25, required_units=2, systems=10)
    random, shape = np.random.default_rng(8), (10_000, 3)
    lives, removals, losses = np.zeros((2, *shape)), np.zeros((2, *shape)), []
    removed = np.ones(shape, dtype=bool)
    for _ in range(20):
        lives[:, removed] = [draw(each, random, removed.sum()) for each in (permanent, intermittent)]
        lives -= 1.25
        failed, removed = lives[0] <= 0, (lives <= 0).any(axis=0)
        removals += [failed, removed & ~failed]
        losses.append(failed.sum(axis=1) > 1)
    assert_mean_agrees(result["budget"]["cost"], 10 * np.array([2000, 1000]) @ removals.sum(axis=2))
    assert_mean_agrees(result["budget"]["intermittent_removals"], 10 * removals[1].sum(axis=1))
    assert_chance_agrees(result["system"]["unreliability"], np.ravel(losses))
    ages = np.maximum(1.25 * np.arange(400), 1e-300)
    hard, soft = peer_survival(permanent, ages), peer_survival(intermittent, ages)
    assert result["budget"]["mean_time_between_removals"] == pytest.approx(1.25 * hard @ soft, rel=1e-6)
    assert result["long_run_no_fault_found_share"] == pytest.approx(hard[1:] @ -np.diff(soft), rel=1e-6)


@pytest.mark.parametrize("lifetime", EVERY_FAMILY.values(), ids=EVERY_FAMILY)
def test_blocks_of_short_missions_agree_with_a_plain_sum(lifetime):
    mission = 2.0**-10
    ages = np.maximum(mission * np.arange(70_000), 1e-300)
    hard, soft = peer_survival(lifetime, ages), peer_survival(weibull(2, 12), ages)
    result = solved(lifetime, weibull(2, 12), mission, mission)
    assert result["budget"]["mean_time_between_removals"] == pytest.approx(mission * hard @ soft, rel=1e-6)
    assert result["long_run_no_fault_found_share"] == pytest.approx(hard[1:] @ -np.diff(soft), rel=1e-6)


@pytest.mark.parametrize(
    ("lifetime", "mean"),
    [
        (exponential(0.1), 10),
        (weibull(0.2, 1), 120),
        (weibull(1e5, 3), 3 * special.gamma(1 + 1e-5)),
        ({"family": "constant", "value": 7}, 7),
        ({"family": "loglogistic", "shape": 1.1, "scale": 1}, 1 / np.sinc(1 / 1.1)),
    ],
)
def test_with_short_missions_and_no_intermittent_faults_removals_come_once_a_mean_life(lifetime, mean):
    budget = solved(lifetime, None, 1e-18, 1e-17)["budget"]
    assert budget["mean_time_between_removals"] == pytest.approx(mean, rel=1e-6)
    assert budget["intermittent_removals"] == 0


def test_a_life_with_no_mean_has_no_time_between_removals():
    result = solved({"family": "loglogistic", "shape": 0.9, "scale": 100}, None, 1, 10)
    assert result["budget"]["mean_time_between_removals"] is None


def test_a_mission_with_both_faults_is_a_permanent_removal():
    lives = {"family": "constant", "value": 0.3}, {"family": "constant", "value": 0.25}
    result = solved(*lives, 0.1, 0.9, installed_units=1)
    assert (result["budget"]["permanent_removals"], result["budget"]["removals"]) == pytest.approx((3, 3))
    assert (result["system"]["unreliability"], result["system"]["worst_unreliability"]) == pytest.approx((1 / 3, 1))


def test_levels_of_redundancy_are_binomial():
    result = solved(exponential(0.1), None, 1, 10, installed_units=5, required_units=4)
    expected = stats.binom([4, 5, 6, 7], math.exp(-0.1)).cdf(3)
    assert [each["unreliability"] for each in result["redundancy"]] == pytest.approx(expected)
    assert [each["expected_losses"] for each in result["redundancy"]] == pytest.approx(10 * expected)
    assert [each["cost"] for each in result["redundancy"]] == pytest.approx(-2e4 * math.expm1(-0.1) * np.arange(4, 8))


@pytest.mark.parametrize("unit", [1e-25, 1e25])
def test_the_unit_of_time_makes_no_difference(unit):
    lives = EVERY_FAMILY["shifted"], EVERY_FAMILY["discrete"]
    expected = solved(*lives, 0.5, 30)["budget"]
    found = solved(*(in_other_unit(each, unit) for each in lives), 0.5 * unit, 30 * unit)["budget"]
    found["mean_time_between_removals"] /= unit
    assert found == pytest.approx(expected)


def test_ending_intermittent_faults_saves_less_than_they_cost_where_units_wear_out():
    with_them, without = (solved_example(NAME, "wear out", **each) for each in ({}, {"intermittent_lifetime": None}))
    assert with_them["cost_without_intermittent"] == pytest.approx(without["budget"]["cost"])
    assert f"save only {with_them['budget']['cost'] - without['budget']['cost']:.0f}," in with_them["summary"]
    assert "save only" not in solved_example(NAME, "avionics")["summary"]


def test_intermittent_faults_that_pay_for_themselves_are_doubted():
    result = solved_example(NAME, "wear out", intermittent_repair_cost=0)
    assert any("lower the cost" in each for each in result["warnings"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"required_units": 4}, "required_units must be at most"),
        ({"operating_hours": 4}, "at least one mission_duration"),
        ({"operating_hours": 5e6}, "1,000,000 missions, and the limit for units that age is 300,000"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        solved_example(NAME, "wear out", **changes)
