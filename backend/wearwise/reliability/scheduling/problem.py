"""The choice as paths. Each position goes from its present unit, through its planned renewals, to the horizon.

An *arc* (origin, end) is a stretch with no planned renewal. Origin 0 is the present unit, and origin p + 1 a unit that
was renewed at the start of period p. The end is the period of the next renewal, or the number of periods for none.
A *schedule* is a flag for each period and position.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats
from wearwise.reliability.risk.periods import Accrued

ALONE = -1
_ROUNDING = 1e-9


@dataclass(frozen=True)
class RenewalProblem:
    """The costs of every position's arcs, and the limits that tie the positions together."""

    arcs: Floats
    """The discounted cost by origin, end and position, the renewal at the end included. Infinite where forbidden."""
    use: Floats
    """Of a renewal, by resource and position. The first resource is money."""
    limits: Floats
    """By resource and period."""
    shutdown: Ints
    """Each position's, or `ALONE`."""
    setup_use: Floats
    """By resource and shutdown: due once in each period in which any of its positions is renewed."""
    discount: Floats
    """At the start of each period."""

    @property
    def periods(self) -> int:
        """Their number."""
        return len(self.discount)

    @property
    def count(self) -> int:
        """The number of positions."""
        return len(self.shutdown)

    @cached_property
    def sharing(self) -> Ints:
        """The positions that have a shutdown."""
        return np.flatnonzero(self.shutdown != ALONE)

    @cached_property
    def required(self) -> Flags:
        """For each position: whether it must be renewed at some time."""
        return np.asarray(np.isinf(self.arcs[0, -1]))

    def only(self, positions: Flags | Ints) -> Self:
        """The problem for some of the positions, with the same limits."""
        arcs = np.ascontiguousarray(self.arcs[..., positions])
        return replace(self, arcs=arcs, use=self.use[:, positions], shutdown=self.shutdown[positions])

    def barring(self, renewals: Flags) -> Floats:
        """The arcs, with those that end in any of these renewals forbidden."""
        arcs = self.arcs.copy()
        np.copyto(arcs[:, :-1], np.inf, where=renewals)
        return arcs

    def within(self, opened: Flags) -> Self:
        """With each shutdown paid for in just these periods."""
        closed = np.column_stack([~opened, np.zeros(self.periods, dtype=bool)])[:, self.shutdown]
        limits, alone = self.limits - self.setup_use @ opened.T, np.full(self.count, ALONE)
        return replace(self, arcs=self.barring(closed), limits=limits, shutdown=alone, setup_use=self.setup_use[:, :0])

    def priced_setups(self, prices: Floats) -> Floats:
        """By period and shutdown, at these prices of the resources."""
        return floats(np.outer(self.discount, self.setup_use[0]) + prices.T @ self.setup_use)

    def by_shutdown(self, values: Floats | Flags) -> Floats:
        """Sums values by period and `sharing` position."""
        members, count = self.shutdown[self.sharing], self.setup_use.shape[1]
        return floats([np.bincount(members, row, count) for row in values])

    def opened(self, schedule: Flags) -> Flags:
        """By period and shutdown: whether the schedule pays for its set-up."""
        return self.by_shutdown(schedule[:, self.sharing]) > 0

    def used(self, schedule: Flags) -> Floats:
        """By resource and period: what the schedule takes, set-ups included."""
        return floats(self.use @ schedule.T + self.setup_use @ self.opened(schedule).T)

    def fits(self, schedule: Flags) -> bool:
        """Whether the schedule keeps within every limit."""
        return bool(np.all(self.used(schedule) <= with_rounding(self.limits)))

    def arcs_of(self, schedule: Flags) -> tuple[Ints, Ints, Ints]:
        """The origin, end and position of each arc that the schedule takes."""
        end, position = np.nonzero(np.vstack([schedule, np.ones(self.count, dtype=bool)]))
        return origins(schedule)[end, position], end, position

    def cost(self, schedule: Flags) -> float:
        """The schedule's discounted cost, set-ups included."""
        return float(
            self.arcs[self.arcs_of(schedule)].sum() + self.discount @ self.opened(schedule) @ self.setup_use[0]
        )


def with_rounding(limits: Floats) -> Floats:
    """Three jobs of 0.1 fit a budget of 0.3."""
    return limits * (1 + _ROUNDING)


def origins(schedule: Flags) -> Ints:
    """Of the unit that is in place just before each period, and at the horizon."""
    renewed = schedule * np.arange(1, len(schedule) + 1)[:, None]
    return np.maximum.accumulate(np.vstack([np.zeros(schedule.shape[1], dtype=int), renewed]))


def arc_costs(present: Accrued, new: Accrued, preventive_cost: Floats, discount: Floats) -> Floats:
    """`discount` is at the start of each period, and at the horizon."""
    periods = len(discount) - 1
    arcs = np.full((periods + 1, periods + 1, len(preventive_cost)), np.inf)
    arcs[0] = present.discounted_cost.T
    arcs[0, -1] += discount[-1] * present.burden[:, -1]
    for period in range(periods):
        arcs[period + 1, period + 1 :] = discount[period] * new.discounted_cost[:, 1 : periods - period + 1].T
        arcs[period + 1, -1] += discount[-1] * new.burden[:, periods - period]
    arcs[:, :-1] += discount[:-1, None] * preventive_cost
    return arcs


def restrict(arcs: Floats, *, barred: Flags, must_in: Ints, must_by: Ints, least_gap: Ints) -> None:
    """Forbids arcs. `barred` is a schedule. `must_in` and `must_by` are each position's period, or -1 for none.

    `least_gap` is each position's fewest periods from one planned renewal to the next.
    """
    nodes = np.arange(len(arcs))
    arcs[:, :-1][:, barred] = np.inf
    gaps = nodes[:-1] - nodes[:-1, None]
    arcs[1:, :-1][gaps[..., None] < least_gap] = np.inf
    arcs[(nodes[:, None, None] <= must_in) & (nodes[:, None] > must_in)] = np.inf
    arcs[0][(must_by >= 0) & (nodes[:, None] > must_by)] = np.inf


def by_period(present: Floats, new: Floats, schedule: Flags) -> Floats:
    """An amount by period and position, given as `Accrued` has it."""
    origin, period, position = origins(schedule)[1:], np.arange(len(schedule))[:, None], np.arange(len(present))
    since = np.minimum(period + 1 - origin, len(schedule) - 1)
    return np.where(origin == 0, np.diff(present).T, np.diff(new)[position, since])
