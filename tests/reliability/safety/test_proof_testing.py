import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from tests.support.lifetimes import EVERY_FAMILY, between, exponential, in_other_unit, weibull
from tests.support.results import figures
from tests.support.simulation import assert_mean_agrees
from wearwise import InputError, solve

YEAR = 8760


def solved(lifetime, **more):
    return solve("failure-finding-interval", {"lifetime": lifetime, **more})


def point(lifetime, **more):
    return solved(lifetime, **more)["optimum"]


def system(gate, *lifetimes, **more):
    parts = [{"name": f"part {place}", "lifetime": life} for place, life in enumerate(lifetimes)]
    return {
        "family": "system",
        "structure": {"gate": gate, "inputs": [p["name"] for p in parts], **more},
        "parts": parts,
    }


def pfd_after(life, age, interval):
    return integrate.quad(lambda time: 1 - life.sf(age + time) / life.sf(age), 0, interval)[0] / interval


AGEING = stats.weibull_min(3, scale=20)


def test_an_ageing_device_meets_its_target_in_every_interval_and_not_only_on_average():
    result = solved(weibull(3, 20), max_unavailability=0.01)
    interval = result["optimum"]["interval"]
    assert result["service_life"] == pytest.approx(AGEING.isf(0.05))
    assert pfd_after(AGEING, result["service_life"], interval) == pytest.approx(0.01)
    assert pfd_after(AGEING, 20, interval) < 0.01
    on_average = solved(weibull(3, 20), max_unavailability=0.01, target_applies_to="average")
    assert pfd_after(AGEING, 20, on_average["optimum"]["interval"]) == pytest.approx(0.027, abs=5e-4)
    assert "met only on average" in on_average["warnings"][0]


def test_a_mission_time_ends_the_service_life_and_a_young_device_may_be_tested_less_often():
    result = solved(weibull(3, 20), max_unavailability=0.01, mission_time=20, age=5)
    interval, now = result["optimum"]["interval"], result["by_age"][0]
    assert pfd_after(AGEING, 20 - interval, interval) == pytest.approx(0.01)
    assert result["optimum"]["peak_unavailability"] == pytest.approx(1 - AGEING.sf(20) / AGEING.sf(20 - interval))
    assert pfd_after(AGEING, now["age"], now["longest_interval"]) == pytest.approx(0.01, rel=1e-4)
    assert max(result["saw_tooth"]["unavailability"]) == pytest.approx(0.02, rel=0.03)


@pytest.mark.parametrize(
    ("lifetime", "life"),
    [
        (weibull(0.6, 20), stats.weibull_min(0.6, scale=20)),
        ({"family": "lognormal", "mu": 2, "sigma": 1}, stats.lognorm(1, scale=math.exp(2))),
        ({"family": "uniform", "low": 5, "high": 9}, stats.uniform(5, 4)),
    ],
)
def test_the_worst_interval_is_found_wherever_it_lies(lifetime, life):
    result = solved(lifetime, max_unavailability=0.02)
    ages, interval = np.linspace(0, result["service_life"], 60)[:, None], result["optimum"]["interval"]
    failed = 1 - life.sf(ages + interval * (np.arange(500) + 0.5) / 500) / life.sf(ages)
    assert failed.mean(axis=1).max() == pytest.approx(0.02, rel=2e-3)


@pytest.mark.parametrize("more", [{}, {"demand_rate": 0.7, "test_duration": 0.01, "repair_duration": 0.1}])
def test_a_device_that_hardly_ages_is_all_but_a_random_one(more):
    ageing, steady = (figures(point(weibull(shape, 50), interval=3, **more)) for shape in (1.0001, 1))
    assert ageing == pytest.approx(steady, rel=2e-3)


@pytest.mark.parametrize("given_as", ["voting", "system"])
def test_a_redundant_pair_gets_credit_for_the_channels_that_tests_mend(given_as):
    life = exponential(2e-6)
    pair = (
        {"lifetime": life, "voting": "1oo2"} if given_as == "voting" else {"lifetime": system("parallel", life, life)}
    )
    assert round(point(**pair, max_unavailability=1e-4)["interval"]) == 8717


