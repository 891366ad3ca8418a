"""Histories worked out on paper. A life is written (entry, end, failed), with its repairs if it has any."""

import math
from collections import namedtuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.fleets import at, event, pump
from wearwise.domain.calendar import day_of
from wearwise.domain.records import CostRow, Records
from wearwise.planning.history.actions import actions_of
from wearwise.planning.history.sorting import SortedRecords, build_histories

Life = namedtuple("Life", "start entry end failed age_known mode repairs")
Position = namedtuple("Position", "lives in_service")


def positions_of(group):
    found, own = [Position([], each) for each in group.in_service], group.lives
    for number, owner in enumerate(own.owner):
        values = (getattr(own, name)[number] for name in Life._fields[:-1])
        found[owner].lives.append(Life(*values, tuple(own.repair_ages[own.repaired == number])))
    return found


def histories(assets, events, *, as_of=1000, records_from=None, costs=()):
    since = -math.inf if records_from is None else day_of(at(records_from))
    return build_histories(Records(assets, events, costs), as_of=day_of(at(as_of)), records_from=since)


def warnings_on(assets, events, *, as_of=1000):
    classes = SortedRecords(Records(assets, events), as_of=day_of(at(as_of)))
    return list(
        classes.oddities(histories(assets, events, as_of=as_of)).on_histories(has_register=True, merge_within=0)
    )


def position(asset, *happenings, **window):
    (group,) = histories([asset] if asset else [], [event("P", *each) for each in happenings], **window)
    return positions_of(group)[0]


def lives(asset, *happenings, **window):
    found = position(asset, *happenings, **window).lives
    return [(life.entry, life.end, life.failed, *([life.repairs] if life.repairs else [])) for life in found]


def test_each_renewal_cuts_a_life_and_the_last_is_censored():
    found = lives(pump("P", 100), (400, "failure"), (650, "preventive"), (700, "inspection"), (800, "other"))
    assert found == [(0, 300, True), (0, 250, False), (0, 350, False)]


def test_a_repair_leaves_the_age_running():
    found = lives(pump("P"), (200, "repair"), (300, "repair"), (600, "failure"), (750, "repair"))
    assert found == [(0, 600, True, (200, 300)), (0, 400, False, (150,))]


def test_an_asset_with_no_events_is_one_censored_life():
    assert lives(pump("P", 250)) == [(0, 750, False)]


def test_a_life_that_began_before_the_records_enters_late():
    assert lives(pump("P", 100), (700, "failure"), records_from=500) == [(400, 600, True), (0, 300, False)]


def test_a_renewal_before_the_records_sets_the_age_but_is_no_evidence():
    found = lives(pump("P"), (300, "failure"), (450, "repair"), (800, "failure"), records_from=500)
    assert found == [(200, 500, True), (0, 200, False)]


def test_a_failure_on_the_first_day_of_the_records_counts():
    assert lives(pump("P"), (500, "failure"), records_from=500) == [(500, 500, True), (0, 500, False)]


def test_an_asset_retired_before_the_records_was_never_watched():
    assert lives(pump("P", 0, 300), records_from=500) == [(300, 300, False)]


@pytest.mark.parametrize(
    "moment",
    [
        ("failure", "preventive"),
        ("preventive", "failure"),
        ("failure", "failure"),
        ("repair", "preventive"),
        ("repair", "failure"),
    ],
)
def test_a_failure_and_a_renewal_at_one_time_are_one_failure(moment):
    assert lives(pump("P"), *((400, kind) for kind in moment)) == [(0, 400, True), (0, 600, False)]


def test_repairs_on_one_day_are_separate():
    assert lives(pump("P"), (400, "repair"), (400, "repair")) == [(0, 1000, False, (400, 400))]


def test_retirement_censors_and_ends_service():
    assert lives(pump("P", 0, 700), (300, "failure"), (900, "failure")) == [(0, 300, True), (0, 400, False)]
    assert not position(pump("P", 0, 700)).in_service


def test_a_failure_that_ends_service_counts_whatever_its_hour():
    assert lives(pump("P", 0, 700), (700.5, "failure")) == [(0, 700.5, True), (0, 0, False)]


def test_a_retirement_still_to_come_plays_no_part():
    assert position(pump("P", 0, 1200)).in_service
    assert lives(pump("P", 0, 1200)) == [(0, 1000, False)]


def test_the_as_of_day_counts_and_the_next_does_not():
    assert lives(pump("P"), (1000.25, "failure"), (1001, "failure")) == [(0, 1000.25, True), (0, 0, False)]


