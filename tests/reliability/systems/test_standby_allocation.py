import itertools
import math

import numpy as np
import pytest
from scipy import integrate, stats

from tests.support.lifetimes import EVERY_FAMILY, draw, in_other_unit, weibull
from tests.support.results import example, solved_example
from tests.support.simulation import assert_chance_agrees
from wearwise import InputError, solve
from wearwise.reliability.systems.standby_allocation import StandbyStages

NAME = "standby-allocation"


def stage(rate, cost, low, high=None):
    return {"failure_rate": rate, "unit_cost": cost, "standby_factor_low": low, "standby_factor_high": high}


def one_stage(lifetime, factor, time, units):
    """The result, with 1 to `units` units compared."""
    stages = [{"lifetime": lifetime, "unit_cost": 1, "standby_factor_low": factor}]
    compare = [{"units_per_stage": [each + 1]} for each in range(units)]
    given = {"mission_time": time, "budget": units, "max_units_per_stage": units, "compare": compare}
    return solve(NAME, given | {"ageing_stages": stages})


def reliabilities(*arguments):
    return [each["reliability_low"] for each in one_stage(*arguments)["compared"]]


@pytest.mark.parametrize(
    ("name", "design", "low", "high"),
    [
        ("2,000", "44453445334435", 0.978485, 0.979852),
        ("2,500", "45565456445547", 0.997277, 0.997517),
        ("3,000", "56675577546658", 0.999688, 0.999728),
        ("20 hours", "34453455335336", 0.793914, 0.804583),
        ("40 hours", "35564355235336", 0.164292, 0.179912),
    ],
)
@pytest.mark.parametrize("optimism", [0, 1, 1e9])
def test_the_published_designs(name, design, low, high, optimism):
    result = solved_example(NAME, name, optimism=optimism)
    best, curve = result["optimum"], result["curve"]
    assert best["units_per_stage"] == list(map(int, design))
    assert (best["reliability_low"], best["reliability_high"]) == pytest.approx((low, high), abs=5e-7)
    digits = 5 if low > 0.999 else 4
    assert f"{100 * low:.{digits}g}% to {100 * high:.{digits}g}%" in result["summary"]
    at_budget = curve["budget"].index(example(NAME, name)["budget"])
    assert curve["reliability_low"][at_budget] == pytest.approx(low, abs=5e-7)
    assert curve["failure_probability_low"][at_budget] == pytest.approx(1 - high, abs=5e-7)


def test_the_published_break_even_optimism():
    found = solved_example(NAME, "quoted")["trade_offs"]
    assert [(each["safer"], each["bolder"], each["preferred"]) for each in found] == [
        ("Design 1", "Design 3", "Design 1"),
        ("Design 2", "Design 3", "Design 3"),
    ]
    assert [each["break_even_optimism"] for each in found] == pytest.approx([11.47, 0.236], rel=3e-3)


@pytest.mark.parametrize("hazard", [1e-6, 0.3, 4, 60])
@pytest.mark.parametrize("factor", [0, 1e-20, 1e-12, 0.13, 1])
def test_a_steady_stage_keeps_its_digits_in_both_tails(hazard, factor):
    spares = np.arange(6)
    failures = stats.poisson(hazard) if factor < 1e-9 else stats.nbinom(1 / factor, math.exp(-factor * hazard))
    result = one_stage({"family": "exponential", "rate": hazard}, factor, 1, 6)
    assert [each["reliability_low"] for each in result["compared"]] == pytest.approx(failures.cdf(spares), 1e-8, 0)
    assert result["failure_probability"] == pytest.approx(failures.sf(5), rel=1e-7, abs=0)


@pytest.mark.parametrize("factor", [0, 0.3, 1])
def test_the_grid_agrees_with_the_closed_form(factor):
    exact = reliabilities({"family": "exponential", "rate": 0.2}, factor, 10, 6)
    assert reliabilities(weibull(1, 5), factor, 10, 6) == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize("shape", [0.4, 3])
def test_cold_gamma_spares_add_their_shapes(shape):
    found = reliabilities({"family": "gamma", "shape": shape, "rate": 1}, 0, 2 * shape, 5)
    assert 1 - np.array(found) == pytest.approx(stats.gamma(shape * np.arange(1, 6)).cdf(2 * shape), rel=1e-4)


def test_one_warm_spare_against_quadrature():
    life = stats.weibull_min(2.2, scale=400)
    lost = integrate.quad(lambda called: life.pdf(called) * life.cdf(365 - 0.7 * called), 0, 365)[0]
    assert reliabilities(weibull(2.2, 400), 0.3, 365, 2)[1] == pytest.approx(1 - lost, rel=1e-7)


