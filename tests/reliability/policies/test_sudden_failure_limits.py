import numpy as np
import pytest

from tests.support.lifetimes import weibull
from tests.support.results import example, solved_example
from tests.support.simulation import assert_rate_agrees
from wearwise import InputError, solve

METHOD = "sudden-failure-limit"
BASE = example(METHOD, "A laser") | {"compare_cells": [], "compare_intervals": [], "current": None}


def limits(result):
    return np.array([row["limit"] for row in result["limits"]])


def test_the_laser():
    result = solved_example(METHOD, "A laser")
    assert [each["cost_rate"] for each in result["by_cells"]] == pytest.approx([2216.939, 2205.760, 2205.791], abs=2e-3)
    assert result["cost_rate"] == pytest.approx(2205.79, abs=0.02)
    # The reference limits are good to half of one of 512 cells.
    assert limits(result)[[0, 4, 9, 14, 19]] == pytest.approx([4.473, 4.375, 4.023, 3.594, 3.281], abs=0.005)
    assert result["cycle_length"] == pytest.approx(1.437, abs=1e-3)
    assert np.diff(limits(result)).max() < 0
    assert result["single_limit"]["cost_rate"] > result["cost_rate"]
    assert result["evaluated"][0]["cost_rate"] == pytest.approx(
        solve(METHOD, BASE | {"inspection_interval": 0.2})["cost_rate"], rel=1e-5
    )


def test_the_slower_laser_and_harmless_wear():
    result = solved_example(METHOD, "a tenth")
    assert [each["cost_rate"] for each in result["by_cells"]] == pytest.approx([1643.497, 1696.818, 1700.895], abs=2e-3)
    # The error of the middles of cells falls as their width to the power 1 + the shape of one interval's wear.
    assert result["cost_rate"] == pytest.approx(1700.895 + (1700.895 - 1696.818) / (2**1.47676 - 1), abs=0.3)
    assert solved_example(METHOD, "no harm")["cost_rate"] == pytest.approx(1603.55, abs=0.005)


@pytest.mark.parametrize(("shape", "failure_level", "initial"), [(2.5, 5, 0.5), (0.8, 4, 0), (2, 1e6, 0)])
def test_a_simulation_agrees(shape, failure_level, initial):
    given = BASE | {
        "degradation": {"process": "gamma", "shape_rate": 2, "rate": 2, "failure_level": failure_level},
        "sudden_failure": {"lifetime": weibull(shape, 9), "wear_coefficient": 0.5, "extra_cost": 4000},
        "inspection_interval": 0.5,
        "initial_wear": initial,
    }
    result = solve(METHOD, given)
    random, count, limit = np.random.default_rng(4), 100_000, limits(result)
    level, cost, length, alive = (
        np.full(count, float(initial)),
        np.full(count, 1000.0),
        np.zeros(count),
        np.arange(count),
    )
    number = 0
    while len(alive):
        hazard = (number / 18) ** shape + random.exponential(size=len(alive)) * np.exp(-0.5 * level[alive])
        breaks_at = 9 * hazard ** (1 / shape)
        broke = breaks_at < (number + 1) / 2
        level[alive] += random.gamma(1, 0.5, len(alive))
        cost[alive] += np.where(broke, 4000, 100 + 3000 * (level[alive] >= failure_level))
        length[alive] = np.minimum(breaks_at, (number + 1) / 2)
        alive = alive[~broke & (level[alive] < limit[min(number, len(limit) - 1)])]
        number += 1
    assert_rate_agrees(result["cost_rate"], cost, length)


def test_harmless_wear_and_free_inspections_give_age_replacement():
    wear = BASE["degradation"] | {"failure_level": 1e6}
    sudden = {"lifetime": weibull(3, 2), "extra_cost": 4000}
    changes = {"degradation": wear, "sudden_failure": sudden, "inspection_cost": 0, "inspection_interval": 0.02}
    result = solve(METHOD, BASE | changes)
    best = solve("age-replacement", {"lifetime": weibull(3, 2), "preventive_cost": 1000, "failure_cost": 5000})
    assert result["cost_rate"] == pytest.approx(best["optimum"]["cost_rate"], rel=1e-4)
    assert result["limits"][-1]["age"] == pytest.approx(best["optimum"]["interval"], abs=0.02)
    assert "whatever the reading" in result["summary"]


def test_without_sudden_failures_it_is_the_control_limit_policy():
    result = solve(METHOD, BASE | {"sudden_failure": None})
    shared = {name: BASE[name] for name in ("degradation", "inspection_interval", "inspection_cost", "preventive_cost")}
    classical = solve("control-limit", shared | {"failure_cost": 4000})["optimum"]
    assert result["cost_rate"] == pytest.approx(classical["cost_rate"], rel=2e-4)
    assert limits(result) == pytest.approx(classical["limit"], abs=0.005)
    assert result["single_limit"]["limit"] == pytest.approx(classical["limit"], abs=0.005)


@pytest.mark.parametrize(("wear", "action"), [(3.55, "keep"), (3.65, "renew"), (5, "failed")])
def test_the_advice_on_a_reading(wear, action):
    assert solve(METHOD, BASE | {"current": {"inspection": 15, "wear": wear}})["advice"]["action"] == action


def test_an_interval_too_short_to_follow_is_refused():
    with pytest.raises(InputError, match="inspection_interval"):
        solve(METHOD, BASE | {"inspection_interval": 1e-5})
