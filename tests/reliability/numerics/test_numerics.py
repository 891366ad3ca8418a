import numpy as np
import pytest
from scipy import special

from wearwise.reliability.numerics.arrays import distinct_rows
from wearwise.reliability.numerics.chebyshev import Patch
from wearwise.reliability.numerics.gamma_grid import log_gamma_median, log_upper_gamma_grid
from wearwise.reliability.numerics.optimise import minimise
from wearwise.reliability.numerics.quadrature import RunningIntegral
from wearwise.reliability.numerics.roots import newton
from wearwise.reliability.numerics.series import reciprocal
from wearwise.reliability.numerics.special import log_gamma_hazard, log_upper_gamma, normal_hazard

GRID = np.geomspace(0.1, 100, 40)[:, None]


def test_the_deeper_of_two_dips_wins_though_the_grid_favours_the_other():
    on_grid, between = GRID[10, 0], np.sqrt(GRID[30, 0] * GRID[31, 0])
    best = minimise(lambda x: np.minimum(1 + np.log(x / on_grid) ** 2, 0.99 + 9 * np.log(x / between) ** 2), GRID)
    assert (best.interval.item(), best.cost_rate.item()) == pytest.approx((between, 0.99), rel=1e-7)


def test_a_kink_among_the_candidates_is_returned_exactly():
    assert minimise(lambda x: 1 + abs(x - 3), np.append(GRID, [[3]], axis=0)).interval.item() == 3


def test_candidates_that_all_but_coincide_do_not_hide_a_dip():
    crowded = np.concatenate([GRID, GRID * (1 + 1e-15), GRID * (1 - 1e-10)])
    centres = np.array([0.37, 5.1, 61.0])
    assert minimise(lambda x: 1 + np.log(x / centres) ** 2, crowded).interval == pytest.approx(centres, rel=1e-7)


def test_each_column_is_integrated_on_its_own_edges():
    power = np.array([-0.5, 2.0])
    edges = np.geomspace([1e-30, 1e-3], [10, 20], 25)
    ends = np.array([[0.3, 0.3], [7.0, 19.0]])
    assert RunningIntegral(lambda x: x**power, edges)(ends) == pytest.approx(
        ends ** (power + 1) / (power + 1), rel=1e-12
    )


def test_the_erlang_tail_holds_where_survival_underflows():
    x = np.array([1e-3, 3, 500, 1e4, 1e12])
    assert log_upper_gamma(np.array([2.0]), x) == pytest.approx(np.log1p(x) - x, rel=1e-11)
    assert np.exp(log_gamma_hazard(np.array([2.0]), x)) == pytest.approx(x / (1 + x), rel=1e-11)


@pytest.mark.parametrize("span", [0.3, 3, 25])
def test_the_gamma_grid_equals_scipy_one_value_at_a_time(span):
    random = np.random.default_rng(5)
    shape, log_age = np.exp(random.uniform(-4, 7.5, 300)), np.sort(random.uniform(-span, span, 60))
    log_rate = np.log(shape) + random.normal(0, 1, 300) * random.choice([0.05, 1, 8], 300)
    x = np.exp(log_rate[:, None] + log_age)
    lower, upper = special.gammainc(shape[:, None], x), special.gammaincc(shape[:, None], x)
    found, early, late = log_upper_gamma_grid(shape, log_rate, log_age), lower < 0.5, (lower >= 0.5) & (upper > 1e-290)
    assert found[early] == pytest.approx(np.log1p(-lower[early]), rel=1e-9, abs=1e-290)
    assert found[late] == pytest.approx(np.log(upper[late]), rel=1e-9)
    assert np.all(found[upper <= 1e-290] < -660)


def test_half_of_a_gamma_lies_below_its_median():
    log_shape = np.linspace(-6, 10, 997)
    assert special.gammainc(np.exp(log_shape), np.exp(log_gamma_median(log_shape))) == pytest.approx(0.5, abs=1e-11)


def test_a_patch_matches_a_smooth_function_and_declines_a_kinked_one():
    box, tolerance = np.array([[1.0, 2.0], [-1.0, 0.0]]), np.array([1e-7])
    places = box[:, :1] + np.random.default_rng(0).random((2, 50))
    patch = Patch.fitted(lambda at: np.exp(at[:1]) * np.sin(at[1:]), box, tolerance)
    assert patch(places)[0] == pytest.approx(np.exp(places[0]) * np.sin(places[1]), abs=1e-9)
    assert Patch.fitted(lambda at: np.abs(at[1:] + 0.4), box, tolerance) is None


def test_newton_finds_roots_that_its_plain_steps_would_overshoot():
    roots = np.array([-30, -0.3, 0, 7, 80.0])

    def rising_for(rows):
        return lambda x: (np.arctan(x - roots[rows]), 1 / (1 + (x - roots[rows]) ** 2))

    assert newton(rising_for, -50, 50, np.full(5, 3.0)) == pytest.approx(np.minimum(roots, 50), abs=1e-10)


@pytest.mark.parametrize("terms", [1, 7, 300, 301, 2000])
def test_short_and_long_series_are_inverted_alike(terms):
    powers = np.arange(terms)
    assert reciprocal(2 * (powers + 1) * 0.9**powers) == pytest.approx(
        np.append([0.5, -0.9, 0.405], np.zeros(terms))[:terms], abs=1e-9
    )


@pytest.mark.parametrize("cheap", [False, True])
def test_a_dip_with_a_kink_is_found_in_wide_steps_and_in_narrow_ones(cheap):
    places = np.array([0.013, 1.7, 55])
    best = minimise(lambda x: 1 + np.abs(np.log(x / places)), np.geomspace(0.01, 100, 20)[:, None], cheap=cheap)
    assert best.interval == pytest.approx(places, rel=1e-8)


def test_the_normal_hazard_is_scipys_in_both_tails():
    z = np.append(np.linspace(-36, 60, 500), [-np.inf, 0, 1e5, np.inf])
    assert normal_hazard(z) == pytest.approx(-special.log_ndtr(-z), rel=1e-12, abs=0)


@pytest.mark.parametrize("rows", [0, 1, 200])
def test_distinct_rows_are_numpys(rows):
    table = np.random.default_rng(rows).integers(-2, 2, (rows, 3)).astype(float)
    distinct, place = distinct_rows(table)
    assert np.array_equal(distinct, np.unique(table, axis=0))
    assert np.array_equal(distinct[place], table)


def test_a_smooth_curve_takes_few_steps_and_its_deeper_dip_wins():
    on_grid, between, asked = GRID[10, 0], np.sqrt(GRID[30, 0] * GRID[31, 0]), []

    def curve(x):
        asked.append(x.size)
        return np.minimum(1 + np.log(x / on_grid) ** 2, 0.99 + 9 * np.log(x / between) ** 2)

    best = minimise(curve, GRID, smooth=True)
    assert (best.interval.item(), best.cost_rate.item()) == pytest.approx((between, 0.99), rel=1e-7)
    assert sum(asked) < len(GRID) + 30
