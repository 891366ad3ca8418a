from itertools import product

import numpy as np
import pytest
from scipy import stats

from tests.support.lifetimes import build
from tests.support.results import example, solved_example
from tests.support.simulation import assert_chance_agrees, assert_mean_agrees
from wearwise import InputError, solve
from wearwise.reliability.degradation.hidden_shocks import fit_shocks

CORROSION, HIDDEN = "corrosion-life", "hidden-damage"
STRENGTH = {"strength_law": {"intercept": 1, "loss_per_depth": 0.1}, "strength_limit": 0.7}


@pytest.mark.parametrize(("width", "strength"), [(0.02, 0.8395), (0.06, 0.8748), (0.1, 0.9085)])
def test_the_published_formula_gives_its_recomputed_strengths(width, strength):
    (at,) = solved_example(CORROSION, f"crevice of {width}")["evaluated"]
    assert at["retained_strength"] == pytest.approx(strength, abs=5e-5)


@pytest.mark.parametrize(("limit", "life"), [(0.9, 16.7), (0.8, 34.6), (0.7, 62.1), (0.6, 101.2)])
def test_the_published_formula_gives_its_recomputed_lives(limit, life):
    result = solved_example(CORROSION, f"limit of {limit}")
    assert result["life"] == pytest.approx(life, abs=0.05)
    assert result["curve"][0]["retained_strength"] == 1


def test_exact_records_give_back_their_law():
    names = ("exposure_time", "temperature_kelvin", "salt_concentration", "crevice_width")

    def depth(time, kelvin, salt, width):
        return float((90 - 200 * width + 700 * width**2) * time**0.4 * np.exp(-1500 / kelvin) * (salt / 3.5) ** 0.3)

    rows = product((5, 20, 60), (290, 320), (1, 5), (0.02, 0.06, 0.1, 0.3))
    records = [dict(zip(names, row, strict=True), pit_depth=depth(*row)) for row in rows]
    here = dict(zip(names[1:], (300, 2, 0.05), strict=True))
    places = {"environment": here, "compare_with": here | {"salt_concentration": 4}}
    result = solve(CORROSION, STRENGTH | places | {"records": records})
    assert result["depth_law"]["coefficients"] == pytest.approx([90, -200, 700])
    assert depth(result["life"], 300, 2, 0.05) == pytest.approx(3)
    assert result["acceleration"] == pytest.approx(2 ** (0.3 / 0.4))


def test_one_environment_is_a_line_on_logarithmic_scales_and_says_nothing_of_others():
    times, depths = [1, 2, 4, 8, 16], [1.0, 1.5, 1.9, 2.9, 3.9]
    given = STRENGTH | {"records": [{"exposure_time": t, "pit_depth": d} for t, d in zip(times, depths, strict=True)]}
    result, line = solve(CORROSION, given), stats.linregress(np.log(times), np.log(depths))
    log_life = (np.log(3) - line.intercept) / line.slope
    error = line.stderr * np.sqrt(np.var(np.log(times)) + (log_life - np.log(4)) ** 2) / line.slope
    assert np.log(result["life_interval"]) == pytest.approx(stats.t.interval(0.9, 3, log_life, error))
    scatter = line.stderr * np.sqrt(5 * np.var(np.log(times))) / line.slope
    predicted = stats.t.interval(0.9, 3, log_life, np.hypot(scatter, error))
    assert stats.norm.interval(0.9, result["lifetime"]["mu"], result["lifetime"]["sigma"]) == pytest.approx(predicted)
    all_gauge = solve(CORROSION, given | {"reading_error": 0.5})["lifetime"]
    assert stats.norm.interval(0.9, all_gauge["mu"], all_gauge["sigma"]) == pytest.approx(
        np.log(result["life_interval"])
    )
    with pytest.raises(InputError, match=r"environment\.temperature_kelvin: the records do not vary"):
        solve(CORROSION, given | {"environment": {"temperature_kelvin": 300}})


def test_a_constant_corrosion_rate_and_a_fitted_strength():
    strengths = example(CORROSION, "Coupons")["strengths"]
    line = stats.linregress(*zip(*(each.values() for each in strengths), strict=True))
    given = {"depth_law": {"coefficients": [0.01], "time_exponent": 1}, "strengths": strengths, "strength_limit": 0.8}
    assert solve(CORROSION, given)["life"] == pytest.approx((0.8 - line.intercept) / line.slope / 0.01)