def test_a_failure_at_age_zero_is_no_life():
    assert lives(pump("P", 100), (100, "failure")) == [(0, 900, False)]


def test_with_no_install_date_age_is_unknown_until_the_first_renewal():
    found = position(pump("P", None), (300, "failure"), (700, "failure"), records_from=100).lives
    assert [(life.end, life.failed, life.age_known) for life in found] == [
        (200, True, False),
        (400, True, True),
        (300, False, True),
    ]


def test_an_unlisted_asset_is_watched_from_its_first_record_which_is_no_evidence():
    assert lives(None, (300, "repair"), (450, "repair")) == [(0, 700, False, (150,))]


def test_events_outside_service_and_unlisted_assets_are_reported():
    events = [event("P", 50), event("P", 900), event("Q", 400)]
    after, before, unlisted = warnings_on([pump("P", 100, 800)], events)
    assert "1 event dated before the asset was installed (P)" in before.text
    assert "1 event dated after the asset was retired (P)" in after.text
    assert "does not list 1 asset with events (Q)" in unlisted.text
    assert (before.code, before.subjects) == ("events_before_installation", ["P"])
    assert (after.code, after.subjects) == ("events_after_retirement", ["P"])
    assert (unlisted.code, unlisted.subjects) == ("assets_not_in_register", ["Q"])


def test_components_that_never_failed_are_positions_too():
    events = [event("P", 400, component="seal"), event("Q", 500, "inspection")]
    groups = histories([pump("P"), pump("Q")], events, costs=[CostRow("pump", "bearing")])
    found = {group.component: [[life.end for life in each.lives] for each in positions_of(group)] for group in groups}
    assert found == {"bearing": [[1000], [1000]], "seal": [[400, 600], [1000]]}


def happenings(first, last):
    kinds = st.sampled_from(["failure", "preventive", "repair", "inspection"])
    days = st.integers(first, last)
    return st.lists(
        st.builds(event, st.sampled_from("PQR"), days, kinds, component=st.sampled_from([None, "seal"])), max_size=25
    )


FLEET = [pump("P", 5), pump("Q", 0, 30), pump("R", None)]


@given(happenings(0, 40), st.integers(0, 39))
def test_every_day_in_service_is_watched_exactly_once(events, records_from):
    for group in histories(FLEET, events, as_of=40, records_from=records_from):
        watched = [sum(life.end - life.entry for life in each.lives) for each in positions_of(group)]
        assert watched == [40 - max(records_from, 5), max(30 - records_from, 0), 40 - records_from]


@given(happenings(6, 40), st.integers(0, 39))
def test_each_failure_day_is_counted_and_none_twice(events, records_from):
    own = [each._replace(asset="P", component=None) for each in events]
    found = positions_of(histories([FLEET[0]], own, as_of=40, records_from=records_from)[0])[0].lives
    counted = sorted(life.start + age for life in found for age in (*life.repairs, *[life.end] * int(life.failed)))
    logged = [day_of(each.date) for each in own if each.type in ("failure", "repair") and each.date >= at(records_from)]
    assert set(counted) == set(logged)
    assert all(counted.count(day) <= logged.count(day) for day in counted)


@given(happenings(0, 40), happenings(41, 60), st.randoms())
def test_neither_order_nor_later_records_matter(events, later, random):
    shuffled = random.sample(events + later, len(events + later))
    one, other = histories([pump("S", 41), *reversed(FLEET)], shuffled, as_of=40), histories(FLEET, events, as_of=40)
    assert warnings_on([pump("S", 41), *reversed(FLEET)], shuffled, as_of=40) == warnings_on(FLEET, events, as_of=40)
    assert [*map(positions_of, one)] == [*map(positions_of, other)]


@given(happenings(6, 30), st.sampled_from([0, 1, 4.5]))
def test_a_groups_jobs_are_those_of_each_position_taken_alone(events, days):
    events = [each._replace(component=None, cost=number % 3 or None) for number, each in enumerate(events)]
    (group,) = build_histories(Records(FLEET, events), as_of=day_of(at(40)), merge_within=days)
    expected = [
        (owner, job.day, ("failure", "preventive", "repair").index(job.type), job.cost or 0, job.absorbed)
        for owner, name in enumerate("PQR")
        for job in actions_of([each for each in events if each.asset == name], days)
    ]
    jobs = group.actions
    assert [*zip(jobs.owner, jobs.day, jobs.type, np.nan_to_num(jobs.cost), jobs.absorbed, strict=True)] == expected
