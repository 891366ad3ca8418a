"""The delayed renewal process, period by period, against closed forms."""

import numpy as np
import pytest

from wearwise.reliability.lifetimes.families import Exponential, Gamma
from wearwise.reliability.risk.renewals import NewRepairs, PresentUnits, Successors, expected_failures


def steady(rates):
    return lambda rows, days: days[:, None] * np.array(rates)[rows]


@pytest.mark.parametrize("periods", [1, 7, 300])
def test_erlang_lives_follow_their_renewal_function(periods):
    life = Gamma(2, 1 / 50)
    present = PresentUnits(lambda _, days: life.cumulative_hazard(days)[:, None], None)
    successors = Successors([life], np.ones((1, 1)), None)
    failures, repairs = expected_failures(present, successors, horizon=600, periods=periods)
    stages = np.linspace(0, 600, periods + 1) / 50
    assert failures[0] == pytest.approx(np.diff(stages / 2 + np.expm1(-2 * stages) / 4), rel=2e-4, abs=1e-6)
    assert not repairs.any()


def test_each_present_unit_gives_way_to_its_own_kind_of_successor():
    own, later, own_repairs, later_repairs = np.array([[0.05, 0.001], [0.01, 0.02], [0.3, 0.1], [0.02, 0.06]])
    present = PresentUnits(steady(own), steady(own_repairs))
    new_repairs = NewRepairs(lambda ages: np.outer(ages, [0.01, 0.05]), np.array([[2, 0], [1, 1]]))
    successors = Successors([Exponential(rate) for rate in later], np.eye(2), new_repairs)
    failures, repairs = expected_failures(present, successors, horizon=400, periods=4)

    ends = np.diff(-np.exp(-np.outer(own, np.linspace(0, 400, 5))))
    days_of_own = ends / own[:, None]
    assert failures == pytest.approx(ends + later[:, None] * (100 - days_of_own), rel=2e-4)
    expected = own_repairs[:, None] * days_of_own + later_repairs[:, None] * (100 - days_of_own)
    assert repairs == pytest.approx(expected, rel=2e-4)
