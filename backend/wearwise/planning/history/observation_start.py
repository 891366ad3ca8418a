"""Where the records of failures really begin. Time before that would count as running without failure.

An export often has a few strays from before its start, and may list renewals from earlier than failures. The start is
a sharp rise in the rate of recorded failures, from next to nothing, that ageing cannot explain.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from wearwise.planning.history.lives import Lives
from wearwise.reliability.lifetimes.nonparametric import observed_survival
from wearwise.reliability.lifetimes.observations import Observations
from wearwise.reliability.numerics.arrays import Flags, Floats, floats, quietly
from wearwise.reliability.recurrence.power_law import power_law_profile

_Group = tuple[Lives, Floats]
"""A group's lives, taken to be on record since installation, and its positions' sizes."""

_FEWEST_FAILURES = 12
_MOST_SHARE_OF_STRAYS = 0.2
# The records before the start must be under a fifth of those expected, and so many fewer besides.
_SHORTFALL, _SURELY_MISSING = 5, 10
_FEWEST_FOR_A_SHAPE, _STEEP_SHAPE = 5, 4.0
_MOST_GROUPS_FITTED = 20
_UNRECORDED_RENEWALS = 3
_OFTEN_RENEWED = 0.2
"""Even a few young units that are taken for old survivors hide wear-out."""


@quietly
def observation_starts(classes: Sequence[Sequence[_Group]]) -> dict[int, float]:
    """By its place in the list, the start of each class whose records plainly begin later than its assets.

    A class with too few failures to show its own start takes the fleet's, unless it has records from before.
    """
    of_fleet = _start([group for groups in classes for group in groups]) if len(classes) > 1 else None
    starts = {}
    for number, groups in enumerate(classes):
        start = _start(groups)
        if of_fleet and (start is None or start < of_fleet) and _may_start_on(groups, of_fleet):
            start = start or of_fleet
        if start:
            starts[number] = start
    return starts


def without_doubtful_ages(lives: Lives, installed: Floats, observation_start: float) -> Lives:
    """The lives with no known age for a first unit that may well have been renewed before the records began."""
    is_renewed = np.ones(len(lives.end), bool)
    is_renewed[lives.last] = False
    is_on_record = lives.age_known & (lives.entry == 0) & (lives.start >= observation_start)
    if math.isinf(observation_start) or np.sum(is_renewed & is_on_record) < _FEWEST_FOR_A_SHAPE:
        return lives
    # Old units that wear out are renewed more often than new ones, and new ones that fail young more often than old.
    time = lives.end - lives.entry
    mean_life = max(time.sum() / is_renewed.sum(), time[is_on_record].sum() / is_renewed[is_on_record].sum())
    is_first = lives.start == installed[lives.owner]
    has_run = is_on_record & (time > 0)
    often_renewed, median = _ages_renewed_by(floats([_OFTEN_RENEWED, 0.5]), time[has_run], is_renewed[has_run])
    # A unit that runs for several median lives on the record is not like the others, so theirs say nothing of it.
    is_like_others = time <= _UNRECORDED_RENEWALS * median
    is_old = (is_like_others & (lives.entry > often_renewed)) | (lives.entry > _UNRECORDED_RENEWALS * mean_life)
    is_doubtful = lives.age_known & is_first & is_old & (time > 0)
    unseen = np.where(is_doubtful, lives.entry, 0)
    return replace(
        lives,
        start=lives.start + unseen,
        entry=lives.entry - unseen,
        end=lives.end - unseen,
        age_known=lives.age_known & ~is_doubtful,
        repair_ages=lives.repair_ages - unseen[lives.repaired],
    )


def _ages_renewed_by(shares: Floats, ages: Floats, is_renewed: Flags) -> Floats:
    """The Kaplan-Meier ages by which these shares of new units are renewed, for any cause. Infinite if not reached."""
    steps, survival = observed_survival(Observations(ages, is_renewed, np.ones(len(ages)), np.zeros(len(ages)), ages))
    return floats([steps[1 - survival > share].min(initial=math.inf) for share in shares])


def _start(groups: Sequence[_Group]) -> float | None:
    days = _failure_days(groups)
    if len(days) < _FEWEST_FAILURES or (start := _sharp_rise(groups, days)) is None:
        return None
    largest = sorted(groups, key=lambda group: -len(_failure_days([group])))[:_MOST_GROUPS_FITTED]
    kinds = [(lives, size, ending_lives) for lives, size in largest for ending_lives in (True, False)]
    expected = sum(_expected_before(lives, size, start, ending_lives=ending) for lives, size, ending in kinds)
    strays = np.sum(_failure_days(largest) < start)
    return start if expected > _SHORTFALL * strays + _SURELY_MISSING else None


def _may_start_on(groups: Sequence[_Group], start: float) -> bool:
    days = _failure_days(groups)
    before, ever = _time_in_service(groups, floats([start, math.inf]))
    strays = np.sum(days < start)
    return bool(before > 0 and _SHORTFALL * strays * (ever - before) <= (len(days) - strays) * before)


def _failure_days(groups: Sequence[_Group]) -> Floats:
    failures = ((lives, *lives.failures(ending_lives=ending)) for lives, _ in groups for ending in (True, False))
    return np.sort(np.concatenate([lives.start[life] + age for lives, life, age in failures]).round(6))


def _time_in_service(groups: Sequence[_Group], days: Floats) -> Floats:
    """Of all the positions together, by each of these days."""
    first = np.concatenate([lives.start[lives.first] for lives, _ in groups])
    last = np.concatenate([(lives.start + lives.end)[lives.last] for lives, _ in groups])
    changes = np.append(first, last)
    order = np.argsort(changes, kind="stable")
    in_service = np.cumsum(np.repeat([1, -1], len(first))[order])
    so_far = np.append(0, np.cumsum(in_service[:-1] * np.diff(changes[order])))
    return floats(np.interp(days, changes[order], so_far))


def _sharp_rise(groups: Sequence[_Group], days: Floats) -> float | None:
    """The likeliest change point of a steady rate, if the failures before it are far fewer than at any time after."""
    *clock, whole = _time_in_service(groups, np.append(days, math.inf)).tolist()
    time, count = floats(clock), len(days)
    strays = np.arange(int(_MOST_SHARE_OF_STRAYS * count) + 1)
    before, after = time[strays], whole - time[strays]
    height = special.xlogy(strays, strays / before) + (count - strays) * np.log((count - strays) / after)
    best = int(np.argmax(np.nan_to_num(height, nan=-np.inf, posinf=-np.inf)))
    if not time[best] * (count - best) / after[best] > _SHORTFALL * best + _SURELY_MISSING:
        return None
    # Records that come in bursts, as at yearly shutdowns, have such lulls all along.
    later, run = time[best:], 2 * best + 2
    if np.any(later[run:] - later[:-run] >= time[best] / 2):
        return None
    return float(days[best])


def _expected_before(lives: Lives, size: Floats, start: float, *, ending_lives: bool) -> float:
    """The failures of one kind before this day, by the steepest ageing that those after it leave plausible."""
    weight = size[lives.owner]
    age_then = np.clip(start - lives.start, lives.entry, lives.end)
    life, ages = lives.failures(ending_lives=ending_lives)
    is_later = lives.start[life] + ages >= start - 1e-6
    life, ages = life[is_later], ages[is_later]
    known, later_time = lives.age_known, weight @ (lives.end - age_then)
    expected = len(ages) / later_time * float(weight @ ((age_then - lives.entry) * ~known)) if later_time else 0.0

    ages = ages[known[life]]
    entry, then, end, weight = lives.entry[known], age_then[known], lives.end[known], weight[known]
    if not len(ages) or not np.any(then > entry):
        return expected
    shape = _STEEP_SHAPE
    if len(ages) >= _FEWEST_FOR_A_SHAPE:
        profile = power_law_profile(entry=then, end=end, size=weight, failure_ages=ages)
        shape = profile.shape_interval(profile.best_shape(least=1), 0.98)[1].item()
    at_entry, at_then, at_end = (np.array([entry, then, end]) / end.max()) ** shape
    by_power_law = float(np.nan_to_num(len(ages) * (weight @ (at_then - at_entry)) / (weight @ (at_end - at_then))))

    def at_risk(first: Floats, last: Floats, at: Floats) -> Floats:
        return floats(np.searchsorted(np.sort(first), at) - np.searchsorted(np.sort(last), at))

    # Where later units have been through the same ages, they show the hazard better than a power law does.
    usual_age = floats([np.average((entry + then) / 2, weights=then - entry)])
    if _SHORTFALL * at_risk(then, end, usual_age) < at_risk(entry, then, usual_age):
        return expected + by_power_law
    by_later_units = np.sum(at_risk(entry, then, ages) / np.maximum(at_risk(then, end, ages), 1))
    return expected + min(by_power_law, float(by_later_units))
