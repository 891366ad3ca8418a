import math

import numpy as np
import pytest
from scipy import integrate, stats

from tests.support.lifetimes import exponential, weibull
from tests.support.results import example, solved_example
from tests.support.simulation import assert_chance_agrees, assert_mean_agrees
from wearwise import InputError, solve
from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.systems.dependent_pair import DependentPair
from wearwise.reliability.systems.pair_independence import FirstFailures, NullDistribution, simulate_independence

NAME = "pair-dependence"
RECORDS = example(NAME, "generated")["records"]
FIRST, SECOND = np.array([[*each.values()] for each in RECORDS], dtype=float).T


def compared(lifetime, survivor, **others):
    return solve(NAME, {"lifetime": lifetime, "survivors": [survivor], **others})


def judged(first, second, **others):
    records = [
        {"first_failure_time": float(a), "second_failure_time": float(b)} for a, b in zip(first, second, strict=True)
    ]
    return solve(NAME, {"records": records, "replications": 1000, **others})


def test_the_reference_mean_lives():
    result = solved_example(NAME, "lost")
    lives = [each["mean_life"] for each in (*result["dependent"], result["one_unit"])]
    assert lives == pytest.approx([1.1458, 1.0444, 0.9900, 0.9278, 0.8557, 0.8862], abs=5e-5)
    assert result["dependent"][-1]["life_lost"] == pytest.approx(1 - 0.8557 / 1.1458, abs=1e-4)
    assert result["simulation"] is None


def test_the_reference_cut_offs_and_rejection_rates():
    """The references come from 3,000 samples or more, and are rounded, so both sides have an error."""
    result = solved_example(NAME, "How many")

    def agree(found, error, reference, rounding):
        assert abs(found - reference) <= 3 * math.hypot(error, math.sqrt(found * (1 - found) / 3000)) + rounding

    for each, cut_off, alarms in zip(result["cut_offs"], [1.64, 1.60, 1.58], [0.128, 0.123, 0.117], strict=True):
        assert each["cut_off"] == pytest.approx(cut_off, abs=3 * each["standard_error"] + 0.005)
        assert 0.005 < each["standard_error"] < 0.02
        agree(each["textbook_false_alarms"], each["textbook_standard_error"], alarms, 0)
    textbook = [12.8, 11, 19, 40, 12.3, 25, 54, 87, 11.7, 47, 86, 99]
    for each, reference in zip(result["power"], textbook, strict=True):
        agree(each["textbook_power"], each["textbook_standard_error"], reference / 100, 0.005)
    for each, reference in zip(result["power"][3::4], [0.14, 0.70, 0.98], strict=True):
        agree(each["power"], each["standard_error"], reference, 0.005)
    assert all(abs(each["power"] - 0.05) < 3 * each["standard_error"] for each in result["power"][::4])


@pytest.mark.parametrize("shape", [0.1, 0.6, 1, 1 + 1e-10, 2, 7, 50])
@pytest.mark.parametrize("scale", [1e-20, 3e20])
def test_a_survivor_like_the_unit_is_independence(shape, scale):
    result = compared(
        weibull(shape, scale),
        {"shape": shape, "scale": scale},
        mission_time=scale * 1e-5 ** (1 / shape) if shape > 0.5 else scale,
    )
    (pair,) = result["dependent"]
    assert pair["mean_life"] == pytest.approx(scale * math.gamma(1 + 1 / shape) * (2 - 2 ** (-1 / shape)), 1e-8, 0)
    assert pair["failure_probability"] == pytest.approx(math.expm1(-1e-5 if shape > 0.5 else -1) ** 2, 1e-7, 0)
    independent, dependent = (each["failure_probability"] for each in result["curves"])
    assert dependent == pytest.approx(independent, abs=1e-8)


@pytest.mark.parametrize("rate", [1e-3, 50])
def test_steady_rates_never_change(rate):
    result = compared(exponential(4), {"shape": 1, "rate": rate})
    assert result["dependent"][0]["mean_life"] == pytest.approx(1.5 / 4)
    assert "makes no difference" in result["warnings"][0]


@pytest.mark.parametrize("shape", [0.3, 3, 50])
def test_a_survivor_that_stops_ageing_triples_the_first_life(shape):
    """The mean of 1 / h at the first failure is the integral of 2 S^2."""
    found = compared(weibull(shape, 1), {"shape": 1, "scale": 1})["dependent"][0]["mean_life"]
    assert found == pytest.approx(3 * stats.weibull_min(shape).mean() * 2 ** (-1 / shape), rel=1e-8)


@pytest.mark.parametrize(
    ("shared", "shape", "rate"), [(2, 2, 5), (1, 3, 2), (0.7, 1.5, 4), (4, 1.3, 0.5), (2, 10, 1), (0.8, 0.8, 0.4)]
)
def test_the_life_and_the_draws_against_the_plain_formula(shared, shape, rate):
    def survives(age, first):
        shift = rate * shape * first ** (shape - 1) - shared * first ** (shared - 1)
        return math.exp(shift * (age - first) - rate * (age**shape - first**shape))

    def over_first(function, end):
        return integrate.quad(
            lambda u: 2 * shared * u ** (shared - 1) * math.exp(-2 * u**shared) * function(u), 0, end
        )[0]

    mean = over_first(lambda u: u + integrate.quad(survives, u, np.inf, args=(u,))[0], 20 ** (1 / shared))
    failed = over_first(lambda u: 1 - survives(0.9, u), 0.9)
    (found,) = compared(weibull(shared, 1), {"shape": shape, "rate": rate}, mission_time=0.9)["dependent"]
    assert (found["mean_life"], found["failure_probability"]) == pytest.approx((mean, failed), rel=1e-6)
    pair, random = DependentPair(Weibull(shared, 1), Weibull(shape, rate ** (-1 / shape))), np.random.default_rng(2)
    lives = pair.draw_second(random, pair.draw_first(random, (100_000,)))
    assert_mean_agrees(mean, lives)
    assert_chance_agrees(failed, lives <= 0.9)


