"""What is marked as beyond chance, on generated plants whose truth is known."""

from datetime import date

import numpy as np
import pytest

from tests.support.fleets import at, event, pump
from wearwise.domain.records import Records
from wearwise.planning.performance.charts import jack_knife_limits
from wearwise.planning.performance.history import build_history
from wearwise.planning.performance.periods import Period
from wearwise.planning.performance.review import review_of, usual_period
from wearwise.planning.performance.selection import Selection
from wearwise.planning.performance.tally import Tally

DAYS, UNITS = 1096, 20
DECEMBER = Period(date(2002, 12, 1), date(2002, 12, 31))


def history_of(seed, rate=lambda unit, day: 0.04, *, in_a_cluster=1, assets=None):
    random, days = np.random.default_rng(seed), np.arange(DAYS)
    events = [
        event(f"P{unit}", int(day), "repair", cost=random.lognormal(6, 1), downtime_hours=random.lognormal(1, 0.7))
        for unit in range(UNITS)
        for day in days[random.random(DAYS) < rate(unit, days) / in_a_cluster]
        for _ in range(in_a_cluster)
    ]
    return build_history(
        Records(assets or [pump(f"P{unit}") for unit in range(UNITS)], events), today=date(2003, 1, 15)
    )


def review(*arguments, **options):
    return review_of(history_of(*arguments, **options), DECEMBER, branch=None)


@pytest.mark.parametrize("in_a_cluster", [1, 4])
def test_a_steady_plant_is_seldom_marked_even_where_its_failures_cluster(in_a_cluster):
    reviews = [review(seed, in_a_cluster=in_a_cluster) for seed in range(60)]
    # Each test is at 5%, and more than 8 of 60 would have a chance of 0.3%.
    for name in ("failures", "cost", "downtime_hours", "mttr_hours"):
        assert sum(name in each.before.changes for each in reviews) <= 8
        assert sum(name in each.trends for each in reviews) <= 8
    assert sum(bool(each.bad_actors) for each in reviews) <= 8
    assert sum(len(each.growth.stretches) > 1 for each in reviews) <= 8
    assert np.mean([each.growth.slope for each in reviews]) == pytest.approx(1, abs=0.05)


def test_a_month_with_three_times_the_failures_is_marked():
    found = review(1, lambda _, day: np.where(day >= DAYS - 31, 0.12, 0.04))
    for earlier in (found.before, found.last_year):
        assert (earlier.changes["failures"], earlier.changes["mtbf_days"]) == ("up", "down")


def test_a_step_in_the_rate_is_dated():
    first, second = review(2, lambda _, day: np.where(day >= 800, 0.02, 0.06)).growth.stretches
    assert abs((second.first - at(800).date()).days) <= 21
    assert [each.failures / each.days_in_service for each in (first, second)] == pytest.approx([0.06, 0.02], rel=0.2)


def test_a_steady_rise_is_a_trend():
    assert review(3, lambda _, day: 0.02 + 0.1 * np.clip((day - 730) / 365, 0, 1)).trends["failures"] == "up"


def test_a_bad_actor_is_found_and_an_asset_that_is_only_larger_is_not():
    assets = [pump(f"P{unit}", size=4 if unit == 1 else 1) for unit in range(UNITS)]
    (found,) = review(4, lambda unit, _: 0.16 if unit < 2 else 0.04, assets=assets).bad_actors
    assert found.asset == "P0"
    assert found.expected == pytest.approx(0.04 * 365, rel=0.15)
    assert found.excess_cost == pytest.approx((found.failures - found.expected) * np.exp(6.5), rel=0.4)


def test_time_before_the_records_is_nothing_to_compare_with():
    history = history_of(5)
    first = review_of(history, Period(date(2000, 1, 1), date(2000, 1, 31)), branch=None)
    assert (first.before, first.last_year, len(first.months)) == (None, None, 1)
    assert usual_period(history) == DECEMBER


def test_the_jack_knifes_limits():
    hours = {"P0": [1, 1, 1, 1, 1], "P1": [19]}
    events = [event(name, 9 + day, downtime_hours=own) for name, each in hours.items() for day, own in enumerate(each)]
    history = build_history(Records([], events), today=date(2001, 1, 1))
    assert jack_knife_limits(Tally(Selection(history, by="asset"), Period(at(0).date(), at(30).date()))) == (3, 4)


def test_a_month_that_the_export_skips_is_no_improvement():
    history = history_of(6, lambda _, day: np.where((day >= 1004) & (day < 1035), 0, 0.04))
    october = review_of(history, Period(date(2002, 10, 1), date(2002, 10, 31)), branch=None)
    assert (october.overall.failures, october.before.changes) == (0, {})
    assert "Its records may be missing" in october.warnings[0]


def test_assets_whose_records_have_stopped_do_not_make_bad_actors_of_the_others():
    assert review(7, lambda unit, day: np.where((unit > 3) & (day > 500), 0, 0.2)).bad_actors == []
