"""Rounding an interval to one that a person would schedule."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from wearwise.common.wording import counted, figure
from wearwise.domain.records import DAYS_IN

MOST_ROUNDING_COST = 0.0025
_MOST_MOVED = 1.25
# Roundest first: the unit, the step, and the longest that is still said in that unit.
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
    days: float
    amount: float
    unit: str | None
    """None: on the meter."""

    @property
    def words(self) -> str:
        return counted(self.amount, self.unit) if self.unit else f"{figure(self.amount)} on the meter"


def round_interval(
    best: float, cost_at: Callable[[float], float], *, use_per_day: float | None = None
) -> RoundedInterval:
    """The roundest that costs next to nothing more. With `use_per_day`, it is round on the meter."""
    allowed = (1 + MOST_ROUNDING_COST) * cost_at(best)
    for options in _on_meter(best, use_per_day) if use_per_day else _on_calendar(best):
        near = [each for each in options if best / _MOST_MOVED <= each.days <= best * _MOST_MOVED]
        if near and cost_at((chosen := min(near, key=lambda each: cost_at(each.days))).days) <= allowed:
            return chosen
    return RoundedInterval(best, best * use_per_day, None) if use_per_day else RoundedInterval(best, best, "day")


def _on_calendar(best: float) -> Iterator[list[RoundedInterval]]:
    for unit, step, longest in _STEPS:
        length = DAYS_IN[f"{unit}s"]
        counts = [step * each for each in _either_side(best / length / step) if step * each <= longest]
        yield [
            RoundedInterval(math.floor(n * length + 0.5), n, unit) for n in counts if n >= 1 and (n % 1 == 0 or n > 2)
        ]


def _on_meter(best: float, use_per_day: float) -> Iterator[list[RoundedInterval]]:
    decade = 10 ** math.floor(math.log10(best * use_per_day))
    for step in (decade, decade / 2, decade / 10):
        readings = [step * each for each in _either_side(best * use_per_day / step)]
        yield [RoundedInterval(each / use_per_day, each, None) for each in readings]


def _either_side(count: float) -> tuple[int, int]:
    return math.floor(count), math.floor(count) + 1
