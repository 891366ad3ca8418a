"""Maximum likelihood for a hazard that is a power of age, for many groups at once.

Lives that end at a failure (Weibull) and failures that are patched (the power-law process) have one likelihood:
the sum of log h over the failures, less the hazard accumulated while under watch. For a given shape the best scale is
known, and what is left is concave in the shape, so its maximum is unique where it exists.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from wearwise.numerics.arrays import Floats, Ints, floats, quietly
from wearwise.numerics.roots import bisect, newton

NO_FAILURES = "no unit has failed"
TOO_STEEP = "the failures fall at one age that no unit has outlived, so no finite shape fits best"
TOO_FLAT = "the failures crowd so early in the time watched that no shape above zero fits best"

_LOG_SHAPES = np.log(0.02), np.log(1e5)


@dataclass(frozen=True)
class WeibullFits:
    """One value for each group: NaN, with the cause in `reason`, where the likelihood has no maximum."""

    shape: Floats
    scale: Floats
    log_likelihood: Floats
    reason: list[str | None]


class WeibullProfile:
    """Each row is `weight` units under watch from the age `entry` to `time`, and `failures` failures at `time`."""

    @quietly
    def __init__(
        self, *, time: Floats, entry: Floats, failures: Floats, weight: Floats, group: Ints | None = None
    ) -> None:
        group = np.zeros(len(time), dtype=int) if group is None else group
        self._groups = int(group.max(initial=0)) + 1
        watched = (weight > 0) & (time > entry)
        late, failed = watched & (entry > 0), failures > 0
        # Ages are taken relative to each group's oldest, so that no power overflows in any unit of time.
        self._oldest = np.zeros(self._groups)
        np.maximum.at(self._oldest, group[watched], time[watched])
        self._group = np.concatenate([group[watched], group[late]])
        self._log_age = np.log(np.concatenate([time[watched], entry[late]]) / self._oldest[self._group])
        self._signed_weight = np.concatenate([weight[watched], -weight[late]])
        self._failures = self._sum(group[failed], failures[failed])
        log_ages = np.log(time[failed] / self._oldest[group[failed]])
        self._mean_log_age = self._sum(group[failed], failures[failed] * log_ages) / self._failures

    @quietly
    def fit(self) -> WeibullFits:
        low, high = (np.full(self._groups, bound) for bound in _LOG_SHAPES)
        causes = [self._failures == 0, ~(self._descent(high)[0] > 0), ~(self._descent(low)[0] < 0)]
        reasons = np.select(causes, [NO_FAILURES, TOO_STEEP, TOO_FLAT], "")
        solvable = reasons == ""
        log_shape = newton(self._descent, low * solvable, high * solvable, start=np.zeros(self._groups))
        shape = np.where(solvable, np.exp(log_shape), np.nan)
        return WeibullFits(shape, self.scale(shape), self.log_likelihood(shape), [str(r) or None for r in reasons])

    @quietly
    def scale(self, shape: Floats) -> Floats:
        """The best scale for each group's given shape."""
        return self._oldest * np.power(self._exposure(shape) / self._failures, 1 / shape)

    @quietly
    def log_likelihood(self, shape: Floats) -> Floats:
        """The log-likelihood at the given shape and its best scale."""
        level = np.log(shape * self._failures / self._exposure(shape) / self._oldest)
        return self._failures * (level + (shape - 1) * self._mean_log_age - 1)

    def shape_interval(self, shape: Floats, confidence: float) -> tuple[Floats, Floats]:
        """The likelihood-ratio interval around the fitted `shape`."""
        cut = self.log_likelihood(shape) - special.ndtri((1 + confidence) / 2) ** 2 / 2
        low, high = (np.full(self._groups, bound) for bound in _LOG_SHAPES)
        lower = bisect(lambda log_shape: self.log_likelihood(np.exp(log_shape)) - cut, low, np.log(shape), steps=30)
        upper = bisect(lambda log_shape: cut - self.log_likelihood(np.exp(log_shape)), np.log(shape), high, steps=30)
        return np.exp(lower), np.exp(upper)

    def _sum(self, group: Ints, values: Floats) -> Floats:
        return floats(np.bincount(group, values, minlength=self._groups))

    def _powers(self, shape: Floats) -> Floats:
        return floats(self._signed_weight * np.exp(shape[self._group] * self._log_age))

    def _exposure(self, shape: Floats) -> Floats:
        return self._sum(self._group, self._powers(shape))

    def _descent(self, log_shape: Floats) -> tuple[Floats, Floats]:
        """Minus the profile's slope in the shape, for each failure, and its derivative in the log of the shape."""
        shape = np.exp(log_shape)
        powers = self._powers(shape)
        exposure = self._sum(self._group, powers)
        powers *= self._log_age
        mean = self._sum(self._group, powers) / exposure
        variance = self._sum(self._group, powers * self._log_age) / exposure - mean**2
        return mean - 1 / shape - self._mean_log_age, shape * variance + 1 / shape
