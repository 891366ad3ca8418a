"""The calendar effects that a fleet's groups share, today and on the days from which its track records are made."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from wearwise.planning.failure_models.fitting.calendar import Calendar, Counts, busy_from, fit_calendar
from wearwise.planning.failure_models.fitting.point_fits import FEWEST_FAILURES_FOR_A_SHAPE
from wearwise.planning.failure_models.fitting.rates import RateSetup, fit_rates_by_age
from wearwise.planning.history.exposures import exposure_of
from wearwise.planning.history.histories import GroupHistory, GroupSize
from wearwise.reliability.numerics.arrays import quietly
from wearwise.reliability.recurrence.exposure import Exposure

TESTS = 4
# The tests leave at least this share of the record to fit to.
SHARE_BEFORE_THE_TESTS = 1 / 3
_ENOUGH_FAILURES, _FEWEST_GROUPS, _MOST_GROUPS = 5000, 8, 200


class PastDay(NamedTuple):
    """A day from which the groups' models are tested."""

    day: float
    calendar: Calendar | None
    """The fleet's, from the failures before that day."""


class FleetCalendar(NamedTuple):
    """None stands for a fleet that shows no effects in common."""

    horizon: int = 365
    """The plan's, in days."""
    today: Calendar | None = None
    past: Sequence[PastDay] = ()
    test_days: int = 0
    """How far each test looks ahead: the plan's horizon, where the records are long enough."""


ALONE = FleetCalendar()
"""For a group that is fitted by itself, and not tested."""


@quietly
def fit_fleet_calendar(
    groups: Sequence[GroupSize], history_of: Callable[[int], GroupHistory], horizon: int
) -> FleetCalendar:
    """From the failures of the groups that have most, each set against what its own ages explain.

    `history_of` is asked for those few groups, by number.
    """
    by_size = sorted(range(len(groups)), key=lambda number: -groups[number].actions)
    exposures = _first_exposures(map(history_of, by_size[:_MOST_GROUPS]), horizon)
    if not exposures:
        return FleetCalendar(horizon)
    last_day = max(exposure.recorded_until for exposure, _ in exposures)
    first_day = min(exposure.first_day for exposure, _ in exposures)
    days = np.concatenate([exposure.failures.day for exposure, _ in exposures])
    span = last_day - busy_from(days, first_day, last_day)
    test_days = min(horizon, math.floor(span * (1 - SHARE_BEFORE_THE_TESTS) / TESTS))
    starts = [last_day - number * test_days for number in range(TESTS, 0, -1)] if test_days > 0 else []

    counts, today = _pooled(exposures, horizon, None)
    if today and today.own.drifts:
        # The shapes have taken up part of the trend, and give it back when they are fitted beside it.
        counts, today = _pooled(exposures, horizon, today)
    past = [PastDay(day, _if_any(counts.until(day), horizon) if counts and today else None) for day in starts]
    return FleetCalendar(horizon, today, past, test_days)


def _first_exposures(histories: Iterable[GroupHistory], horizon: int) -> list[tuple[Exposure, RateSetup]]:
    chosen: list[tuple[Exposure, RateSetup]] = []
    failures = 0
    for history in histories:
        for ends_lives in (True, False):
            exposure = exposure_of(history, ends_lives=ends_lives, ages_assumed=False)
            if len(exposure.failures.day) and len(exposure.spells.owner):
                has_shape = len(exposure.failure_ages) >= FEWEST_FAILURES_FOR_A_SHAPE
                chosen.append((exposure, RateSetup(has_shape, not ends_lives, ages_assumed=False, horizon=horizon)))
                failures += len(exposure.failures.day)
        if failures >= _ENOUGH_FAILURES and len(chosen) >= _FEWEST_GROUPS:
            break
    return chosen


def _pooled(
    exposures: Sequence[tuple[Exposure, RateSetup]], horizon: int, fleet: Calendar | None
) -> tuple[Counts | None, Calendar | None]:
    if len(exposures) < 2:
        return None, None
    parts = [fit_rates_by_age(exposure, setup, fleet).counts for exposure, setup in exposures]
    parts = [part for part in parts if np.isfinite(part.expected_so_far[-1])]
    counts = Counts.pooled(parts) if len(parts) > 1 else None
    return counts, _if_any(counts, horizon) if counts else None


def _if_any(counts: Counts, horizon: int) -> Calendar | None:
    calendar = fit_calendar(counts, horizon)
    return calendar if calendar.has_effects else None
