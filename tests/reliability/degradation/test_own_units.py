"""Readings that start anywhere, rise or fall, and have a gauge's error."""

import csv

import numpy as np
import pytest
from scipy import stats

from tests.support.environment import field_file
from tests.support.results import example
from wearwise import InputError, solve
from wearwise.methods.catalogue import METHODS

BY_LEVEL = "wiener-rate-by-level"
FITS = [("fit-wear-model", {}), ("fit-degradation", {}), ("fit-degradation", {"process": "random-slope"})]


def paths_of(times, levels):
    return [{"times": list(times), "levels": row.tolist()} for row in levels]


@pytest.mark.parametrize(("method", "options"), FITS)
@pytest.mark.parametrize("first_age", [0, 3])
@pytest.mark.parametrize("sign", [1, -1])
def test_readings_from_two_that_move_a_tenth_a_period_last_twenty_five(method, options, first_age, sign):
    times = np.arange(first_age, 16.0)
    levels = 2 + sign * 0.1 * times + np.random.default_rng(1).normal(0, 0.02, (4, len(times)))
    result = solve(method, {"paths": paths_of(times, levels), "failure_level": 2 + sign * 2.5, **options})
    assert result["life"]["median"] == pytest.approx(25, rel=0.02)
    assert result["degradation"]["initial_level"] == pytest.approx(2, abs=0.03)


def test_readings_on_a_straight_line_have_a_life_with_no_scatter():
    result = solve("fit-wear-model", {"paths": paths_of(range(9), 2 + 0.1 * np.arange(9)[None]), "failure_level": 4.5})
    assert "life is 25, with next to no scatter" in result["summary"]


def test_a_limit_below_rising_readings_is_the_wear_since_new():
    levels = 100 + np.cumsum(np.random.default_rng(2).gamma(20, 0.005, (5, 10)), axis=1)
    given = {"paths": paths_of(range(1, 11), levels), "models": ["gamma"]}
    result = solve("fit-wear-model", given | {"failure_level": 2})
    assert result["degradation"]["failure_level"] == pytest.approx(102, abs=0.03)
    assert any("taken as the rise" in warning for warning in result["warnings"])


@pytest.mark.parametrize("method", ["fit-wear-model", "fit-degradation"])
@pytest.mark.parametrize("known", [{}, {"reading_error": 0.4}])
def test_a_gauges_error_is_no_scatter_in_life(method, known):
    random = np.random.default_rng(3)
    true = np.cumsum(random.gamma(10, 0.05, (40, 20)), axis=1)
    read = 12 - true + random.normal(0, 0.4, true.shape)
    result = solve(method, {"paths": paths_of(range(1, 21), read), "initial_level": 12, "failure_level": 2, **known})
    # The true range is 20 +- 2.3. Were the error taken for scatter, it would be over three times as wide.
    assert result["life"]["late"] - result["life"]["early"] == pytest.approx(2 * 1.645 * np.sqrt(200) / 10, rel=0.2)
    assert result["degradation"]["reading_error"] == pytest.approx(0.4, rel=0.07)


def test_repairs_are_left_out_and_do_not_turn_the_direction():
    levels = 90 - np.cumsum(np.random.default_rng(4).gamma(10, 0.1, (6, 10)), axis=1)
    levels[:, 6:] += 12
    result = solve("fit-degradation", {"paths": paths_of(range(1, 11), levels)})
    wear = result["degradation"]
    assert (wear["direction"], wear["shape_rate"] / wear["rate"]) == ("falling", pytest.approx(1, rel=0.1))
    assert any("6 steps" in warning for warning in result["warnings"])


@pytest.mark.parametrize("spread", [0, 0.2])
def test_ranges_from_four_short_paths_cover_about_nine_lives_in_ten(spread):
    random, inside = np.random.default_rng(5), []
    rates = random.normal(1, spread, (2000, 1))
    for _ in range(40):
        levels = np.cumsum(random.normal(random.normal(1, spread, (4, 1)), 0.2, (4, 5)), axis=1)
        given = {"paths": paths_of(range(1, 6), levels), "initial_level": 0, "failure_level": 30}
        life = solve("fit-wear-model", given | {"models": ["wiener", "wiener-random-drift"]})["life"]
        ends = [life["early"], life["late"] or np.inf]
        inside.append(np.diff(stats.invgauss.cdf(ends, 0.2**2 / 30 / rates, scale=30**2 / 0.2**2)).mean())
    assert 0.82 < np.mean(inside) < 0.97


@pytest.mark.parametrize(
    ("method", "options"), [*FITS, ("fit-wear-model", {"use": "average", "models": ["gamma", "wiener-gauge-error"]})]
)
def test_a_fit_of_falling_readings_feeds_the_next_methods_as_it_is(method, options):
    paths = example("fit-wear-model", "Pipe walls")["paths"]
    fit = solve(method, {"paths": paths, "failure_level": 8, **options})
    wear = {"degradation": fit["degradation"]}
    assert solve("remaining-life", wear)["remaining_life"] == fit["life"]
    costs = {"preventive_cost": 1, "failure_cost": 9, "inspection_cost": 0.002, "replications": 1000}
    policy = solve("control-limit", wear | costs)
    assert 8 < policy["optimum"]["limit"] < 11
    assert "or below" in policy["summary"]


