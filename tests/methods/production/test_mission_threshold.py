import math
from itertools import product

import numpy as np
import pytest
from scipy import linalg, stats

from tests.support.lifetimes import peer_survival, weibull
from tests.support.results import example
from wearwise import InputError, solve

METHOD = "mission-threshold"
PRESS = {
    "name": "Press",
    "capacities": [120, 105, 60],
    "mean_times": [80, 80],
    "preventive_cost": 500,
    "preventive_duration": 2,
    "lifetime": weibull(2.5, 70),
    "corrective_cost": 900,
    "corrective_duration": 1.5,
}
SAW = {"name": "Saw", "capacities": [100, 0], "mean_times": [400], "preventive_cost": 120}


def line(*machines, **others):
    return solve(METHOD, {"machines": list(machines), "demand": 100, "horizon": 500, "downtime_cost": 100} | others)


def press_cost(interval, lifetime=PRESS["lifetime"], horizon=500):
    pms = np.floor(horizon / (interval + 2))
    hazards = -np.log(peer_survival(lifetime, [interval, horizon - pms * (interval + 2)]))
    failures = pms * hazards[0] + hazards[1]
    return 900 * failures + 500 * pms + 100 * (1.5 * failures + 2 * pms)


def test_the_recomputed_loads():
    result = solve(METHOD, example(METHOD, "five loads"))
    loads = [machine["load"] for machine in result["machines"]]
    assert loads == pytest.approx([188.949, 192.274, 180.738, 166.279, 161.290], abs=5e-4)


def test_a_yield_from_a_sample_is_the_posterior_mean():
    sample = {"good": 45, "made": 50, "prior_good": 8, "prior_bad": 2}
    assert line(PRESS | {"yield_sample": sample})["machines"][0]["load"] == pytest.approx(100 * 60 / 53)


@pytest.mark.parametrize("threshold", [0.5, 0.9, 0.999])
def test_two_levels_have_an_exponential_reliability(threshold):
    plan = line(SAW | {"threshold": threshold})["machines"][0]
    assert plan["interval"] == pytest.approx(-400 * math.log(threshold), rel=1e-7)
    assert plan["threshold"] == threshold


