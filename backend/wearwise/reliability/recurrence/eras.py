"""Telling ageing from a calendar trend: the shape as old and young units show it within the same era.

Each era has a level of its own, so what all units go through together says nothing of the shape.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from wearwise.reliability.lifetimes.weibull_profile import WeibullProfile
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.numerics.groups import Groups
from wearwise.reliability.recurrence.exposure import Exposure

_MOST_ERAS, _FAILURES_IN_AN_ERA = 16, 12
_LOG_SHAPES = (np.log(0.1), np.log(30))


class Eras(NamedTuple):
    """Stretches of the calendar with about as many failures each, and the likelihood of the shape within them."""

    edges: Floats
    profile: WeibullProfile
    """With a group for each era."""

    @classmethod
    def of(cls, exposure: Exposure, factor: Floats) -> "Eras | None":
        """`factor` multiplies each position's hazard. None where the failures at known ages make under two eras."""
        failures = exposure.failures.take(~np.isnan(exposure.failures.age))
        if not len(failures.day):
            return None
        count = int(np.clip(len(failures.day) // _FAILURES_IN_AN_ERA, 2, _MOST_ERAS))
        days = np.unique(np.floor(failures.day))
        quantiles = np.quantile(np.floor(failures.day), np.arange(1, count) / count, method="higher")
        # An era begins between two days with failures, so that each failure has time at risk before it.
        before = np.unique(np.searchsorted(days, quantiles))
        before = before[before > 0]
        if not len(before):
            return None
        edges = np.concatenate([[-np.inf], (days[before - 1] + 1 + days[before]) / 2 - 1e-3, [np.inf]])
        pieces, era = exposure.spells.take(exposure.spells.is_aged).split(edges)
        groups, order = Groups.sorting(np.append(era, np.searchsorted(edges, failures.day, side="right") - 1))
        none = np.zeros(len(failures.age))
        profile = WeibullProfile(
            time=np.append(pieces.end, failures.age)[order],
            entry=np.append(pieces.entry, none)[order],
            failures=np.append(0 * pieces.end, none + 1)[order],
            weight=np.append(factor[pieces.owner], none)[order],
            groups=groups,
        )
        return cls(edges, profile)

    @quietly
    def log_likelihood(self, shape: float) -> float:
        """Of a shape that all the eras have in common."""
        return float(np.nansum(self.profile.log_likelihood(np.full(len(self.edges) - 1, shape))))

    def best_shape(self) -> float:
        """The maximum-likelihood one."""
        best = optimize.minimize_scalar(
            lambda log_shape: -self.log_likelihood(np.exp(log_shape)),
            bounds=_LOG_SHAPES,
            method="bounded",
            options={"xatol": 5e-3},
        )
        return float(np.exp(best.x))

    @quietly
    def levels(self, shape: float) -> Floats:
        """Each era's factor on a hazard of this shape, with a geometric mean of 1."""
        logs = -shape * np.log(self.profile.scale(np.full(len(self.edges) - 1, shape)))
        return floats(np.exp(np.nan_to_num(logs - np.nanmean(logs[np.isfinite(logs)]), posinf=0, neginf=0)))