def test_wear_that_slows_with_the_level_is_found_and_forecast_in_its_own_units():
    random, times = np.random.default_rng(6), np.arange(8.0)

    def index(steady):
        return 50 + 50 * np.exp(-steady / 20)

    steady = random.uniform(0, 30, (80, 1)) + np.cumsum(random.normal(1, 0.2, (80, 8)), axis=1)
    paths = paths_of(times + 30, index(steady) + random.normal(0, 0.1, steady.shape))
    fit = solve("fit-wear-model", {"paths": paths, "failure_level": 60, "models": ["wiener-gauge-error", BY_LEVEL]})
    assert fit["comparison"][0]["name"] == BY_LEVEL
    readings = {"times": [30, 32], "levels": index(np.array([10, 12])).tolist()}
    result = solve("remaining-life", {"degradation": fit["degradation"], "readings": readings})
    assert result["remaining_life"]["median"] == pytest.approx(20 * np.log(5) - 12, rel=0.08)
    assert result["levels"]["mean"][0] == pytest.approx(index(12), abs=0.2)
    costs = {"preventive_cost": 1, "failure_cost": 9, "inspection_interval": 2, "replications": 1000}
    assert 60 < solve("control-limit", {"degradation": fit["degradation"], **costs})["optimum"]["limit"] < 63


def test_ontarios_bridges_slow_near_the_limit_and_a_steady_model_says_that_it_misses_that():
    with field_file("ontario_bridge_conditions.csv").open(encoding="latin1") as file:
        _, heading, *rows = csv.reader(file)
    paths = []
    for row in filter(lambda row: row[5], rows[::5]):
        by_age = {
            int(year) - int(row[5]): float(index or 0) for year, index in zip(heading[13:], row[13:], strict=True)
        }
        if len(ages := sorted(age for age, index in by_age.items() if index and age >= 0)) > 1:
            paths.append({"times": ages, "levels": [by_age[age] for age in ages]})
    chosen, steady = (solve(method, {"paths": paths, "failure_level": 60}) for method, _ in FITS[:2])
    assert (chosen["comparison"][0]["name"], chosen["degradation"]["direction"]) == (BY_LEVEL, "falling")
    assert [any("Distrust these" in text for text in fit["warnings"]) for fit in (chosen, steady)] == [False, True]


READINGS = {
    *("failure_level", "limit", "limits", "levels", "wear", "current_level", "compare_limits", "readings"),
    *("normal_limit", "accelerated_limit"),
}


def mirrored(value, is_reading=False):
    """With each reading x as 100 - x."""
    if isinstance(value, dict):
        return {name: mirrored(each, name in READINGS) for name, each in value.items()}
    if isinstance(value, list):
        return [mirrored(each, is_reading) for each in value]
    return 100 - value if is_reading and value is not None else value


def numbers(value):
    if isinstance(value, dict | list):
        return [number for each in (value.values() if isinstance(value, dict) else value) for number in numbers(each)]
    return [value]


@pytest.mark.parametrize(
    ("method", "name", "changes", "fields"),
    [
        ("remaining-life", "worn 3.15", {}, ["remaining_life", "advice", "mean_path_age"]),
        ("control-limit", "ten inspections", {}, ["optimum", "by_limit", "finite_horizon"]),
        ("control-limit", "brake lining", {"limit": 300}, ["optimum"]),
        ("inspection-technique", "at 3, in whole", {"inspection_interval": 3}, ["optimum", "evaluated"]),
        ("sudden-failure-limit", "thousands", {"compare_cells": [], "compare_intervals": []}, ["limits", "advice"]),
        ("running-cost-limit", "fourth", {}, ["limits", "advice", "single_limit", "evaluated"]),
        ("accelerating-wear-limit", "", {"replications": 1000, "inspection_interval": 3}, ["optimum", "alarm"]),
    ],
)
def test_a_policy_for_falling_readings_is_the_mirror_of_that_for_rising_ones(method, name, changes, fields):
    rising = example(method, name) | changes
    falling = mirrored(rising)
    falling.get("degradation", falling)["initial_level"] = 100
    expected, result = solve(method, rising), METHODS[method].solve(falling)
    for field in fields:
        assert numbers(result.model_dump()[field]) == pytest.approx(numbers(mirrored(expected[field])))
    assert "or above" not in result.summary


def test_a_falling_model_with_a_limit_on_the_wrong_side_is_refused():
    wear = {"process": "gamma", "shape_rate": 1, "rate": 1, "initial_level": 12, "direction": "falling"}
    with pytest.raises(InputError, match="failure_level must lie below initial_level, 12"):
        solve("remaining-life", {"degradation": wear | {"failure_level": 14}})
