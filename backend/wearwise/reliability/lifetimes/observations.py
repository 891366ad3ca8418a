"""Observed lives, and the one gate that checks them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wearwise.common.errors import InputError
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Flags, Floats, floats, quietly
from wearwise.reliability.numerics.groups import Rows


class RowCheck(NamedTuple):
    field: str
    broken: Flags
    """For each row, or one flag for all."""
    cause: str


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
        data, rules = cls.with_rules(time, failed, count, entry, failed_after)
        for rule in rules:
            if rule.broken.any():
                field = f"observations[{np.argmax(rule.broken)}].{rule.field}"
                raise InputError(f"{field}: {rule.cause}.", problems=[{"field": field, "message": rule.cause}])
        return data

    @classmethod
    def with_rules(
        cls, time: ArrayLike, failed: ArrayLike, count: ArrayLike, entry: ArrayLike, failed_after: ArrayLike = np.nan
    ) -> tuple["Observations", list[RowCheck]]:
        """The rows unchecked, and which of them break each rule."""
        ages, flags, counts, entries, after = map(floats, (time, failed, count, entry, failed_after))
        has_failed, bounded = flags == 1, ~np.isnan(after)
        rules = [
            RowCheck("time", ~np.isfinite(ages) | (ages < 0), "must be an age of 0 or more"),
            RowCheck("failed", ~has_failed & (flags != 0), "must be true or false"),
            RowCheck("count", ~np.isfinite(counts) | (counts < 0), "must be 0 or more"),
            RowCheck("entry", ~((entries >= 0) & (entries <= ages)), "must lie between 0 and the row's time"),
        ]
        if bounded.any():
            rules += [
                RowCheck("failed_after", bounded & ~has_failed, "is given, but the unit did not fail"),
                RowCheck("failed_after", (after < 0) | (after > ages), "must lie between 0 and the row's time"),
            ]
        rules += [
            RowCheck("time", has_failed & (ages == 0), "is 0 for a failure; leave out units that were dead on arrival"),
            RowCheck(
                "time", has_failed & (ages == entries), "equals entry for a failure; a unit must be seen working first"
            ),
        ]
        after = np.where(bounded, np.maximum(after, entries), ages) if bounded.any() else ages
        return cls(*np.broadcast_arrays(ages, has_failed, counts, entries, after)), rules

    @property
    def failures(self) -> float:
        return float(self.count[self.failed].sum())

    @property
    def bracketed(self) -> Flags:
        """The failures that are only known to lie within a span of ages."""
        return self.failed_after < self.time

    @property
    def telling(self) -> Flags:
        """The rows that say anything."""
        return (self.count > 0) & (self.time > self.entry)

    def take(self, rows: Rows) -> "Observations":
        return Observations(
            self.time[rows], self.failed[rows], self.count[rows], self.entry[rows], self.failed_after[rows]
        )

    def condensed(self) -> "Observations":
        """The same evidence with like rows merged, and without rows that say nothing."""
        data = self.take(np.flatnonzero(self.telling))
        data = data.take(np.lexsort([data.failed_after, data.entry, data.failed, data.time]))
        is_new = np.zeros(len(data.time), dtype=bool)
        is_new[:1] = True
        for column in (data.time, data.failed, data.entry, data.failed_after):
            is_new[1:] |= column[1:] != column[:-1]
        firsts = np.flatnonzero(is_new)
        return replace(data.take(firsts), count=np.add.reduceat(data.count, firsts))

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
