"""Testing a group's fits on its own records: each is made again as of earlier days, and set against what followed.

The forecast is for the units as they really ran, so renewals and retirements since do not count against it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearwise.planning.failure_models.fitting.fleet_calendar import FleetCalendar, PastDay
from wearwise.planning.failure_models.fitting.rates import ENOUGH_FAILURES, RateFit, fit_rates
from wearwise.planning.failure_models.time_effects import common_factors
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.numerics.counts import count_range, surprise
from wearwise.reliability.recurrence.levels import mean_fading
from wearwise.reliability.risk.gains import gains

_FEWEST_TO_RANK = 20
# The variance of the log of a forecast, times the failures that it rests on: once for the rate, once for the shape.
_ESTIMATION = 2
# The mean squared error, in standard deviations, that four sound forecasts exceed one time in ten.
_TOO_LARGE_ERRORS = 1.95


class PastTest(NamedTuple):
    """A forecast from an earlier day, and what followed."""

    day: float
    days: int
    """How far it looks ahead."""
    forecast: float
    level_variance: float
    """Of the log of the true mean, for the level and the estimates."""
    actual: int
    last_period: int
    """The failures in as long a time before that day."""
    caught: tuple[float, float] | None = None
    """The later failures of the tenth of positions ranked first by the model, and by past failures."""
    ranked_failures: int = 0
    """Those of all the positions that were ranked."""

    @property
    def range(self) -> tuple[int, int]:
        """At 90%."""
        return count_range(self.forecast, self.forecast, self.level_variance)

    @property
    def surprise(self) -> float:
        """The p-value of what followed."""
        return surprise(self.actual, self.forecast, self.forecast + self.forecast**2 * np.expm1(self.level_variance))

    @property
    def surprise_by_chance(self) -> float:
        """The same if the rate had been known, so that chance alone could explain an error."""
        return surprise(self.actual, self.forecast, 1.001 * self.forecast)

    @property
    def log_error(self) -> float:
        """Above zero where more failed than was forecast."""
        return float(np.log((self.actual + 0.5) / (self.forecast + 0.5)))


@quietly
def past_tests(fits: Sequence[RateFit], fleet: FleetCalendar) -> list[PastTest]:
    """Of a group's kinds of failure together, from each of the fleet's days that has enough failures before it."""
    tests = (_test(fits, past, fleet.test_days) for past in fleet.past if fits)
    return [test for test in tests if test]


def unforeseen_variance(tests: Sequence[PastTest]) -> float:
    """The variance of the log errors beyond what the forecasts allowed for. It is 0 unless they were clearly larger."""
    errors = floats([test.log_error**2 for test in tests])
    allowed = floats([test.level_variance + 1 / (test.forecast + 0.5) for test in tests])
    if len(tests) < 2 or errors.sum() < _TOO_LARGE_ERRORS * allowed.sum():
        return 0.0
    return float((errors - allowed).sum() / (len(tests) + 1))


def _test(fits: Sequence[RateFit], past: PastDay, days: int) -> PastTest | None:
    start, end = past.day, past.day + days
    known = [fit.exposure.between(-np.inf, start) for fit in fits]
    if (failures := sum(len(exposure.failures.day) for exposure in known)) < ENOUGH_FAILURES:
        return None
    forecast = log_variance = 0.0
    score, before, after = np.zeros((3, fits[0].exposure.positions))
    for fit, exposure in zip(fits, known, strict=True):
        later = fit.exposure.between(start, end)
        before += exposure.counts
        after += later.counts
        if len(exposure.failures.day) and len(exposure.spells.owner):
            then = fit_rates(exposure, fit.setup_until(start), past.calendar)
            in_time = common_factors(then.calendar.season, then.calendar.swings, start, floats([0, days])).item()
            expected = in_time * then.expected(later.spells).sum()
            forecast += expected
            log_variance += expected * then.calendar.variance_over(days)
            score += _scores(then, days)
    if not 0 < forecast < np.inf:
        return None
    variance = log_variance / forecast + _ESTIMATION / failures
    last_period = sum(int(np.sum(exposure.failures.day >= start - days)) for exposure in known)
    is_ranked = score > 0
    ranked_failures = int(after[is_ranked].sum())
    caught = None
    if ranked_failures and is_ranked.sum() >= _FEWEST_TO_RANK:
        ours, theirs = (gains(each[is_ranked], after[is_ranked], floats([0.1])).item() for each in (score, before))
        caught = ours * ranked_failures, theirs * ranked_failures
    return PastTest(
        start, days, float(forecast), float(variance), int(after.sum()), last_period, caught, ranked_failures
    )


def _scores(fit: RateFit, days: int) -> Floats:
    """Each position's cumulative hazard over the next so many days. It is 0 for one that is not in service."""
    exposure = fit.exposure
    running = exposure.spells.take(exposure.spells.last_day >= exposure.recorded_until)
    hazard = exposure.by_position(
        running.owner, fit.expected(running._replace(entry=running.end, end=running.end + days))
    )
    recent = sum(term.excess * mean_fading(floats([0, days]), term.memory) for term in fit.recent_terms)
    return floats(hazard * (1 + recent))
