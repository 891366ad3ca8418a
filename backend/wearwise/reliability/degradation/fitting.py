"""Fitting wear processes to the measured paths of several units."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from wearwise.common.errors import InputError
from wearwise.reliability.numerics.arrays import Floats, floats

NOT_RISING = "paths: the levels do not rise overall. If wear lowers them, give the amount lost instead."


class Path(NamedTuple):
    """One unit's readings: the times in rising order, and the level of wear at each."""

    times: Floats
    levels: Floats


@dataclass(frozen=True)
class Increments:
    """The rises between successive readings, of all paths together."""

    gaps: Floats
    rises: Floats
    path: np.typing.NDArray[np.intp]

    @classmethod
    def of(cls, paths: Sequence[Path]) -> "Increments":
        """The increments of these paths, each marked with the index of its path."""
        gaps, rises = (np.concatenate([np.diff(path[column]) for path in paths]) for column in (0, 1))
        return cls(gaps, rises, np.repeat(np.arange(len(paths)), [len(path.times) - 1 for path in paths]))

    @property
    def drift(self) -> float:
        """The mean rise for each unit of time."""
        if not len(self.gaps) or self.rises.sum() <= 0:
            raise InputError(NOT_RISING)
        return float(self.rises.sum() / self.gaps.sum())

    @property
    def variance(self) -> float:
        """The variance that a unit of time adds, estimated without bias for uneven gaps."""
        scatter = float(np.sum((self.rises - self.drift * self.gaps) ** 2))
        if len(self.gaps) < 2 or scatter <= 1e-20 * np.sum(self.rises**2):
            raise InputError("paths: the rises show no scatter to fit. It takes at least two that differ in pace.")
        return scatter / float(self.gaps.sum() - np.sum(self.gaps**2) / self.gaps.sum())

    def chance_of_like_units(self) -> float:
        """The p-value of a one-way analysis of variance, that all paths have one drift."""
        _, path = np.unique(self.path, return_inverse=True)
        spans = np.bincount(path, self.gaps)
        drifts = np.bincount(path, self.rises) / spans
        between = len(spans) - 1
        within = len(self.gaps) - len(spans)
        scatter = np.sum((self.rises - drifts[path] * self.gaps) ** 2 / self.gaps)
        if not between or not within or not scatter:
            return 1.0
        return float(special.fdtrc(between, within, spans @ (drifts - self.drift) ** 2 / between / (scatter / within)))


def gamma_by_moments(data: Increments) -> dict[str, float]:
    """A stationary gamma process's `shape_rate` and `rate`, by the method of moments."""
    return {"shape_rate": data.drift**2 / data.variance, "rate": data.drift / data.variance}


def gamma_by_likelihood(data: Increments) -> dict[str, float]:
    """A stationary gamma process's `shape_rate` and `rate`, by maximum likelihood.

    The best rate is the shape rate over the drift, which leaves one monotone equation in the shape rate.
    """
    start = np.log(gamma_by_moments(data)["shape_rate"])
    if np.any(data.rises <= 0):
        raise InputError(
            f"paths[{data.path[np.argmax(data.rises <= 0)]}]: a level fails to rise, which a gamma process never does, "
            'so the likelihood has no maximum. Use the estimator "moments".'
        )
    log_paces = np.log(data.rises / data.gaps / data.drift)

    def slope(log_shape_rate: float) -> float:
        shapes = np.exp(log_shape_rate) * data.gaps
        return float(data.gaps @ (log_paces + np.log(shapes) - special.digamma(shapes)))

    if slope(start + 25) >= 0:
        raise InputError('paths: the rises have too little scatter for the likelihood. Use the estimator "moments".')
    shape_rate = float(np.exp(optimize.brentq(slope, start - 60, start + 25, xtol=1e-13)))
    return {"shape_rate": shape_rate, "rate": shape_rate / data.drift}


def negative_binomial_by_moments(data: Increments) -> dict[str, float]:
    """A negative binomial process's `shape_rate` and `probability`, by the method of moments."""
    drift, variance = data.drift, data.variance
    if variance <= drift:
        raise InputError(
            f"paths: a negative binomial process needs a variance ({variance:.4g}) above its mean ({drift:.4g}), for "
            'each unit of time. This wear is steadier than that: use the process "gamma" or "erlang".'
        )
    return {"shape_rate": drift**2 / (variance - drift), "probability": drift / variance}


def slopes_through_origin(paths: Sequence[Path], exponent: float) -> Floats:
    """For each path, the least-squares a in level = a t^exponent."""
    for index, path in enumerate(paths):
        if path.times[-1] <= 0:
            raise InputError(f"paths[{index}]: it needs a reading after time 0.")
    powers = [path.times**exponent for path in paths]
    return floats([power @ path.levels / (power @ power) for power, path in zip(powers, paths, strict=True)])


def slopes_and_exponent(paths: Sequence[Path]) -> tuple[Floats, float]:
    """Least squares on log level against log time, with one exponent for all paths and a slope for each."""
    logs = []
    for index, path in enumerate(paths):
        later = path.times > 0
        if not later.any() or np.any(path.levels[later] <= 0):
            raise InputError(f"paths[{index}]: fitting the exponent needs levels above 0 at all times after 0.")
        logs.append((np.log(path.times[later]), np.log(path.levels[later])))
    spread = sum(np.sum((x - x.mean()) ** 2) for x, _ in logs)
    if not spread:
        raise InputError("paths: fitting the exponent needs a path with two readings after time 0.")
    exponent = float(sum((x - x.mean()) @ y for x, y in logs) / spread)
    if exponent < 0.05:
        raise InputError(NOT_RISING)
    return np.exp([y.mean() - exponent * x.mean() for x, y in logs]), exponent
