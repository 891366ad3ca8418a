"""Calendar effects: seasons, and a level that changes by period. A group follows its fleet's, and may have its own."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearwise.planning.failure_models.time_effects import Swing
from wearwise.reliability.numerics.arrays import Floats, floats, quietly, rises, running_total
from wearwise.reliability.recurrence.levels import Level, fit_level
from wearwise.reliability.recurrence.seasons import MONTH, YEAR, fit_season, mean_season, month_edges

FEWEST_FAILURES_FOR_A_LEVEL = 10
# Whole weeks and months, so that no cycle of the working week or of the year looks like a trend.
_PERIODS = (1, 2, 7, 14, MONTH, 2 * MONTH, 3 * MONTH, 6 * MONTH, YEAR)
_FEWEST_PERIODS, _MOST_PERIODS, _FAILURES_IN_A_PERIOD = 12, 64, 15
_POOLED_STEPS = 384


class Counts(NamedTuple):
    """Failures on the calendar, beside those that the ages and the positions explain."""

    days: Floats
    """Of the failures, in order."""
    failures_so_far: Floats
    """Before each of them, and after the last. In a fleet's counts a failure may weigh less than 1."""
    edges: Floats
    """Days from the observation start to the end of the records."""
    expected_so_far: Floats
    """By each of those."""

    @classmethod
    def of(cls, days: Floats, edges: Floats, expected: Floats) -> "Counts":
        """From the failures' days in any order, and the failures expected between the edges."""
        return cls(np.sort(days), floats(np.arange(len(days) + 1)), edges, running_total(expected))

    @classmethod
    def pooled(cls, parts: Sequence["Counts"]) -> "Counts":
        """Of two groups or more. The largest weighs no more than the next, so that it cannot pass for the fleet."""
        most = sorted(len(part.days) for part in parts)[-2]
        weights = [min(most / len(part.days), 1) for part in parts]
        days = np.concatenate([part.days for part in parts])
        order = np.argsort(days)
        failures = np.repeat(weights, [len(part.days) for part in parts])[order]
        first, last = min(part.edges[0] for part in parts), max(part.edges[-1] for part in parts)
        edges = np.unique(np.append(first, np.linspace(busy_from(days, first, last), last, _POOLED_STEPS + 1)))
        expected = sum(w * np.interp(edges, p.edges, p.expected_so_far) for w, p in zip(weights, parts, strict=True))
        return cls(days[order], np.append(0, np.cumsum(failures)), edges, floats(expected))

    def until(self, day: float) -> "Counts":
        """Those before this day."""
        count, edges = np.searchsorted(self.days, day), np.append(self.edges[self.edges < day], day)
        expected = floats(np.interp(edges, self.edges, self.expected_so_far))
        return Counts(self.days[:count], self.failures_so_far[: count + 1], edges, expected)

    def by_period(self, edges: Floats) -> tuple[Floats, Floats]:
        """The failures between these days, and those expected."""
        observed = self.failures_so_far[self.days.searchsorted(edges)]
        return rises(observed), rises(np.interp(edges, self.edges, self.expected_so_far))


class Steps(NamedTuple):
    """A level that is constant between edges. The first and the last step go on for ever."""

    edges: Floats
    levels: Floats

    def mean(self, edges: Floats) -> Floats:
        """Between each of these days and the next."""
        bounds = np.concatenate([[min(edges[0], self.edges[0])], self.edges[1:-1], [max(edges[-1], self.edges[-1])]])
        so_far = running_total(self.levels * rises(bounds))
        return floats(rises(np.interp(edges, bounds, so_far)) / rises(edges))


class Calendar(NamedTuple):
    """The calendar effects on one kind of failure."""

    now: float = 1.0
    """The level to forecast with, over that of the whole record. It includes the fleet's, but no season."""
    season: Floats | None = None
    """Twelve factors, from January on."""
    own: Level = Level()
    """The level that is left when the fleet's and the season are allowed for."""
    past: Steps | None = None
    """That level in each period, where it clearly changes."""
    shared: Level = Level()
    """The fleet's level."""

    @property
    def has_effects(self) -> bool:
        """Whether the records clearly show any."""
        return self.past is not None or self.season is not None

    def variance_over(self, days: float) -> float:
        """Of the log of the mean level over the next so many days."""
        return self.own.doubt.over(days) + self.shared.doubt.over(days)

    @property
    def swings(self) -> tuple[Swing, ...]:
        """The group's and the fleet's, where there is one."""
        return tuple(Swing(level.swing, level.doubt.memory) for level in (self.own, self.shared) if level.swing)


def busy_from(failure_days: Floats, first_day: float, last_day: float) -> float:
    """The observation start, or a later day if only a thin tail of the failures reaches so far back."""
    if len(failure_days) < FEWEST_FAILURES_FOR_A_LEVEL:
        return first_day
    early = np.partition(failure_days, len(failure_days) // 20)[len(failure_days) // 20]
    return max(first_day, last_day - 1.25 * max(last_day - early, 1))


def period_edges(failure_days: Floats, first_day: float, last_day: float, horizon: float) -> Floats:
    """Periods of equal length that end on `last_day`. With more failures there are more. There may be none.

    Periods that are longer than the horizon would hide the latest change, so busy records get shorter ones.
    """
    span = last_day - busy_from(failure_days, first_day, last_day)
    shortest = span / min(max(len(failure_days) // _FAILURES_IN_A_PERIOD, _FEWEST_PERIODS), _MOST_PERIODS)
    period = next((days for days in _PERIODS if days >= shortest), YEAR * math.ceil(shortest / YEAR))
    for shorter in (days for days in reversed(_PERIODS) if days < period):
        if period <= 1.1 * horizon or np.sum(failure_days > last_day - _MOST_PERIODS * shorter) < _MOST_PERIODS:
            break
        period = shorter
    return floats(last_day - period * np.arange(min(max(span // period, 0), _MOST_PERIODS), -1, -1))


@quietly
def fit_calendar(counts: Counts, horizon: float, fleet: Calendar | None = None) -> Calendar:
    """The effects that these counts show, on top of any that the fleet has."""
    fleet = fleet or Calendar()
    first_day, last_day = counts.edges[[0, -1]].tolist()
    edges = period_edges(counts.days, first_day, last_day, horizon)
    if len(edges) < 2:
        return Calendar(season=fleet.season, shared=fleet.own)
    period = float(edges[1] - edges[0])
    if edges[0] - first_day > period:
        edges = np.concatenate([[first_day], edges])

    months = month_edges(busy_from(counts.days, first_day, last_day), last_day)
    season = fit_season(months, *counts.by_period(months))
    season = fleet.season if season is None else season
    observed, explained = counts.by_period(edges)
    expected = explained * (1 if season is None else mean_season(season, edges))
    if fleet.past:
        expected *= fleet.past.mean(edges)
    # The hazard was fitted to the whole record, so the effects may move failures in time but not add to them.
    to_total = explained.sum() / expected.sum() if expected.sum() > 0 else 1.0
    has_enough = observed.sum() >= FEWEST_FAILURES_FOR_A_LEVEL and len(observed) > 2
    own = fit_level(observed, to_total * expected, period) if has_enough else Level()
    past = None if own.past is None else Steps(edges, own.past)
    return Calendar(float(to_total * fleet.now * own.now), season, own, past, fleet.own)
