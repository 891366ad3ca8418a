from itertools import combinations

import numpy as np
import pytest
from scipy import optimize

from tests.support.lifetimes import exponential, weibull
from tests.support.results import solved_example
from tests.support.simulation import assert_mean_agrees
from wearwise import InputError, solve
from wearwise.reliability.policies import overhaul_calendar

CALENDAR, EXTENSION = "overhaul-calendar", "life-extension"


@pytest.mark.parametrize(
    ("name", "gaps", "cost"),
    [
        ("A fuel pump", [4, 3], "83.72"),
        ("with its replacement", [4, 3], "87.47"),
        ("shape of 1.1", [8], "2391.04"),
        ("shape of 1.2", [5, 4], "2859.8"),
        ("shape of 1.5", [3, 3, 2, 2, 1], "4522.1"),
        ("any efficiency", [7], "2955.9"),
    ],
)
def test_the_published_calendars(name, gaps, cost):
    best = solved_example(CALENDAR, name)["optimum"]
    assert best["gaps"] == gaps
    assert best["total_cost"] == pytest.approx(float(cost), abs=0.1 ** len(cost.partition(".")[2]))


def test_the_published_comparisons():
    costs = [each["total_cost"] for each in solved_example(CALENDAR, "shape of 1.2")["evaluated"]]
    assert costs == pytest.approx([2886.2, 2870.0, 3484.6, 2862.9], abs=0.06)
    assert round(solved_example(CALENDAR, "A fuel pump")["no_overhaul"]["total_cost"], 2) == 107.17
    steady = solved_example(CALENDAR, "shape of 1.2", lifetime=weibull(1, 300))["optimum"]
    assert (steady["gaps"], steady["total_cost"]) == ([], pytest.approx(1930))


def test_perfect_overhauls_are_evenly_spaced():
    perfect = {"restoration": {"model": "ara1", "efficiency": 1}, "hazard_multiplier": 1, "window_spacing": 500}
    best = solved_example(CALENDAR, "A fuel pump", **perfect)["optimum"]
    assert (best["gaps"], best["total_cost"]) == ([20] * 4, pytest.approx(15 + 5 * 18.75 * (10_000 / 20914.01) ** 2))


def test_a_random_effect_on_the_whole_age_agrees_with_a_simulation_of_failures():
    changes = {
        "restoration": {"model": "ara-infinity", "efficiency": 0.6},
        "efficiency_spread": 0.4,
        "lifetime": weibull(3, 900),
    }
    best = solved_example(CALENDAR, "shape of 1.5", **changes, current_virtual_age=400)["optimum"]
    random, age, factor, failures = np.random.default_rng(0), 400, 1, 0
    for gap in np.diff([0, *best["times"], 2880]):
        failures += random.poisson(factor * (((age + gap) / 900) ** 3 - (age / 900) ** 3), 200_000)
        age, factor = (age + gap) * random.uniform(0, 0.8, 200_000), factor * random.uniform(0.9, 1.2, 200_000)
    assert_mean_agrees(best["expected_failures"], failures)


@pytest.mark.parametrize("seed", range(8))
def test_the_search_for_many_windows_finds_what_trying_all_does(seed, monkeypatch):
    random = np.random.default_rng(seed)
    changes = {
        "lifetime": weibull(random.uniform(1.3, 4), 1000),
        "restoration": {"model": ["ara1", "ara-infinity"][seed % 2], "efficiency": random.uniform(0.3, 0.7)},
        "overhaul_cost": random.uniform(20, 200),
        "window_spacing": 200,
    }
    exact = solved_example(CALENDAR, "shape of 1.5", **changes)["optimum"]
    monkeypatch.setattr(overhaul_calendar, "MOST_ENUMERATED", 0)
    assert solved_example(CALENDAR, "shape of 1.5", **changes)["optimum"]["total_cost"] == pytest.approx(
        exact["total_cost"], rel=1e-4
    )


def test_trying_all_is_right():
    def cost(windows):
        gaps = 5000 * np.diff([0, *windows, 10])
        ages = 0.5 * (np.cumsum(gaps) - gaps)
        return 3.75 * len(windows) + 18.75 * 1.05 ** np.arange(len(gaps)) @ ((ages + gaps) ** 2 - ages**2) / 20914.01**2

    least = [min(map(cost, combinations(range(1, 10), count))) for count in range(10)]
    assert [each["total_cost"] for each in solved_example(CALENDAR, "A fuel pump")["by_count"]] == pytest.approx(least)


