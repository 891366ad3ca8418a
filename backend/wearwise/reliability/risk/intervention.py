"""The present value of one intervention, by the year in which it is made. Years 0..N lie along the last axis."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import hankel

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, quietly

# A failure that falls on the very end of a year belongs to that year, however the sum is rounded.
_JUST_AFTER = 1 + 1e-13


class Worth(NamedTuple):
    """The present values of an intervention's benefit and of its cost, by the year in which it is made."""

    avoided_risk: Floats
    outlay: Floats

    def npv(self, cost_factor: float = 1) -> Floats:
        """Zero where the two differ only by rounding."""
        net = self.avoided_risk - cost_factor * self.outlay
        return np.where(np.abs(net) <= 1e-12 * np.abs(self.avoided_risk), 0, net)


def single_count(failed: Floats, failed_after: Floats, failure_cost: float, cost: float, discount: Floats) -> Worth:
    """From cumulative chances: by each year if left alone, and by so many years after the work.

    The work is paid for once, and only if the part has lasted until then.
    """
    lasted = 1 - failed
    avoided = _later_than(np.diff(failed, prepend=0) * discount)
    left = _from_each_year(np.diff(failed_after, prepend=0), discount)
    # A random failure is as likely after the work as before, and rounding must not make that a gain.
    net = np.where(np.abs(avoided - lasted * left) <= 1e-12 * avoided + 1e-15 * failed, 0, avoided - lasted * left)
    return Worth(failure_cost * net, cost * lasted * discount)


def published_index(
    chances: Floats, chances_after: Floats, failure_cost: float, cost: float, discount: Floats, *, by_calendar: bool
) -> Worth:
    """Charges the work in every year from then on, and sums the chances as they stand.

    `chances_after` counts years from now if `by_calendar`, and otherwise from the work.
    """
    left = _from_year_on(chances_after * discount) if by_calendar else _from_each_year(chances_after, discount)
    return Worth(failure_cost * (_later_than(chances * discount) - left), cost * _from_year_on(discount))


@quietly
def failed_by_year(lifetime: Lifetime, age: float, year_length: float, years: int) -> Floats:
    """For a unit that works at `age`."""
    hazards = lifetime.cumulative_hazard((age + year_length * np.arange(years + 1.0))[:, None] * _JUST_AFTER)[:, 0]
    return np.maximum.accumulate(-np.expm1(hazards[0] - hazards))


def share_failed(lives: Floats, years: int) -> Floats:
    """By each year, among each row of `lives`."""
    year = np.ceil(np.minimum(lives / _JUST_AFTER, years + 1)).astype(int)
    return np.array([np.bincount(row, minlength=years + 2)[:-1].cumsum() / len(row) for row in year])


def _from_year_on(values: Floats) -> Floats:
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


def _later_than(values: Floats) -> Floats:
    return np.concatenate([_from_year_on(values)[..., 1:], np.zeros_like(values[..., :1])], axis=-1)


def _from_each_year(values: Floats, discount: Floats) -> Floats:
    """For each n, the sum over s of values[s] * discount[n + s], up to the last year."""
    return np.asarray(values @ hankel(discount))
