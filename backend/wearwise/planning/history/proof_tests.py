"""What a group's tests show of a hidden function. The date of such a failure is when it was found."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wearwise.planning.history.event_columns import PREVENTIVE
from wearwise.planning.history.findings import Findings
from wearwise.planning.history.histories import GroupHistory
from wearwise.reliability.numerics.arrays import Flags, Floats, floats

ASSUMED_INTERVAL = 365.0
"""Between tests, where neither the records nor today's tasks tell."""
# The kinds of entry in a timeline, in the order that they take within a day.
_PASSED, _FAILED_TEST, _FAILURE, _RENEWAL, _NO_TEST = range(5)
# An order follows the test that found its failure within so many days, and within this share of the usual interval.
_DAYS_TO_RAISE_AN_ORDER, _SHARE_OF_INTERVAL = 14, 0.25


class HiddenFailure(NamedTuple):
    """One that was revealed."""

    day: float
    gap: float
    """The days since the device was last known to work."""
    mode: str | None
    age: float | None
    """In the middle of that gap, since the last repair or renewal. None before the position's first recorded test."""


class ProofTests(NamedTuple):
    """A group's record of tests and of the failures that were revealed. Times are in days."""

    tests: int
    usual_interval: float | None
    """The median between a position's recorded tests."""
    assumed_interval: float | None
    """Between the tests that are taken to have come before any on record. None: planned renewals were the only ones."""
    working: float
    """The time that ended in a passed test."""
    passed: Floats
    """A row for each passed test that followed a recorded one: the gap between, and the age in the middle of it."""
    failures: list[HiddenFailure]
    open_gaps: Floats
    """The times that ended with no test."""
    last_checked: Floats
    """For each position, the day of its last test, repair or renewal, or else that on which its records begin."""
    is_left_failed: Flags
    """For each position, whether its last test failed with no work after it."""


class _Entry(NamedTuple):
    day: float
    kind: int
    mode: str | None = None


def proof_tests(history: GroupHistory, findings: Findings | None, todays_interval: float | None = None) -> ProofTests:
    """Every inspection of the component is a test, which it passed unless it found a defect or an order followed.

    A unit that is renewed as planned is taken to have been found working.
    """
    timelines = _timelines(history, findings or {})
    test_days = [[entry.day for entry in timeline if entry.kind <= _FAILED_TEST] for timeline in timelines]
    between = [later - earlier for days in test_days for earlier, later in pairwise(days)]
    usual = float(np.median(between)) if between else None
    first_test = min((days[0] for days in test_days if days), default=math.inf)
    goes_by_renewals = math.isinf(first_test) and history.count("preventive") >= len(timelines)
    assumed = usual or todays_interval or (None if goes_by_renewals else ASSUMED_INTERVAL)

    working, passed, failures, open_gaps, last_checked = 0.0, [], [], [], []
    for timeline, days, (new_on, start, until) in zip(timelines, test_days, _observed(history), strict=True):
        since = start
        for day, kind, mode in (*_without_echoes(timeline, assumed or ASSUMED_INTERVAL), _Entry(until, _NO_TEST)):
            stretch = day - since
            age = since + stretch / 2 - new_on if days and since >= days[0] else None
            if kind != _PASSED:
                new_on = max(new_on, day)
            if stretch <= 0:
                continue
            # Before tests were on record, it is taken to have passed them up to one interval ago.
            unrecorded = max(min(day, first_test) - since - (assumed or math.inf), 0)
            working += stretch if kind in (_PASSED, _RENEWAL) else unrecorded
            if kind == _NO_TEST:
                open_gaps.append(stretch - unrecorded)
            elif kind in (_FAILED_TEST, _FAILURE):
                failures.append(HiddenFailure(day, stretch - unrecorded, mode, age))
            elif age is not None:
                passed.append((stretch, age))
            since = day
        last_checked.append(timeline[-1].day if timeline else start)
    return ProofTests(
        tests=sum(map(len, test_days)),
        usual_interval=usual,
        assumed_interval=assumed,
        working=working,
        passed=floats(passed).reshape(-1, 2),
        failures=failures,
        open_gaps=floats(open_gaps),
        last_checked=floats(last_checked),
        is_left_failed=np.array([bool(own) and own[-1].kind == _FAILED_TEST for own in timelines], bool),
    )


def _observed(history: GroupHistory) -> list[tuple[float, float, float]]:
    """The day on which each position's first life began, and the first and the last day of its records."""
    lives = history.lives
    start = (lives.start + lives.entry)[lives.first]
    until = np.minimum((lives.start + lives.end)[lives.last], history.recorded_until)
    return list(zip(*np.floor([lives.start[lives.first], start, until]).tolist(), strict=True))


def _timelines(history: GroupHistory, findings: Findings) -> list[list[_Entry]]:
    tests: list[dict[float, int]] = [{} for _ in history.assets]
    owners, days = (values[history.is_inspection] for values in history.other_events)
    for owner, day in zip(owners.tolist(), np.floor(days).tolist(), strict=True):
        tests[owner][day] = _PASSED
    for own, asset in zip(tests, history.assets, strict=True):
        own |= {float(finding.day): _FAILED_TEST for finding in findings.get(asset.asset, ()) if finding.is_defect}
    timelines = [[_Entry(day, kind) for day, kind in own.items()] for own in tests]
    actions = history.actions
    for owner, day, kind, mode in zip(
        actions.owner.tolist(), np.floor(actions.day).tolist(), actions.type.tolist(), actions.mode, strict=True
    ):
        timelines[owner].append(_Entry(day, _RENEWAL if kind == PREVENTIVE else _FAILURE, mode))
    return [sorted(timeline, key=lambda entry: entry[:2]) for timeline in timelines]


def _without_echoes(timeline: list[_Entry], interval: float) -> Iterator[_Entry]:
    """A test and the order that it led to are one failure, found on the day of the test."""
    soon = min(_DAYS_TO_RAISE_AN_ORDER, _SHARE_OF_INTERVAL * interval)
    is_echo = False
    for entry, following in zip(timeline, [*timeline[1:], None], strict=False):
        if is_echo:
            is_echo = False
            yield entry._replace(kind=_NO_TEST)
        elif following and following.kind == _FAILURE and entry.kind <= _FAILED_TEST:
            is_echo = following.day - entry.day <= (soon if entry.kind == _PASSED else interval)
            yield _Entry(entry.day, _FAILURE, following.mode) if is_echo else entry
        else:
            yield entry
