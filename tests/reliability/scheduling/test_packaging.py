"""Packaging, against brute force and worked cases."""

import itertools
import math

import numpy as np
import pytest

from wearwise.reliability.scheduling.packaging import PackagingProblem, fits, package

MONTH = 365.25 / 12


def is_multiple(interval, base):
    return math.isfinite(interval) and any(abs(interval - n * base) <= 0.1 * interval for n in range(1, 120))


def least_setups(problem, tasks, intervals):
    """The least cost of set-ups and stops at one place, over every base and every way to join or go alone."""
    bases = problem.bases[tasks[0]].tolist()
    least = math.inf
    for joins in itertools.product([False, True], repeat=len(tasks)):
        members = [task for task, joined in zip(tasks, joins, strict=True) if joined]
        trades = sorted({problem.trade[task] for task in members})
        stopping = [task for task in members if problem.needs_stop[task]]
        alone = sum(
            (problem.setup_cost + problem.stop_cost * problem.needs_stop[task]) / intervals[task]
            for task in tasks
            if task not in members
        )
        allowed = [
            [
                base
                for base in bases
                if all(is_multiple(intervals[t], base) for t in members if problem.trade[t] == trade)
            ]
            for trade in trades
        ]
        stops = [base for base in bases if all(is_multiple(intervals[task], base) for task in stopping)]
        for stop, *visits in itertools.product(stops if stopping else [math.inf], *allowed):
            pairs = [sorted([stop, visits[trades.index(problem.trade[task])]]) for task in stopping]
            if all(is_multiple(longer, shorter) for shorter, longer in pairs):
                least = min(least, alone + problem.stop_cost / stop + sum(problem.setup_cost / base for base in visits))
    return least


def brute_force(problem):
    total = 0.0
    for place in set(problem.place.tolist()):
        tasks = np.flatnonzero(problem.place == place).tolist()
        total += min(
            problem.costs[tasks, options].sum()
            + least_setups(problem, tasks, dict(zip(tasks, problem.intervals[tasks, options].tolist(), strict=True)))
            for options in itertools.product(*(np.flatnonzero(np.isfinite(problem.costs[task])) for task in tasks))
        )
    return total


def random_problem(seed):
    random = np.random.default_rng(seed)
    ladder = np.array([7, MONTH, 2 * MONTH, 3 * MONTH, 12 * MONTH])
    place = random.permutation([0, 0, 0, 0, 2, 2])
    scale = np.array([1, 1, 1.7])[place, None]
    intervals = scale * np.array([random.choice([*ladder, 45, 6 * MONTH, np.inf], 3, replace=False) for _ in place])
    costs = random.uniform(0, 2, intervals.shape)
    costs[:, 1:][random.random((len(place), 2)) < 0.3] = np.inf
    return PackagingProblem(
        costs,
        intervals,
        scale * ladder,
        place,
        random.integers(0, 2, len(place)),
        random.random(len(place)) < 0.5,
        random.choice([0, 20, 100]),
        random.choice([0, 50, 400]),
    )


def fixed_tasks(months, *, trade=None, needs_stop=False, setup_cost=0, stop_cost=0, ladder=(1, 2, 3, 6, 12)):
    """Tasks at one place, each with one option."""
    count = len(months)
    return PackagingProblem(
        np.ones((count, 1)),
        MONTH * np.array(months, dtype=float)[:, None],
        np.tile(MONTH * np.array(ladder), (count, 1)),
        np.zeros(count, dtype=int),
        np.array(trade or [0] * count),
        np.full(count, needs_stop),
        setup_cost,
        stop_cost,
    )


@pytest.mark.parametrize("seed", range(25))
def test_the_total_is_the_least_that_brute_force_finds(seed):
    problem = random_problem(seed)
    packaging = package(problem)
    rows = np.arange(len(problem.place))
    total = problem.costs[rows, packaging.option].sum() + packaging.setup_cost.sum()
    assert total == pytest.approx(brute_force(problem))
    joined = ~np.isnan(packaging.base)
    assert fits(problem.intervals[rows, packaging.option], packaging.base)[joined].all()


def test_what_fits():
    assert fits([MONTH, 12 * MONTH, 28, 90], [7, MONTH, MONTH, 3 * MONTH]).all()
    assert not fits([45, 7, np.inf, 30, 30, 30], [MONTH, MONTH, 7, np.inf, np.nan, 0]).any()


def test_trades_share_a_stop_but_not_a_visit():
    packaging = package(fixed_tasks([3, 12], trade=[0, 1], needs_stop=True, setup_cost=10, stop_cost=100))
    assert packaging.base / MONTH == pytest.approx([3, 12])
    assert packaging.setup_cost * 365.25 == pytest.approx([4 * 10 + 320, 10 + 80])


def test_a_stop_is_not_shared_with_visits_that_miss_it():
    # Ten months is within 10% of three stops, but visits every two months never meet the stop in the ninth.
    problem = fixed_tasks([3, 2, 10], trade=[0, 1, 1], setup_cost=100, stop_cost=100, ladder=(2, 3))
    packaging = package(problem._replace(needs_stop=np.array([True, False, True])))
    assert packaging.setup_cost.sum() * MONTH == pytest.approx(100 / 3 + 100 / 3 + 100 / 2 + 200 / 10)


@pytest.mark.parametrize("needs_stop", [False, True])
@pytest.mark.parametrize(
    ("months", "bases"),
    [([3, 6, 12], [3, 3, 3]), ([6], [6]), ([2, 3, 6], [np.nan, 3, 3]), ([1.5, np.inf, 12], [np.nan, np.nan, 12])],
)
def test_with_no_setup_cost_tasks_still_share_visits_at_an_interval_that_one_has(months, bases, needs_stop):
    packaging = package(fixed_tasks(months, needs_stop=needs_stop))
    assert packaging.base / MONTH == pytest.approx(bases, nan_ok=True)
    assert not packaging.setup_cost.any()


def test_with_no_rungs_every_task_goes_alone():
    packaging = package(fixed_tasks([1, 3], setup_cost=6, ladder=()))
    assert np.isnan(packaging.base).all()
    assert packaging.setup_cost * MONTH == pytest.approx([6, 2])


def test_no_tasks_and_no_options():
    assert len(package(fixed_tasks([])).option) == 0
    with pytest.raises(ValueError, match="Task 1 has no option"):
        package(fixed_tasks([1, 3])._replace(costs=np.array([[1], [np.inf]])))
