import numpy as np
import pytest
from scipy import special

from tests.support.lifetimes import BOUNDED, EVERY_FAMILY, draw, exponential, weibull
from tests.support.results import figures
from tests.support.simulation import assert_rate_agrees
from wearwise import InputError, solve

COSTS = {"preventive_cost": 20, "failure_cost": 300, "units": 3, "setup_cost": 40}
every_family = pytest.mark.parametrize("lifetime", EVERY_FAMILY.values(), ids=EVERY_FAMILY)


def lives_in_turn(lifetime):
    return draw(lifetime, np.random.default_rng(21), 30_000 * 30).reshape(-1, 30)


@every_family
def test_failures_between_blocks_are_those_of_a_simulation(lifetime):
    failures = np.cumsum(lives_in_turn(lifetime), axis=1)
    result = solve("block-replacement", COSTS | {"lifetime": lifetime, "evaluate_at": [11, 27.3]})
    for point in filter(lambda point: point["interval"], [result["optimum"], *result["evaluated"]]):
        assert_rate_agrees(
            point["cost_rate"], 100 + 900 * (failures <= point["interval"]).sum(axis=1), point["interval"]
        )


@every_family
def test_failures_found_at_visits_are_those_of_a_simulation(lifetime):
    visits = np.ceil(lives_in_turn(lifetime) / 2)
    result = solve("block-replacement", COSTS | {"lifetime": lifetime, "visit_interval": 2, "evaluate_at": [12, 28]})
    for point in result["evaluated"]:
        found = (np.cumsum(visits, axis=1) < point["interval"] / 2).sum(axis=1)
        assert_rate_agrees(point["cost_rate"], 100 + 900 * found, point["interval"])
    assert_rate_agrees(result["run_to_failure"]["cost_rate"], 900, 2 * visits.ravel())


def renewals(lifetime, ages):
    result = solve(
        "block-replacement",
        {"lifetime": lifetime, "preventive_cost": 1e-12, "failure_cost": 1, "evaluate_at": ages, "search": {"min": 1}},
    )
    return [point["cost_rate"] * point["interval"] - 1e-12 for point in result["evaluated"]]


@pytest.mark.parametrize("shape", [0.3, 0.7, 2, 30])
def test_the_gamma_renewal_function_is_its_series_at_every_scale(shape):
    ages = shape * np.array([0.01, 0.4, 1, 2.3, 9, 60])
    series = special.gammainc(shape * np.arange(1, 400)[:, None], ages).sum(axis=0)
    assert renewals({"family": "gamma", "shape": shape, "rate": 1}, ages.tolist()) == pytest.approx(
        series, rel=1e-5, abs=1e-15
    )


@pytest.mark.parametrize("shape", [0.6, 1.3, 4, 30, 400])
def test_the_renewal_function_keeps_its_ripples(shape):
    ages = shape * np.geomspace(0.9, 12, 60)
    series = special.gammainc(shape * np.arange(1, 150)[:, None], ages).sum(axis=0)
    found = renewals({"family": "gamma", "shape": shape, "rate": 1}, ages.tolist())
    assert found == pytest.approx(series, rel=1e-5, abs=1e-12)


def test_a_uniform_renewal_function_has_its_closed_form():
    assert renewals({"family": "uniform", "low": 0, "high": 1}, [0.3, 1]) == pytest.approx(np.expm1([0.3, 1]), rel=1e-7)


def test_lives_of_exact_length_renew_at_exact_ages():
    assert renewals({"family": "constant", "value": 0.1}, [0.29, 0.3, 0.75, 49.99, 50]) == pytest.approx(
        [2, 3, 7, 499, 500]
    )
    awkward = {"family": "discrete", "step": 1, "probabilities": [0.5, 0.5], "location": np.pi}
    assert renewals(awkward, [2 * np.pi + 1.99, 2 * np.pi + 2.01, 2 * np.pi + 3.01]) == pytest.approx([1, 1.25, 1.75])


def test_the_best_block_can_lie_just_before_a_second_failure():
    lifetime = {
        "family": "mixture",
        "weights": [0.5, 0.5],
        "lifetimes": [BOUNDED["constant"], {"family": "constant", "value": 18}],
    }
    best = solve("block-replacement", {"lifetime": lifetime, "preventive_cost": 0.7, "failure_cost": 1})["optimum"]
    assert (best["interval"], best["cost_rate"]) == pytest.approx((18, 1.2 / 18))


def test_random_failures_are_not_worth_a_block():
    best = solve("block-replacement", COSTS | {"lifetime": exponential(0.1)})["optimum"]
    assert (best["interval"], best["cost_rate"]) == (None, pytest.approx(90))


def test_frequent_visits_come_to_the_same_as_watching():
    watched, visited = (
        solve("block-replacement", COSTS | {"lifetime": weibull(3, 10)} | extra)["optimum"]
        for extra in ({}, {"visit_interval": 1e-3})
    )
    assert figures(visited) == pytest.approx(figures(watched), rel=1e-3)


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ({"visit_interval": 2, "evaluate_at": [5]}, "evaluate_at: 5 is not a whole multiple of 2"),
        ({"visit_interval": 2, "search": {"min": 2.5, "max": 3.5}}, "holds no interval"),
        ({"visit_interval": 1e-9}, "visit_interval: a life spans over"),
        ({"preventive_cost": 0, "setup_cost": 0}, "must be above 0"),
    ],
)
def test_impossible_blocks_are_refused(extra, message):
    with pytest.raises(InputError, match=message):
        solve("block-replacement", COSTS | {"lifetime": weibull(3, 10)} | extra)