def test_systems_of_unlike_parts_spares_and_a_common_cause():
    a, b, both = exponential(2e-3), exponential(5e-3), exponential(1e-5)
    with_common_cause = {"family": "competing", "lifetimes": [system("parallel", a, b), both]}
    nested = system("series", system("parallel", a, b), both)
    for lifetime in (with_common_cause, nested):
        assert point(lifetime, interval=1)["unavailability"] == pytest.approx(1e-5 / 3 + 1e-5 / 2, rel=2e-3)
    assert point(system("standby", b, b), interval=10)["unavailability"] == pytest.approx(
        1 + np.exp(-0.05) + 2 * np.expm1(-0.05) / 0.05
    )
    voted = point(weibull(2, 30), voting="2oo3", interval=1, mission_time=9)
    assert point(system("k-out-of-n", *[weibull(2, 30)] * 3, k=2), interval=1, mission_time=9) == pytest.approx(voted)


def test_a_systems_common_causes_plain_probabilities_and_failures_to_start():
    life = exponential(1e-3)
    pair = system("parallel", life, life)
    grouped = pair | {"common_causes": [{"name": "both", "members": ["part 0", "part 1"], "beta": 0.1}]}
    voted = point(life, voting="1oo2", common_cause=0.1, interval=5)
    assert point(grouped, interval=5)["unavailability"] == pytest.approx(voted["unavailability"])
    backed_up = pair | {"parts": pair["parts"][:1], "events": [{"name": "part 1", "probability": 0.1}]}
    assert point(backed_up, interval=1)["unavailability"] == pytest.approx(0.1 * 1e-3 / 2, rel=1e-3)
    for shape in (1, 1.0001):
        standby = system("standby", *[weibull(shape, 1000)] * 2)
        standby["parts"][1]["start_failure_chance"] = 0.1
        assert point(standby, interval=1, mission_time=5)["unavailability"] == pytest.approx(5e-5, rel=0.01)


def test_a_system_with_failures_at_exact_ages_is_taken_as_one_device():
    result = solved(system("parallel", *[{"family": "constant", "value": 9}] * 2), max_unavailability=0.1)
    assert result["optimum"]["interval"] == pytest.approx(10)
    assert "taken as one device" in result["warnings"][-1]


@pytest.mark.parametrize(
    ("voting", "rate", "diagnostics", "beta", "years", "published"),
    [
        ("1oo1", 5e-7, 0.9, 0, 1, 2.2e-4),
        ("1oo1", 5e-7, 0, 0, 1, 2.2e-3),
        ("1oo2", 5e-7, 0.9, 0.02, 1, 4.5e-6),
        ("1oo2", 5e-7, 0.9, 0.1, 1, 2.2e-5),
        ("2oo3", 5e-7, 0.9, 0.02, 1, 4.6e-6),
        ("2oo3", 2.5e-6, 0.9, 0.02, 1, 2.7e-5),
        ("1oo1", 2.5e-5, 0.99, 0, 10, 1.1e-2),
    ],
)
def test_the_tables_of_iec_61508(voting, rate, diagnostics, beta, years, published):
    """Annex B of part 6, as quoted by the tests of the open-source sil-engine."""
    options = {"voting": voting, "diagnostic_coverage": diagnostics, "common_cause": beta, "repair_duration": 8}
    assert float(f"{point(exponential(rate), interval=years * YEAR, **options)['unavailability']:.2g}") == published


@pytest.mark.parametrize(
    ("diagnostics", "beta", "coverage", "published"),
    [(0.6, 0.02, 1, 2.8e-4), (0, 0.02, 1, 1.1e-3), (0, 0.1, 0.9, 6e-3)],
)
def test_the_tables_are_a_little_high_where_failures_are_common(diagnostics, beta, coverage, published):
    """They take the chance of failure to be the rate times the time, and round it."""
    hours = np.arange(0.5, 10 * YEAR)
    since_repairs = coverage * ((hours - 8) % YEAR + 8) + (1 - coverage) * (hours + 8)
    hidden, detected = 5e-6 * (1 - diagnostics) * since_repairs, 5e-6 * diagnostics * 8
    common = beta * hidden + beta / 2 * detected
    exact = np.mean(1 - np.exp(-common) * (1 - np.expm1(common - hidden - detected) ** 2))
    options = {
        "diagnostic_coverage": diagnostics,
        "common_cause": beta,
        "test_coverage": coverage,
        "repair_duration": 8,
    }
    found = point(exponential(5e-6), voting="1oo2", interval=YEAR, mission_time=10 * YEAR, **options)["unavailability"]
    assert found == pytest.approx(exact, rel=1e-5)
    assert 0.94 * published < found < published


