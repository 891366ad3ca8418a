"""The delay-time model (P-F interval), fitted to inspections and failures. docs/inspections.md has the models.

The time to a defect and the delay from defect to failure are both Weibull. An inspection finds any defect present.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import optimize, special
from typing_extensions import override

from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, blocks_of, finite_or, floats, quietly

# Their places among the fields of `DelayTimes`.
_ONSET_SHAPE, _DELAY_SHAPE = 2, 3
# In log-likelihood. The records say little of the delay's shape, so that needs more.
_GAIN_FOR_A_SHAPE = {_ONSET_SHAPE: 2.0, _DELAY_SHAPE: 3.5}
_SHAPE_BOUNDS = {_ONSET_SHAPE: (0.4, 8.0), _DELAY_SHAPE: (0.6, 4.0)}
_SCALE_RANGE, _STEP = 1e4, 0.01
# The tanh-sinh rule on (0, 1), whose nodes crowd at the ends, where the densities peak or have no bound.
_GRID = np.linspace(-3, 3, 51)[:, None]
_ABOVE, _BELOW = (special.expit(sign * np.pi * np.sinh(_GRID)) for sign in (1, -1))
_LOG_WEIGHTS = np.log(np.pi * np.cosh(_GRID) * _ABOVE * _BELOW * (_GRID[1] - _GRID[0]))
_LIVES_AT_ONCE, _MOST_LIVES_KEPT = 500, 50_000


class DelayTimes(NamedTuple):
    """The Weibull parameters of the time to a defect (onset) and of the delay from defect to failure.

    They are for a position of size 1. A size multiplies the hazard of a defect.
    """

    onset_scale: float
    delay_scale: float
    onset_shape: float = 1
    delay_shape: float = 1

    def onset(self, size: float = 1) -> Weibull:
        """The distribution of the time to a defect, for a position of this size."""
        return Weibull(self.onset_shape, self.onset_scale * size ** (-1 / self.onset_shape))

    @property
    def delay(self) -> Weibull:
        """The distribution of the time from a defect to its failure: the P-F interval."""
        return Weibull(self.delay_shape, self.delay_scale)


class InspectionEvidence(ABC):
    """Inspection and failure records, in a form that gives a delay-time model its likelihood."""

    @abstractmethod
    def log_likelihood(self, model: DelayTimes) -> float:
        """The log-likelihood of the records under the model, up to a constant."""


@dataclass(frozen=True)
class Spells(InspectionEvidence):
    """Lives with at most one defect each. A unit was sound at the ages `entry` and `clear`, and observed to `end`."""

    entry: Floats
    clear: Floats
    found: Floats
    """The age at which its defect was first seen. Infinite if none was."""
    end: Floats
    failed: Flags
    size: Floats

    @override
    def log_likelihood(self, model: DelayTimes) -> float:
        blocks = self._kept_onsets or self._onsets(self.end)
        return float(np.sum(self._log_chances(model, self.end, blocks) + self._hazard(model, self.entry)))

    def log_chances(self, model: DelayTimes, end: Floats) -> Floats:
        """The log-likelihood of each life's record, had it been observed from new to the age `end`."""
        return self._log_chances(model, end, self._onsets(end))

    @quietly
    def _log_chances(self, model: DelayTimes, end: Floats, blocks: Iterable["_Onsets"]) -> Floats:
        defective = np.concatenate([[], *(block.log_chances(model) for block in blocks)])
        sound = np.where(self.failed | np.isfinite(self.found), -np.inf, -self._hazard(model, end))
        return floats(np.logaddexp(defective, sound))

    def _hazard(self, model: DelayTimes, age: Floats) -> Floats:
        return floats(self.size * (age / model.onset_scale) ** model.onset_shape)

    def _onsets(self, end: Floats) -> Iterator["_Onsets"]:
        latest = np.minimum(self.found, end)
        for rows in blocks_of(len(end), _LIVES_AT_ONCE):
            yield _Onsets.of(self.clear[rows], latest[rows], end[rows], self.failed[rows], self.size[rows])

    @cached_property
    def _kept_onsets(self) -> list["_Onsets"]:
        """A fit tries hundreds of models on the same lives. None are kept where they would take much memory."""
        return list(self._onsets(self.end)) if len(self.end) <= _MOST_LIVES_KEPT else []