@pytest.mark.parametrize("threshold", [0.3, 0.8, 0.97])
def test_a_given_threshold_has_the_erlang_interval_and_its_cost(threshold):
    result = line(PRESS | {"threshold": threshold})
    interval = stats.gamma(2, scale=80).isf(threshold)
    assert result["machines"][0]["interval"] == pytest.approx(interval, rel=1e-7)
    assert result["cost"] == pytest.approx(press_cost(interval), rel=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_any_chain_has_the_reliability_of_its_matrix_exponential(seed):
    rates = 10 ** np.random.default_rng(seed).uniform(-4, 0, (4, 4)) * (1 - np.eye(4))
    generator = rates - np.diag(rates.sum(axis=1))
    machine = PRESS | {"capacities": [120, 100, 99, 0], "mean_times": [], "transition_rates": generator.tolist()}
    curve = line(machine)["machines"][0]["curve"]
    expected = linalg.expm(np.multiply.outer(curve["interval"], generator))[:, 0, :2].sum(axis=1)
    assert curve["reliability"] == pytest.approx(expected, abs=1e-8)


LIVES = {
    "wear-out": weibull(2.5, 70),
    "steep": weibull(6, 210),
    "falling": weibull(0.7, 70),
    "humped": {"family": "lognormal", "mu": 4.6, "sigma": 0.5},
    "a weak share": {"family": "mixture", "weights": [0.9, 0.1], "lifetimes": [weibull(12, 150), weibull(3, 900)]},
}


@pytest.mark.parametrize("lifetime", LIVES.values(), ids=LIVES)
def test_the_best_interval_is_the_lowest_point_of_the_saw_tooth(lifetime):
    with np.errstate(all="ignore"):
        lowest = np.nanmin(press_cost(np.geomspace(5, 499, 200_000), lifetime))
    assert line(PRESS | {"lifetime": lifetime})["cost"] == pytest.approx(lowest, rel=1e-5)


def test_a_long_horizon_with_no_downtime_gives_periodic_replacement_with_minimal_repair():
    result = line(PRESS | {"preventive_duration": 0}, horizon=200_000, downtime_cost=0)
    interval = 70 * (500 / 900 / 1.5) ** (1 / 2.5)
    plan = result["machines"][0]
    assert (plan["interval"], plan["long_run_interval"]) == pytest.approx((interval, interval), rel=3e-4)
    assert result["cost"] / 200_000 == pytest.approx(500 * 2.5 / 1.5 / interval, rel=3e-4)


def test_no_pm_is_done_just_as_the_horizon_ends():
    plan = line(SAW | {"threshold": math.exp(-0.25)}, required_reliability=0.5)["machines"][0]
    assert (plan["pms"], plan["last_run"]) == (4, pytest.approx(100))


@pytest.mark.parametrize("required", [0.3, 0.8, 0.95])
def test_the_required_reliability_is_shared_out_at_the_least_cost(required):
    presses = [(500 - 2 * pms) / (pms + 1) for pms in range(1, 120)]
    presses = [(press_cost(interval), stats.gamma(2, scale=80).sf(interval)) for interval in presses]
    saws = [(120 * pms, math.exp(-500 / (pms + 1) / 400)) for pms in range(200)]
    least = min(a + b for (a, first), (b, second) in product(presses, saws) if first * second >= required)
    result = line(PRESS, SAW, required_reliability=required)
    assert result["cost"] == pytest.approx(least)
    assert result["lowest_reliability"] >= result["assured_reliability"] - 1e-9 >= required - 1e-9


def test_the_lines_reliability_is_that_of_simulated_machines():
    result = line(PRESS | {"threshold": 0.7}, SAW | {"threshold": 0.85, "preventive_duration": 5})
    random = np.random.default_rng(0)
    times = np.arange(0.05, 500, 0.1)
    is_up = np.ones((3000, len(times)), dtype=bool)
    for plan, stop, (levels, mean) in zip(result["machines"], (2, 5), [(2, 80), (1, 400)], strict=True):
        cycle = np.minimum(times // (plan["interval"] + stop), plan["pms"]).astype(int)
        age = times - cycle * (plan["interval"] + stop)
        lasts = random.exponential(mean, (levels, 3000, plan["pms"] + 1)).sum(axis=0)
        is_up &= (lasts[:, cycle] > age) | ((age > plan["interval"]) & (cycle < plan["pms"]))
    assert result["mean_reliability"] == pytest.approx(is_up.mean(), abs=4 * is_up.mean(axis=1).std() / math.sqrt(3000))
    assert result["lowest_reliability"] == pytest.approx(is_up.mean(axis=0).min(), abs=0.03)
    assert result["assured_reliability"] == pytest.approx(0.7 * 0.85)


def test_a_pm_that_cannot_finish_is_skipped_and_the_reliability_shows_it():
    result = line(SAW | {"threshold": math.exp(-0.25), "preventive_duration": 30}, horizon=250)
    assert result["machines"][0]["pms"] == 1
    assert result["lowest_reliability"] == pytest.approx(math.exp(-120 / 400))


def test_a_load_above_the_top_capacity_gives_no_reliability():
    result = line(PRESS, SAW | {"good_share": 0.9, "threshold": 0.9}, required_reliability=0.9)
    assert result["summary"].startswith("No maintenance lets the line meet demand: Saw must process 111.1")
    assert (result["mean_reliability"], result["meets_requirement"]) == (0, False)


@pytest.mark.parametrize(
    ("machine", "horizon", "warning"),
    [
        (SAW, 500, "reliability fall to 29%. Set a required reliability"),
        (PRESS, 65, "horizon's end puts off the PM of Press"),
        (PRESS | {"capacities": [120, 110, 100]}, 500, "go by the interval"),
        (SAW | {"threshold": math.exp(-0.24)}, 500, "falls just before the horizon's end"),
        (PRESS | {"corrective_duration": 48}, 500, "downtime adds up to"),
    ],
)
def test_what_could_mislead_is_warned_of(machine, horizon, warning):
    assert any(warning in text for text in line(machine, horizon=horizon)["warnings"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"capacities": [60, 105, 120]}, "never rise"),
        ({"mean_times": [80]}, "but the last: 2"),
        ({"mean_times": [], "transition_rates": [[0.9, 0.1, 0], [0, 0.9, 0.1]]}, "on the diagonal 0 or minus"),
        ({"good_share": 0.99, "rework_share": 0.05}, "share that is bad, 0.01"),
        ({"lifetime": None}, "need a lifetime"),
        ({"preventive_duration": 500}, "shorter than the horizon"),
        ({"threshold": 1 - 1e-9, "preventive_duration": 0}, "over 10,000 PMs"),
        ({"threshold": 0.5, "lifetime": {"family": "uniform", "low": 0, "high": 50}}, "ends before a PM"),
        ({"threshold": 0.5}, "can reach at most 50%"),
    ],
)
def test_a_wrong_machine_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        line(PRESS | change, SAW, required_reliability=0.9)
