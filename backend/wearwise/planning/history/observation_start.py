"""Where the records of failures really begin. Time before that would count as running without failure.

An export often has a few strays from before its start, and may list renewals from earlier than failures. The start is
a sharp rise in the rate of recorded failures, from next to nothing, that ageing cannot explain.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise.planning.history.histories import GroupHistory, GroupName
from wearwise.planning.history.lives import Lives
from wearwise.reliability.lifetimes.nonparametric import observed_survival
from wearwise.reliability.lifetimes.observations import Observations
from wearwise.reliability.numerics.arrays import Flags, Floats, floats, quietly
from wearwise.reliability.recurrence.power_law import power_law_profile

_FEWEST_FAILURES = 12
_MOST_SHARE_OF_STRAYS = 0.2
# The records before the start must be under a fifth of those expected, and so many fewer besides.
_SHORTFALL, _SURELY_MISSING = 5, 10
_FEWEST_FOR_A_SHAPE, _STEEP_SHAPE = 5, 4.0
_MOST_GROUPS_FITTED = 20
_UNRECORDED_RENEWALS = 3
_OFTEN_RENEWED = 0.2
"""Even a few young units that are taken for old survivors hide wear-out."""


class Timeline(NamedTuple):
    """Any groups' failures and positions on the calendar, in days."""

    failures: Floats
    first: Floats
    """For each position, when its service began."""
    last: Floats

    @classmethod
    def of(cls, groups: Iterable[GroupHistory]) -> "Timeline":
        """Of groups that are taken to be on record since installation."""
        return cls.total(
            [
                cls(_failure_days(lives), lives.start[lives.first], (lives.start + lives.end)[lives.last])
                for lives in (group.lives for group in groups)
            ]
        )

    @classmethod
    def total(cls, parts: Sequence["Timeline"]) -> "Timeline":
        """All of these together, with the failures in order."""
        failures, first, last = (np.concatenate([np.empty(0), *(part[at] for part in parts)]) for at in range(3))
        failures.sort()
        return cls(failures, first, last)


Histories = Callable[[list[GroupName]], Sequence[GroupHistory]]
"""Gives those of the groups that are named, as if on record since installation."""


def start_of_fleet(
    names: Sequence[GroupName], failures: Sequence[int], timeline: Timeline, histories: Histories
) -> float | None:
    """The day on which the records of a fleet of several classes plainly begin, if that is later than its assets."""
    return _start(names, failures, timeline, histories) if len({asset_class for asset_class, _ in names}) > 1 else None


@quietly
def start_of_class(groups: Sequence[GroupHistory], of_fleet: float | None) -> float | None:
    """A class with too few failures to show its own start takes the fleet's, unless it has records from before."""
    by_name, timeline = {group.name: group for group in groups}, Timeline.of(groups)
    failures = [group.lives.failure_count for group in groups]
    if start := _start([*by_name], failures, timeline, lambda names: [by_name[name] for name in names]):
        return start
    return of_fleet if of_fleet and _may_start_on(timeline, of_fleet) else None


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


@quietly
def _start(
    names: Sequence[GroupName], failures: Sequence[int], timeline: Timeline, histories: Histories
) -> float | None:
    if len(timeline.failures) < _FEWEST_FAILURES or (start := _sharp_rise(timeline)) is None:
        return None
    by_failures = sorted(range(len(names)), key=lambda number: -failures[number])
    largest = histories([names[number] for number in by_failures[:_MOST_GROUPS_FITTED]])
    kinds = [(group, ending_lives) for group in largest for ending_lives in (True, False)]
    expected = sum(_expected_before(group.lives, group.size, start, ending_lives=ending) for group, ending in kinds)
    strays = sum(np.sum(_failure_days(group.lives) < start) for group in largest)
    return start if expected > _SHORTFALL * strays + _SURELY_MISSING else None


def _may_start_on(timeline: Timeline, start: float) -> bool:
    if not len(timeline.first):
        return False
    days = timeline.failures
    before, ever = _time_in_service(timeline, floats([start, math.inf]))
    strays = np.sum(days < start)
    return bool(before > 0 and _SHORTFALL * strays * (ever - before) <= (len(days) - strays) * before)


def _failure_days(lives: Lives) -> Floats:
    failures = (lives.failures(ending_lives=ending) for ending in (True, False))
    return np.concatenate([lives.start[life] + age for life, age in failures]).round(6)


def _time_in_service(timeline: Timeline, days: Floats) -> Floats:
    """Of all the positions together, by each of these days."""
    _, first, last = timeline
    changes = np.append(first, last)
    order = np.argsort(changes, kind="stable")
    in_service = np.cumsum(np.repeat([1, -1], len(first))[order])
    so_far = np.append(0, np.cumsum(in_service[:-1] * np.diff(changes[order])))
    return floats(np.interp(days, changes[order], so_far))


def _sharp_rise(timeline: Timeline) -> float | None:
    """The likeliest change point of a steady rate, if the failures before it are far fewer than at any time after."""
    days = timeline.failures
    clock = _time_in_service(timeline, np.append(days, math.inf))
    time, whole, count = clock[:-1], clock[-1], len(days)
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
