import numpy as np
import pytest

from tests.support.results import example, solved_example
from tests.support.simulation import assert_mean_agrees
from wearwise import InputError, solve

METHOD = "wear-service-interval"
BASE = example(METHOD, "five intervals") | {"compare_intervals": []}


def both(result, *fields):
    return [result[point][field] for point in ("plan", "other_effect") for field in fields]


def with_exponent(exponent, **changes):
    return solve(METHOD, BASE | {"degradation": BASE["degradation"] | {"shape_exponent": exponent}} | changes)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("speeds up", [23.3087, 15.2332, 11.0496, 11.0496]),
        ("slows down", [1.6146, 0.8923, 2.1265, 2.1265]),
        ("Steady", [2.5, 1.25, 2.5, 2.5]),
    ],
)
def test_the_reference_moments(name, expected):
    assert both(solved_example(METHOD, name), "mean_wear", "wear_variance") == pytest.approx(expected, abs=5e-5)


def test_the_reference_earnings():
    expected = [88.586, 87.374, 84.401, 69.308, 3.950, 79.445, 77.747, 73.815, 56.872, 3.950]
    evaluated = solved_example(METHOD, "five intervals")["evaluated"]
    assert [each["net_earnings"] for each in evaluated] == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize(("efficiency", "exponent"), [(0.2, 1.3), (0.95, 1.4), (1, 0.3), (0.6, 0.2)])
def test_a_simulation_agrees(efficiency, exponent):
    wear = {"process": "gamma-power-law", "shape_coefficient": 2, "shape_exponent": exponent, "rate": 3}
    changes = {"degradation": wear, "efficiency": efficiency, "service_interval": 2.7, "service_cost": 1.5}
    random = np.random.default_rng(6)
    age = random.uniform(0, 10, 400_000)
    served = age // 2.7 * 2.7
    old = 2 * served**exponent
    levels = (
        ((1 - efficiency) * random.gamma(old) + random.gamma(2 * age**exponent - old)) / 3,
        random.gamma(2 * (age - efficiency * served) ** exponent) / 3,
    )
    for net, level in zip(both(solve(METHOD, BASE | changes), "net_earnings"), levels, strict=True):
        loss = np.where(level <= 4, np.exp(0.1 * level), np.exp(0.25 * level) - np.exp(1) + np.exp(0.4))
        assert_mean_agrees(110 - 3 * 1.5 - net, 10 * loss)


@pytest.mark.parametrize("changes", [{"efficiency": 0}, {"service_interval": 25}])
def test_without_effect_or_services_it_is_the_plain_gamma_process(changes):
    earnings = BASE["earnings"] | {"early_loss_rate": 0.25}
    growth = 2 * np.log(4 / 3)
    expected = [20, 20, 110 - np.expm1(10 * growth) / growth]
    found = both(with_exponent(1, earnings=earnings, **changes), "mean_wear", "wear_variance", "net_earnings")
    assert found == pytest.approx(expected * 2)


@pytest.mark.parametrize("seed", range(4))
def test_which_effect_leaves_less_wear_depends_on_the_exponent(seed):
    efficiency, interval, slow, fast = np.random.default_rng(seed).uniform([0.1, 0.5, 0.3, 2], [0.9, 4, 1, 3]).tolist()
    changes = {"efficiency": efficiency, "service_interval": interval}
    by_wear, by_age = np.reshape(
        both(with_exponent(slow, **changes), "mean_wear", "wear_variance", "net_earnings"), (2, 3)
    )
    assert np.sign(by_age - by_wear).tolist() == [1, 1, -1]
    by_wear, by_age = np.reshape(
        both(with_exponent(fast, earnings=None, **changes), "mean_wear", "wear_variance"), (2, 2)
    )
    assert (by_age < by_wear).all()


@pytest.mark.parametrize(("effect", "cost"), [("removes-wear", 0.1), ("removes-age", 3), ("removes-wear", 500)])
def test_no_interval_drawn_at_random_beats_the_best(effect, cost):
    rivals = [10, *(10 / count for count in range(2, 21, 2)), *np.random.default_rng(7).uniform(0.5, 8, 9).tolist()]
    changes = {"effect": effect, "service_cost": cost, "service_interval": None, "compare_intervals": rivals}
    result = solve(METHOD, BASE | changes)
    assert result["plan"]["net_earnings"] >= max(each["net_earnings"] for each in result["evaluated"][:20])


def test_a_service_at_the_horizon_is_not_paid_for_despite_rounding():
    plan = with_exponent(1, horizon=2.1, service_interval=0.7)["plan"]
    assert (plan["services"], plan["mean_wear"]) == (2, pytest.approx(2.1))


def test_wear_near_the_failure_level_is_warned_of():
    result = solve(METHOD, BASE | {"degradation": BASE["degradation"] | {"failure_level": 10}})
    assert "failures are not counted" in result["warnings"][0]


def test_losses_without_bound_are_refused():
    with pytest.raises(InputError, match="late_loss_rate"):
        solve(METHOD, BASE | {"earnings": BASE["earnings"] | {"late_loss_rate": 1}})