@pytest.mark.parametrize("lifetime", EVERY_FAMILY.values(), ids=EVERY_FAMILY)
@pytest.mark.parametrize(("factor", "time"), [(0, 20), (0.4, 15.2), (1, 10)])
def test_every_family_against_a_simulation(lifetime, factor, time):
    random, lost_at = np.random.default_rng(3), np.zeros(100_000)
    for claimed in reliabilities(lifetime, factor, time, 4):
        lost_at += np.maximum(draw(lifetime, random, len(lost_at)) - factor * lost_at, 0)
        assert_chance_agrees(claimed, lost_at > time * (1 + 1e-12))


@pytest.mark.parametrize("unit", [1e-20, 1e20])
def test_the_unit_of_time_makes_no_difference(unit):
    lifetime = EVERY_FAMILY["part jump, part smooth"]
    expected = reliabilities(lifetime, 0.4, 14, 3)
    assert reliabilities(in_other_unit(lifetime, unit), 0.4, 14 * unit, 3) == pytest.approx(expected, rel=1e-8)


def test_the_optimum_is_the_best_of_all_designs():
    random, between_the_ends = np.random.default_rng(5), 0
    designs = np.array([*itertools.product(range(1, 5), repeat=6)])
    for _ in range(120):
        costs, optimism = random.uniform(0.8, 1.2, 6), random.uniform(0.3, 3)
        # Bounds that have nothing to do with each other pull the design apart.
        logs = -np.sort(random.exponential(random.choice([1e-9, 0.05, 0.5]), (2, 6, 4)))[..., ::-1]
        system, budget = StandbyStages(costs, logs), costs.sum() * random.uniform(1, 3)
        worth = [1, optimism] @ np.expm1(logs[:, np.arange(6), designs - 1].sum(axis=-1))
        expected = designs[np.where(designs @ costs <= budget, worth, -np.inf).argmax()].tolist()
        assert system.best(budget, optimism).tolist() == expected
        between_the_ends += expected not in [system.frontier(weight, budget).best().tolist() for weight in (0, 1)]
    assert between_the_ends > 20


def test_optimism_moves_the_spare_to_the_uncertain_stage():
    given = {"stages": [stage(1, 1, 0.4), stage(1, 1, 0, 1)], "mission_time": 1, "budget": 3}
    assert solve(NAME, given | {"optimism": 0})["optimum"]["units_per_stage"] == [2, 1]
    assert solve(NAME, given | {"optimism": 5})["optimum"]["units_per_stage"] == [1, 2]


def test_a_budget_that_is_just_enough_and_units_that_are_free():
    stages = [stage(1, 0.1, 0.5), stage(1, 0.2, 0.5), stage(1, 0, 0.5)]
    result = solve(NAME, {"stages": stages, "mission_time": 0.1, "budget": 0.3})
    assert result["optimum"]["units_per_stage"] == [1, 1, 8]
    assert result["optimum"]["reliability_low"] == pytest.approx(math.exp(-0.2))
    assert "limit of 8 units is reached in Stage 3" in result["warnings"][0]


def test_a_compared_design_may_pass_the_limits_that_the_best_keeps():
    given = {"stages": [stage(1, 1, 1)], "mission_time": 1, "budget": 5, "max_units_per_stage": 2}
    result = solve(NAME, given | {"compare": [{"units_per_stage": [6]}]})
    assert result["optimum"]["units_per_stage"] == [2]
    assert result["compared"][0]["within_budget"] is False
    assert result["compared"][0]["reliability_low"] == pytest.approx(1 - (1 - math.exp(-1)) ** 6)


def test_a_hopeless_mission_is_called_so():
    assert one_stage({"family": "constant", "value": 1}, 0, 10, 3)["summary"].startswith("No design")


def test_a_life_too_sharp_for_the_grid_is_refused():
    with pytest.raises(InputError, match=r"ageing_stages\[0\].lifetime: its failures crowd"):
        one_stage(weibull(1e5, 1), 0, 3, 3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"budget": 504}, "budget: one unit in each stage already costs 505"),
        ({"stages": []}, "at least one of stages"),
        ({"stages": [stage(1, 1, 0.5, 0.4)]}, r"stages\[0\]: standby_factor_high must be at least"),
        ({"compare": [{"units_per_stage": [1]}]}, "one number for each stage: 14"),
        ({"compare": [{"reliability_low": 0.5}]}, "either units_per_stage"),
        ({"compare": [{"reliability_low": 0.5, "reliability_high": 0.4}]}, "reliability_high must be at least"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        solved_example(NAME, "2,000", **changes)


def test_too_many_designs_are_refused_with_the_limit():
    costs = 2.0 ** np.arange(18)
    logs = np.stack([-1e-6 * costs, 0 * costs], axis=1)
    with pytest.raises(InputError, match="131,072 or more designs to weigh, and the limit is 100,000"):
        StandbyStages(costs, np.stack([logs, logs])).best(1e9, 1)
