from collections import defaultdict

import numpy as np
import pytest

from tests.support.fleets import at, pump
from tests.support.programmes import MONTH, UNTIL, YEAR, programme_of, pumps, task

TODAY = at(UNTIL).date()


def service(asset, days, ago, **fields):
    last_done = None if ago is None else at(UNTIL - ago)
    name = fields.pop("task", f"{asset}-{days}")
    return task(days, task=name, asset=asset, type="service", description=name, last_done=last_done, **fields)


def ahead(each):
    return (each.first_due - TODAY).days


def plant(count):
    return [pump(f"P{number}") for number in range(count)], []


@pytest.mark.parametrize("seed", range(8))
def test_no_limit_or_tolerance_is_passed_and_the_workload_is_that_of_the_dates(seed):
    random = np.random.default_rng(seed)
    tasks = {}
    for number in range(150):
        days = float(random.choice([7, 28, 45, 90, 100, 182, 365, 730]))
        tasks[str(number)] = service(
            f"P{random.integers(25)}",
            days,
            None if random.random() < 0.15 else int(random.uniform(0, 1.3) * days),
            task=str(number),
            trade=str(random.choice(["M", "E"])),
            hours=float(random.integers(1, 9)),
            cost=float(random.integers(10, 300)),
            needs_stop=random.random() < 0.3,
            route="R" if random.random() < 0.1 else None,
            max_interval_days=days * random.choice([0.7, 1, 1.05]) if random.random() < 0.4 else None,
        )
    capacity = {"M": 60} if seed % 2 else {}
    programme = programme_of(plant(25), [*tasks.values()], setup_cost=60, stop_cost=200, capacity=capacity)
    assert len(programme.tasks) == 150
    hours = defaultdict(lambda: np.zeros(52))
    for each in programme.tasks:
        given = tasks[each.task]
        assert ahead(each) >= 0
        assert each.interval_days <= min(given.interval_days, (given.max_interval_days or np.inf) * 1.001)
        since = (TODAY - given.last_done.date()).days if given.last_done else None
        if given.max_interval_days:
            assert ahead(each) <= (0 if since is None else max(given.max_interval_days * 1.001 - since, 0))
        if since is not None and not each.is_catch_up:
            assert since + ahead(each) <= 1.1 * each.interval_days + 1e-6
        else:
            assert ahead(each) < each.interval_days
        for day in np.arange(ahead(each), 364, each.interval_days):
            hours[each.trade][int(day // 7)] += each.hours
    for trade in programme.workload:
        # A first date has lost its fraction of a day.
        assert np.abs(np.cumsum(trade.hours) - np.cumsum(hours[trade.trade])).max() < 0.02 * sum(trade.hours)
        assert max(trade.hours) < max(trade.unlevelled)
    assert sum(package.tasks for package in programme.packages) == 150


def test_an_assets_tasks_share_their_visits_and_the_set_ups_are_counted_once():
    tasks = [service("P0", MONTH, 10, cost=50), service("P0", 3 * MONTH, 20, cost=50), service("P0", YEAR, 45, cost=50)]
    programme = programme_of(plant(1), tasks, setup_cost=100)
    monthly, *others = sorted(programme.tasks, key=lambda each: each.interval_days)
    for other in others:
        visits = (ahead(other) - ahead(monthly)) / MONTH
        assert visits == pytest.approx(round(visits), abs=0.04)
    totals = programme.totals
    assert (totals.cost, totals.ideal_cost) == pytest.approx((17 * 50 + 12 * 100, 17 * 150))
    assert (totals.setups_shared, totals.saving) == pytest.approx((5 * 100, 0))


def test_a_cheap_task_comes_down_a_rung_to_share_a_dear_stop():
    tasks = [service("P0", 3 * MONTH, 0, cost=10, needs_stop=True), service("P0", 130, 0, cost=10, needs_stop=True)]
    programme = programme_of(plant(1), tasks, stop_cost=1000, ladder={"weeks": [], "months": [3, 12]})
    assert [(each.verdict, each.interval) for each in programme.tasks] == [
        ("shorten", "3 months"),
        ("keep", "3 months"),
    ]
    assert programme.totals.saving == pytest.approx(YEAR * 1010 / 130 - 4 * 10)
    assert [package.tasks for package in programme.packages] == [2]


def test_tasks_that_are_all_due_together_are_levelled_within_their_tolerance():
    tasks = [service(f"P{number}", YEAR, 180, hours=5, trade="M") for number in range(22)]
    (trade,) = programme_of(plant(22), tasks).workload
    # Ten per cent of a year either way reaches eleven weeks.
    assert (max(trade.unlevelled), max(trade.hours), sum(trade.hours)) == (110, 10, 110)


def test_overdue_renewals_are_spread_by_worth_within_the_capacity():
    assets, events = pumps(shape=3, scale=900)
    assets = [each._replace(criticality=1 + number % 2 / 5) for number, each in enumerate(assets)]
    programme = programme_of((assets, events), [task(3000, hours=4, trade="M")], capacity={"M": 16})
    (trade,) = programme.workload
    assert max(trade.hours) <= 16 < max(trade.unlevelled)
    born = {each.asset: each.installed for each in assets} | {each.asset: each.date for each in events}
    overdue = [each for each in programme.tasks if each.is_catch_up]
    ages = [(at(UNTIL) - born[each.asset]).days for each in overdue]
    assert len(overdue) == programme.totals.catch_up > 20
    assert np.corrcoef(ages, [*map(ahead, overdue)])[0, 1] < -0.8
    assert programme.totals.catch_up_cost == 1000 * len(overdue)


def test_a_crew_that_is_too_small_is_said_to_be():
    tasks = [service(f"P{number}", 7, 1, hours=5, trade="M") for number in range(4)]
    programme = programme_of(plant(4), tasks, capacity={"M": 15, "X": 1})
    texts = {each.code: each.text for each in programme.notices}
    assert "M is over its capacity in 52 weeks, by 260 hours" in texts["over_capacity"]
    assert "X" in texts["unused_capacity"]
