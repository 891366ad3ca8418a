"""Windows, against dates worked out by hand. The as-of date is day 1,000, and visits are on days 1,010, 1,040, ..."""

import numpy as np
import pytest

from tests.support.fleets import at
from tests.support.planned import day_number
from wearwise.planning.schemas.plan import Constraint
from wearwise.planning.tasks.constraints import inspection_window, renewal_window
from wearwise.planning.tasks.windows import ANYTIME, Block, Rounds, Shutdowns

AS_OF = 1000
ROUNDS = Rounds(step=30, anchor=710, to_nearest=False)
SHUTDOWNS = Shutdowns(step=30, anchor=1310, to_nearest=True)
UNDATED_ROUNDS = Rounds(step=30, anchor=None, to_nearest=False)
UNDATED_SHUTDOWNS = Shutdowns(step=30, anchor=None, to_nearest=True)


def days(*values):
    return np.array(values, dtype=float)


@pytest.mark.parametrize(
    ("window", "due"),
    [
        (ANYTIME, [900, 1010, 1010.9, 1011, 1025, 1026]),
        (UNDATED_ROUNDS, [900, 1010, 1010.9, 1011, 1025, 1026]),
        (ROUNDS, [920, 1010, 1010, 1040, 1040, 1040]),
        (SHUTDOWNS, [890, 1010, 1010, 1010, 1010, 1040]),
        (Block(anchor=950), [1050] * 6),
        (Block(anchor=1000), [1100] * 6),
        (Block(anchor=1001), [1001] * 6),
    ],
)
def test_the_due_day_of_an_interval_of_100_days(window, due):
    reached = days(900, 1010, 1010.9, 1011, 1025, 1026)
    assert window.due_day(reached, np.full(6, 100.0), AS_OF).tolist() == due


@pytest.mark.parametrize(
    ("window", "due", "done"),
    [
        (ANYTIME, [-80, 0, 40], [0, 0, 40]),
        (ROUNDS, [-80, 10, 40], [10, 10, 40]),
        (SHUTDOWNS, [-80, 10, 40], [10, 10, 40]),
        (UNDATED_ROUNDS, [-80, 15, 16], [15, 15, 45]),
        (UNDATED_SHUTDOWNS, [-80, 29, 31], [15, 15, 45]),
        (Block(anchor=0), [-80, 0, 40], [0, 0, 40]),
    ],
)
def test_overdue_work_takes_the_first_chance_and_an_undated_visit_is_half_a_step_away(window, due, done):
    assert window.carried_out(days(*due, np.inf), AS_OF).tolist() == [*done, np.inf]


@pytest.mark.parametrize(
    ("window", "interval", "following"),
    [
        (ANYTIME, 70, [80, 92, 170]),
        (ROUNDS, 70, [100, 100, 190]),
        (ROUNDS, 60, [70, 100, 160]),
        (SHUTDOWNS, 70, [70, 100, 160]),
        (SHUTDOWNS, 5, [40, 40, 130]),
        (Block(anchor=1010), 90, [100, 100, 190]),
        (Block(anchor=950), 90, [40, 40, 130]),
        (Block(anchor=500), 90, [90, 90, 180]),  # It is overdue, so its series starts again today.
    ],
)
def test_the_next_time_after_work_at_the_times_10_22_and_100(window, interval, following):
    done = days(10, 22, 100)
    assert window.next_time(done, np.full(3, float(interval)), AS_OF).tolist() == following
    with np.errstate(invalid="ignore"):
        assert np.isposinf(window.next_time(done, np.full(3, np.inf), AS_OF)).all()


def test_only_visits_move_a_set_day_or_round_an_interval():
    for window in (ROUNDS, SHUTDOWNS):
        assert window.first_opening(days(1010, 1011)).tolist() == [1010, 1040]
        assert window.repeat_interval(days(1, 44, 46)).tolist() == [30, 30, 60]
    for window in (ANYTIME, Block(anchor=950)):
        assert window.first_opening(days(1011)).tolist() == [1011]
        assert window.repeat_interval(days(44)).tolist() == [44]


def test_the_windows_of_each_working_constraint():
    dated = {"visit_date": at(10).date()}
    visits = {"step": 30, "anchor": day_number(10)}
    rounds = Constraint(kind="rounds", visit_interval_days=30, **dated)
    downs = Constraint(kind="downs", visit_interval_days=30, counts_visits=True, **dated)
    block = Constraint(kind="block", **dated)
    assert [(renewal_window(own), inspection_window(own)) for own in (None, rounds, downs, block)] == [
        (ANYTIME, ANYTIME),
        (Rounds(**visits, to_nearest=False), Rounds(**visits, to_nearest=True)),
        (Shutdowns(**visits, to_nearest=True), Shutdowns(**visits, to_nearest=True)),
        (Block(anchor=day_number(10)), ANYTIME),
    ]
