"""Meeting targets, or coming as near to them as the budgets and the treatments allow.

The search first puts a high penalty on each miss. If any is left, it seeks the least miss alone, and then the best
objective that misses by no more. A miss counts as a share of its measure's mean with no work.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, Ints
from wearwise.reliability.scheduling.arcs import no_work
from wearwise.reliability.scheduling.investment import MONEY
from wearwise.reliability.scheduling.paths import Priced, priced_at
from wearwise.reliability.scheduling.prices import clock
from wearwise.reliability.scheduling.problem import Problem
from wearwise.reliability.scheduling.scales import Scales
from wearwise.reliability.scheduling.search import Found, Start, is_small, search

# A miss of the whole measure in one period costs this many times all that is at stake.
_PENALTY = 10
# A large plan may miss by this share more than the nearest, which leaves room to seek its objective.
_NEAR_ENOUGH = 0.01
# A large plan's miss is sought alone only if it is unproven, or over this multiple of its bound with time to spare.
_FAR, _SECONDS_FOR_ALL = 1.1, 10


class Aimed(NamedTuple):
    """A search's result. Its bound holds for every schedule that misses no target by more."""

    found: Found
    is_miss_proven: bool = False
    """Whether no schedule at all can meet every target."""


def aim(problem: Problem, required: Ints, *, known: Sequence[Ints], start: Start | None, seconds: float) -> Aimed:
    """The best schedule that meets the targets, or that comes nearest to them."""
    if not problem.is_target.any():
        return Aimed(search(problem, required, known=known, start=start, seconds=seconds))
    deadline, soft = clock() + seconds, replace(problem, penalty=_penalties(problem))
    first = search(soft, required, known=known, start=start, seconds=seconds / 2)
    if not _excess(problem, first.schedule).any():
        return Aimed(first)

    assert first.start is not None
    misses, is_exact = replace(soft, weights=soft.weights.times(0)), is_small(problem)
    nearest, leeway = first.schedule, 1 if is_exact else 1 + _NEAR_ENOUGH
    least_miss = priced_at(misses, first.start.prices.rows).bound
    if is_exact or least_miss <= 0 or (misses.cost(nearest) > _FAR * least_miss and seconds > _SECONDS_FOR_ALL):
        found = search(misses, required, known=[nearest], start=first.start, seconds=(deadline - clock()) / 3)
        least_miss = max(least_miss, found.bound)
        if leeway * found.cost < misses.cost(nearest):
            nearest = found.schedule
    # The penalties' prices say little of those that are needed now.
    start = first.start._replace(prices=priced_at(problem, Scales(problem).first_prices).prices)
    best = search(_eased(problem, nearest, leeway), required, known=[nearest], start=start, seconds=deadline - clock())
    assert best.start is not None
    bound = max(best.bound, Priced(_eased(problem, best.schedule, 1), best.start.prices).bound)
    is_miss_proven = least_miss > 1e-6 * misses.cost(nearest) > 0
    return Aimed(best._replace(bound=min(bound, best.cost), start=first.start), is_miss_proven)


def _eased(problem: Problem, schedule: Ints, leeway: float) -> Problem:
    """With each target raised by this multiple of what the schedule misses it by."""
    return replace(problem, limits=problem.limits + leeway * _excess(problem, schedule))


def _excess(problem: Problem, schedule: Ints) -> Floats:
    return problem.excess(problem.used(schedule))


def _penalties(problem: Problem) -> Floats:
    idle = no_work(problem.periods, problem.count)
    levels = np.abs(problem.by_limit(idle)).mean(axis=1)[problem.rows // problem.periods]
    all_work = problem.takes[MONEY].max(axis=(0, 1)).sum() * problem.weights.spend.max()
    free = priced_at(problem)
    at_stake = all_work + abs(free.bound) + abs(free.stretches(0, 0, np.flatnonzero(~problem.required))[-1].sum())
    return np.where(problem.is_target, _PENALTY * (at_stake or 1) / np.where(levels > 0, levels, 1), np.inf)