def test_an_extension_from_new_with_no_overhaul_is_minimal_repair():
    best = solved_example(EXTENSION, "From new")["optimum"]
    assert (best["overhauls"], best["extension_length"]) == (0, pytest.approx(10 * (400 / 100) ** 0.5))
    fixed = solved_example(EXTENSION, "From new", current_virtual_age=25, extension_length=5, overhauls=3)["optimum"]
    assert fixed["expected_failures"] == pytest.approx(3**2 - 2.5**2)


def test_a_steady_failure_rate_needs_no_overhaul_and_has_no_best_length():
    assert solved_example(EXTENSION, "compressor", lifetime=exponential(0.3))["optimum"]["overhauls"] == 0
    with pytest.raises(InputError, match="maximum_extension"):
        solved_example(EXTENSION, "compressor", lifetime=exponential(0.3), maximum_extension=None)
    with pytest.raises(InputError, match="maximum_failure_intensity"):
        solved_example(EXTENSION, "compressor", maximum_failure_intensity=0.5)


@pytest.mark.parametrize(("model", "limit"), [("ara1", None), ("ara1", 1.6), ("ara-infinity", 1.25)])
def test_the_best_extension_is_that_of_another_search(model, limit):
    def course(count, length, depth):
        age, failures, peak, gap = 25, 0, 0, length / (count + 1)
        for _ in range(count + 1):
            failures += ((age + gap) / 12) ** 3 - (age / 12) ** 3 + ((age + gap) / 9) ** 0.5 - (age / 9) ** 0.5
            peak = max(peak, (age + gap) ** 2 / 576 + 0.5 / 3 / (age + gap) ** 0.5)
            age = age + (1 - depth) * gap if model == "ara1" else (1 - depth) * (age + gap)
        return (400 + count * (20 + 300 * depth**2) + 40 * failures) / length, peak

    def best_with(count):
        within = {"type": "ineq", "fun": lambda x: (limit or 1e9) - course(count, *x)[1]}
        found = optimize.minimize(
            lambda x: course(count, *x)[0], [2, 0.4], bounds=[(0.1, 40), (0, 0.8)], constraints=within, tol=1e-10
        )
        return found.fun if within["fun"](found.x) > -1e-6 else np.inf

    changes = {
        "lifetime": {"family": "competing", "lifetimes": [weibull(3, 12), weibull(0.5, 9)]},
        "restoration": {"model": model, "efficiency": 0.8},
        "maximum_failure_intensity": limit,
        "maximum_extension": 40,
    }
    best = solved_example(EXTENSION, "compressor", **changes)["optimum"]
    assert best["cost_rate"] == pytest.approx(min(map(best_with, range(21))), rel=1e-4)
    assert (best["cost_rate"], best["peak_failure_intensity"]) == pytest.approx(
        course(best["overhauls"], best["extension_length"], best["efficiency"] or 0)
    )


@pytest.mark.parametrize(("model", "efficiency"), [("ara1", 0.6), ("ara-infinity", 0.3), ("ara1", 1)])
def test_renewal_with_repairs_that_restore_agrees_with_a_plain_simulation(model, efficiency):
    given = {"lifetime": weibull(3, 10), "preventive_cost": 3, "repair_cost": 1, "evaluate_at": [8, 40, 1500]}
    result = solve("minimal-repair", given | {"restoration": {"model": model, "efficiency": efficiency}})
    for point in result["evaluated"]:
        if point["interval"] > 1000 and efficiency == 0.6:
            # So late, every repair leaves it at 40% of its true age.
            assert point["cost_rate"] == pytest.approx(0.4**2 * 150**3 / 1500, rel=0.01)
            continue
        random, (age, now, failures) = np.random.default_rng(0), np.zeros((3, 3000))
        while (now < point["interval"]).any():
            gap = (age**3 + 1000 * random.exponential(size=3000)) ** (1 / 3) - age
            now, age = now + gap, age + (1 - efficiency) * gap if model == "ara1" else (1 - efficiency) * (age + gap)
            failures += now < point["interval"]
        assert point["cost_rate"] == pytest.approx((3 + failures.mean()) / point["interval"], rel=0.012)
    assert (result["optimum"]["interval"] is None) == (efficiency != 0.6)
    assert 0 < result["simulation"]["standard_error"] < 0.005 * result["optimum"]["cost_rate"]
