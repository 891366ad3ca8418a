"""Observed lives, and the one gate that checks them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wearwise.errors import InputError
from wearwise.lifetimes.base import Lifetime
from wearwise.numerics.arrays import Flags, Floats, Ints, aligned, floats, quietly


@dataclass(frozen=True)
class Observations:
    """One row for each `count` of like units, watched from the age `entry` to the age `time`."""

    time: Floats
    failed: Flags
    count: Floats
    entry: Floats
    failed_after: Floats
    """A failure lies between this age and `time`. The two are equal where its age is known, and for survivors."""

    @classmethod
    def checked(
        cls,
        time: ArrayLike,
        failed: ArrayLike,
        count: ArrayLike = 1.0,
        entry: ArrayLike = 0.0,
        failed_after: ArrayLike = np.nan,
    ) -> "Observations":
        """Refuse impossible rows by their index. `failed_after` is NaN where it is not given."""
        ages, flags, counts, entries, after = aligned(time, failed, count, entry, failed_after)
        has_failed, bounded = flags == 1, ~np.isnan(after)
        rules = [
            ("time", ~np.isfinite(ages) | (ages < 0), "must be an age of 0 or more"),
            ("failed", ~has_failed & (flags != 0), "must be true or false"),
            ("count", ~np.isfinite(counts) | (counts < 0), "must be 0 or more"),
            ("entry", ~(entries >= 0) | (entries > ages), "must lie between 0 and the row's time"),
            ("failed_after", bounded & ~has_failed, "is given, but the unit did not fail"),
            ("failed_after", (after < 0) | (after > ages), "must lie between 0 and the row's time"),
            ("time", has_failed & (ages == 0), "is 0 for a failure; leave out units that were dead on arrival"),
            ("time", has_failed & (ages == entries), "equals entry for a failure; a unit must be seen working first"),
        ]
        for name, broken, cause in rules:
            if broken.any():
                field = f"observations[{np.argmax(broken)}].{name}"
                raise InputError(f"{field}: {cause}.", problems=[{"field": field, "message": cause}])
        return cls(ages, has_failed, counts, entries, np.where(bounded, np.maximum(after, entries), ages))

    @property
    def failures(self) -> float:
        return float(self.count[self.failed].sum())

    @property
    def bracketed(self) -> Flags:
        """The failures that are only known to lie within a span of ages."""
        return self.failed_after < self.time

    def take(self, rows: Ints) -> "Observations":
        return Observations(
            self.time[rows], self.failed[rows], self.count[rows], self.entry[rows], self.failed_after[rows]
        )

    def condensed(self) -> "Observations":
        """The same evidence with like rows merged, and without rows that say nothing."""
        telling = (self.count > 0) & (self.time > self.entry)
        table = np.column_stack([self.time, self.failed, self.entry, self.failed_after])[telling]
        rows, index = np.unique(table, axis=0, return_inverse=True)
        count = np.bincount(index.ravel(), self.count[telling], minlength=len(rows))
        return Observations(rows[:, 0], rows[:, 1] == 1, floats(count), rows[:, 2], rows[:, 3])

    @quietly
    def log_likelihood(self, lifetime: Lifetime) -> float:
        """Each unit survives from `entry` to `failed_after`; a failure adds its hazard, or its span's probability."""
        reached = lifetime.cumulative_hazard(self.failed_after)
        terms = -reached
        late, bracketed = self.entry > 0, self.bracketed
        exact = self.failed & ~bracketed
        terms[late] += lifetime.cumulative_hazard(self.entry[late])
        terms[exact] += lifetime.log_hazard(self.time[exact])
        terms[bracketed] += np.log(-np.expm1(reached[bracketed] - lifetime.cumulative_hazard(self.time[bracketed])))
        total = float(self.count @ terms)
        return total if np.isfinite(total) else -np.inf
