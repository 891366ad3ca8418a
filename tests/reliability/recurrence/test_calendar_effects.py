"""Levels, seasons, eras, recent events and batches, against counts that are drawn with NumPy alone."""

import numpy as np
import pytest
from scipy import stats

from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.numerics.counts import count_range, surprise
from wearwise.reliability.recurrence import levels
from wearwise.reliability.recurrence.eras import Eras
from wearwise.reliability.recurrence.exposure import Baseline, Exposure, Failures, Spells
from wearwise.reliability.recurrence.frailty import Frailty
from wearwise.reliability.recurrence.levels import LevelDoubt, fit_level, mean_fading
from wearwise.reliability.recurrence.recency import fit_recency
from wearwise.reliability.recurrence.seasons import MONTH, fit_season, mean_season, month_edges

WINTERS = 1 + 0.6 * np.cos(np.arange(12) * np.pi / 6)


def level_of(counts, expected):
    return fit_level(floats(counts), np.full(len(counts), float(expected)), 30)


@pytest.mark.parametrize("mean", [40, 900])
def test_a_range_with_no_doubt_is_poissons(mean):
    assert count_range(mean, mean) == pytest.approx(stats.poisson.interval(0.9, mean), abs=1)


@pytest.mark.parametrize(("mean", "deviation"), [(30, 0.2), (30, 0.8), (2000, 0.4)])
def test_a_range_holds_nine_in_ten_of_a_poisson_count_with_a_lognormal_mean(mean, deviation):
    random = np.random.default_rng(0)
    counts = random.poisson(mean * random.lognormal(-(deviation**2) / 2, deviation, 50_000))
    low, high = count_range(mean, mean, deviation**2)
    assert np.mean((low <= counts) & (counts <= high)) == pytest.approx(0.91, abs=0.025)


@pytest.mark.parametrize("count", [0, 4, 31])
def test_surprise_is_the_negative_binomials_two_sided_p_value(count):
    law = stats.nbinom(5, 1 / 3)
    assert surprise(count, 10, 30) == pytest.approx(2 * min(law.cdf(count), law.sf(count - 1)))


def test_steady_counts_seldom_get_a_changing_level():
    random = np.random.default_rng(0)
    levels = [level_of(random.poisson(12, 24), 12) for _ in range(200)]
    assert np.mean([level.past is not None for level in levels]) < 0.03


def test_a_step_in_the_rate_is_followed():
    counts = np.random.default_rng(0).poisson([100] * 20 + [250] * 10)
    level = level_of(counts, 150)
    assert level.drifts
    assert 150 * level.now * (1 + level.swing) == pytest.approx(250, rel=0.1)


def test_good_and_bad_periods_widen_the_range_and_leave_the_level():
    random = np.random.default_rng(0)
    levels = [level_of(random.poisson(200 * random.lognormal(-0.045, 0.3, 60)), 200) for _ in range(40)]
    assert np.mean([level.drifts for level in levels]) <= 0.1
    now, month, year = np.median([(each.now, each.doubt.over(30), each.doubt.over(360)) for each in levels], axis=0)
    assert (now, month**0.5) == pytest.approx((1, 0.3), abs=0.05)
    assert year < month / 2


def test_ranges_hold_under_a_random_walk():
    random, held = np.random.default_rng(0), []
    for _ in range(300):
        *past, later = random.poisson(60 * np.exp(np.cumsum(random.normal(0, 0.12, 25))))
        level = level_of(past, np.mean(past))
        mean = np.mean(past) * level.now * (1 + level.swing * mean_fading(floats([0, 30]), level.doubt.memory).item())
        low, high = count_range(mean, mean + mean**2 / sum(past), level.doubt.over(30))
        held.append(low <= later <= high)
    assert np.mean(held) == pytest.approx(0.9, abs=0.05)


def test_drawn_levels_have_a_mean_of_one_and_the_stated_doubt():
    doubt = LevelDoubt(present=0.02, walk=1e-4, swing=0.05, period=30)
    total = doubt.draws(12, 30, 40_000, np.random.default_rng(0)).mean(axis=1)
    assert total.mean() == pytest.approx(1, abs=0.005)
    assert np.log(total).var() == pytest.approx(doubt.over(360), rel=0.05)


