import numpy as np
import pytest

from tests.support.lifetimes import BOUNDED, EVERY_FAMILY, draw, exponential, weibull
from tests.support.simulation import assert_rate_agrees
from wearwise import solve

COSTS = {"preventive_cost": 100, "failure_cost": 700}
every_family = pytest.mark.parametrize("lifetime", EVERY_FAMILY.values(), ids=EVERY_FAMILY)


@every_family
@pytest.mark.parametrize("discount_rate", [0, 0.08])
def test_cost_rates_are_those_of_simulated_lives(lifetime, discount_rate):
    lives = draw(lifetime, np.random.default_rng(10), 100_000)
    result = solve(
        "age-replacement", COSTS | {"lifetime": lifetime, "discount_rate": discount_rate, "evaluate_at": [8]}
    )
    for point in (result["optimum"], result["evaluated"][0], result["run_to_failure"]):
        age = point.get("interval") or np.inf
        ends = np.minimum(lives, age)
        lengths = -np.expm1(-discount_rate * ends) / discount_rate if discount_rate else ends
        assert_rate_agrees(
            point["cost_rate"], np.where(lives <= age, 700, 100) * np.exp(-discount_rate * ends), lengths
        )


@every_family
def test_run_to_failure_is_age_replacement_that_never_happens(lifetime):
    alone = solve("run-to-failure", {"lifetime": lifetime, "failure_cost": 700})
    assert alone["optimum"]["interval"] is None
    limit = solve("age-replacement", COSTS | {"lifetime": lifetime})["run_to_failure"]["cost_rate"]
    assert alone["run_to_failure"]["cost_rate"] == pytest.approx(limit)


@pytest.mark.parametrize("shape", [0.5, 2.2])
def test_repairs_along_the_way_cost_what_a_simulation_finds(shape):
    random = np.random.default_rng(11)
    lives = draw(weibull(3, 10), random, 200_000)
    repairs = {"lifetime": weibull(shape, 4), "repair_cost": 60}
    result = solve("age-replacement", COSTS | {"lifetime": weibull(3, 10), "repairs": repairs})
    age = result["optimum"]["interval"]
    ends = np.minimum(lives, age)
    costs = np.where(lives <= age, 700, 100) + 60 * random.poisson((ends / 4) ** shape)
    assert_rate_agrees(result["optimum"]["cost_rate"], costs, ends)


def test_a_life_of_known_length_is_renewed_just_before_its_end():
    best = solve("age-replacement", COSTS | {"lifetime": BOUNDED["constant"]})["optimum"]
    assert 9 * (1 - 1e-6) < best["interval"] < 9
    assert best["cost_rate"] == pytest.approx(100 / 9)


@pytest.mark.parametrize(
    ("search", "interval", "warns"),
    [
        ({"min": 1, "max": 20}, 4.6605, False),
        ({"max": 3}, 3, True),
        ({"min": 7}, 7, True),
        ({"min": 7, "max": 7}, 7, True),
        ({"min": 1, "max": 9, "step": 2}, 5, False),
        ({"max": 4, "step": 2}, 4, True),
        ({"min": 90}, None, True),
    ],
)
def test_search_restricts_the_interval_and_warns_at_its_edge(search, interval, warns):
    result = solve(
        "age-replacement", {"lifetime": weibull(3, 10), "preventive_cost": 1, "failure_cost": 6, "search": search}
    )
    assert result["optimum"]["interval"] == (interval and pytest.approx(interval, rel=1e-3))
    assert any("edge" in warning for warning in result["warnings"]) == warns


def test_the_edge_of_a_search_is_not_passed_off_as_an_optimum():
    result = solve("age-replacement", COSTS | {"lifetime": exponential(0.1), "search": {"min": 1, "max": 20}})
    assert result["optimum"]["interval"] is None
    assert result["optimum"]["cost_rate"] == pytest.approx(70)
    assert "the best allowed is 20" in result["warnings"][0]