def test_conditions_that_vary_together_are_refused():
    records = example(CORROSION, "Coupons")["records"]
    with pytest.raises(InputError, match="cannot be told apart"):
        solved_example(CORROSION, "Coupons", records=records[:3] + records[-3:])


def test_the_eight_fittings_have_their_reference_figures():
    result = solved_example(HIDDEN, "Eight")
    estimate = result["estimate"]
    found = (estimate["shock_rate"], result["standard_error"], estimate["damage_per_shock"])
    assert found == pytest.approx((0.0184915, 0.0097656, 3.75547), rel=5e-6)
    assert [at["risk"] for at in estimate["forecast"]] == pytest.approx([0.00019934, 0.016168, 0.325378], rel=3e-5)
    assert result["larger_shocks"] is None
    assert any("far higher" in warning for warning in result["warnings"])
    (at,) = solved_example(HIDDEN, "Eight", forecast_times=[estimate["deadline"]])["estimate"]["forecast"]
    assert at["risk"] == pytest.approx(0.05)


def test_equal_ages_have_their_closed_form_and_the_scenarios_their_published_sizes():
    result = solved_example(HIDDEN, "212")
    assert result["estimate"]["shock_rate"] == pytest.approx(-np.log(136 / 212) / 49.288)
    assert result["standard_error"] == pytest.approx(0.0010417, abs=5e-8)
    assert result["estimate"]["damage_per_shock"] == pytest.approx(3.975, abs=5e-4)
    result = solved_example(HIDDEN, "published")
    sizes = [result[name]["damage_per_shock"] for name in ("smaller_shocks", "larger_shocks")]
    assert sizes == pytest.approx([3.23169, 5.18006], abs=5e-6)
    assert result["larger_shocks"]["deadline"] < result["estimate"]["deadline"] < result["smaller_shocks"]["deadline"]


@pytest.mark.parametrize(("capacity", "needed"), [(0.05, 1), (0.1 * 3, 3), (0.31, 4)])
def test_an_item_has_an_erlang_life(capacity, needed):
    shocks, items = {"rate": 0.02, "standard_error": 0, "damage": 0.1}, [{"age": 1, "damage": 0, "capacity": capacity}]
    result = solve(HIDDEN, {"items": items, "shocks": shocks, "population": 7, "forecast_times": [30]})
    assert result["estimate"]["forecast"][0]["risk"] == pytest.approx(1 - stats.erlang.sf(30, needed, scale=50) ** 7)
    assert build(result["lifetime"]).mean().item() == pytest.approx(50 * needed, rel=1e-5)


def test_the_risk_from_today_is_that_of_simulated_shocks():
    estimate = solved_example(HIDDEN, "Eight", counted_from="today", population=16, forecast_times=[80])["estimate"]
    left = [item["capacity"] - item["damage"] for item in example(HIDDEN, "Eight")["items"]] * 2
    shocks = np.random.default_rng(1).poisson(80 * estimate["shock_rate"], (50_000, 16))
    failed = shocks * estimate["damage_per_shock"] >= left
    assert_chance_agrees(estimate["forecast"][0]["risk"], failed.any(axis=1))
    assert_mean_agrees(estimate["forecast"][0]["expected_failures"], failed.sum(axis=1))


def test_generated_samples_give_back_their_shocks():
    random = np.random.default_rng(2)
    ages = random.uniform(20, 80, (200, 212))
    with np.errstate(over="ignore"):
        fits = [fit_shocks(row, 3.98 * random.poisson(0.009 * row), np.ones(212)) for row in ages]
    assert_mean_agrees(0.009, [fit.rate for fit in fits])
    assert_mean_agrees(3.98, [fit.damage for fit in fits])


@pytest.mark.parametrize("damage", [0, 1])
def test_a_sample_that_is_all_alike_gives_no_estimate(damage):
    with pytest.raises(InputError, match="both damaged and undamaged"):
        solve(HIDDEN, {"items": [{"age": 9, "damage": damage, "capacity": 5, "count": 30}], "population": 100})
