"""One unit's future wear, from a fitted model and its own readings, with the error in the model's parameters."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise.reliability.degradation.models import DegradationModel, UnitReadings
from wearwise.reliability.degradation.passage import Passage
from wearwise.reliability.degradation.paths import FEWEST_UNITS, StepCovariance, Steps, least_improvement_for
from wearwise.reliability.degradation.readings import WearScale
from wearwise.reliability.numerics.arrays import Floats, floats, quietly

_Z95 = float(special.ndtri(0.95))


def prediction_factor(freedom: float) -> float:
    """How much wider a 90% range is by Student's t than by the normal distribution."""
    return float(special.stdtrit(max(freedom, 1), 0.95)) / _Z95


def with_error(passage: Passage, log_error: float, freedom: float) -> Passage:
    """A life whose log median has the standard error `log_error`, and whose scatter has `freedom` degrees of freedom.

    It is stretched about its median on a log scale. For a lognormal life the 90% range is then the exact prediction
    interval.
    """
    return passage.stretched(*_stretch(passage, log_error, freedom))


def _stretch(passage: Passage, log_error: float, freedom: float) -> tuple[float, float]:
    early, median = passage.quantiles((1 - passage.never) * floats([0.05, 0.5])).tolist()
    if not 0 < early < median < np.inf:
        return 1.0, 1.0
    return median, float(np.hypot(1, log_error * _Z95 / np.log(median / early))) * prediction_factor(freedom)


@quietly
def _mean_log_age(start: Floats | float, gap: Floats) -> Floats:
    """The mean of log(age) over a step."""
    return floats(np.log(start + gap) - 1 + np.where(start > 0, np.log1p(gap / start) * start / gap, 0))


class ParameterError(NamedTuple):
    """How well a fit knows its model. The rate at age t is out by a factor of exp(e + f log(t / best_known_age))."""

    rate_error: float = 0.0
    """The standard deviation of e. It includes any spread between units that the model leaves out."""
    exponent_error: float = 0.0
    """The standard deviation of f, which is independent of e."""
    best_known_age: float = 1.0
    units_fitted: int = 0
    rises_fitted: int = 0
    """With `units_fitted`, the evidence for the scatter. At 0 it is taken as known."""

    @classmethod
    def of(cls, model: DegradationModel, steps: Steps, reading_error: float, *, curved: bool) -> "ParameterError":
        """By generalised least squares, with the model's own means and covariances."""
        mean, variance, by_rate = model.step_moments(steps.starts, steps.gaps)
        log_age = _mean_log_age(steps.starts, steps.gaps)
        centre = float(np.average(log_age, weights=np.abs(mean)))
        design = np.column_stack([mean, mean * (log_age - centre)][: 1 + curved])
        noise = reading_error**2
        inverse = StepCovariance(steps.unit, np.maximum(variance, 1e-9 * mean**2 + 1e-200), noise, noise)
        information = design.T @ inverse.solve(design)
        for shared in by_rate:
            weighted = inverse.solve(shared)
            by_unit = np.stack([np.bincount(steps.unit, weighted * column) for column in design.T])
            information -= by_unit / (1 + np.bincount(steps.unit, weighted * shared)) @ by_unit.T
        unexplained = _unexplained_spread(steps, mean, variance, by_rate, noise)
        rate_error = float(min(1 / max(information[0, 0], 1) + unexplained * (1 + 1 / steps.units), 1) ** 0.5)
        if not curved:
            return cls(rate_error, 0.0, 1.0, steps.units, len(mean))
        shift = information[0, 1] / information[0, 0]
        exponent_error = float(max(information[1, 1] - shift * information[0, 1], 1) ** -0.5)
        return cls(rate_error, exponent_error, float(np.exp(centre + shift)), steps.units, len(mean))

    def of_rise(self, after: Floats, age: float) -> Floats:
        """The relative standard error of the mean rise from `age` to `age + after`."""
        distance = _mean_log_age(age, np.maximum(after, 1e-300)) - np.log(self.best_known_age)
        return floats(np.hypot(self.rate_error, self.exponent_error * distance))

    def freedom(self, between_units: float) -> float:
        """Satterthwaite's degrees of freedom, for a variance of which this share rests on comparing units."""
        if not self.rises_fitted:
            return np.inf
        between, within = max(self.units_fitted - 1, 1), max(self.rises_fitted - 1 - bool(self.exponent_error), 1)
        return min(1 / (between_units**2 / between + (1 - between_units) ** 2 / within), within)


def _unexplained_spread(steps: Steps, mean: Floats, variance: Floats, by_rate: Floats, noise: float) -> float:
    """The relative variance of the units' rates beyond the model's own, by DerSimonian and Laird's estimator."""
    if steps.units < FEWEST_UNITS:
        return 0.0
    _, unit = np.unique(steps.unit, return_inverse=True)
    expected = np.bincount(unit, mean)
    own_variance = np.bincount(unit, variance) + sum(np.bincount(unit, shared) ** 2 for shared in by_rate) + 2 * noise
    paces, weights = np.bincount(unit, steps.rises) / expected, expected**2 / own_variance
    excess = weights @ (paces - np.average(paces, weights=weights)) ** 2 - (steps.units - 1)
    return float(np.fmax(excess / (weights.sum() - weights @ weights / weights.sum()), 0))


