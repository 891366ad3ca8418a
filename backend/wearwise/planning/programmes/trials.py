"""Stepwise extension (age exploration): trying a longer interval on a sample, with a rule for stopping.

A task that is always done on time hides what would happen without it. Only units that run longer can show that.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise.domain.records import DAYS_IN
from wearwise.planning.programmes.ladder import Every, with_multiples

STEP = 1.5
"""The most that one step lengthens an interval by. Plans trust a model as far beyond the oldest unit."""
# Of passing an extension that only breaks even, and of stopping one that adds no failures.
_CHANCE_OF_FALSE_PASS, _CHANCE_OF_FALSE_STOP = 0.1, 0.2
_LEAST_RISK, _MOST_RISK = 0.005, 0.1
_MOST_CYCLES = 2000
_YEARS_AIMED_AT, _SMALLEST_SAMPLE = 2, 3


class StoppingRule(NamedTuple):
    """A trial passes once it has so many extended `cycles`, and stops at more `failures` in the added time."""

    cycles: int
    failures: int


def next_step(interval: Every, rungs: list[Every], tried_days: float) -> Every:
    """The longest rung within one step of what has been tried, or else a round interval one step longer than this."""
    longest, furthest = STEP * interval.days, STEP * max(interval.days, tried_days) * (1 + 1e-9)
    rungs = with_multiples(rungs, [furthest])
    if near := [rung for rung in rungs if interval.days < rung.days <= furthest and not interval.is_near(rung.days)]:
        return near[-1]
    if interval.meter:
        return interval.of_days(STEP * interval.days)
    for unit in (DAYS_IN["months"], DAYS_IN["weeks"], 1):
        # A little over the step is allowed, so that 180 days go to 9 months.
        days = unit * math.floor(1.02 * longest / unit)
        if days >= 0.85 * longest:
            return Every(days)
    return Every(STEP * interval.days)


def break_even_risk(lengthening: float, price: float | None, failure_price: float | None) -> float:
    """The chance of a failure in the added time at which an extension by this factor stops paying."""
    if not price or not failure_price:
        return _MOST_RISK
    risk = (lengthening - 1) * price / max(failure_price - price, 1e-9)
    return min(max(risk, _LEAST_RISK), _MOST_RISK)


@cache
def stopping_rule(usual: float, risk: float) -> StoppingRule | None:
    """The smallest Poisson sampling plan that tells `usual` failures in a cycle's added time from `risk` more.

    With no usual failures it is the success run, of ln(10) / risk cycles. None: it would take too many.
    """
    failures = np.arange(200)
    cycles = np.ceil(special.gammainccinv(failures + 1, _CHANCE_OF_FALSE_PASS) / (usual + risk))
    is_fair = (special.pdtrc(failures, cycles * usual) <= _CHANCE_OF_FALSE_STOP) & (cycles <= _MOST_CYCLES)
    return StoppingRule(int(cycles[is_fair][0]), int(failures[is_fair][0])) if is_fair.any() else None


def sample_size(assets: int, cycles: int, days: float) -> int:
    """Enough to end in about two years, but no more than half of the assets."""
    turns = max(math.floor(_YEARS_AIMED_AT * DAYS_IN["years"] / days), 1)
    return min(max(math.ceil(cycles / turns), _SMALLEST_SAMPLE), math.ceil(assets / 2))
