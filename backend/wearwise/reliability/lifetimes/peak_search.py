"""The peak of the likelihood of many groups at once, for any smooth family and any mix of censoring and late entry.

In every family the typical age only stretches time, so the likelihood's derivatives in its log follow from the slopes
of the density. Newton's method finds the best age for a steepness, and again the steepness whose best age does best.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearwise.reliability.lifetimes.likelihood import LOG_AGE_REACH, LOG_STEEPNESS, Family
from wearwise.reliability.lifetimes.observations import Observations
from wearwise.reliability.lifetimes.smooth import SmoothLifetime
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, quietly, times
from wearwise.reliability.numerics.groups import Groups
from wearwise.reliability.numerics.roots import Rising, newton

_NUDGE = 1e-4
# The chance of a narrower span is better had from the density than from the difference across it.
_NARROWEST_SPAN = 1e-7
# Beyond this the hazard, as a density over a survival, is lost to rounding.
_GREATEST_HAZARD = 1e6

Terms = tuple[Floats, Floats, Floats]
"""A log-likelihood, and its first and second derivatives in the log of the typical age."""


class Peaks(NamedTuple):
    """Where each group's likelihood is highest, and the log-likelihood there."""

    steepness: Floats
    age: Floats
    log_likelihood: Floats
    is_single: Flags
    """False where the search ended on a ridge, a plateau or a slope without end. The rest then means nothing."""


def _failed_at(lifetime: SmoothLifetime, log_age: Floats) -> Terms:
    slope, curvature = lifetime.log_age_density_slopes(log_age)
    return lifetime.log_age_density(log_age), -slope, curvature


def _survived_to(lifetime: SmoothLifetime, log_age: Floats) -> Terms:
    cumulative = lifetime.cumulative_hazard(np.exp(log_age))
    hazard = np.exp(lifetime.log_age_density(log_age) + cumulative)
    curvature = -hazard * (lifetime.log_age_density_slopes(log_age)[0] + hazard)
    return -cumulative, np.where(cumulative > _GREATEST_HAZARD, np.inf, hazard), curvature


def _failed_between(lifetime: SmoothLifetime, log_start: Floats, log_end: Floats) -> Terms:
    """The terms of an interval-censored failure, given survival to the interval's start."""
    start, end = _survived_to(lifetime, log_start), _survived_to(lifetime, log_end)
    rise, rise_slope, rise_curvature = (
        np.where(log_start > -np.inf, a, 0) - b for a, b in zip(start, end, strict=True)
    )
    odds = 1 / np.expm1(rise)
    slope = times(odds, rise_slope)
    curvature = times(odds, rise_curvature - rise_slope * (rise_slope + slope))
    return np.log(-np.expm1(-rise)), np.where(np.isinf(start[1]) & (odds != 0), np.inf, slope), curvature


@dataclass(frozen=True)
class _Rows:
    """The rows that add one kind of term to the likelihood."""

    term: Callable[..., Terms]
    groups: Groups
    count: Floats
    log_ages: list[Floats]

    def take(self, numbers: Ints) -> "_Rows":
        groups, rows = self.groups.take(numbers)
        return _Rows(self.term, groups, self.count[rows], [log_age[rows] for log_age in self.log_ages])


@dataclass(frozen=True)
class _Likelihood:
    """The log-likelihood per failure, so that tolerances suit groups of any size. Ages are in the group's unit."""

    family: Family
    kinds: list[_Rows]

    def take(self, numbers: Ints) -> "_Likelihood":
        return _Likelihood(self.family, [rows.take(numbers) for rows in self.kinds])

    def __call__(self, log_steepness: Floats, log_age: Floats) -> Floats:
        """The three `Terms`, as rows."""
        totals = np.zeros((3, len(log_age)))
        steepness = np.exp(log_steepness)
        overflows = np.zeros(len(log_age), dtype=bool)
        for rows in self.kinds:
            lifetime = self.family.at(rows.groups.each(steepness), 1.0)
            shift = rows.groups.each(log_age)
            terms = rows.term(lifetime, *(row_log_ages - shift for row_log_ages in rows.log_ages))
            sums = np.stack([rows.groups.sum(rows.count * term) for term in terms])
            overflows |= np.isinf(sums[1])
            totals += sums
        # Units far older than such a life allows call for a longer one.
        totals[1, overflows] = np.inf
        return totals

    def best_age(self, log_steepness: Floats, start: Floats) -> Floats:
        def descent_for(numbers: Ints) -> Rising:
            likelihood = self.take(numbers)

            def descent(log_age: Floats) -> tuple[Floats, Floats]:
                _, slope, curvature = likelihood(log_steepness[numbers], log_age)
                # A failure that has become too unlikely to compute calls for a shorter life.
                return np.where(np.isnan(slope), np.inf, -slope), -curvature

            return descent

        return newton(descent_for, -LOG_AGE_REACH, LOG_AGE_REACH, start, stride=np.exp(-log_steepness))