class _Onsets(NamedTuple):
    """The ages at which some lives' defects may have arisen, by node of the rule and by life."""

    log_age: Floats
    log_waited: Floats
    """From then to the end of the life."""
    log_weight: Floats
    """The part of the integrand that no parameter bears on, with the rule's weight."""
    failed: Floats
    size: Floats

    @classmethod
    @quietly
    def of(cls, clear: Floats, latest: Floats, end: Floats, failed: Flags, size: Floats) -> "_Onsets":
        """Each defect arose between the ages `clear` and `latest`."""
        is_possible = latest > clear
        width = np.where(is_possible, latest - clear, 1)
        log_age, log_waited = np.log(clear + width * _ABOVE), np.log(end - latest + width * _BELOW)
        log_weight = _LOG_WEIGHTS + np.log(width * size * is_possible) - log_age - failed * log_waited
        return cls(log_age, log_waited, log_weight, floats(failed), size)

    def log_chances(self, model: DelayTimes) -> Floats:
        """The log-likelihood of each life's record with a defect in it."""
        log_hazard = model.onset_shape * (self.log_age - np.log(model.onset_scale))
        log_delayed = model.delay_shape * (self.log_waited - np.log(model.delay_scale))
        logs = self.log_weight + log_hazard + self.failed * log_delayed
        logs -= self.size * np.exp(log_hazard) + np.exp(log_delayed)
        top = logs.max(axis=0)
        # Terms that would underflow add nothing, and are slow.
        total = np.exp((logs - top).clip(-100, 0)).sum(axis=0)
        shapes = np.log(model.onset_shape) + self.failed * np.log(model.delay_shape)
        return finite_or(top + np.log(total) + shapes, -np.inf)


@dataclass(frozen=True)
class DefectStreamIntervals(InspectionEvidence):
    """Intervals from one clearing of all defects to the next. Defects arise as a Poisson process."""

    length: Floats
    size: Floats
    found: Floats
    """The defects found at the inspection that ended the interval. NaN if no inspection did."""
    failed_after: Floats
    """For each failure, the time since the clearing before it."""

    @override
    def log_likelihood(self, model: DelayTimes) -> float:
        lengths, length_of = self._distinct_lengths
        arisen = self.size * self.length / model.onset_scale
        waiting = self.size * model.delay.restricted_mean(lengths)[length_of] / model.onset_scale
        failures = np.log(model.delay.failure_probability(self.failed_after) / model.onset_scale).sum()
        seen = ~np.isnan(self.found)
        count = self.found[seen]
        mean = waiting[seen]
        # Where no inspection lists two defects, a finding says only that there was at least one.
        is_counted = count.max(initial=0) > 1
        findings = count * np.log(mean) - mean if is_counted else np.where(count, np.log(-np.expm1(-mean)), -mean)
        return float(failures - np.sum(arisen - waiting) + findings.sum())

    @cached_property
    def _distinct_lengths(self) -> tuple[Floats, Ints]:
        """They are whole days, so most are repeats."""
        return np.unique(self.length, return_inverse=True)


class DelayFit(NamedTuple):
    """A maximum-likelihood delay-time model, with its asymptotic covariance."""

    best: DelayTimes
    covariance: Floats
    """The covariance of the logs of the four fields of `best`."""

    def draws(self, count: int) -> list[DelayTimes]:
        """Parameter draws from the normal approximation, in antithetic pairs and with a fixed seed."""
        steps = np.random.default_rng(0).multivariate_normal(np.zeros(4), self.covariance, count // 2, method="eigh")
        return [DelayTimes(*parameters) for parameters in (floats(self.best) * np.exp([*steps, *-steps])).tolist()]


@quietly
def fit_delay_times(evidence: InspectionEvidence, start: DelayTimes, *, ageing: bool) -> DelayFit | None:
    """The maximum-likelihood delay-time model, or None where the records do not bound its scales.

    Each shape stays 1 unless the records clearly show otherwise. The onset's shape is tried only with `ageing`.
    """
    origin = np.log(start)
    bounds = [*zip(origin[:2] - np.log(_SCALE_RANGE), origin[:2] + np.log(_SCALE_RANGE), strict=True)]
    bounds += [tuple(np.log(limits)) for limits in _SHAPE_BOUNDS.values()]

    def loss(logs: Floats) -> float:
        value = -evidence.log_likelihood(DelayTimes(*np.exp(logs).tolist()))
        return value if np.isfinite(value) else 1e30

    def best_of(free: list[int], logs: Floats) -> Floats:
        spread = np.eye(4)[free]
        scale = max(abs(loss(logs)), 1) / 100

        def of_free(own: Floats) -> float:
            return loss(own @ spread) / scale

        limits = [bounds[index] for index in free]
        result = optimize.minimize(of_free, logs[free], method="L-BFGS-B", bounds=limits, options={"ftol": 1e-11})
        return floats(result.x @ spread)

    free = [0, 1]
    logs = best_of(free, origin)
    for shape in [_ONSET_SHAPE, _DELAY_SHAPE] if ageing else [_DELAY_SHAPE]:
        tried = best_of([*free, shape], logs)
        if loss(logs) - loss(tried) > _GAIN_FOR_A_SHAPE[shape]:
            free = [*free, shape]
            logs = tried
    steps = np.eye(4)[free] * _STEP
    differences = [
        [loss(logs + a + b) + loss(logs - a - b) - loss(logs + a - b) - loss(logs - a + b) for b in steps]
        for a in steps
    ]
    information = floats(differences) / (4 * _STEP**2)
    if np.linalg.eigvalsh(information).min() < 1:
        return None
    covariance = np.zeros((4, 4))
    covariance[np.ix_(free, free)] = np.linalg.inv(information)
    return DelayFit(DelayTimes(*np.exp(logs).tolist()), covariance)