class UnitHistory(NamedTuple):
    """One unit's wear as it was read, at rising ages. With no readings the unit is new."""

    ages: tuple[float, ...] = ()
    levels: tuple[float, ...] = ()
    from_new: bool = True
    """Whether its wear since new counts as evidence of its rate. It does not after a repair."""

    @property
    def age(self) -> float:
        """Its age at the last reading."""
        return self.ages[-1] if self.ages else 0.0

    def since_repair(self, model: DegradationModel, reading_error: Floats, margin: float) -> "UnitHistory":
        """The readings from the last improvement on that neither the model nor each reading's error explains."""
        ages, rises = floats(self.ages), np.diff(self.levels)
        variance = model.step_moments(ages[:-1], np.diff(ages)).variance
        deviation = np.sqrt(variance + reading_error[:-1] ** 2 + reading_error[1:] ** 2)
        if not len(repairs := np.flatnonzero(-rises > least_improvement_for(deviation, margin))):
            return self
        return UnitHistory(self.ages[repairs[-1] + 1 :], self.levels[repairs[-1] + 1 :], from_new=False)

    def readings(self, initial_sd: float, reading_error: float, scale: WearScale) -> UnitReadings:
        """With the error of each. The level when new comes first, as one more reading, unless it was read."""
        new = [0.0] if not self.ages or (self.from_new and self.ages[0] > 0) else []
        errors = [initial_sd] * len(new) + [reading_error] * len(self.ages)
        levels = floats([*new, *self.levels])
        return UnitReadings(floats([*new, *self.ages]), levels, (errors * scale.slope(levels)) ** 2)


@dataclass(frozen=True)
class UnitForecast:
    """One unit's wear from its last reading on. `model` is its own: the group's, updated by its readings."""

    model: DegradationModel
    age: float
    level: float
    """The mean of its true wear at that age."""
    error: ParameterError
    group: DegradationModel

    def passages(self, limit: float) -> tuple[Passage, list[Passage]]:
        """The time until the wear reaches `limit`, if it has not yet: in all, and by each model of an average."""
        whole, parts = self.model.passage_and_parts(limit - self.level, self.age)
        median = whole.quantiles(floats(0.5) * (1 - whole.never))
        if self.error == ParameterError() or not np.isfinite(median):
            return whole, parts
        rise, later_rise = self.model.moments(median * floats([1, 1.01]), self.age)[0]
        # Where wear speeds up, an error in its amount moves the life less.
        elasticity = np.clip(np.nan_to_num(np.log(later_rise / rise) / np.log(1.01), nan=1), 0.3, None)
        rise_error, freedom = self._errors(median)
        stretch = _stretch(whole, rise_error.item() / elasticity, freedom)
        return whole.stretched(*stretch), [part.stretched(*stretch) for part in parts]

    def chance_past(self, limit: float) -> float:
        """The probability that the true wear is at `limit` already, although the reading is not."""
        deviation = np.sqrt(self.model.moments(floats([0]), self.age)[1].item())
        return float(special.ndtr((self.level - limit) / deviation)) if deviation else 0.0

    def band(self, after: Floats) -> tuple[Floats, Floats, Floats]:
        """The 5% quantile, the mean and the 95% quantile of the true wear, at these times from now."""
        lower, mean, upper = self.model.band(after, self.age)
        rise_error, freedom = self._errors(after)
        below, above = prediction_factor(freedom) * np.hypot([mean - lower, upper - mean], _Z95 * rise_error * mean)
        if lower.min() >= 0:
            below = np.minimum(below, mean)
        return self.level + mean - below, self.level + mean, self.level + mean + above

    @quietly
    def _errors(self, after: Floats) -> tuple[Floats, float]:
        """The relative error of the mean rise by each time, and the degrees of freedom of its scatter by the last."""
        step = floats([self.age]), floats([after.max()])
        (mean, variance, own), (*_, group) = self.model.step_moments(*step), self.group.step_moments(*step)
        between, at_first = float(np.sum(own**2)), float(np.sum(group**2))
        # The more that a unit's readings say of its rate, the less the group's mean and spread matter.
        reliance = between / at_first if at_first else 1.0
        error = self.error._replace(rate_error=reliance * self.error.rate_error)
        of_mean = (error.rate_error * mean.item()) ** 2 if error.units_fitted >= FEWEST_UNITS else 0.0
        share = (reliance * between + of_mean) / ((between + of_mean + variance.item()) or 1)
        return error.of_rise(after, self.age), error.freedom(share)
