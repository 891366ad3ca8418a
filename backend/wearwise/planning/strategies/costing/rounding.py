"""Rounding an interval to one that a person would schedule."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from wearwise.common.wording import counted, figure
from wearwise.domain.records import DAYS_IN

# Rounding may raise the cost by this share, and lengthen or shorten the interval by this factor.
MOST_ROUNDING_COST = 0.0025
_MOST_MOVED = 1.25
# Roundest first: the unit, the step, and the largest amount that is still given in that unit.
_STEPS = [
    ("year", 5, math.inf),
    ("year", 1, math.inf),
    ("year", 0.5, 20),
    ("month", 3, 60),
    ("month", 1, 60),
    ("week", 1, 60),
    ("day", 1, math.inf),
]


class RoundedInterval(NamedTuple):
    """An interval in days, and as the `amount` of a `unit` in which it would be scheduled."""

    days: float
    amount: float
    unit: str | None
    """A unit of the calendar, such as "month", or None for the meter's unit."""

    @property
    def words(self) -> str:
        """The interval as text, such as "6 months"."""
        return counted(self.amount, self.unit) if self.unit else f"{figure(self.amount)} on the meter"


def round_interval(
    best: float, cost_at: Callable[[float], float], *, use_per_day: float | None = None
) -> RoundedInterval:
    """The roundest interval near the optimum of `best` days that costs hardly more, or else the optimum itself.

    `cost_at` gives the cost rate of an interval in days. With `use_per_day`, the interval is round on the meter.
    """
    highest_cost = (1 + MOST_ROUNDING_COST) * cost_at(best)
    roundest_first = _on_meter(best, use_per_day) if use_per_day else _on_calendar(best)
    for candidates in roundest_first:
        near = [interval for interval in candidates if best / _MOST_MOVED <= interval.days <= best * _MOST_MOVED]
        if not near:
            continue
        cheapest = min(near, key=lambda interval: cost_at(interval.days))
        if cost_at(cheapest.days) <= highest_cost:
            return cheapest
    if use_per_day:
        return RoundedInterval(best, best * use_per_day, None)
    return RoundedInterval(best, best, "day")


def round_down(longest: float) -> RoundedInterval:
    """The roundest interval that is a little within a limit of `longest` days."""
    # All that are within the limit are nearly as good, and the longer the better.
    return round_interval(longest, lambda days: 1 - 1e-6 * days / longest if days <= longest else math.inf)


def _on_calendar(best: float) -> Iterator[list[RoundedInterval]]:
    """For each of the `_STEPS`, its multiples on either side of `best`. Half years are used from 2.5 years on."""
    for unit, step, largest in _STEPS:
        days_in_unit = DAYS_IN[f"{unit}s"]
        amounts = [step * multiple for multiple in _either_side(best / days_in_unit / step)]
        yield [
            RoundedInterval(math.floor(amount * days_in_unit + 0.5), amount, unit)
            for amount in amounts
            if 1 <= amount <= largest and (amount % 1 == 0 or amount > 2)
        ]


def _on_meter(best: float, use_per_day: float) -> Iterator[list[RoundedInterval]]:
    """The round amounts of use on either side of `best`: for 3,420 hours, in steps of 1,000, then 500, then 100."""
    power_of_ten = 10 ** math.floor(math.log10(best * use_per_day))
    for step in (power_of_ten, power_of_ten / 2, power_of_ten / 10):
        amounts = [step * multiple for multiple in _either_side(best * use_per_day / step)]
        yield [RoundedInterval(amount / use_per_day, amount, None) for amount in amounts]


def _either_side(count: float) -> tuple[int, int]:
    return math.floor(count), math.floor(count) + 1
