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
    """One check of the rows: the field, which rows fail it, and the message."""

    field: str
    broken: Flags
    """Whether each row fails the check, or one flag for all rows."""
    cause: str


@dataclass(frozen=True)
class Observations:
    """Censored and left-truncated lives. Each row is `count` like units, observed from age `entry` to `time`."""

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
        """Build the observations, refusing an impossible row by its index. `failed_after` is NaN where not given."""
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
        """The rows as given, and every check with the rows that fail it."""
        ages, flags, counts, entries, after = map(floats, (time, failed, count, entry, failed_after))
        has_failed = flags == 1
        bounded = ~np.isnan(after)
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
        """The number of units that failed."""
        return float(self.count[self.failed].sum())

    @property
    def bracketed(self) -> Flags:
        """Which rows are interval-censored: the failure is known only to lie between two ages."""
        return self.failed_after < self.time

    @property
    def telling(self) -> Flags:
        """Which rows are informative: they have units, and some time under observation."""
        return (self.count > 0) & (self.time > self.entry)

    def take(self, rows: Rows) -> "Observations":
        """The observations in these rows."""
        return Observations(
            self.time[rows], self.failed[rows], self.count[rows], self.entry[rows], self.failed_after[rows]
        )

    def condensed(self) -> "Observations":
        """The same observations with identical rows merged and uninformative rows dropped."""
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
        """The log-likelihood of one lifetime.

        Each unit survives from `entry` to `failed_after`. An exact failure then adds its log hazard, and an
        interval-censored one the log probability of its interval.
        """
        reached = lifetime.cumulative_hazard(self.failed_after)
        terms = -reached
        late = self.entry > 0
        bracketed = self.bracketed
        exact = self.failed & ~bracketed
        terms[late] += lifetime.cumulative_hazard(self.entry[late])
        terms[exact] += lifetime.log_hazard(self.time[exact])
        terms[bracketed] += np.log(-np.expm1(reached[bracketed] - lifetime.cumulative_hazard(self.time[bracketed])))
        total = float(self.count @ terms)
        return total if np.isfinite(total) else -np.inf
