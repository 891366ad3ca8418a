"""What a programme settles before a budget plan chooses: who may be renewed, when, and which renewals stand anyway."""

from typing import NamedTuple

import numpy as np

from wearwise.planning.failure_models.group_model import GroupModel
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.tasks.programme import Programme
from wearwise.planning.tasks.states import PositionStates
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, quietly

_ROUNDING = 1e-9


class RenewalTerms(NamedTuple):
    """What a programme says of each position's renewals. Times are days from the as-of date, and infinite for never."""

    is_planned: Flags
    """Whether it is to be renewed at all: by age, on a day, or when its readings say."""
    is_standing: Flags
    """Whether its interval is decided, a block's or under a limit, and so not the budget plan's to choose."""
    is_interval_decided: Flags
    """That may be a decision for no interval."""
    decided_day: Floats
    """As a day number. It is infinite for a unit that is to be left in, and NaN where no day is decided."""
    first: Floats
    """The time of its next renewal."""
    interval: Floats


def renewal_terms(programme: Programme, states: PositionStates) -> RenewalTerms:
    """Tasks that are only assumed to go on plan nothing."""
    count = len(states)
    is_planned, is_standing, is_interval_decided = np.zeros((3, count), bool)
    decided_day = np.full(count, np.nan)
    proper = Programme(tuple(task for task in programme.tasks if not task.is_assumed and task.jobs is None))
    for task in proper.tasks:
        has_it, is_decided = task.positions(count), task.decision is not None
        if task.work == "renew" or task.is_adaptive:
            is_planned |= has_it
        if task.work == "renew" and task.repeats:
            is_interval_decided |= is_decided
            is_standing |= has_it & (is_decided or not task.window.goes_by_age)
            is_standing |= has_it & ~np.isnan(states.get("longest_days"))
        elif task.day is not None and is_decided:
            decided_day = task.day
    first, interval = np.full((2, count), np.inf)
    for recurrence in proper.of_work("renew").recurrences(states):
        first = np.minimum(first, recurrence.first)
        interval = np.minimum(interval, recurrence.interval)
    return RenewalTerms(is_planned, is_standing, is_interval_decided, decided_day, first, interval)


@quietly
def standing_renewals(model: GroupModel, programme: Programme, periods: Periods, *, runs: int | None) -> Ints:
    """By position and period: the planned renewals that a programme is expected to make, in whole numbers.

    A unit that fails first is not renewed as planned, so the expected numbers are fractions. A present unit's renewal
    is listed if its day is decided, or it is more likely than not to be reached. The rest go to the likeliest
    positions, so that the group's running total keeps up with the expected one.
    """
    terms = renewal_terms(programme, model.states)
    expected = model.project(programme, periods, runs=runs).replacement_cost / model.states["preventive_cost"][:, None]
    counts = np.floor(expected + _ROUNDING).astype(int)
    is_first = np.floor(terms.first / periods.days + _ROUNDING)[:, None] == np.arange(periods.number)
    is_likely = (expected >= 0.5) | np.isfinite(terms.decided_day)[:, None]
    counts[is_first & is_likely & (counts == 0)] = 1

    owed = np.zeros(len(counts))
    for period in range(periods.number):
        owed += expected[:, period] - counts[:, period]
        possible = np.flatnonzero(expected[:, period] > counts[:, period] + _ROUNDING)
        chosen = possible[np.argsort(-owed[possible], kind="stable")[: max(round(owed.sum()), 0)]]
        counts[chosen, period] += 1
        owed[chosen] -= 1
    return counts
