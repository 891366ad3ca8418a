"""Regression to the mean: a group is often chosen after a bad year, and its model has learnt that year as usual."""

import numpy as np

from wearwise.domain.records import DAYS_IN
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.rates import ENOUGH_FAILURES, RateSetup, fit_rates_by_age
from wearwise.planning.failure_models.group_model import GroupModel
from wearwise.planning.failure_models.time_effects import TimeEffects, common_factors
from wearwise.planning.history.exposures import exposure_of
from wearwise.planning.history.histories import GroupHistory
from wearwise.reliability.numerics.arrays import floats, quietly
from wearwise.reliability.recurrence.exposure import Exposure, Spells

_YEAR = DAYS_IN["years"]
_MOST_DAYS_AHEAD = 60


@quietly
def normal_level(group: FittedGroup, model: GroupModel) -> float | None:
    """Today's failure rate by a fit that leaves out the last year or two, over that by the plan's model.

    Both are for the units in place today, so ageing does not count as a bad spell. It is at most 1.
    None: the records are too short to show what is normal.
    """
    history = group.history
    exposures = [
        exposure_of(history, ends_lives=ends_lives, ages_assumed=group.point_fits.ages_assumed)
        for ends_lives in (True, False)
    ]
    exposures = [exposure for exposure in exposures if len(exposure.failures.day)]
    if not exposures:
        return 1.0
    if history.recorded_until - exposures[0].first_day < 1.5 * _YEAR:
        return None
    # Short beside a life, so that neither fit is asked about ages that the units do not reach.
    days = min(_MOST_DAYS_AHEAD, history.days_observed() / len(history.lives.end) / 4)
    levels = [1.0]
    for years in (1, 2):
        earlier = [exposure.between(-np.inf, history.recorded_until - years * _YEAR) for exposure in exposures]
        failures = sum(len(exposure.failures.day) for exposure in earlier)
        if len(earlier[0].spells.owner) and (years == 1 or failures >= ENOUGH_FAILURES):
            usual = sum(_failures_ahead(exposure, group, days) for exposure in earlier)
            levels.append(usual / np.float64(_failures_by(model, days)))
    return float(np.nanmin(levels))


def _failures_ahead(earlier: Exposure, group: FittedGroup, days: float) -> float:
    """Of the present units, by a plain fit to the earlier records."""
    ahead, spells = _spells_ahead(group.history, days, ages_assumed=group.point_fits.ages_assumed), earlier.spells
    if len(earlier.failure_ages) < ENOUGH_FAILURES:
        # The mean of a steady rate under Jeffreys's prior.
        rate = (len(earlier.failures.day) + 0.5) / (earlier.size[spells.owner] @ (spells.end - spells.entry))
        return float(rate * earlier.size[ahead.owner] @ (ahead.end - ahead.entry))
    setup = RateSetup(has_shape=True, is_repaired=False, ages_assumed=False, horizon=_YEAR, by_calendar=False)
    return float(fit_rates_by_age(earlier, setup, None).expected(ahead).sum())


def _spells_ahead(history: GroupHistory, days: float, *, ages_assumed: bool) -> Spells:
    running = np.flatnonzero(history.in_service)
    present = history.lives.last[running]
    age, now = history.lives.end[present], np.zeros(len(running))
    is_aged = history.lives.age_known[present] | ages_assumed
    return Spells(running, now, now + days, age, age + days * history.pace[running], is_aged)


def _failures_by(group_model: GroupModel, days: float) -> float:
    """The same by the plan's model, with what a passing rise adds over the coming year."""

    def rise(effects: TimeEffects | None) -> float:
        return common_factors(None, effects.swings, 0, floats([0, _YEAR])).item() if effects else 1.0

    ahead = floats([days])
    return sum(
        rise(model.life_effects) * float(model.life_hazard(states, ahead).sum())
        + rise(model.repair_effects) * float(model.expected_repairs(states, ahead).sum())
        for model, _, states in group_model.cohorts()
    )
