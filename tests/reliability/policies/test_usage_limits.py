import numpy as np
import pytest
from scipy import integrate, optimize

from tests.support.lifetimes import peer, weibull
from tests.support.results import example, solved_example
from tests.support.simulation import assert_chance_agrees, assert_mean_agrees
from wearwise import InputError, solve

METHOD = "usage-limit-replacement"


@pytest.mark.parametrize(
    ("exponent", "figures"),
    [("0", [91.41, 0.874, 53.59, 0.359]), ("1.5", [89.76, 0.873, 55.97, 0.360]), (None, [89.16, 0.873, 50.61, 0.358])],
)
def test_the_vehicles(exponent, figures):
    result = solved_example(METHOD, f"exponent of {exponent or '1.5'}", **{} if exponent else {"usage_exponent": 1})
    assert [n for e in result["evaluated"] for n in (round(e["cost_rate"], 2), round(e["parts_rate"], 3))] == figures


@pytest.mark.parametrize(("exponent", "limits"), [(0, (2.936, None)), (1, (None, 11774.6))])
def test_where_only_time_or_only_usage_wears_it_one_limit_is_classical(exponent, limits):
    best = solved_example(METHOD, "Vehicles", usage_exponent=exponent)["optimum"]
    assert [best["calendar_limit"], best["usage_limit"]] == [each and pytest.approx(each, rel=1e-4) for each in limits]
    assert best["cost_rate"] == pytest.approx(49.636, abs=5e-4)


def test_at_one_usage_rate():
    best = solved_example(METHOD, "All at the mean")["optimum"]
    assert (best["nominal_age"], best["nominal_usage"], best["cost_rate"]) == pytest.approx(
        (2.936, 11774, 49.636), rel=1e-4
    )


def test_both_limits_are_found_where_both_matter():
    life, usage = {"family": "gamma", "shape": 6, "rate": 1}, {"family": "lognormal", "mu": 0, "sigma": 0.7}
    ages = np.linspace(0, 60, 6001)
    running = integrate.cumulative_simpson(peer(life).sf(ages), x=ages, initial=0)
    rates = peer(usage).ppf((np.arange(20_000) + 0.5) / 20_000)

    def cost(limits):
        aged = np.minimum(limits[0], limits[1] / rates) * rates**0.5
        return np.mean((1 + 9 * peer(life).cdf(aged)) * rates**0.5 / np.interp(aged, ages, running))

    given = {"lifetime": life, "usage_rate": usage, "nominal_usage_rate": 1, "usage_exponent": 0.5}
    best = solve(METHOD, given | {"preventive_cost": 1, "failure_cost": 10})["optimum"]
    expected = optimize.minimize(cost, [3, 3], method="Nelder-Mead")
    assert best["cost_rate"] == pytest.approx(expected.fun, rel=1e-4)
    assert [best["calendar_limit"], best["usage_limit"]] == pytest.approx(expected.x, rel=5e-3)


def test_kinds_of_user_are_weighed_by_their_shares():
    def cost(usage_rate):
        given = {"usage_rate": usage_rate, "nominal_usage_rate": 4000, "calendar_limit": 3, "usage_limit": 9000}
        return solved_example(METHOD, "Vehicles", **given)["optimum"]["cost_rate"]

    light, heavy = (cost({"family": "constant", "value": each}) for each in (2000, 6000))
    assert cost({"family": "discrete", "step": 2000, "probabilities": [0.7, 0, 0.3]}) == pytest.approx(
        0.7 * light + 0.3 * heavy
    )
    with pytest.raises(InputError, match="usage_rate"):
        cost({"family": "loglogistic", "shape": 1.3, "scale": 4000})


def one_period(random, stock, period, calendar, usage):
    rate, now, cost = 4500 * random.weibull(2.86), 0, 200
    while True:
        life, age = 6.85 * 4010.342 / rate * random.weibull(3.24), min(calendar, usage / rate) if stock else np.inf
        step = min(life, age, period - now)
        cost, now = cost + 30 * stock * step, now + step
        if step < min(life, age):
            return cost / period, False
        cost += 800 if life < age else 100
        if not stock:
            return (cost + 900 * (period - now)) / period, True
        cost, stock = cost + 200, stock - 1


def test_spares_agree_with_an_event_by_event_simulation_and_no_neighbour_is_better():
    spares = {"part_cost": 200, "holding_cost_rate": 30, "shortage_cost_rate": 900, "order_periods": [9, 14]}
    result, random = solved_example(METHOD, "With spares", spares=spares), np.random.default_rng(0)
    best = result["spares"]
    stock, period = best["order_up_to_level"], best["order_period"]
    limits = best["calendar_limit"] or np.inf, best["usage_limit"] or np.inf
    costs, waits = np.array([one_period(random, stock, period, *limits) for _ in range(8000)]).T
    assert_mean_agrees(best["cost_rate"], costs)
    assert_chance_agrees(best["stockout_probability"], waits)
    assert result["simulation"]["standard_error"] == pytest.approx(costs.std() / np.sqrt(30_000), rel=0.1)
    for other, factor in ((stock + 1, 1), (stock - 1, 1), (stock, 0.7), (stock, 1.4)):
        rival = [one_period(random, other, period, *(factor * each for each in limits))[0] for _ in range(4000)]
        assert np.mean(rival) > best["cost_rate"] - 3 * np.std(rival) / np.sqrt(4000)


def test_a_large_shelf_that_costs_nothing_gives_the_core_with_the_parts_added():
    given = example(METHOD, "All at the mean") | {
        "lifetime": weibull(3.24, 6.85),
        "calendar_limit": 4,
        "usage_limit": 1e9,
    }
    spares = {
        "part_cost": 200,
        "holding_cost_rate": 0,
        "shortage_cost_rate": 0,
        "order_periods": [190],
        "order_up_to_level": 60,
    }
    core = solve(METHOD, given | {"preventive_cost": 300, "failure_cost": 1000})["optimum"]["cost_rate"]
    assert solve(METHOD, given | {"spares": spares})["spares"]["cost_rate"] == pytest.approx(core, rel=0.01)
