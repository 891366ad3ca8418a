"""A lifetime that is known at some ages, for models whose life has no simple form."""

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import override

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, floats, merge_rows, quietly, spaced_rows

_AGES_AS_LANDMARKS = 24


class Tabulated(Lifetime):
    """A lifetime interpolated from its cumulative hazard at some ages.

    log H is a monotone cubic in log age between the rows, and straight beyond them, as a Weibull's is. The last slope
    is at least 1, so that every unit fails in the end and the mean is finite.
    """

    def __init__(self, ages: ArrayLike, cumulative_hazards: ArrayLike) -> None:
        from scipy.interpolate import PchipInterpolator  # Slow to import, and seldom needed.

        self.ages = floats(ages)
        self.hazards = floats(cumulative_hazards)
        self._log_ages = np.log(self.ages)
        log_hazards = np.log(self.hazards)
        self._curve = PchipInterpolator(self._log_ages, log_hazards)
        slopes = np.diff(log_hazards) / np.diff(self._log_ages)
        self._first_slope = float(slopes[0])
        self._last_slope = max(float(slopes[-1]), 1.0)
        self._tail_is_steepened = bool(slopes[-1] < 1 - 1e-6)

    def _on_log_scales(self, age: Floats) -> tuple[Floats, Floats, Floats]:
        """The nearest log age within the table, how far beyond it this one lies, and the slope out there."""
        log_age = np.log(np.maximum(age, 0))
        within = np.clip(log_age, self._log_ages[0], self._log_ages[-1])
        return within, log_age - within, np.where(log_age < within, self._first_slope, self._last_slope)

    @override
    @quietly
    def cumulative_hazard(self, age: Floats) -> Floats:
        within, beyond, slope = self._on_log_scales(age)
        return floats(np.exp(self._curve(within) + slope * beyond))

    @override
    @quietly
    def log_hazard(self, age: Floats) -> Floats:
        within, beyond, slope = self._on_log_scales(age)
        slope = np.where(beyond == 0, np.maximum(self._curve(within, 1), 0), slope)
        return floats(self._curve(within) - within + np.log(slope) + np.where(slope == 1, 0, (slope - 1) * beyond))

    @override
    def limiting_hazard(self) -> Floats:
        return floats(np.inf if self._last_slope > 1 + 1e-9 else self.hazards[-1] / self.ages[-1])

    @override
    def kinks(self) -> Floats:
        return self.ages[-1:, None] if self._tail_is_steepened else super().kinks()

    @override
    def landmarks(self) -> Floats:
        return merge_rows(super().landmarks(), self.ages[spaced_rows(len(self.ages), _AGES_AS_LANDMARKS), None])
