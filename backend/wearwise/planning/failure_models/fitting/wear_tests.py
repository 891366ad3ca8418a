"""Testing a model of wear on a group's own readings: the units expected to reach the limit, and those that did."""

from collections.abc import Sequence

import numpy as np

from wearwise.planning.failure_models.fitting.fleet_calendar import SHARE_BEFORE_THE_TESTS, TESTS
from wearwise.planning.failure_models.fitting.past_tests import PastTest
from wearwise.planning.history.stretches import ReadingStretches
from wearwise.reliability.degradation.wear_choice import ChosenWear, tried_from
from wearwise.reliability.recurrence.levels import LevelDoubt

_FEWEST_CROSSINGS = 10
# Times the test before it, whose model had fewer readings to go by.
_LATER_WEIGHS = 3.0


def past_wear_tests(chosen: ChosenWear, stretches: ReadingStretches) -> list[PastTest]:
    """The chosen kind of model is fitted again as of earlier days. A test looks at least one reading ahead."""
    paths, day, is_past = stretches.paths, stretches.day, stretches.is_past_limit
    crossed_on = day[1:][paths.is_step & is_past[1:] & ~is_past[:-1]]
    if len(crossed_on) < _FEWEST_CROSSINGS:
        return []
    usual_gap = float(np.median(np.diff(day)[paths.is_step]))
    days = int(max(float(np.ptp(day)) * (1 - SHARE_BEFORE_THE_TESTS) / TESTS, usual_gap)) + 1
    tests: list[PastTest] = []
    for start in (day.max() - days * np.arange(TESTS, 0, -1)).tolist():
        result = tried_from(chosen, paths, day, start=start, until=start + days)
        if result and result.crossings_expected > 0:
            before = crossed_on[crossed_on <= start]
            variance = 1 / max(len(before), 1) + doubt_from(tests).over(days)
            last_period = int(np.sum(before > start - days))
            tests.append(PastTest(start, days, result.crossings_expected, variance, result.crossings_seen, last_period))
    return tests


def doubt_from(tests: Sequence[PastTest]) -> LevelDoubt:
    """How far the pace of wear of all the units together may be from the model's: its past errors beyond chance."""
    if not tests:
        return LevelDoubt()
    beyond_chance = [test.log_error**2 - 1 / (test.forecast + 0.5) for test in tests]
    return LevelDoubt(present=max(float(np.average(beyond_chance, weights=_LATER_WEIGHS ** np.arange(len(tests)))), 0))
