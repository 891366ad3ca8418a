"""When a programme's tasks fall due, and its list of next work. Days in the tables count from the as-of date."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from tests.support.planned import day_number, states_of
from wearwise.planning.failure_models.model import FailureModel
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.tasks.next_work import next_work
from wearwise.planning.tasks.programme import Programme
from wearwise.planning.tasks.task import DEFECTS, WEAR, Interval, Task, every
from wearwise.planning.tasks.windows import ANYTIME, Block, Rounds, Shutdowns

TODAY = day_number(0)
NONE, NEVER = np.nan, np.inf
ROUNDS = Rounds(step=30, anchor=TODAY + 10, to_nearest=False)
SHUTDOWNS = Shutdowns(step=30, anchor=TODAY + 10, to_nearest=True)


def renew_at(*ages, **fields):
    return Task("scheduled_replacement", Interval.by_calendar(np.array(ages, float)), **fields)


def renew_on(*days, **fields):
    return Task("scheduled_replacement", day=TODAY + np.array(days, float), **fields)


def inspect_every(days, last_done, failure_mode=DEFECTS, **fields):
    last_done = TODAY + np.array(last_done, float)
    return Task("on_condition", every(days, len(last_done)), failure_mode=failure_mode, last_done=last_done, **fields)


def due_in(states, *tasks):
    return [own.due - TODAY for own in Programme(tasks).due(states)]


def first_times(states, *tasks):
    return [own.first for own in Programme(tasks).recurrences(states)]


@pytest.mark.parametrize(
    ("window", "due", "first"),
    [
        (ANYTIME, [100, 44, 0, -50, NONE], [100, 44, 0, 0, NEVER]),
        (ROUNDS, [100, 70, 10, -50, NONE], [100, 70, 10, 10, NEVER]),
        (SHUTDOWNS, [100, 40, 10, -50, NONE], [100, 40, 10, 10, NEVER]),
        (Block(anchor=TODAY - 30), [70, 70, 70, 70, NONE], [70, 70, 70, 70, NEVER]),
        (Block(anchor=TODAY - 130), [-30, -30, -30, -30, NONE], [0, 0, 0, 0, NEVER]),
        (Block(anchor=TODAY + 5), [5, 5, 5, 5, NONE], [5, 5, 5, 5, NEVER]),
    ],
)
def test_a_renewal_at_100_days(window, due, first):
    states, task = states_of([0, 55.5, 100, 150, 10]), renew_at(100, 100, 100, 100, NONE, window=window)
    assert_array_equal(due_in(states, task), [due])
    assert_array_equal(first_times(states, task), [first])


def test_rounding_in_an_age_does_not_move_a_date_back():
    assert_array_equal(due_in(states_of(60 + 1e-9), renew_at(100)), [[40]])


def test_a_renewal_by_meter_goes_by_recent_use_and_one_by_calendar_does_not():
    """It has run 3,000 hours in 400 days, and now runs 20 a day."""
    states = states_of(400, service_age=150, use_per_day=20)
    by_meter = Task("scheduled_replacement", Interval(np.array([999.0]), np.array([5000.0])))
    assert_array_equal(due_in(states, by_meter, renew_at(500)), [[100], [100]])
    assert [own.interval_days.item() for own in Programme((by_meter, renew_at(500))).due(states)] == [250, 500]


def test_an_unknown_age_has_no_date_until_even_its_least_is_past_the_interval():
    states = states_of([40, 100, 130, 40], age_known=0, age_assumed=[0, 0, 0, 1])
    task = renew_at(100, 100, 100, 100)
    assert_array_equal(due_in(states, task), [[NONE, 0, -30, 60]])
    assert_array_equal(first_times(states, task), [[60, 0, 0, 60]])
    assert_array_equal(due_in(states, replace(task, window=Block(anchor=TODAY + 5))), [[5] * 4])


def test_an_inspection_counts_from_the_last_one_or_else_from_new():
    states = states_of([500, 500, 20, 20], age_known=[1, 0, 1, 0])
    assert_array_equal(due_in(states, inspect_every(50, [-10, -70, NONE, NONE])), [[40, -20, 30, NONE]])
    assert_array_equal(due_in(states.renewed(), inspect_every(50, [-10, -70, NONE, NONE])), [[50] * 4])


def test_an_inspection_at_visits_has_a_whole_number_of_them_as_its_interval():
    (due,) = Programme((inspect_every(50, [-20, -3], window=SHUTDOWNS),)).due(states_of([500, 500]))
    assert_array_equal([due.interval_days, due.due - TODAY], [[60, 60], [40, 70]])


def test_a_set_day_stands_in_for_the_present_units_renewal_by_age():
    states, tasks = states_of([40] * 4), (renew_at(100, 100, 100, 100), renew_on(20, 300, NEVER, NONE))
    assert_array_equal(due_in(states, *tasks), [[NONE, NONE, NONE, 60], [20, 300, NONE, NONE]])
    assert_array_equal(first_times(states, *tasks), [[NEVER, NEVER, NEVER, 60], [20, 300, NEVER, NEVER]])
    assert_array_equal(due_in(states.renewed(), *tasks), [[100] * 4, [NONE] * 4])
    # The units that follow go by age again: at 120, 220 and 320; not within 350 days; never; and at 160 and 260.
    renewals = FailureModel().project(states, Programme(tasks), Periods(1, 350), runs=1).replacements
    assert renewals[:, 0].tolist() == [4, 1, 0, 3]


def test_a_set_day_waits_for_a_visit_even_where_one_has_just_been():
    assert_array_equal(due_in(states_of([0] * 3), renew_on(0, 10, 11, window=SHUTDOWNS)), [[10, 10, 40]])


def test_a_unit_that_is_due_for_renewal_is_not_to_be_inspected():
    due = due_in(states_of([99, 100, 0]), renew_at(100, 100, 100), renew_on(NONE, NONE, 0), inspect_every(9, [0] * 3))
    assert_array_equal(due[-1], [9, NONE, NONE])


def test_an_assumed_task_is_projected_but_is_not_put_forward():
    states, task = states_of(40), renew_at(100, is_assumed=True)
    assert_array_equal([due_in(states, task), first_times(states, task)], [[[NONE]], [[60]]])
    (renewal,) = next_work(Programme((task,)), states)
    assert_array_equal([renewal.due, renewal.interval_days], [[NONE], [NONE]])


def test_a_date_stays_within_the_calendar():
    (due,) = Programme((renew_at(1e12, 1),)).due(states_of([0, 1e9]))
    assert due.due.tolist() == [3_652_059, 1]


def test_programmes_have_one_fingerprint_only_if_they_treat_the_positions_alike():
    states = states_of([40, 70])
    plain = Programme((renew_at(100, 100),)).fingerprint(states)
    decided = (renew_at(100, 100, decision=np.array([3, 3]), failure_mode=WEAR), renew_at(NONE, NONE))
    assert Programme(decided).fingerprint(states) == plain
    others = [
        (renew_at(100, 101),),
        (renew_at(100, 100, window=ROUNDS),),
        (renew_at(100, 100), renew_on(NONE, 30)),
        (inspect_every(100, [NONE, NONE]),),
        (inspect_every(100, [NONE, NONE], WEAR),),
        (inspect_every(100, [NONE, NONE], WEAR, is_adaptive=True),),
    ]
    assert len({plain, *(Programme(tasks).fingerprint(states) for tasks in others)}) == 1 + len(others)


def test_next_work_lists_the_first_renewal_and_an_inspection_for_each_mode():
    tasks = (
        renew_at(100, 300, NONE),
        renew_at(200, 200, NONE, decision=np.array([4, 4, 4])),
        inspect_every(30, [-5, -5, -5]),
        inspect_every(90, [-80, -5, NONE], decision=np.array([6, 6, 6])),
        inspect_every(7, [0, -1, -2], WEAR),
    )
    renewal, defects, wear = next_work(Programme(tasks), states_of([40] * 3))
    assert [own[:2] for own in (renewal, defects, wear)] == [("renew", None), ("inspect", DEFECTS), ("inspect", WEAR)]
    for work, due, interval, decision in (
        (renewal, [60, 160, NONE], [100, 200, NONE], [0, 4, 4]),
        (defects, [10, 25, 25], [90, 30, 30], [6, 0, 0]),
        (wear, [7, 6, 5], [7, 7, 7], [0, 0, 0]),
    ):
        assert_array_equal([work.due - TODAY, work.interval_days, work.decision], [due, interval, decision])


def test_next_work_gives_an_interval_with_a_set_day_only_where_both_are_decided():
    by_age = renew_at(*[100] * 5, decision=np.array([0, 0, 4, 4, 4]))
    on_a_day = renew_on(20, 20, 20, NEVER, NONE, decision=np.array([0, 9, 9, 9, 0]))
    (renewal,) = next_work(Programme((by_age, on_a_day)), states_of([40] * 5))
    assert_array_equal(renewal.due - TODAY, [20, 20, 20, NONE, 60])
    assert_array_equal(renewal.interval_days, [NONE, NONE, 100, 100, 100])
    assert_array_equal(renewal.decision, [0, 9, 9, 9, 4])


steps = st.one_of(st.integers(1, 400), st.floats(1, 400))
anchors = st.integers(-2000, 2000).map(lambda day: TODAY + day)
visits = st.builds(Rounds, step=steps, anchor=anchors, to_nearest=st.booleans())
dated_windows = st.one_of(st.just(ANYTIME), visits, st.builds(Block, anchor=anchors))
windows = dated_windows | st.builds(Shutdowns, step=steps, anchor=st.none(), to_nearest=st.booleans())
ages = st.lists(st.one_of(st.integers(0, 3000), st.floats(0, 3000)), min_size=1, max_size=8)
intervals = st.one_of(st.integers(10, 2000), st.floats(10, 2000))
types = st.sampled_from(["scheduled_replacement", "on_condition"])


def due_and_recurrence(task_type, window, interval, ages):
    states, programme = states_of(ages), Programme((Task(task_type, every(interval, len(ages)), window),))
    return programme.due(states)[0], programme.recurrences(states)[0]


@given(types, visits, intervals, ages)
def test_a_due_day_is_that_of_the_right_visit(task_type, window, interval, ages):
    due, _ = due_and_recurrence(task_type, window, interval, ages)
    visit_days = np.floor(window.anchor + window.step * np.arange(-5000, 5000))
    assert np.isin(due.due, visit_days).all()
    late = due.due - (TODAY + due.interval_days - np.array(ages))
    earliest = -window.step / 2 if window.to_nearest else 0
    # Both the day on which the interval is reached and that of the visit are rounded down.
    assert np.all((earliest - 2 < late) & (late < earliest + window.step + 1e-5))


@given(types, dated_windows, intervals, ages)
def test_a_projection_first_does_a_task_on_its_due_day_or_at_the_first_chance(task_type, window, interval, ages):
    due, recurrence = due_and_recurrence(task_type, window, interval, ages)
    is_overdue = due.due < TODAY
    assert_array_equal(np.floor(TODAY + recurrence.first[~is_overdue]), due.due[~is_overdue])
    assert np.all(recurrence.first >= -1e-6)
    assert np.all(recurrence.first[is_overdue] < getattr(window, "step", 1e-9))


@given(windows, intervals, ages)
def test_an_older_unit_is_never_due_later(window, interval, ages):
    due, recurrence = due_and_recurrence("scheduled_replacement", window, interval, sorted(ages))
    assert np.all(np.diff(due.due) <= 0)
    assert np.all(np.diff(recurrence.first) <= 0)


@given(types, windows, intervals, ages)
def test_a_task_repeats_at_a_steady_gap_that_is_within_a_visit_of_its_interval(task_type, window, interval, ages):
    _, recurrence = due_and_recurrence(task_type, window, interval, ages)
    times = [recurrence.first]
    for _ in range(5):
        times.append(recurrence.after(times[-1], np.arange(len(ages))))
    gaps = np.diff(times, axis=0)
    assert gaps.min() > 0
    assert np.ptp(gaps) < 1e-6
    assert abs(gaps[0, 0] - interval) < getattr(window, "step", 1e-6)


@given(windows, intervals, ages, st.randoms())
def test_some_positions_alone_are_due_when_they_are_among_the_rest(window, interval, ages, random):
    count, states = len(ages), states_of(ages)
    days = [random.choice([NONE, NONE, NEVER, random.randint(-50, 500)]) for _ in ages]
    last_done = [random.choice([NONE, -random.randint(0, 300)]) for _ in ages]
    tasks = (renew_at(*[interval] * count, window=window), renew_on(*days), inspect_every(interval / 3, last_done))
    rows = np.array(random.sample(range(count), random.randint(1, count)))
    alone = next_work(Programme(tasks).take(rows), states.take(rows))
    for own, together in zip(alone, next_work(Programme(tasks), states), strict=True):
        assert_array_equal(own[2:], np.array(together[2:])[:, rows])