@pytest.mark.parametrize("voting", ["1oo1", "2oo2", "1oo2", "2oo3", "1oo3", "2oo4"])
@pytest.mark.parametrize("diagnostics", [0, 0.6])
def test_the_simplified_formulas_of_iec_61508(voting, diagnostics):
    rate, beta, repair, (needed, fitted) = 5e-7, 0.02, 8, map(int, voting.split("oo"))
    hidden, detected = (1 - diagnostics) * rate, diagnostics * rate
    down_times = [(1 - diagnostics) * YEAR / (order + 2) + repair for order in range(fitted - needed + 1)]
    expected = fitted * rate * down_times[0]
    if needed < fitted:
        own = (1 - beta) * hidden + (1 - beta / 2) * detected
        expected = math.perm(fitted, len(down_times)) * own ** len(down_times) * math.prod(down_times)
        expected += beta * hidden * (YEAR / 2 + repair) + beta / 2 * detected * repair
    options = {"voting": voting, "diagnostic_coverage": diagnostics, "common_cause": beta, "repair_duration": repair}
    assert point(exponential(rate), interval=YEAR, **options)["unavailability"] == pytest.approx(expected, rel=5e-3)


def test_the_rules_for_coverage_and_for_staggered_tests():
    partial = point(exponential(1e-4), interval=1, test_coverage=0.9, mission_time=10)
    assert partial["unavailability"] == pytest.approx(1e-4 * (0.9 / 2 + 0.1 * 10 / 2), rel=1e-3)
    assert partial["worst_unavailability"] == pytest.approx(1e-4 * (0.9 / 2 + 0.1 * 9.5), rel=1e-3)
    assert partial["peak_unavailability"] == pytest.approx(1e-4 * (0.9 + 0.1 * 10), rel=1e-3)
    staggered = {"interval": 1, "voting": "1oo2", "staggered": True}
    assert point(exponential(1e-4), **staggered)["unavailability"] == pytest.approx(5e-8 / 24, rel=1e-3)
    assert point(exponential(1e-4), **staggered, common_cause=1)["unavailability"] == pytest.approx(1e-4 / 4, rel=1e-3)
    untested = solved(exponential(1e-4), **staggered, mission_time=10)["untested"]
    assert untested["unavailability"] == pytest.approx(1e-6 / 3, rel=1e-3)


def simulated_time_down(random, shape, scale, case, histories=40_000):
    """The share of each history that the function is down, from failures drawn one by one with their ends."""
    needed, fitted = map(int, case["voting"].split("oo"))
    interval, mission, beta = case["interval"], case["mission_time"], case["common_cause"]
    offsets = np.arange(fitted) * interval / fitted * case["staggered"]
    moments = (np.arange(25) + random.random((histories, 25))) * mission / 25

    def is_down(share, share_detected, tests):
        down, hazard = np.zeros(moments.shape, bool), np.zeros((histories, 1))
        while (
            (age := scale * (hazard := hazard + random.exponential(size=hazard.shape)) ** (1 / shape)) < mission
        ).any():
            is_detected = random.random(age.shape) < case["diagnostic_coverage"]
            is_covered = random.random(age.shape) < case["test_coverage"]
            counts = random.random(age.shape) < np.where(is_detected, share_detected, share)
            next_test = (age + (tests - age) % interval).min(axis=1, keepdims=True)
            mended = np.where(is_detected, age, np.where(is_covered, next_test, np.inf)) + case["repair_duration"]
            down |= counts & (age <= moments) & (moments < mended)
        return down

    in_test = [(offset - moments) % interval < case["test_duration"] for offset in offsets]
    failed = sum(is_down(1 - beta, 1 - beta / 2, offsets[[n]]) | in_test[n] for n in range(fitted))
    return ((failed > fitted - needed) | is_down(beta, beta / 2, offsets)).mean(axis=1)


@pytest.mark.parametrize(
    ("voting", "shape", "scale", "staggered", "interval"),
    [("1oo2", 1, 6, False, 0.9), ("2oo3", 2.5, 15, True, 0.7), ("1oo3", 2, 15, False, 3)],
)
def test_every_option_together_against_a_simulation(voting, shape, scale, staggered, interval):
    case = {"voting": voting, "staggered": staggered, "interval": interval, "mission_time": 20, "common_cause": 0.1}
    case |= {"test_coverage": 0.85, "diagnostic_coverage": 0.3, "repair_duration": 0.02, "test_duration": 0.004}
    shares = simulated_time_down(np.random.default_rng(3), shape, scale, case)
    assert_mean_agrees(point(weibull(shape, scale), **case)["unavailability"], shares)


