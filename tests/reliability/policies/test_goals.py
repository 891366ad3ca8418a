"""Downtime, availability and reliability floors."""

import numpy as np
import pytest

from tests.support.lifetimes import draw, exponential, weibull
from tests.support.results import figures
from tests.support.simulation import assert_rate_agrees
from wearwise import InputError, solve

PUMP = {"lifetime": weibull(3, 100), "preventive_cost": 10, "failure_cost": 50}
DURATIONS = {"durations": {"preventive": 1, "failure": 12}}
WEAR = {"degradation": {"process": "erlang", "rate": 1, "failure_level": 12}, "preventive_cost": 10, "failure_cost": 30}
DEFECT = {"time_to_defect": exponential(0.1), "delay": weibull(2, 3), "preventive_cost": 10, "failure_cost": 30}


def test_cost_and_availability_with_downtime_are_those_of_simulated_lives():
    best = solve("age-replacement", PUMP | DURATIONS | {"downtime_cost": 4})["optimum"]
    lives = draw(PUMP["lifetime"], np.random.default_rng(20), 200_000)
    running, down = np.minimum(lives, best["interval"]), np.where(lives <= best["interval"], 12, 1)
    assert_rate_agrees(best["cost_rate"], np.where(down == 12, 50, 10) + 4 * down, running + down)
    assert_rate_agrees(1 - best["availability"], down, running + down)


@pytest.mark.parametrize(
    ("method", "problem", "durations"),
    [
        ("age-replacement", PUMP, {"preventive": 1, "failure": 12}),
        ("block-replacement", PUMP, {"preventive": 1, "failure": 12}),
        (
            "minimal-repair",
            {"lifetime": weibull(3, 100), "preventive_cost": 1, "repair_cost": 1},
            {"preventive": 5, "repair": 2},
        ),
        (
            "delay-time-inspection",
            DEFECT | {"inspection_cost": 1},
            {"inspection": 0.01, "preventive": 0.1, "failure": 2},
        ),
        ("control-limit", WEAR | {"search": {"max": 5}}, {"inspection": 0.01, "preventive": 0.1, "failure": 2}),
    ],
)
def test_the_most_uptime_is_the_least_cost_when_durations_are_the_costs(method, problem, durations):
    most = solve(method, problem | {"durations": durations, "objective": "availability"})["optimum"]
    least = solve(method, problem | {f"{job}_cost": duration for job, duration in durations.items()})["optimum"]
    assert most["interval"] == pytest.approx(least["interval"], rel=1e-5)
    assert most["availability"] == pytest.approx(1 / (1 + least["cost_rate"]), rel=1e-9)


def test_running_to_failure_is_available_for_its_mean_life():
    result = solve(
        "run-to-failure",
        {"lifetime": exponential(0.01), "failure_cost": 50, "durations": {"failure": 25}, "downtime_cost": 3},
    )
    assert result["run_to_failure"] == pytest.approx({"cost_rate": 1, "availability": 0.8})


@pytest.mark.parametrize("method", ["age-replacement", "block-replacement"])
@pytest.mark.parametrize("lifetime", [weibull(3, 100), weibull(0.8, 100)])
@pytest.mark.parametrize("floor", [0.99, 1 - 1e-9])
def test_a_floor_that_binds_sets_the_interval(method, lifetime, floor):
    best = solve(method, PUMP | {"lifetime": lifetime, "min_reliability": floor})["optimum"]
    assert best["interval"] == pytest.approx(100 * (-np.log(floor)) ** (1 / lifetime["shape"]), rel=1e-6)
    assert best["reliability"] >= floor


def test_a_floor_that_is_met_anyway_changes_nothing():
    free, floored = (solve("age-replacement", PUMP | extra)["optimum"] for extra in ({}, {"min_reliability": 0.5}))
    assert figures(floored) == pytest.approx(figures(free), rel=1e-6)


@pytest.mark.parametrize(
    ("method", "problem"),
    [
        ("delay-time-inspection", DEFECT | {"inspection_cost": 1}),
        ("control-limit", WEAR | {"inspection_cost": 0.3, "failure_cost_per_interval_length": 9}),
        ("scheduled-down-replacement", PUMP | {"repair_cost": 5, "down_interval": 0.25}),
    ],
)
def test_under_a_floor_no_interval_that_meets_it_is_cheaper(method, problem):
    result = solve(method, problem | {"min_reliability": 0.995, "evaluate_at": (0.25 * np.arange(1, 100)).tolist()})
    meeting = [point["cost_rate"] for point in result["evaluated"] if point["reliability"] >= 0.995]
    assert result["optimum"]["reliability"] >= 0.995
    assert solve(method, problem)["optimum"]["cost_rate"] < result["optimum"]["cost_rate"] <= min(meeting)


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ({"objective": "availability"}, "needs durations"),
        ({"downtime_cost": 5}, "needs durations"),
        (DURATIONS | {"discount_rate": 0.1}, "cannot be combined"),
        ({"durations": {"failure": 3}, "objective": "availability"}, "keeps improving as the interval shrinks"),
        ({"min_reliability": 0.99, "search": {"min": 90}}, "No allowed interval meets min_reliability"),
    ],
)
def test_goals_that_make_no_sense_are_refused(extra, message):
    with pytest.raises(InputError, match=message):
        solve("age-replacement", PUMP | extra)
