import numpy as np
import pytest

from wearwise.reliability.recurrence.regression import Histories, fit_regression
from wearwise.reliability.recurrence.terms import by_amount, by_category
from wearwise.reliability.recurrence.trend import Recurrences, laplace_test, mean_cumulative


def histories(random, factors, shape=1.5):
    end = random.uniform(1000, 4000, len(factors))
    counts = random.poisson(factors * (end / 1200) ** shape)
    ages = np.repeat(end, counts) * random.random(counts.sum()) ** (1 / shape)
    return Histories(np.arange(len(end)), 0 * end, end, ages, counts.astype(float), np.ones(len(end)))


def test_effects_frailty_and_shape_are_recovered_and_noise_is_left_out():
    random = np.random.default_rng(1)
    make, load = random.choice(["a", "b", "c"], 3000), random.random(3000)
    truth = np.log(3) * (make == "c") + load
    data = histories(random, np.exp(truth - truth.mean()) * random.gamma(2, 1 / 2, 3000))
    noise = [by_category("colour", list(random.choice(list("rgbky"), 3000))), by_amount("x", random.random(3000))]
    fit = fit_regression(
        data, [by_category("make", list(make)), by_amount("load", load), *noise], shape=1, vintage=None
    )
    assert fit.effects.keys() == {"make", "load"}
    assert np.sqrt(np.mean((sum(fit.effects.values()) - truth + truth.mean()) ** 2)) < 0.08
    assert (fit.shape, fit.scale, fit.frailty_shape) == pytest.approx((1.5, 1200, 2), rel=0.1)


def test_like_units_seldom_seem_to_differ():
    random, fits = np.random.default_rng(8), []
    for _ in range(150):
        terms = [by_category("make", list(random.choice(list("abc"), 40))), by_amount("load", random.random(40))]
        fits.append(fit_regression(histories(random, np.ones(40)), terms, shape=1.5, vintage=None))
    assert sum(fit is not None for fit in fits) <= 9


def test_a_rare_values_effect_is_shrunk():
    random = np.random.default_rng(4)
    make = np.array(["rare"] * 3 + ["a", "b"] * 100)
    data = histories(random, np.where(make == "a", 1.5, np.where(make == "rare", 0.01, 1)))
    effects = fit_regression(data, [by_category("make", list(make))], shape=1.5, vintage=None).effects["make"]
    assert data.counts[:3].sum() == 0
    assert np.log(0.01) < effects[0] < 0  # Unshrunk, no failures would mean minus infinity.


def test_ids_and_constants_make_no_term():
    assert by_category("tag", [f"T{n}" for n in range(50)]) is None
    assert by_category("site", ["North"] * 50) is None
    assert by_amount("load", np.full(50, 2.0)) is None


def recurrences(data):
    return Recurrences(
        data.entry, data.end, data.failure_ages, np.repeat(data.owner, data.counts.astype(int)), data.size
    )


def test_the_mean_cumulative_band_holds_the_truth_though_units_differ():
    random, held = np.random.default_rng(5), 0
    for _ in range(300):
        found = mean_cumulative(recurrences(histories(random, random.gamma(2, 1 / 2, 80))), np.array([2400.0]), 0.9)
        held += found.lower[0] < 2**1.5 < found.upper[0]
    assert 0.85 < held / 300 < 0.95


def test_the_trend_test_has_its_stated_size_though_units_differ():
    random = np.random.default_rng(6)
    tests = [laplace_test(recurrences(histories(random, random.gamma(1, 1, 20), shape=1))) for _ in range(600)]
    assert 0.03 < np.mean([p_value < 0.05 for _, p_value in tests]) < 0.075
    assert laplace_test(recurrences(histories(random, np.ones(50), shape=2)))[0] > 3