class PeakSearch:
    """Maximum likelihood of one family for many groups. Every group needs a failure, and every row exposure."""

    @quietly
    def __init__(self, family: Family, data: Observations, groups: Groups) -> None:
        failures = data.count * data.failed
        log_time = np.log(data.time)
        self._failures = groups.sum(failures)
        self._log_unit = groups.sum(failures * log_time) / self._failures
        share = data.count / groups.each(self._failures)
        log_unit = groups.each(self._log_unit)
        width = data.time - data.failed_after
        spanned = width > _NARROWEST_SPAN * data.time
        exact = data.failed & ~spanned
        # The terms are densities of log ages. The likelihood has those of ages, times the width of a narrow span.
        self._change_of_scale = groups.sum(data.count * exact * (log_time - np.log(np.where(width > 0, width, 1))))
        seen_working = ~exact & (data.failed_after > data.entry)

        def rows_of(term: Callable[..., Terms], kept: Flags, sign: int, *ages: Floats) -> _Rows:
            kept_groups, rows = groups.where(kept)
            log_ages = [(np.log(age) - log_unit)[rows] for age in ages]
            return _Rows(term, kept_groups, sign * share[rows], log_ages)

        kinds: list[tuple[Callable[..., Terms], Flags, int, list[Floats]]] = [
            (_failed_at, exact, 1, [data.time - width / 2]),
            (_survived_to, seen_working, 1, [data.failed_after]),
            (_survived_to, (exact | seen_working) & (data.entry > 0), -1, [data.entry]),
            (_failed_between, spanned, 1, [data.failed_after, data.time]),
        ]
        self._likelihood = _Likelihood(
            family, [rows_of(term, kept, sign, *ages) for term, kept, sign, ages in kinds if kept.any()]
        )
        scatter = groups.sum((log_time - log_unit) ** 2) / groups.sizes
        self._first_guess = np.clip(0.5 - np.log(scatter) / 2, 0, 10)
        # The last steepness tried, its best age, and how that age moves with the steepness.
        self._tried, self._best_age, self._drift = np.zeros((3, len(groups)))

    @quietly
    def at_steepness(self, log_steepness: Floats) -> Peaks:
        """Each group's best typical age when its steepness is fixed."""
        log_age = self._best_age_at(log_steepness)
        height, slope, curvature = self._failures * self._likelihood(log_steepness, log_age)
        shorter = self._failures * self._likelihood(log_steepness, log_age - 1)[0]
        is_single = (slope**2 < -1e-9 * self._failures * curvature) & ~(shorter > height - 1e-9 * self._failures)
        is_single &= np.isfinite(height) & (np.abs(log_age) < LOG_AGE_REACH - 1)
        return Peaks(np.exp(log_steepness), np.exp(self._log_unit + log_age), height - self._change_of_scale, is_single)

    @quietly
    def highest(self, steeper_by: float = 0.0) -> Peaks:
        """Each group's maximum over both parameters. `steeper_by` shifts the starting log steepness."""
        low, high = LOG_STEEPNESS
        log_steepness = newton(self._descent_for, low, high, self._first_guess + steeper_by, resolution=1e-7)
        peaks = self.at_steepness(log_steepness)
        is_single = peaks.is_single & (low + 1 < log_steepness) & (log_steepness < high - 1)
        # On a ridge or a slope without end, a neighbouring steepness does at least as well.
        for beside in (log_steepness - 0.5, log_steepness + 0.5):
            height = self._failures * self._likelihood(beside, self._best_age_at(beside))[0] - self._change_of_scale
            is_single &= np.isfinite(height) & (height < peaks.log_likelihood - 1e-7)
        return peaks._replace(is_single=is_single)

    def _best_age_at(self, log_steepness: Floats) -> Floats:
        return self._likelihood.best_age(log_steepness, self._best_age + self._drift * (log_steepness - self._tried))

    def _descent_for(self, numbers: Ints) -> Rising:
        likelihood = self._likelihood.take(numbers)

        def descent(log_steepness: Floats) -> tuple[Floats, Floats]:
            """Minus the slope and the curvature of the profile: the likelihood at each steepness's best age."""
            drift = self._drift[numbers]
            start = self._best_age[numbers] + drift * (log_steepness - self._tried[numbers])
            log_age = likelihood.best_age(log_steepness, start)
            # Along the ridge, where the likelihood changes least and differences are most exact.
            less, here, more = (
                likelihood(log_steepness + step, log_age + drift * step) for step in (-_NUDGE, 0, _NUDGE)
            )
            slope, twist, _ = (more - less) / (2 * _NUDGE)
            curvature = (more[0] - 2 * here[0] + less[0]) / _NUDGE**2
            # An age on a plateau, or at the end of its reach, is no guide to the next.
            is_guide = (-here[2] > 1e-6 * np.exp(2 * np.minimum(log_steepness, 0))) & (np.abs(log_age) < LOG_AGE_REACH)
            is_guide &= np.isfinite(twist)
            correction = np.where(is_guide, -twist / here[2], 0)
            self._tried[numbers] = log_steepness
            self._drift[numbers] = is_guide * (drift + correction)
            self._best_age[numbers] = np.where(is_guide, log_age, 0)
            # What cannot be computed is too steep.
            return np.where(np.isfinite(slope), -slope, np.inf), -(curvature + twist * correction)

        return descent