def test_seasons_are_recovered_under_years_of_different_levels():
    random, edges = np.random.default_rng(0), month_edges(730_200, 734_000)
    months = np.round((edges[:-1] - 1) / MONTH).astype(int) % 12
    means = 400 * WINTERS[months] * np.repeat(random.lognormal(0, 0.4, len(months) // 12), 12)
    assert fit_season(edges, floats(random.poisson(means)), np.ones(len(months))) == pytest.approx(WINTERS, abs=0.05)


def test_one_bad_month_is_no_season():
    edges = month_edges(730_200, 732_100)
    counts = floats(np.random.default_rng(0).poisson(20, len(edges) - 1))
    counts[7] = 300
    assert fit_season(edges, counts, np.ones(len(counts))) is None


def test_a_seasons_mean_is_that_of_its_days():
    edges = floats([730_010, 730_100, 730_800])
    days = np.arange(730_010, 730_800, 0.01)
    daily = WINTERS[((days - 1) // MONTH % 12).astype(int)]
    assert mean_season(WINTERS, edges) == pytest.approx([daily[:9000].mean(), daily[9000:].mean()], rel=1e-3)


def repaired(random, *, shape, growth):
    """Units of many vintages, seen for 3,000 days in which the level grows by this factor."""
    born, days = -random.uniform(0, 9000, 300), np.arange(3000) + 0.5
    daily = shape / 900 * ((days - born[:, None]) / 900) ** (shape - 1) * growth ** (days / 3000)
    owner, day = np.nonzero(random.random(daily.shape) < daily / 4)
    spells = Spells(np.arange(300), 0 * born, 0 * born + 3000, -born, 3000 - born, np.ones(300, bool))
    return Exposure(spells, Failures(owner, days[day], days[day] - born[owner]), np.ones(300), 3000)


@pytest.mark.parametrize(("shape", "growth"), [(1, 6), (1.8, 1 / 6)])
def test_eras_tell_ageing_from_a_trend_in_the_calendar(shape, growth):
    eras = Eras.of(repaired(np.random.default_rng(0), shape=shape, growth=growth), np.ones(300))
    assert eras.best_shape() == pytest.approx(shape, abs=0.15)
    first, *_, last = eras.levels(shape)
    assert np.log(last / first) == pytest.approx(0.85 * np.log(growth), abs=0.4)


def test_there_are_no_eras_without_a_failure_at_a_known_age():
    exposure = repaired(np.random.default_rng(0), shape=1, growth=1)
    unaged = exposure.failures._replace(age=np.full(len(exposure.failures.age), np.nan))
    assert Eras.of(Exposure(exposure.spells, unaged, exposure.size, 3000), np.ones(300)) is None


def test_cutting_spells_loses_no_hazard():
    spells, baseline = repaired(np.random.default_rng(0), shape=1, growth=1).spells, Baseline(2.2, 900, 0)
    pieces, period = spells.split(floats([-1, 10, 1234.5, 5000]))
    assert np.bincount(pieces.owner, baseline.expected(pieces)) == pytest.approx(baseline.expected(spells))
    assert np.bincount(period, pieces.end - pieces.entry) == pytest.approx(300 * floats([10, 1224.5, 1765.5]))


def test_alarms_count_only_where_failures_follow_them():
    random, expected = np.random.default_rng(0), np.full((30, 200), 0.1)
    alarms = floats(random.poisson(0.1, expected.shape))
    failures = floats(random.poisson(0.05 + 0.5 * np.roll(alarms, 1, axis=0)))
    terms = fit_recency(failures, expected, alarms, None)
    excess = sum(term.excess for term in terms if not term.of_failures)
    assert excess[alarms[-1] > 0].min() > 1 > 0 > np.median(excess)
    assert excess.mean() == pytest.approx(0, abs=1e-9)
    assert fit_recency(floats(random.poisson(expected)), expected, alarms, None) == []


def test_a_batch_counts_only_where_batches_differ():
    random, batch = np.random.default_rng(0), np.repeat(np.arange(150), 8)
    truth, expected, strength = random.gamma(2, 0.5, 150)[batch], np.full(1200, 0.5), np.full(1200, 20.0)
    factor = Frailty.of(floats(random.poisson(expected * truth)), expected, strength, batch).factor
    assert np.mean((factor - truth) ** 2) < 0.5 * truth.var()
    assert set(Frailty.of(floats(random.poisson(expected)), expected, strength, batch).batch_factor) == {1}


def test_the_filter_for_short_swings_is_the_general_one_with_no_persistence():
    random = np.random.default_rng(0)
    expected = random.uniform(0, 30, 40)
    observed = floats(random.poisson(expected * random.lognormal(0, 0.5, 40)))
    short = levels._with_short_swings(observed, expected, levels._SHORT_SWINGS)
    general = levels._with_lasting_swings(observed, expected, levels._SHORT_SWINGS)
    for own, other in zip(short, general, strict=True):
        assert own == pytest.approx(other, rel=1e-10, abs=1e-12)
