"""Levelling, against brute force and cases whose best answer is plain."""

import itertools

import numpy as np
import pytest

from wearwise.reliability.scheduling.levelling import Series, level


def work(hours, earliest, latest, *, every=None, trade=0, preferred=None, delay_cost=0.0, step=1):
    weeks = np.arange(0, 52, every or 52)
    preferred = earliest if preferred is None else preferred
    trades = np.full(len(weeks), trade)
    return Series(trades, weeks, np.full(len(weeks), float(hours)), earliest, latest, preferred, delay_cost, step)


def one_trade(series, weeks=52, capacity=np.inf, **options):
    return level(series, trades=1, weeks=weeks, capacity=np.array([capacity]), seconds=30, **options)


def load_of(series, starts, fixed):
    load = fixed.copy()
    for one, start in zip(series, starts, strict=True):
        for trade, week, hours in zip(one.trades, one.weeks, one.hours, strict=True):
            if start + week < load.shape[1]:
                load[trade, start + week] += hours
    return load


def aims(series, starts, fixed, capacity, flattened):
    load = load_of(series, starts, fixed)
    pairs = list(zip(series, starts, strict=True))
    return (
        np.maximum(load - capacity[:, None], 0).sum(),
        load[flattened].max(axis=1).sum(),
        (load[flattened] ** 2).sum(),
        sum(one.delay_cost * max(start - one.preferred, 0) for one, start in pairs),
        sum(abs(start - one.preferred) for one, start in pairs),
    )


def allowed(series):
    return range(series.earliest, series.latest + 1, series.step)


@pytest.mark.parametrize("seed", range(40))
def test_small_cases_match_brute_force(seed):
    random = np.random.default_rng(seed)
    series = []
    for _ in range(6):
        loads, earliest = random.integers(1, 4), random.integers(0, 2)
        latest = random.integers(earliest + 1, 4)
        series.append(
            Series(
                random.integers(0, 2, loads),
                random.integers(0, 3, loads),
                random.integers(1, 7, loads).astype(float),
                earliest,
                latest,
                random.integers(earliest, latest + 1),
                random.choice([0, 1, 5]),
                random.choice([1, 1, 2]),
            )
        )
    series[-1] = series[0]
    fixed = random.integers(0, 4, (2, 6)).astype(float)
    capacity = random.choice([0, 6, 9, np.inf], 2)
    flatten = bool(seed % 2)
    setting = fixed, capacity, np.isinf(capacity) | flatten

    levelled = level(
        series, trades=2, weeks=6, capacity=capacity, fixed=fixed, flatten_within_capacity=flatten, seconds=30
    )

    best = min(aims(series, starts, *setting) for starts in itertools.product(*map(allowed, series)))
    assert aims(series, levelled.starts, *setting) == best
    assert levelled.load == pytest.approx(load_of(series, levelled.starts, fixed))
    assert levelled.gap == (0 if setting[2].any() else None)


def test_an_unavoidable_peak_leaves_the_other_weeks_level():
    levelled = one_trade([work(1000, 0, 0), *[work(5, 0, 10) for _ in range(40)]], weeks=11)
    assert levelled.load[0].tolist() == [1000] + [20] * 10


def test_the_worthiest_catch_up_work_comes_first_and_fills_the_capacity():
    worth = np.random.default_rng(0).permutation(148) + 1.0
    series = [work(4, 0, 51, delay_cost=value) for value in worth]
    levelled = one_trade(series, capacity=50, fixed=np.full((1, 52), 10.0), flatten_within_capacity=False)
    assert levelled.starts.tolist() == ((148 - worth) // 10).tolist()


def test_with_no_capacity_catch_up_work_is_spread_evenly_in_order_of_worth():
    worth = np.random.default_rng(0).permutation(130) + 1.0
    levelled = one_trade([work(4, 0, 12, delay_cost=value) for value in worth])
    assert levelled.starts.tolist() == ((130 - worth) // 10).tolist()


@pytest.mark.parametrize("capacity", [0, 5, np.inf])
def test_work_is_not_pushed_out_of_the_year(capacity):
    overhaul = Series(np.zeros(2, dtype=int), np.array([0, 3]), np.array([1.0, 30]), 0, 2, 0, 0)
    levelled = one_trade([overhaul, work(10, 2, 9, preferred=3), work(10, 3, 9)], weeks=4, capacity=capacity)
    assert levelled.load.tolist() == [[1, 0, 10, 40]]


def test_an_overloaded_trade_gains_nothing_by_losing_a_last_visit():
    series = [work(8, 0, 4, every=5) for _ in range(10)]
    assert not one_trade(series, capacity=0, flatten_within_capacity=False).starts.any()


def test_an_interval_that_does_not_divide_the_year_still_uses_every_start():
    levelled = one_trade([work(2, 0, 4, every=5) for _ in range(50)])
    assert levelled.load[0].tolist() == [20] * 52


def test_work_that_is_level_already_stays_where_it_is():
    preferred = [3, 0, 2, 1, 1, 2, 0, 3]
    levelled = one_trade([work(3, 0, 3, every=4, preferred=week) for week in preferred])
    assert levelled.starts.tolist() == preferred


def test_a_large_case_is_valid_nearly_flat_and_repeatable():
    random = np.random.default_rng(1)
    series = [
        work(random.uniform(0.5, 8), 0, every - 1, every=every, trade=random.integers(2))
        for every in random.choice([4, 13, 26, 52], 1000)
    ]
    first, second = (level(series, trades=2, weeks=52, capacity=np.full(2, np.inf), seconds=60) for _ in range(2))
    assert first.starts.tolist() == second.starts.tolist()
    assert all(start in allowed(one) for one, start in zip(series, first.starts, strict=True))
    assert first.load == pytest.approx(load_of(series, first.starts, np.zeros((2, 52))))
    assert (first.load.max(axis=1) < 1.04 * first.load.mean(axis=1)).all()
    assert first.gap == pytest.approx(1 - first.load.mean(axis=1).sum() / first.load.max(axis=1).sum(), abs=1e-5)


def test_with_no_time_the_answer_is_still_level():
    levelled = level([work(1, 0, 3) for _ in range(8)], trades=1, weeks=4, capacity=np.array([np.inf]), seconds=0)
    assert levelled.load.tolist() == [[2, 2, 2, 2]]
    assert levelled.gap == 0


def test_nothing_to_level():
    assert not one_trade([]).load.any()
    levelled = one_trade([work(0, 0, 9, preferred=4), work(5, 60, 70, preferred=65)])
    assert levelled.starts.tolist() == [4, 65]
    assert not levelled.load.any()


@pytest.mark.parametrize(
    "series", [work(1, 3, 2), work(np.nan, 0, 1), work(1, 0, 1, trade=1), work(1, 0, 1, delay_cost=np.inf)]
)
def test_a_series_that_makes_no_sense_is_named(series):
    with pytest.raises(ValueError, match="Series 1"):
        one_trade([work(1, 0, 1), series])
