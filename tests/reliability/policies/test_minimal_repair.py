import numpy as np
import pytest
from hypothesis import given

from tests.support.lifetimes import SMOOTH, between, draw, exponential, weibull
from tests.support.simulation import assert_rate_agrees
from wearwise import solve


def best(lifetime, preventive_cost, repair_cost, **more):
    return solve(
        "minimal-repair", {"lifetime": lifetime, "preventive_cost": preventive_cost, "repair_cost": repair_cost} | more
    )


@given(between(1.02, 20), between(1e-6, 1e6), between(1e-5, 1e5))
def test_the_weibull_optimum_has_its_closed_form(shape, scale, ratio):
    interval = scale * (ratio / (shape - 1)) ** (1 / shape)
    optimum = best(weibull(shape, scale), ratio, 1)["optimum"]
    assert optimum["interval"] == pytest.approx(interval, rel=1e-5)
    assert optimum["cost_rate"] == pytest.approx(ratio * shape / (shape - 1) / interval, rel=1e-10)


@pytest.mark.parametrize("lifetime", SMOOTH.values(), ids=SMOOTH)
def test_repairs_come_as_the_record_values_of_drawn_lives(lifetime):
    # A patched unit's next failure is a life drawn anew, given that it outlasts the last.
    lives = draw(lifetime, np.random.default_rng(12), 20_000 * 60).reshape(-1, 60)
    records = (lives == np.maximum.accumulate(lives, axis=1)) & (lives <= 9)
    assert_rate_agrees(
        best(lifetime, 50, 80, evaluate_at=[9])["evaluated"][0]["cost_rate"], 50 + 80 * records.sum(axis=1), 9
    )


def test_an_optimum_is_found_far_beyond_where_survival_underflows():
    # For this Erlang, H(t) = t - ln(1 + t), and the optimum solves ln(1 + t) - t / (1 + t) = cp / cr.
    optimum = best({"family": "gamma", "shape": 2, "rate": 1}, np.log(5001) - 5000 / 5001, 1)["optimum"]
    assert optimum["interval"] == pytest.approx(5000, rel=1e-4)


@pytest.mark.parametrize(
    ("lifetime", "limit"), [(exponential(0.5), 40), (weibull(0.8, 3), 0), (SMOOTH["lognormal"], 0)]
)
def test_without_lasting_wear_it_never_pays(lifetime, limit):
    optimum = best(lifetime, 50, 80)["optimum"]
    assert (optimum["interval"], optimum["cost_rate"]) == (None, limit)
