import numpy as np
import pytest
from scipy import linalg, stats

from tests.support.worn import RATING_RATES, by_level, quickening, rated, slowing, steady
from wearwise.reliability.degradation.level_rates import fit_level_scale
from wearwise.reliability.degradation.markov_wear import Bands, MarkovWear, choose_bands, fit_markov_wear
from wearwise.reliability.degradation.ratings import grade_of
from wearwise.reliability.degradation.wear_choice import HeldOutResult, choose_wear_model
from wearwise.reliability.degradation.wiener_wear import fit_wear_by_level
from wearwise.reliability.numerics.arrays import floats

GENERATOR = RATING_RATES - np.diag(RATING_RATES.sum(axis=1))
GRADES = Bands(np.arange(4) + 0.5, np.arange(4.0))


def chain(levels, rates=RATING_RATES[:-1], days_spent=1e4):
    return MarkovWear(GRADES, rates * days_spent, np.full(4, days_spent), floats(levels))


def chosen_for(worn, limit):
    return choose_wear_model(worn.paths, worn.paths.age, limit, resolution=1e-3)


def test_a_chains_chance_is_the_matrix_exponentials_and_is_interpolated_within_a_band():
    days = floats([0, 30, 700, 9000])
    exact = floats([linalg.expm(GENERATOR * day)[:, -1] for day in days])
    expected = np.column_stack([exact, 0.75 * exact[:, 2] + 0.25 * exact[:, 3]])
    assert chain([0, 1, 2, 3, 4, 2.25]).chance_past(days[:, None]) == pytest.approx(expected, rel=0.003, abs=1e-9)


def test_one_band_at_a_time_at_one_rate_gives_an_erlang_life_and_a_poisson_level():
    model, chances = chain([0], np.eye(4, 5, 1) / 500), floats([0.005, 0.5, 0.95])
    assert model.days_until(chances)[:, 0] == pytest.approx(stats.gamma(4, scale=500).ppf(chances), rel=0.002)
    levels = model.level_ahead(floats([[0], [600]]))[..., 0]
    assert levels[:, 0].tolist() == [0, 0, 0]
    assert np.round(levels[:, 1]).tolist() == stats.poisson(1.2).ppf([0.5, 0.05, 0.95]).tolist()


def test_a_chains_draws_have_the_spread_of_the_gamma_posterior():
    draws = chain([3]).chance_draws(floats([300]), 2000)[:, 0]
    rates = stats.gamma(RATING_RATES[3, 4] * 1e4, scale=1e-4).ppf([0.1, 0.5, 0.9])
    assert np.quantile(draws, [0.1, 0.5, 0.9]) == pytest.approx(-np.expm1(-300 * rates), rel=0.03)


def test_the_rates_of_jumps_are_recovered_from_uneven_gaps():
    paths = rated(np.random.default_rng(0), units=6000).paths
    model = fit_markov_wear(paths, paths.age, choose_bands(paths, 4))
    assert np.array_equal(model.bands, GRADES)
    assert model.half_life is None
    assert model.moves / model.days_spent[:, None] == pytest.approx(RATING_RATES[:-1], rel=0.1, abs=2e-5)


def test_a_grade_that_no_unit_has_been_seen_in_is_not_taken_for_a_safe_one():
    paths = rated(np.random.default_rng(0), units=100).paths
    paths = paths.take(np.append(True, (paths.level[:-1] < 4) | ~paths.is_step))
    model = fit_markov_wear(paths, paths.age, choose_bands(paths, 7))
    assert np.isfinite(model.days_until(floats([0.5]))).all()


def test_gauge_error_does_not_make_steady_wear_seem_to_depend_on_the_level():
    paths = by_level(np.random.default_rng(0), steady, units=4000, start=(0, 12), error=0.5).paths
    assert fit_level_scale(paths, 20).slope(np.arange(3.0, 13)) == pytest.approx(1, abs=0.1)


