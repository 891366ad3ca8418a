"""From a mixture of paths to a schedule, for a problem with no set-ups.

A linear programme mixes the paths of the items whose choice is close. The largest items are fixed first, so that the
smaller ones can make up for their rounding (diving). Single changes of path then mend and fill what is left.
"""

from typing import Any

import numpy as np
from scipy import sparse

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats
from wearwise.reliability.scheduling import highs
from wearwise.reliability.scheduling.prices import Pool, Relaxation, clock
from wearwise.reliability.scheduling.problem import Problem, with_rounding

_FREE_ITEMS, _PATHS_EACH = 800, 6
_CAREFUL_STEPS, _DIVES, _PASSES, _MOVES_A_PASS = 40, 4, 12, 400
# Multiples of a row's price: what going over it costs in the dive, and afterwards for a target and for a budget.
_OVER_IN_DIVE, _OVER_TARGET, _OVER_BUDGET = 5, 1e3, 1e7


def rounded(problem: Problem, relaxation: Relaxation, deadline: float) -> list[Ints]:
    """Schedules near the relaxation's mixture. They may still exceed a limit."""
    pool, prices = relaxation.pool, relaxation.prices
    slack, _ = pool.slack(relaxation.prices)
    worth = relaxation.units + prices
    over = np.minimum(problem.penalty, np.where(problem.is_target, _OVER_TARGET, _OVER_BUDGET) * worth)
    margin, schedules = np.zeros(len(prices)), []
    for _ in range(_DIVES):
        chosen, is_met = _dive(problem, relaxation, slack, problem.limits - margin, deadline)
        chosen = _mended(problem, pool, chosen, slack, over)
        schedules.append(pool.paths.schedule[:, chosen])
        # Where rounding alone missed a target, the next dive aims below it.
        excess = problem.excess(pool.use[chosen].sum(axis=0)) * (is_met | (margin > 0))
        if not excess.any() or clock() > deadline:
            break
        margin = 1.5 * margin + 1.5 * excess + problem.is_target * is_met * np.mean(excess * worth) / worth
    return schedules


def _dive(
    problem: Problem, relaxation: Relaxation, slack: Floats, limits: Floats, deadline: float
) -> tuple[Ints, Flags]:
    """The index of each item's path; and for each row, whether the mixture could keep to its limit."""
    pool, heat = relaxation.pool, relaxation.heat
    chances = pool.chances(slack, heat)
    # Items that are alike must not all round the same way, so those that are not left free draw their paths.
    draws = np.arange(problem.count) + np.random.default_rng(0).uniform(1e-3, 1 - 1e-3, problem.count)
    chosen = np.searchsorted(np.cumsum(chances), draws)
    paths = _close_paths(pool, slack / heat[pool.paths.item], chances * heat[pool.paths.item], chosen)
    free = pool.only(paths)
    items = free.paths.item[free.firsts]

    worth, unit = relaxation.units + relaxation.prices, float(heat[items].mean())
    drawn = chosen[free.paths.item]
    change = sparse.csc_array((free.use - pool.use[drawn]).T * (worth / unit)[:, None])
    left = (limits - pool.use[chosen].sum(axis=0)) * worth / unit
    one_each = sparse.csc_array((np.ones(len(paths)), (free.owner, np.arange(len(paths)))))
    blocks: Any = [[change, -sparse.eye_array(len(left))], [one_each, None]]
    mixture = highs.Resolver(
        highs.LinearProgramme(
            costs=np.append(
                (free.costs - pool.costs[drawn]) / unit, np.minimum(problem.penalty / worth, _OVER_IN_DIVE)
            ),
            most=np.full(len(paths) + len(left), np.inf),
            matrix=sparse.csc_array(sparse.block_array(blocks)),
            lower=np.append(np.full(len(left), -np.inf), np.ones(len(items))),
            upper=np.append(left, np.ones(len(items))),
        )
    )
    point = mixture.solve()
    if point is None:
        return chosen, np.zeros(len(left), dtype=bool)
    is_met = point[len(paths) :] < 1e-6
    ends, waiting = np.append(free.firsts[1:], len(paths)), np.argsort(-heat[items], kind="stable")
    step = 0
    while len(waiting) and point is not None:
        likeliest = np.lexsort((-point[: len(paths)], free.owner))[free.firsts]
        chosen[items] = paths[likeliest]
        if not len(split := np.flatnonzero(point[likeliest[waiting]] < 1 - 1e-6)):
            break
        step += 1
        is_late = clock() > deadline
        batch = max(split[0] + 1, len(waiting) // 4 if is_late else step - _CAREFUL_STEPS)
        fixed, waiting = waiting[:batch], waiting[batch:]
        if step <= _CAREFUL_STEPS and not is_late:
            mixture.require(likeliest[fixed[:-1]])
            own = np.arange(free.firsts[fixed[-1]], ends[fixed[-1]])
            likeliest[fixed[-1]] = min(own[point[own] > 1e-6], key=mixture.cost_with)
        mixture.require(likeliest[fixed])
        point = mixture.solve()
    if point is not None:
        chosen[items] = paths[np.lexsort((-point[: len(paths)], free.owner))[free.firsts]]
    return chosen, is_met


def _close_paths(pool: Pool, distance: Floats, stake: Floats, chosen: Ints) -> Ints:
    """The nearest paths of the items that have most at stake, and of those whose choice is closest."""
    order = np.lexsort((distance, pool.owner))
    rank = np.empty(len(order), dtype=int)
    rank[order] = np.arange(len(order)) - pool.firsts[pool.owner]
    closeness = np.minimum.reduceat(np.where(rank > 0, distance, np.inf), pool.firsts)
    at_stake = np.add.reduceat(stake * (rank > 0), pool.firsts)
    is_free = np.zeros(len(chosen), dtype=bool)
    is_free[np.argsort(-at_stake)[: _FREE_ITEMS // 4]] = True
    is_free[np.argsort(closeness)[:_FREE_ITEMS]] = True
    is_close = rank < _PATHS_EACH
    is_close[chosen] = True
    # With its least work, an item can always make room.
    is_close[np.lexsort((np.count_nonzero(pool.paths.schedule, axis=0), pool.owner))[pool.firsts]] = True
    return np.flatnonzero(is_close & is_free[pool.owner])


def _mended(problem: Problem, pool: Pool, chosen: Ints, slack: Floats, over: Floats) -> Ints:
    """Changes one item's path at a time, while that lowers the objective plus `over` for each unit above a limit."""
    chosen, limits = chosen.copy(), (problem.limits + with_rounding(problem.limits)) / 2
    for _ in range(_PASSES):
        present = chosen[pool.owner]
        above = floats(pool.use[chosen].sum(axis=0) - limits)
        change, dearer = sparse.csr_array(pool.use - pool.use[present]), pool.costs - pool.costs[present]
        rows = change.indices
        charges = over[rows] * (np.maximum(above[rows] + change.data, 0) - np.maximum(above, 0)[rows])
        gain = -dearer - sparse.csr_array((charges, rows, change.indptr), shape=change.shape).sum(axis=1)
        if not len(moves := np.flatnonzero(gain > 0)):
            break
        moves = moves[np.argsort((slack - slack[present])[moves] / gain[moves], kind="stable")[:_MOVES_A_PASS]]
        for path, step in zip(moves.tolist(), change[moves].toarray(), strict=True):
            item = pool.owner[path]
            charge = over @ (np.maximum(above + step, 0) - np.maximum(above, 0))
            if chosen[item] == present[path] and dearer[path] + charge < 0:
                chosen[item] = path
                above += step
    return chosen
