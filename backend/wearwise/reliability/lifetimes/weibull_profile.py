"""Maximum likelihood for a hazard that is a power of age, for many groups at once.

Lives that end at a failure (Weibull) and minimally repaired failures (the power-law process) share a likelihood:
the sum of log h over the failures, less the hazard accumulated under observation. For a given shape the best scale is
known, and what is left is concave in the shape, so its maximum is unique where it exists.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from wearwise.reliability.numerics.arrays import TINY, Floats, Ints, first_causes, quietly
from wearwise.reliability.numerics.groups import Groups
from wearwise.reliability.numerics.roots import Rising, newton

NO_FAILURES = "no unit has failed"
TOO_STEEP = "the failures fall at one age that no unit has outlived, so no finite shape fits best"
TOO_FLAT = "the failures crowd so early in the time watched that no shape above zero fits best"

_LOG_SHAPES = np.log(0.02), np.log(1e5)


@dataclass(frozen=True)
class WeibullFits:
    """The fits of many groups. A group whose likelihood has no maximum has NaN, and the cause in `reason`."""

    shape: Floats
    scale: Floats
    log_likelihood: Floats
    reason: list[str | None]


class _WeightedAges:
    """Weighted ages, as logs relative to each group's oldest, so that no power overflows in any unit of time."""

    def __init__(self, groups: Groups, log_age: Floats, weight: Floats) -> None:
        self._groups = groups
        self._log_age = log_age
        self._weight = weight

    def take(self, numbers: Ints) -> "_WeightedAges":
        groups, rows = self._groups.take(numbers)
        return _WeightedAges(groups, self._log_age[rows], self._weight[rows])

    def moments(self, shape: Floats, count: int) -> Floats:
        """The sums of weight * age^shape * log(age)^n, for the first `count` powers n."""
        if not len(self._log_age):
            return np.zeros((count, len(shape)))
        terms = self._groups.each(shape) * self._log_age
        np.exp(terms, out=terms)
        sums = np.empty((count, len(shape)))
        for power in range(count):
            terms *= self._log_age if power else self._weight
            sums[power] = self._groups.sum(terms)
        return sums


class WeibullProfile:
    """The profile likelihood of the Weibull shape, for one group or many.

    Each row is `weight` units observed from the age `entry` to `time`, with `failures` failures at `time`.
    """

    @quietly
    def __init__(
        self, *, time: Floats, entry: Floats, failures: Floats, weight: Floats, groups: Groups | None = None
    ) -> None:
        groups = Groups(np.array([len(time)])) if groups is None else groups
        is_observed = (weight > 0) & (time > entry)
        observed, ends = groups.where(is_observed)
        late, entries = groups.where(is_observed & (entry > 0))
        self._oldest = observed.max(time[ends])
        log_age = np.log(np.maximum(time / groups.each(self._oldest), TINY))
        self._ends = _WeightedAges(observed, log_age[ends], weight[ends])
        self._entries = _WeightedAges(late, np.log(entry[entries] / late.each(self._oldest)), weight[entries])
        self._failures = groups.sum(failures)
        self._mean_log_age = groups.sum(failures * log_age) / self._failures

    @quietly
    def fit(self) -> WeibullFits:
        """The maximum-likelihood shape and scale of each group."""
        low, high = _LOG_SHAPES
        log_shape = self._best_log_shape(_LOG_SHAPES[0])
        causes = {NO_FAILURES: self._failures == 0, TOO_STEEP: log_shape >= high, TOO_FLAT: log_shape <= low}
        reason, refused = first_causes(causes)
        shape = np.where(refused, np.nan, np.exp(log_shape))
        return WeibullFits(shape, *self.at(shape), reason)

    @quietly
    def best_shape(self, *, least: float) -> Floats:
        """The maximum-likelihood shape, but not below `least`. NaN where the likelihood rises without end."""
        log_shape = self._best_log_shape(max(np.log(least), _LOG_SHAPES[0]))
        return np.where(log_shape < _LOG_SHAPES[1], np.exp(log_shape), np.nan)

    def _best_log_shape(self, low: float) -> Floats:
        # Without late entry the shape is at least 1 / -mean_log_age, and seldom three times that.
        return newton(self._descent_for, low, _LOG_SHAPES[1], start=np.log(-2 / self._mean_log_age))

    @quietly
    def at(self, shape: Floats) -> tuple[Floats, Floats]:
        """The best scale for each group's given shape, and the log-likelihood there."""
        exposure = (self._ends.moments(shape, 1) - self._entries.moments(shape, 1))[0] / self._failures
        log_likelihood = self._failures * (
            np.log(shape / exposure / self._oldest) + (shape - 1) * self._mean_log_age - 1
        )
        return self._oldest * np.power(exposure, 1 / shape), log_likelihood

    def scale(self, shape: Floats) -> Floats:
        """The maximum-likelihood scale for each group's given shape."""
        return self.at(shape)[0]

    def log_likelihood(self, shape: Floats) -> Floats:
        """The profile log-likelihood at each group's given shape."""
        return self.at(shape)[1]

    @quietly
    def shape_interval(self, shape: Floats, confidence: float) -> tuple[Floats, Floats]:
        """The likelihood-ratio interval around the fitted `shape`."""
        reach = special.ndtri((1 + confidence) / 2)
        fitted = np.log(shape)
        low, high = _LOG_SHAPES
        peak = self._profile_for(np.arange(len(shape)))(fitted)[0]

        def bound(side: int, least: Floats | float, most: Floats | float) -> Floats:
            def excess_for(numbers: Ints) -> Rising:
                profile, failures, top = self._profile_for(numbers), self._failures[numbers], peak[numbers]

                def excess(log_shape: Floats) -> tuple[Floats, Floats]:
                    """The signed root of twice the drop from the peak, which is all but straight, beyond `reach`."""
                    height, descent = profile(log_shape)
                    root = side * np.sqrt(2 * failures * np.maximum(top - height, 0))
                    return root - side * reach, failures * descent / root

                return excess

            return np.exp(newton(excess_for, least, most, fitted + side * 0.8 * reach / np.sqrt(self._failures)))

        return bound(-1, low, fitted), bound(1, fitted, high)

    def _profile_for(self, numbers: Ints) -> Callable[[Floats], tuple[Floats, Floats]]:
        ends = self._ends.take(numbers)
        entries = self._entries.take(numbers)
        mean_log_age = self._mean_log_age[numbers]

        def profile(log_shape: Floats) -> tuple[Floats, Floats]:
            """For each failure: the profile log-likelihood but for a constant, and minus its slope."""
            shape = np.exp(log_shape)
            exposure, first = ends.moments(shape, 2) - entries.moments(shape, 2)
            return log_shape - np.log(exposure) + shape * mean_log_age, shape * (first / exposure - mean_log_age) - 1

        return profile

    def _descent_for(self, numbers: Ints) -> Rising:
        ends = self._ends.take(numbers)
        entries = self._entries.take(numbers)
        mean_log_age = self._mean_log_age[numbers]

        def descent(log_shape: Floats) -> tuple[Floats, Floats]:
            """Minus the profile's slope in the log of the shape, for each failure, and the slope of that."""
            shape = np.exp(log_shape)
            exposure, first, second = ends.moments(shape, 3) - entries.moments(shape, 3)
            mean = first / exposure
            gap = shape * (mean - mean_log_age)
            return gap - 1, shape**2 * (second / exposure - mean**2) + 1

        return descent
