"""A task's positions, and its interval by calendar or by meter."""

import numpy as np
from numpy.testing import assert_array_equal

from tests.support.planned import states_of
from wearwise.planning.tasks.task import Interval, Task, every

NONE = np.nan


def test_a_meter_interval_stands_before_the_days_where_the_position_has_a_meter():
    interval = Interval(np.array([100, 100, 100, 100, NONE]), np.array([600, 600, 600, NONE, NONE]))
    states = states_of([0] * 5, use_per_day=[12, NONE, 0, 12, 12])
    with np.errstate(divide="ignore"):
        assert_array_equal(interval.in_days(states), [50, 100, 100, 100, NONE])


def test_which_positions_have_a_task():
    assert Task("on_condition", every(30, 2)).positions(2).tolist() == [True, True]
    assert Task("on_condition", every(None, 2)).positions(2).tolist() == [False, False]
    assert Task("scheduled_replacement", day=np.array([5, NONE, np.inf])).positions(3).tolist() == [True, False, True]


def test_only_blanks_the_other_positions_and_take_drops_them():
    values = np.array([1.0, 2, 3])
    task = Task(
        "on_condition", Interval(values, 10 * values), last_done=values, day=values, decision=np.array([7, 8, 9])
    )
    kept = task.only(np.array([True, False, True]))
    assert_array_equal(
        [*kept.interval, kept.day, kept.decision], [[1, NONE, 3], [10, NONE, 30], [1, NONE, 3], [7, 0, 9]]
    )
    part = task.take(np.array([2, 0]))
    assert_array_equal(
        [*part.interval, part.last_done, part.day, part.decision], [[3, 1], [30, 10], [3, 1], [3, 1], [9, 7]]
    )


def test_the_work_of_each_type_of_task():
    renewals = ("scheduled_replacement", "scheduled_restoration", "run_to_failure")
    assert {Task(kind).work for kind in renewals} == {"renew"}
    assert {Task(kind).work for kind in ("on_condition", "failure_finding")} == {"inspect"}
