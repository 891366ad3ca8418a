import numpy as np
import pytest
from scipy import integrate

from tests.support.results import example, solved_example
from tests.support.simulation import assert_mean_agrees
from wearwise import InputError, solve

METHOD = "running-cost-limit"
BASE = example(METHOD, "from the fourth")


def limits(result):
    return np.array([row["limit"] for row in result["limits"]])


def test_the_reference_case():
    result = solve(METHOD, BASE)
    assert result["present_cost"] == pytest.approx(43.671, abs=1e-3)
    assert limits(result)[:8] == pytest.approx([8.07, 8.05, 8.01, 4.22, 4.00, 3.78, 3.58, 3.39], abs=0.005)
    assert result["single_limit"]["limit"] == pytest.approx(4.9, abs=0.025)
    costs = [each["present_cost"] for each in (result["single_limit"], *result["evaluated"])]
    assert costs == pytest.approx([45.84, 47.90], abs=0.01)
    beyond = [result["limits"][age - 1]["chance_beyond_failure_level"] for age in (10, 15)]
    assert beyond == pytest.approx([0.5, 0.902], abs=5e-4)
    assert result["present_inspection_cost"] == pytest.approx(0.05 * np.exp(-0.02 * np.arange(1, 3000)).sum())


def test_the_reference_variants():
    lower = solved_example(METHOD, "level of 6")
    assert (lower["present_cost"], lower["single_limit"]["present_cost"]) == pytest.approx((50.32, 51.12), abs=0.01)
    assert lower["single_limit"]["limit"] == pytest.approx(3.75, abs=0.025)
    assert solved_example(METHOD, "late")["present_cost"] == pytest.approx(43.53, abs=0.005)


def test_without_a_running_cost_one_limit_holds_at_every_age():
    result = solved_example(METHOD, "No running cost")
    assert limits(result) == pytest.approx(7.729, abs=1e-3)
    assert result["present_cost"] == pytest.approx(22.892, abs=1e-3)
    assert result["single_limit"]["limit"] == pytest.approx(7.729, abs=0.005)


@pytest.mark.parametrize("growth", [0.04, -0.1])
def test_a_simulation_agrees(growth):
    running = {"scale": 0.3, "age_growth": growth, "free_inspections": 2}
    changes = {"drift": 1.6, "diffusion": 2, "inspection_interval": 0.5, "discount_rate": 0.04, "running_cost": running}
    result = solve(METHOD, BASE | changes | {"current": {"inspection": 120, "wear": 0}})
    flat, rising = (integrate.quad(lambda s, n=n: s**n * np.exp((growth - 0.04) * s), 0, 0.5)[0] for n in (0, 1))
    random, count = np.random.default_rng(3), 4000
    level, age, cost, limit = np.zeros(count), np.zeros(count, dtype=int), np.zeros(count), limits(result)
    for step in range(600):
        cost += np.exp(-0.02 * step) * (age >= 2) * 0.3 * np.exp(growth * (age - 2) / 2) * (level * flat + 1.6 * rising)
        level += random.normal(0.8, 2 * np.sqrt(0.5), count)
        renewed = level >= limit[age]
        cost += np.exp(-0.02 * (step + 1)) * np.where(level > 10, 10, 4 * renewed)
        level, age = level * ~renewed, (age + 1) * ~renewed
    assert_mean_agrees(result["present_cost"], cost)


@pytest.mark.parametrize("seed", range(4))
def test_limits_never_rise_with_age_and_beat_any_single_limit(seed):
    scale, growth, diffusion = np.random.default_rng(seed).uniform([0.05, 0, 0.4], [0.5, 0.1, 1.3]).tolist()
    running = {"scale": scale, "age_growth": growth, "free_inspections": seed}
    result = solve(METHOD, BASE | {"running_cost": running, "diffusion": diffusion, "compare_limits": [2, 4, 6, 8]})
    assert np.diff(limits(result)).max() < 1e-6
    single = result["single_limit"]["present_cost"]
    assert result["present_cost"] <= single <= min(each["present_cost"] for each in result["evaluated"])


@pytest.mark.parametrize(("wear", "action"), [(-3, "keep"), (3.95, "keep"), (4.05, "renew"), (10.1, "failed")])
def test_the_advice_on_a_reading(wear, action):
    assert solve(METHOD, BASE | {"current": {"inspection": 5, "wear": wear}})["advice"]["action"] == action


def test_a_cost_without_bound_is_refused():
    with pytest.raises(InputError, match="age_growth"):
        solve(METHOD, BASE | {"running_cost": {"scale": 0.2, "age_growth": 0.6}})
