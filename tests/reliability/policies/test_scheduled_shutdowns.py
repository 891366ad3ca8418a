import numpy as np
import pytest

from tests.support.lifetimes import EVERY_FAMILY, draw, exponential, peer_survival, weibull
from tests.support.simulation import assert_rate_agrees
from wearwise import solve

COSTS = {"preventive_cost": 100, "failure_cost": 400, "repair_cost": 150}


@pytest.mark.parametrize("name", [name for name in EVERY_FAMILY if name != "constant"])
def test_cost_rates_are_those_of_simulated_cycles(name):
    lifetime, random = EVERY_FAMILY[name], np.random.default_rng(22)
    lives = draw(lifetime, random, 100_000)
    # Where failures fall on exact ages, only the first has a meaning that a simulation can check.
    repair_cost = 0 if name in ("discrete", "part jump, part smooth") else 150
    given = COSTS | {"lifetime": lifetime, "down_interval": 1.5, "repair_cost": repair_cost, "evaluate_at": [9]}
    result = solve("scheduled-down-replacement", given)
    for point in filter(lambda point: point["interval"], [result["optimum"], *result["evaluated"]]):
        failed = lives <= point["interval"]
        ends = np.minimum(1.5 * np.ceil(lives / 1.5), point["interval"])
        further = np.log(peer_survival(lifetime, lives[failed]) / peer_survival(lifetime, ends[failed]))
        costs = np.full(len(lives), 100.0)
        costs[failed] = 400 + repair_cost * (1 + random.poisson(further if repair_cost else 0))
        assert_rate_agrees(point["cost_rate"], costs, ends)


def test_a_life_of_known_length_is_renewed_at_the_last_down_before_its_end():
    result = solve("scheduled-down-replacement", COSTS | {"lifetime": EVERY_FAMILY["constant"], "down_interval": 2})
    assert (result["optimum"]["downs"], result["optimum"]["cost_rate"], result["run_to_failure"]) == (4, 12.5, None)


def test_random_failures_have_their_closed_form():
    best = solve("scheduled-down-replacement", COSTS | {"lifetime": exponential(0.1), "down_interval": 2})["optimum"]
    assert (best["interval"], best["cost_rate"]) == (None, pytest.approx(400 * -np.expm1(-0.2) / 2 + 150 * 0.1))


@pytest.mark.parametrize("lifetime", [weibull(3, 10), {"family": "loglogistic", "shape": 1.5, "scale": 1}])
def test_frequent_downs_come_to_age_replacement(lifetime):
    downs = solve("scheduled-down-replacement", COSTS | {"lifetime": lifetime, "down_interval": 1e-3})
    age = solve("age-replacement", {"lifetime": lifetime, "preventive_cost": 100, "failure_cost": 550})
    for name in ("optimum", "run_to_failure"):
        assert downs[name]["cost_rate"] == pytest.approx(age[name]["cost_rate"], rel=1e-3)