def test_the_rate_at_each_level_is_recovered_though_fast_units_get_furthest():
    worn = by_level(np.random.default_rng(0), quickening, units=2000, start=(0, 3))
    model, levels = fit_wear_by_level(worn.paths, 10, resolution=1e-3), np.arange(1.0, 11)
    rates = model.rates.mean_rate / model.rates.span / model.scale.slope(levels)
    assert rates == pytest.approx(quickening(levels), rel=0.1)
    assert model.reading_error == pytest.approx(0.15, rel=0.1)
    later = worn.course[np.arange(2000), (worn.paths.age[worn.paths.last] // 10).astype(int) + 50]
    _, low, high = model.level_ahead(np.full(2000, 500.0))
    assert np.mean((low < later) & (later < high)) == pytest.approx(0.9, abs=0.04)


@pytest.mark.parametrize(
    ("generate", "limit", "name"),
    [
        (lambda random: by_level(random, steady, units=1500), 8, "unit_rates"),
        (lambda random: by_level(random, quickening, units=1500, start=(0, 3)), 10, "rate_by_level"),
        (lambda random: by_level(random, slowing, units=1500), 7, "rate_by_level"),
        (lambda random: rated(random, units=1500), 4, "markov_bands"),
        (lambda random: rated(random, units=1500, misread=0.1), 4, "markov_bands"),
    ],
    ids=["steady", "quickening", "slowing", "rated", "rated with errors"],
)
def test_the_model_that_suits_the_wear_is_chosen_and_foretells_the_crossings(generate, limit, name):
    worn = generate(np.random.default_rng(1))
    chosen = chosen_for(worn, limit)
    assert (chosen.name, chosen.half_life, chosen.held_out.is_poor) == (name, None, False)
    assert chosen.held_out.share_inside == pytest.approx(0.9, abs=0.03)
    is_short = np.bincount(worn.paths.unit, worn.paths.level >= limit) == 0
    forecast = chosen.model.chance_past(np.full(1500, 730.0))[is_short].sum()
    assert forecast == pytest.approx(worn.reached(limit, 730)[is_short].sum(), rel=0.25)


def test_steady_wear_keeps_its_model_in_small_groups_and_the_smallest_have_no_contest():
    fleets = (by_level(np.random.default_rng(seed), steady, units=30) for seed in range(20))
    assert {chosen_for(worn, 8).name for worn in fleets} == {"unit_rates"}
    assert chosen_for(rated(np.random.default_rng(0), units=12), 4).held_out is None


def test_where_wear_has_changed_its_pace_the_recent_readings_count_and_the_forecast_is_rough():
    chosen = chosen_for(rated(np.random.default_rng(0), units=3000, slows_on=700), 4)
    assert chosen.half_life
    forecast = chosen.model.chance_past(floats([[1000]]))[0, chosen.model.level == 3]
    assert forecast == pytest.approx(-np.expm1(-1000 * RATING_RATES[3, 4] / 5), rel=0.25)


@pytest.mark.parametrize(
    ("result", "is_poor"),
    [
        ((500, 0.89, 40, 35), False),
        ((500, 0.7, 40, 35), True),
        ((20, 0.75, 3, 0), False),
        ((500, 0.9, 40, 20), True),
        ((500, 0.9, 2, 9), True),
        ((9000, 0.87, 900, 1100), False),
    ],
)
def test_a_forecast_is_poor_only_if_it_is_far_out_and_not_by_chance(result, is_poor):
    assert HeldOutResult(*result).is_poor == is_poor


@pytest.mark.parametrize(
    ("levels", "grade"),
    [([1, 1, 2, 2, 4, 4, 5], 1), ([10, 10, 15, 15, 20], 5), ([1, 2, 3, 4, 5], 0), ([1, 1, 1.3, 1.3, 2, 2, 2.45], 0)],
)
def test_a_rating_has_whole_grades_that_repeat(levels, grade):
    assert grade_of(floats(levels), np.diff(floats(levels))) == grade