def test_the_fit_and_the_statistic_against_scipy():
    result = solved_example(NAME, "generated")
    test, (shape, _, scale) = result["test"], stats.weibull_min.fit(FIRST, floc=0)
    unit = stats.weibull_min(shape, scale=scale * 2 ** (1 / shape))
    distance = stats.kstest(SECOND, lambda age: unit.cdf(age) ** 2).statistic
    assert [*test["fitted_lifetime"].values()][1:] == pytest.approx([shape, unit.kwds["scale"]], rel=1e-5)
    assert test["fitted_rate"] == pytest.approx(scale**-shape / 2, rel=1e-4)
    assert (test["distance"], test["statistic"]) == pytest.approx((distance, distance * math.sqrt(30)), rel=1e-5)
    independent = integrate.quad(lambda age: 1 - unit.cdf(age) ** 2, 0, 3e4)[0]
    assert test["life_lost"] == pytest.approx(1 - SECOND.mean() / independent, rel=1e-5)
    assert test["verdict"] == "sooner"
    assert result["simulation"]["standard_error"] == pytest.approx(math.sqrt(test["p_value"] / 10_000), rel=0.01)


def test_the_test_is_the_same_for_any_power_and_multiple_of_the_ages():
    plain, changed = judged(FIRST, SECOND)["test"], judged(1e-30 * FIRST**3, 1e-30 * SECOND**3)["test"]
    assert (changed["statistic"], changed["p_value"]) == pytest.approx((plain["statistic"], plain["p_value"]))


@pytest.mark.parametrize(("count", "level"), [(5, 0.05), (30, 0.01), (30, 0.2)])
def test_independent_pairs_raise_false_alarms_at_the_stated_level(count, level):
    lives = 70 * np.random.default_rng(4).weibull(3.3, (2, 4000, count))
    fitted = FirstFailures(lives.min(axis=0))
    distances, misfits = simulate_independence(np.random.default_rng(9), count, 30_000)
    assert_chance_agrees(level, fitted.distance(lives.max(axis=0)).statistic > distances.cut_off(level).mean)
    assert_chance_agrees(level, fitted.misfit() > misfits.cut_off(level).mean)


def test_the_cut_off_and_the_p_value_agree():
    chance = NullDistribution(np.arange(999.0))
    cut_off = chance.cut_off(0.05).mean.item()
    assert chance.p_value(cut_off + 0.5).mean <= 0.05 < chance.p_value(cut_off).mean


def test_the_error_of_the_life_lost_is_its_spread_between_samples():
    lives = np.random.default_rng(6).weibull(2, (2, 2000, 300))
    first, second = lives.min(axis=0), lives.max(axis=0)
    unit = FirstFailures(first).unit
    spread = np.std(second.mean(axis=1) / (unit.mean() * (2 - 2 ** (-1 / unit.shape))))
    assert judged(first[0], second[0], replications=200)["test"]["life_lost_error"] == pytest.approx(spread, rel=0.2)


def test_the_seed_decides_the_simulation():
    assert judged(FIRST, SECOND, seed=1) == judged(FIRST, SECOND, seed=1)
    assert judged(FIRST, SECOND, seed=1)["test"]["cut_off"] != judged(FIRST, SECOND, seed=2)["test"]["cut_off"]


def test_survivors_are_compared_on_the_fit_of_the_records():
    fitted = judged(FIRST, SECOND)["test"]
    survivor = {name: fitted["fitted_lifetime"][name] for name in ("shape", "scale")}
    found = judged(FIRST, SECOND, survivors=[survivor])["dependent"][0]
    assert found["mean_life"] == pytest.approx(fitted["independent_mean_life"])


@pytest.mark.parametrize(
    ("first", "second", "verdict", "warning"),
    [
        (FIRST, FIRST + 700, "no-evidence", "does not show that the units are independent"),
        (FIRST, FIRST + 5000, "later", "two units are unlike"),
        (FIRST, FIRST, "sooner", "In 30 records both units failed at once"),
        (np.append(FIRST, FIRST + 1e5), np.append(SECOND, SECOND + 1e5), "sooner", "fit a Weibull poorly"),
    ],
)
def test_verdicts_and_their_doubts(first, second, verdict, warning):
    result = judged(first, second)
    assert result["test"]["verdict"] == verdict
    assert any(warning in each for each in result["warnings"])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "give records to test, or a lifetime"),
        ({"records": RECORDS[:4]}, "there are 4, and the test takes at least 5"),
        ({"records": RECORDS[:1] * 6}, "records: the first failures cannot be fitted"),
        ({"records": [{"first_failure_time": 2, "second_failure_time": 1}]}, r"records\[0\]: second_failure_time"),
        ({"records": RECORDS, "significance_level": 1e-4}, "replications must be at least 100,000"),
        ({"records": RECORDS, "sample_sizes": [5000, 4000]}, "90,300,000 pairs, and the limit is 60,000,000"),
        ({"lifetime": weibull(2, 1) | {"location": 1}}, "lifetime: must have no location"),
        ({"lifetime": weibull(2, 1), "survivors": [{"shape": 2}]}, "either scale or rate"),
        ({"lifetime": weibull(2, 1), "survivors": [{"shape": 0.5, "rate": 1}]}, "would turn negative"),
        ({"lifetime": weibull(0.5, 1), "survivors": [{"shape": 0.5, "rate": 2}]}, "would turn negative"),
    ],
)
def test_refusals(given, message):
    with pytest.raises(InputError, match=message):
        solve(NAME, given)