def test_the_average_over_many_intervals_is_their_sum():
    starts = np.arange(0, 20, 0.25)
    expected = np.mean([pfd_after(AGEING, age, 0.25) for age in starts])
    assert point(weibull(3, 20), interval=0.25, mission_time=20)["unavailability"] == pytest.approx(expected, rel=1e-4)


def test_the_cheapest_interval_of_a_pair():
    costs = {"test_cost": 5, "repair_cost": 100, "unavailable_cost_rate": 1e7}
    best = point(exponential(1e-3), voting="1oo2", **costs)
    interval = (5 / (2 * 10 / 3)) ** (1 / 3)
    assert (best["interval"], best["cost_rate"]) == pytest.approx((interval, 7.5 / interval + 0.2), rel=2e-3)


@pytest.mark.parametrize(("interval", "sil"), [(0.01, 4), (1, 3), (10, 2), (100, 1), (1000, None)])
def test_the_sil_band(interval, sil):
    found = point(exponential(1e-3), interval=interval)
    assert (found["sil"], found["risk_reduction_factor"]) == (sil, pytest.approx(1 / found["unavailability"]))


@pytest.mark.parametrize("demands", [{"demand_rate": 2e-3}, {"demand_rate": 2e-4, "units_per_year": YEAR}])
def test_high_demand_has_no_sil(demands):
    result = solved(exponential(1e-6), interval=1000, **demands)
    assert result["optimum"]["sil"] is None
    assert "high demand" in result["warnings"][0]


def test_an_interval_that_misses_the_target_is_told_one_that_meets_it():
    pair = {"lifetime": exponential(2e-6), "voting": "1oo2", "max_unavailability": 1e-4}
    result = solved(**pair, interval=YEAR)
    assert "do not meet the target" in result["summary"]
    assert result["warnings"][0] == "The longest interval that meets the target is 8,716."
    assert point(**pair, interval=8716)["meets_targets"]


@pytest.mark.parametrize(
    ("wrong", "told"),
    [
        ({"voting": "3oo2"}, "voting: must be like 1oo2"),
        ({"test_coverage": 0.9}, "needs a mission_time"),
        ({"test_coverage": 0.9, "mission_time": 7.5}, "can be met on average"),
        ({"age": 30, "mission_time": 20}, "age must be less"),
        ({"lifetime": weibull(3, 20), "age": 300}, "age: by its lifetime"),
        ({"lifetime": {"family": "uniform", "low": 1, "high": 5}, "mission_time": 9}, "mission_time: by its lifetime"),
        ({"lifetime": {"family": "constant", "value": 9}, "voting": "1oo2"}, "exact ages"),
        ({"lifetime": system("parallel", exponential(1), exponential(1)), "voting": "1oo2"}, "redundancy of its own"),
        ({"voting": "1oo7", "staggered": True}, "at most 6"),
    ],
)
def test_refusals(wrong, told):
    with pytest.raises(InputError, match=told):
        solved(**{"lifetime": exponential(0.02), "max_unavailability": 0.01} | wrong)


@pytest.mark.parametrize("unit", [1e-15, 1e15])
def test_the_unit_of_time_makes_no_difference(unit):
    options = {"voting": "2oo3", "common_cause": 0.05, "test_coverage": 0.98, "max_unavailability": 0.01}
    plain, other = (point(in_other_unit(weibull(3, 10), each), mission_time=8 * each, **options) for each in (1, unit))
    assert other["interval"] / unit == pytest.approx(plain["interval"])


@settings(max_examples=3)
@given(st.sampled_from(["weibull", "lognormal", "mixture"]), between(0.01, 5), between(0.001, 0.3), st.booleans())
def test_more_redundancy_is_never_worse(family, interval, beta, renews):
    options = {"interval": interval, "common_cause": beta, "test_renews": renews, "mission_time": 12}
    found = [point(EVERY_FAMILY[family], voting=each, **options) for each in ("1oo3", "1oo2", "1oo1", "2oo2")]
    assert [each["unavailability"] for each in found] == sorted(each["unavailability"] for each in found)
    assert all(each["unavailability"] <= each["worst_unavailability"] <= each["peak_unavailability"] for each in found)
