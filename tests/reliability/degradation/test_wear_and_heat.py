import numpy as np
import pytest
from scipy import optimize, special, stats

from tests.support.results import example, solved_example
from wearwise import InputError, solve
from wearwise.reliability.degradation import copulas

JOINT, PROFILE = "joint-wear-life", "temperature-life"


def test_the_inertial_unit_has_its_reference_figures():
    result = solved_example(JOINT, "Gumbel")
    means = [
        result["life"]["mean"],
        result["mean_if_independent"],
        *(each["mean_life"] for each in result["indicators"]),
    ]
    assert means == pytest.approx([8185.7, 7489.7, 8219.8, 17701.2], abs=0.05)
    (at,) = result["evaluated"]
    found = [*at["by_indicator"], at["if_independent"], at["reliability"]]
    assert found == pytest.approx([0.8932, 0.9392, 0.8389, 0.8837], abs=5e-5)


@pytest.mark.parametrize(("name", "tau"), [("Gumbel", 0.79516), ("Clayton", 0.74918), ("Frank", 0.79318)])
def test_kendalls_tau_is_as_published(name, tau):
    assert solved_example(JOINT, name)["copulas"][0]["kendall_tau"] == pytest.approx(tau, abs=5e-6)


@pytest.mark.parametrize(("dependence", "combine"), [(1, np.prod), (1e6, min)])
def test_gumbel_runs_from_independence_to_the_weaker_indicator(dependence, combine):
    (at,) = solved_example(JOINT, "Gumbel", dependence=dependence)["evaluated"]
    assert at["reliability"] == pytest.approx(combine(at["by_indicator"]))


def test_one_indicator_has_an_inverse_gaussian_life():
    result = solved_example(JOINT, "independent", indicators=example(JOINT, "Gumbel")["indicators"][:1])
    assert result["life"]["mean"] == pytest.approx(0.15 / 8.7282 * np.exp(3899.2 / 298.15), rel=1e-6)


FORMULAS = {
    "gumbel": lambda u, v, d: np.exp(-(((-np.log(u)) ** d + (-np.log(v)) ** d) ** (1 / d))),
    "clayton": lambda u, v, d: (u**-d + v**-d - 1) ** (-1 / d),
    "frank": lambda u, v, d: -np.log(1 + np.expm1(-d * u) * np.expm1(-d * v) / np.expm1(-d)) / d,
}


@pytest.mark.parametrize(("family", "strength"), [("gumbel", 2.5), ("clayton", 1.7), ("frank", 6), ("frank", -4)])
def test_a_copula_is_its_formula_and_its_density_the_mixed_derivative(family, strength):
    (u, v), h, formula = np.random.default_rng(1).uniform(0.1, 0.9, (2, 20)), 1e-4, FORMULAS[family]
    assert copulas.both_below(family, strength, u, v) == pytest.approx(formula(u, v, strength))
    mixed = sum(i * j * formula(u + i * h, v + j * h, strength) for i in (-1, 1) for j in (-1, 1)) / (4 * h * h)
    assert np.exp(copulas.log_density(family, strength, special.ndtri([u, v]))) == pytest.approx(mixed, rel=1e-4)


def oven_test(temperatures, use):
    """Generated readings, tied by a Clayton copula of strength 3."""
    random, readings, rises = np.random.default_rng(2), [], []
    for unit, kelvin in enumerate(temperatures):
        shares = (1 + random.exponential(size=(2, 150)) / random.gamma(1 / 3, size=150)) ** (-1 / 3)
        rises.append(2 * 5000 * np.exp(-3000 / kelvin) + 0.2 * 2**0.5 * special.ndtri(shares))
        row = {"unit": str(unit), "temperature_kelvin": kelvin, "times": list(range(0, 302, 2))}
        for name, own in zip("ab", rises[-1], strict=True):
            readings.append(row | {"indicator": name, "levels": [0, *np.cumsum(own).tolist()]})
    indicators = [{"name": name, "failure_level": 50} for name in "ab"]
    return {"indicators": indicators, "readings": readings, "use_temperature_kelvin": use}, np.array(rises)[:, 0]


def test_generated_readings_give_back_their_law_and_their_copula():
    kelvins = [320, 340, 360, 360]
    given, rises = oven_test(kelvins, 300)
    result = solve(JOINT, given)
    peer, _ = optimize.curve_fit(
        lambda kelvin, log_factor, activation: 2 * np.exp(log_factor - activation / kelvin),
        np.repeat(kelvins, 150),
        rises.ravel(),
        (8, 3000),
    )
    first = result["indicators"][0]
    assert (np.log(first["drift_factor"]), first["activation"]) == pytest.approx(peer, rel=1e-5)
    assert first["diffusion"] == pytest.approx(0.2, rel=0.1)
    assert (result["copulas"][0]["name"], result["copulas"][0]["dependence"]) == ("clayton", pytest.approx(3, rel=0.2))


def test_one_temperature_is_a_plain_fit_that_says_nothing_of_another():
    given, rises = oven_test([340], 340)
    assert solve(JOINT, given)["indicators"][0]["drift"] == pytest.approx(rises.sum() / 300)
    with pytest.raises(InputError, match="one temperature"):
        solve(JOINT, given | {"use_temperature_kelvin": 300})


