"""What an investment plan chooses from: items, their treatments, and the limits and targets that tie them together.

An item is a position, or a project of several. Items are the last axis of every array. Periods count from 0, and a
treatment is made at the start of its period. A *schedule* holds, by period and item, 0 for no work or the number of a
treatment, counting from 1.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats

ALONE = -1
ANY_TREATMENT = -1
MONEY, HOURS = "money", "hours"
COST, FAILURES, RISK = "cost", "failures", "risk"

Objective = Literal["cost", "failures", "risk", "spend"]
Items = Ints | slice


class Table(NamedTuple):
    """An amount in each period that follows a treatment. It is the sum of the parts that are given."""

    by_period: Floats | None = None
    """By period and item, whenever the treatment was made: the present unit, as it is or lined."""
    by_age: Floats | None = None
    """By the periods since the treatment (0 in its own period) and item: a new unit."""
    by_both: Floats | None = None
    """By the period of the treatment, the period and item. It is large, so it is for what the others cannot hold."""

    def after(self, start: int, periods: int, items: Items) -> Floats:
        """By period from `start` on, and item, after a treatment in that period."""
        parts = []
        if self.by_period is not None:
            parts.append(self.by_period[start:periods, items])
        if self.by_age is not None:
            parts.append(self.by_age[: periods - start, items])
        if self.by_both is not None:
            parts.append(self.by_both[start, start:periods][:, items])
        return sum(parts[1:], parts[0]) if parts else np.zeros((periods - start, 1))

    def at(self, start: Ints, period: Ints, item: Ints) -> Floats:
        """The amount for each start, period and item of three equal arrays."""
        amounts = np.zeros(len(item))
        if self.by_period is not None:
            amounts += self.by_period[period, item]
        if self.by_age is not None:
            amounts += self.by_age[period - start, item]
        if self.by_both is not None:
            amounts += self.by_both[start, period, item]
        return amounts

    def only(self, items: Ints) -> "Table":
        """The table of some of the items."""
        return Table(*(None if part is None else part.take(items, axis=-1) for part in self))


class Course(NamedTuple):
    """What becomes of each item, untreated or after a treatment, until its next treatment."""

    measures: Mapping[str, Table]
    """`COST` is of failures and upkeep, valued at the start of its period. `FAILURES` and `RISK` are needed too."""
    left: Floats
    """The cost of the state at the horizon, valued then. By the period of the treatment and item, or by item."""


class Treatment(NamedTuple):
    """A kind of work: what it takes, what follows it, and when it applies. Its arrays broadcast to periods by items."""

    cost: Floats
    course: Course
    hours: Floats = floats(0)
    allowed: Flags = np.array(True)
    """By period and item: whether it may be made at all."""
    first: Flags = np.array(True)
    """By period and item: whether it applies to an item that has had no treatment."""
    after: Mapping[int, Flags] = {}
    """By the number of the last treatment: whether it applies, by the periods since then and item.

    An array of three axes is by that treatment's period, the period and item. It never follows one that is not listed.
    """


class Limit(NamedTuple):
    """The most of something in each period: of `MONEY` or `HOURS` a budget, and of a measure a target.

    A budget is never exceeded. A target is missed if it must be.
    """

    of: str
    most: Floats
    """By period, and infinite where there is no limit. Money is at the prices of its period."""
    items: Flags | None = None
    """The branch that it covers, if not every item. A set-up counts if all of its shutdown's items are in it."""
    carries_over: bool = False
    """Whether what a budget leaves unspent is added to the next period's."""

    @property
    def covers(self) -> Flags:
        """For each item, or for all at once: whether it counts."""
        return np.array(True) if self.items is None else self.items

    @property
    def is_target(self) -> bool:
        """Whether it limits a measure."""
        return self.of not in (MONEY, HOURS)


@dataclass(frozen=True)
class Investment:
    """The whole choice. Money is at today's prices, but for the budgets."""

    untreated: Course
    treatments: Sequence[Treatment]
    limits: Sequence[Limit]
    discount: Floats
    """The present value of money at the start of each period, and at the horizon."""
    age: Floats
    """Of each item, in periods, for the rule of the oldest first."""
    objective: Objective = "cost"
    """Discounted whole-life cost; failures or risk, summed over the periods; or discounted spend."""
    inflation: Floats = field(default_factory=lambda: floats(1))
    """Prices at the start of each period and at the horizon, as a multiple of today's."""
    pinned: Ints = field(default_factory=lambda: np.array(0))
    """By period and item: the treatment that must be made, `ANY_TREATMENT`, or 0 where the choice is free."""
    must_by: Ints = field(default_factory=lambda: np.array(-1))
    """The period by which each item must have had a treatment, or -1."""
    shutdown: Ints = field(default_factory=lambda: np.array(ALONE))
    """Each item's, or `ALONE`."""
    setup_use: Floats = field(default_factory=lambda: np.zeros((2, 0)))
    """Money and hours, by shutdown: due once in each period in which any of its items is treated."""

    @property
    def periods(self) -> int:
        """Their number."""
        return len(self.discount) - 1

    @property
    def count(self) -> int:
        """The number of items."""
        return len(self.age)
