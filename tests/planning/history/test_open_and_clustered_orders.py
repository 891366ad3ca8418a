import numpy as np
import pytest

from tests.support.fleets import PUMP_COSTS, at, event, plan_of, pump, renewed_fleet, repaired_fleet
from tests.support.planned import day_number
from wearwise.domain.calendar import day_of
from wearwise.domain.records import Records
from wearwise.planning.history.clusters import proposed_window
from wearwise.planning.history.sorting import build_histories
from wearwise.planning.history.spelling import unify_spelling


def history_of(assets, events, as_of=4000, **settings):
    return build_histories(Records(assets, events, []), as_of=day_number(as_of), **settings)


def test_an_open_breakdown_is_a_failure_whose_unit_keeps_its_age_and_is_renewed_now():
    assets, events = renewed_fleet(np.random.default_rng(1), units=30, shape=3, scale=900, until=3990)
    first = plan_of(assets, events, as_of=4000).ranking[0]
    still_open, done = (
        plan_of(assets, [*events, event(first.asset, 3999, status=status)], as_of=4000) for status in ("open", "done")
    )
    down, renewed = (next(own for own in made.ranking if own.asset == first.asset) for made in (still_open, done))
    assert still_open.groups[0].failures == done.groups[0].failures == len(events) + 1
    assert (down.age_days, renewed.age_days) == pytest.approx((first.age_days, 1))
    assert (down.rank, down.action, down.due, renewed.rank > 20) == (1, "renew", at(4000).date(), True)
    assert "broken down" in down.why
    assert [each.subjects for each in still_open.notices if each.code == "open_breakdowns"] == [[first.asset]]


def test_the_time_that_a_unit_is_down_is_no_evidence():
    (group,) = history_of([pump("P")], [event("P", 100, status="open")], as_of=300)
    assert (group.days_observed(), group.failures, group.calendar_age.tolist()) == (100, 1, [300])


@pytest.mark.parametrize("other", [event("P", 200), event("P", 200, "repair"), event("P", 99.5, status="done")])
def test_later_work_or_a_finished_order_for_that_failure_shows_that_it_was_renewed(other):
    (group,) = history_of([pump("P")], [event("P", 100, status="open"), other], merge_within=1)
    assert not group.is_down.any()


@pytest.mark.parametrize(("days", "window"), [(0.5, 1), (2.5, 3), (6, 7), (12, 14)])
def test_the_proposed_window_is_the_shortest_that_holds_the_follow_ups(days, window):
    random = np.random.default_rng(2)
    assets, events = renewed_fleet(random, units=40, shape=2.5, scale=900, until=3900)
    start = day_of(at(0))
    later = [event(own.asset, day_of(own.date) - start + random.uniform(0.01, days)) for own in events[::2]]
    assert proposed_window(history_of(assets, events + later)) == window
    assert proposed_window(history_of(assets, events + later, merge_within=window)) is None


@pytest.mark.parametrize("fleet", [renewed_fleet, repaired_fleet])
@pytest.mark.parametrize(("shape", "scale"), [(0.5, 800), (0.7, 100), (1, 900), (1, 10), (1.3, 300)])
@pytest.mark.parametrize("seed", range(5))
def test_nothing_is_proposed_for_early_or_frequent_failures(fleet, shape, scale, seed):
    generated = fleet(np.random.default_rng(seed), units=15, shape=shape, scale=scale, until=2000)
    assert proposed_window(history_of(*generated, as_of=2000)) is None


def test_nothing_is_proposed_for_a_part_that_lasts_three_weeks():
    generated = renewed_fleet(np.random.default_rng(0), units=5, shape=5, scale=20, until=2000)
    assert proposed_window(history_of(*generated, as_of=2000)) is None


def test_classes_that_differ_by_a_full_stop_are_one_unless_it_stands_in_a_number():
    names = ["Centr. pump", "Centr. pump", "Centr pump", "centr.pump.", "Motor 1.5", "Motor 15"]
    records = Records([pump(f"P{n}", asset_class=name) for n, name in enumerate(names)], [], [PUMP_COSTS])
    assert {own.asset_class for own in unify_spelling(records).assets} == {"Centr. pump", "Motor 1.5", "Motor 15"}


def test_a_renewal_with_no_component_is_named_and_makes_no_position_of_the_whole_asset():
    events = [event("P", 100, component="seal"), event("Q", 300, component="seal")]
    assets = [pump("P"), pump("Q")]
    made, without = (plan_of(assets, own, as_of=500) for own in ([*events, event("P", 400, "preventive")], events))
    assert made.ranking == without.ranking
    assert [each.subjects for each in made.notices if each.code == "renewals_without_component"] == [["P"]]


def test_an_inspection_with_no_finding_is_named_where_the_positions_others_have_one():
    events = [event("P", 100, "inspection", finding="ok"), event("P", 200, "inspection"), event("Q", 200, "inspection")]
    made = plan_of([pump("P"), pump("Q")], events, as_of=500)
    assert [each.subjects for each in made.notices if each.code == "blank_findings"] == [["P"]]
