"""Standby and priority gates with constant rates, which are solved exactly."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from tests.support.lifetimes import build, exponential, weibull
from tests.support.systems import common_cause, described, gate, solved, system
from wearwise import solve
from wearwise.methods.systems.examples import EXAMPLES
from wearwise.reliability.systems import markov_states

ONE = exponential(1)
PAIR = gate("standby", "a", "b")


def exactly(expected):
    return pytest.approx(expected, rel=1e-8, abs=0)


def like_units(count, k=1, **fields):
    names = [f"u{number}" for number in range(count)]
    return described(gate("standby", *names, k=k), **{name: {"lifetime": ONE, **fields} for name in names})


def chances(result, field="unreliability"):
    return [row[field] for row in result["at"]]


def test_three_cold_units_at_a_chance_that_is_too_small_to_simulate():
    result = solved(described(gate("standby", *"abc"), **dict.fromkeys("abc", exponential(1e-4))), 72)
    assert chances(result) == exactly([6.187304232688e-08])
    assert result["warnings"] == []
    assert result["simulation"] == {"seed": 0, "replications": 0, "standard_error": 0}


@pytest.mark.parametrize(("count", "k"), [(2, 1), (5, 3), (12, 4)])
def test_cold_spares_give_the_erlang_far_into_both_tails(count, k):
    ages = np.array([1e-9, 1e-3, 0.3, 1.7, 9, 31])
    result, life = solved(like_units(count, k), *ages), stats.gamma(count - k + 1, scale=1 / k)
    assert chances(result) == exactly(life.cdf(ages))
    assert chances(result, "reliability") == exactly(life.sf(ages))
    assert (result["mean_life"], result["median_life"]) == exactly((life.mean(), life.median()))


@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
def test_an_unlike_warm_spare_that_may_not_start(unit):
    spare = {"lifetime": weibull(1, unit / 3), "dormant_lifetime": exponential(0.2 / unit), "start_failure_chance": 0.1}
    result = solved(described(PAIR, a=exponential(1 / unit), b=spare), 2 * unit)
    assert chances(result, "reliability") == exactly([math.exp(-2) + 0.9 * (math.exp(-2.4) - math.exp(-6)) / 1.8])
    assert result["mean_life"] == exactly(unit * (1 + 0.9 / 1.2 / 3))


def test_rates_that_are_a_billion_times_apart():
    ages = np.array([1e3, 1e9, 3e10])
    result = solved(described(PAIR, a=ONE, b=exponential(1e-9)), *ages)
    assert chances(result) == exactly((-np.expm1(-1e-9 * ages) - 1e-9) / (1 - 1e-9))


def test_a_switch_as_an_event_ends_the_standby_where_a_spare_that_fails_to_start_is_passed_over():
    top = gate("standby", "a", gate("series", "s", gate("standby", "b", gate("series", "t", "c"))))
    switches = [{"name": name, "probability": 0.1} for name in "st"]
    result = solved(described(top, a=ONE, b=ONE, c=ONE), 2, events=switches)
    assert chances(result, "reliability") == exactly([math.exp(-2) * (1 + 1.8 + 1.8**2 / 2)])
    working_spares = stats.binom.pmf(range(3), 2, 0.9)
    result = solved(like_units(3, start_failure_chance=0.1), 2)
    assert chances(result) == exactly([working_spares @ stats.gamma.cdf(2, [1, 2, 3])])


@pytest.mark.parametrize(("count", "k", "repair"), [(2, 1, 3.52e-4), (4, 1, 1e-6), (12, 9, 0.01)])
def test_repaired_warm_units_are_a_birth_and_death_process(count, k, repair):
    failing = [min(k, up) + 0.25 * max(up - k, 0) for up in range(count, 0, -1)]
    shares = np.cumprod([1, *(rate * repair / down for down, rate in enumerate(failing, 1))])
    shares /= shares.sum()
    given = like_units(count, k, dormant_lifetime=exponential(0.25))
    repaired = solved(given, 1, repair_time=repair)["with_repair"]
    assert repaired["unavailability"] == exactly(shares[count - k + 1 :].sum())
    assert repaired["failure_frequency"] == exactly(k * shares[count - k])


def test_a_common_cause_strikes_the_waiting_spare_too():
    result = solved(like_units(2), 0.5, common_causes=[common_cause("Both", ["u0", "u1"], beta=0.2)])
    assert chances(result, "reliability") == exactly([math.exp(-0.1) * stats.gamma.sf(0.4, 2)])
    assert result["cut_sets"][0] == {"parts": ["Both"], "probability": exactly(-math.expm1(-0.1))}


def test_a_standby_stays_exact_among_ageing_parts_that_are_named_twice():
    top = gate("or", gate("and", PAIR, "c"), gate("and", "c", "d"), gate("and", PAIR, "d"))
    result = solved(described(top, a=ONE, b=ONE, c=weibull(2, 1), d=weibull(3, 1)), 0.01)
    pair, c, d = stats.gamma.cdf(0.01, 2), -math.expm1(-1e-4), -math.expm1(-1e-6)
    down = pair * c + c * d + pair * d - 2 * pair * c * d
    assert chances(result) == exactly([down])
    spare = next(row for row in result["importance"] if row["name"] == "b")
    assert spare["birnbaum"] == exactly(-math.expm1(-0.01) * (c + d - 2 * c * d))
    assert spare["criticality"] == exactly(1 - c * d / down)


def test_the_published_tree_with_steady_rates():
    result = solve("system-reliability", EXAMPLES["Ge and others: steady rates"])
    assert chances(result) == pytest.approx([0.004897, 0.041455, 0.115497, 0.208841, 0.302860], abs=5e-7)


def test_as_a_lifetime_it_has_the_failure_rate_of_the_erlang():
    life, ages = build(system(gate("standby", *"abc"), a=ONE, b=ONE, c=ONE)), np.geomspace(1e-20, 200, 300)
    assert life.hazard(ages) == exactly(ages**2 / (2 + 2 * ages + ages**2))
    assert life.limiting_hazard() == exactly(1)
    assert life.restricted_mean(np.array([2.0])) == exactly(integrate.quad(stats.gamma(3).sf, 0, 2)[0])


def random_module(random):
    kinds = [
        {"lifetime": exponential(random.uniform(0.5, 2)), "repair_time": random.uniform(0.2, 1)}
        | [{}, {"hot": True}, {"dormant_lifetime": exponential(0.4)}][random.integers(3)]
        | {"start_failure_chance": random.choice([0, 0.2])}
        for _ in range(2)
    ]
    top = [
        gate("standby", *"abcde", k=2),
        gate("series", gate("standby", "a", "b", "e"), gate("standby", "c", "d", "e")),
        gate("standby", gate("series", "a", "b"), gate("parallel", "c", "d"), "e"),
        gate("priority-and", gate("standby", *"abc"), gate("standby", "d", "e")),
    ][random.integers(4)]
    return described(top, **{name: kinds[int(random.random() < 0.3)] for name in "abcde"})


@pytest.mark.parametrize("seed", range(8))
def test_it_agrees_with_the_simulation(seed, monkeypatch):
    given = random_module(np.random.default_rng(seed))
    exact = solved(given, 2)
    monkeypatch.setattr(markov_states, "MOST_STATES", 0)
    simulated = solved(given, 2, replications=8192)
    rows = {row["name"]: row for row in exact["importance"]}
    for found, expected, field in [
        (simulated["at"][0], exact["at"][0], "unreliability"),
        (simulated["with_repair"], exact["with_repair"], "unavailability"),
        *((row, rows[row["name"]], "birnbaum") for row in simulated["importance"]),
    ]:
        assert expected["standard_error"] == 0
        assert found[field] == pytest.approx(expected[field], abs=4 * found["standard_error"] + 1e-12)