def test_an_indicator_may_fall_from_any_level_and_its_gauge_error_is_no_scatter_in_life():
    given, _ = oven_test([320, 340, 360], 340)
    given |= {"indicators": given["indicators"][:1], "readings": given["readings"][::2]}
    plain, random = solve(JOINT, given), np.random.default_rng(3)
    falling = [
        path | {"levels": (80 - np.array(path["levels"]) + random.normal(0, 0.5, 151)).tolist()}
        for path in given["readings"]
    ]
    found = solve(JOINT, given | {"indicators": [{"name": "a", "failure_level": 30}], "readings": falling})
    assert found["life"] == pytest.approx(plain["life"], rel=0.02)
    assert found["indicators"][0]["reading_error"] == pytest.approx(0.5, rel=0.15)


def test_the_range_of_a_life_far_from_the_tested_temperatures_covers_nine_in_ten():
    random, times, inside = np.random.default_rng(4), np.arange(7.0), []
    drift = {kelvin: 5000 * np.exp(-3000 / kelvin) for kelvin in (300, 340, 360)}
    life = stats.invgauss(0.1**2 / 20 / drift[300], scale=20**2 / 0.1**2)
    for _ in range(40):
        readings = [
            {"unit": str(kelvin), "indicator": "a", "temperature_kelvin": kelvin, "times": times.tolist()}
            | {"levels": [0, *np.cumsum(random.normal(drift[kelvin], 0.1, 6))]}
            for kelvin in (340, 360)
        ]
        given = {"indicators": [{"name": "a", "failure_level": 20}], "use_temperature_kelvin": 300}
        found = solve(JOINT, given | {"readings": readings})["life"]
        inside.append(life.cdf(found["late"]) - life.cdf(found["early"]))
    assert 0.82 < np.mean(inside) < 0.97


def test_three_tests_give_the_prediction_interval_of_a_regression():
    result = solved_example(PROFILE, "three tests", duty=[{"duration": 1, "temperature_kelvin": 310}])
    coldness = 1 / np.array([298, 333, 343])
    line = stats.linregress(coldness, np.log([0.3675, 1.0331, 2.213]))
    error = line.stderr * np.sqrt(4 * coldness.var() + (1 / 310 - coldness.mean()) ** 2)
    assert np.log(result["life_range"][1] / result["life"]) == pytest.approx(stats.t.ppf(0.95, 1) * error)


def test_tests_whose_readings_fall_give_their_own_level_when_new():
    tests = [
        {"temperature_kelvin": kelvin, "times": [1, 2, 3], "levels": [100 - rate * time for time in (1, 2, 3)]}
        for kelvin, rate in ((300, 0.5), (340, 2))
    ]
    result = solve(PROFILE, {"tests": tests, "duty": [{"duration": 1, "temperature_kelvin": 300}], "limit": 80})
    assert (result["life"], result["path"]["level"][0], result["path"]["level"][-1]) == pytest.approx((40, 100, 80))


def test_the_valve_has_its_reference_figures():
    assert solved_example(PROFILE, "three tests")["law"] == pytest.approx(
        {"activation": 3748.755, "log_factor": 11.531}, abs=5e-4
    )
    result = solved_example(PROFILE, "published law")
    assert result["evaluated"][0]["level"] == pytest.approx(176.5893, abs=5e-5)
    assert result["life"] == pytest.approx(383.73, abs=0.005)


def test_a_whole_cycle_does_not_depend_on_the_order_of_its_spells():
    result = solved_example(PROFILE, "published law", duty=example(PROFILE, "published law")["duty"][::-1])
    assert result["evaluated"][0]["level"] == pytest.approx(176.5893, abs=5e-5)


def test_a_constant_temperature_or_no_activation_gives_the_margin_over_the_rate():
    steady = solved_example(PROFILE, "published law", duty=[{"duration": 7, "temperature_kelvin": 310}])
    assert steady["life"] == pytest.approx(191.7948 / np.exp(11.531 - 3748.8 / 310))
    unmoved = solved_example(PROFILE, "published law", law={"activation": 0, "log_factor": 0})
    assert unmoved["life"] == pytest.approx(191.7948)


def test_readings_give_their_least_squares_slope():
    test = {"temperature_kelvin": 300, "times": [0, 3, 4, 9], "levels": [8, 9.1, 9.2, 11.5]}
    result = solved_example(PROFILE, "three tests", tests=[test, {"temperature_kelvin": 340, "rate": 2}])
    assert result["measured"][0]["rate"] == pytest.approx(stats.linregress(test["times"], test["levels"]).slope)


@pytest.mark.parametrize("shrink", [1, 1000])
def test_an_eroding_strength_agrees_with_small_steps(shrink):
    given = example(PROFILE, "erodes")
    duty = [spell | {"duration": spell["duration"] / shrink} for spell in given["duty"]]
    result, step = solve(PROFILE, given | {"duty": duty}), 0.002
    kelvins = np.repeat(
        [each["temperature_kelvin"] for each in duty], [round(each["duration"] / step) for each in duty]
    )
    kelvins = np.resize(kelvins, 600_000)
    levels = 8.2052 + step * np.cumsum(np.exp(result["law"]["log_factor"] - result["law"]["activation"] / kelvins))
    strengths = 800 - step * np.cumsum((levels >= 200) * 2 * levels**1.2 * np.exp(-2500 / kelvins))
    assert result["life"] == pytest.approx(step * (np.argmax(levels >= strengths) + 1), abs=2 * step)
