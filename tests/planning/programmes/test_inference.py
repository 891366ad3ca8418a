import numpy as np
import pytest

from tests.support.fleets import event, pump
from tests.support.programmes import UNTIL, programme_of, pumps, task

ASSETS = [pump(f"P{number}") for number in range(12)]


def inferred(days_of, text=lambda asset, day: f"Grease {asset} on day {day:.0f}", tasks=()):
    orders = [(each.asset, day) for each in ASSETS for day in days_of()]
    events = [event(asset, day, "other") for asset, day in orders]
    # The plant's other records go on to the end.
    events += [event("P0", day, "repair") for day in range(UNTIL - 300, UNTIL, 10)]
    programme = programme_of((ASSETS, events), tasks, texts=[text(*order) for order in orders])
    return [each for each in programme.tasks if each.task is None and each.old_type]


def test_orders_that_recur_give_a_task_on_its_rung_though_their_texts_hold_ids():
    random = np.random.default_rng(0)
    tasks = inferred(lambda: np.arange(10, UNTIL, 89) + random.uniform(-9, 9, 45))
    assert (len(tasks), {each.old_type for each in tasks}) == (12, {"service"})
    assert {each.interval for each in tasks if not each.is_trial} == {"3 months"}


@pytest.mark.parametrize("seed", range(10))
def test_orders_on_random_days_give_none(seed):
    random = np.random.default_rng(seed)
    assert inferred(lambda: random.uniform(0, UNTIL, 30)) == []


def test_a_task_that_has_lapsed_or_a_class_that_has_a_list_gives_none():
    assert inferred(lambda: range(10, 2000, 90)) == []
    assert inferred(lambda: range(10, UNTIL, 90), tasks=[task(365, type="service")]) == []


def test_planned_renewals_give_a_task_to_review():
    (line,) = programme_of(pumps(shape=3, scale=900, interval=730)).lines
    assert (line.source, line.set_interval, line.achieved_days) == ("orders", None, 730)
    assert (line.verdict, line.interval) == ("shorten", "12 months")


def test_renewals_at_no_fixed_age_are_given_one_or_stay_unscheduled():
    random, events = np.random.default_rng(1), []
    for asset in ASSETS:
        day = 0
        while (day := day + min(life := 300 * random.weibull(3), planned := random.exponential(200))) < UNTIL:
            events.append(event(asset.asset, day, "failure" if life < planned else "preventive"))
    (line,) = programme_of((ASSETS, events)).lines
    assert (line.verdict, line.interval) == ("change", "3 months")
    uncosted = programme_of((ASSETS, events), costs=())
    assert {(each.verdict, each.interval, each.first_due) for each in uncosted.tasks} == {
        ("keep", "no fixed interval", None)
    }
    assert uncosted.packages == []
