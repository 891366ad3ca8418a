"""In which periods each shutdown should take place (Dantzig-Wolfe decomposition by shutdown).

At given prices a shutdown's best periods are found by trying every set of them, which bounds the least cost more
tightly than sharing out its set-up does. A small programme mixes the courses found so far, and gives the next prices.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from wearwise.reliability.numerics.arrays import Flags, Floats
from wearwise.reliability.scheduling import highs
from wearwise.reliability.scheduling.arcs import arcs_of
from wearwise.reliability.scheduling.paths import priced_at
from wearwise.reliability.scheduling.prices import clock
from wearwise.reliability.scheduling.problem import Problem

_MOST_WORK, _WORK_OF_A_STEP = 6e7, 3000
_MOST_ROUNDS, _CLOSE = 40, 1e-5
# By what share a price may move in one round: more while the bound keeps rising, and less once it does not.
_STRIDE, _LONGEST_STRIDE = 0.04, 0.5
_MOST_LEFT_FREE = 400


class _Courses(NamedTuple):
    """A course for each shutdown, and a last one for all the items that have none."""

    opened: Flags
    costs: Floats
    used: Floats
    """By row and course."""


def can_try_every_set(problem: Problem) -> bool:
    """Whether there are few enough periods to enumerate every set of them for each shutdown."""
    step = len(problem.sharing) * len(problem.allowed) ** 2 + _WORK_OF_A_STEP
    return bool(2**problem.periods * step <= _MOST_WORK)


def choose_openings(problem: Problem, prices: Floats, units: Floats, deadline: float) -> tuple[Flags | None, float]:
    """Whether each shutdown takes place, by period and shutdown, and a lower bound on any schedule's cost.

    `prices` are the rows' starting prices, and `units` their `Relaxation.units`. The openings are None if the
    master programme could not be solved.
    """
    columns = list[_Courses]()
    bound = -np.inf
    centre = prices
    stride = _STRIDE / 2
    last_round = deadline - 0.3 * (deadline - clock())
    for _ in range(_MOST_ROUNDS):
        courses = _best_courses(problem, prices)
        columns.append(courses)
        value = float(courses.costs.sum() + prices @ (courses.used.sum(axis=1) - problem.limits))
        stride = min(2 * stride, _LONGEST_STRIDE) if value > bound else max(stride / 2, _STRIDE)
        if value > bound:
            bound, centre = value, prices
        master, unit, limit_units = _master(problem, columns, centre, units, stride)
        mixed = highs.solve(master, seconds=deadline - clock())
        if mixed.point is None:
            return None, bound
        mixture = float(master.costs @ mixed.point) * unit + columns[0].costs.sum()
        if clock() > last_round or mixture - bound < _CLOSE * abs(bound):
            break
        prices = np.clip(-mixed.duals[: centre.size] * unit / limit_units, 0, problem.penalty)
    assert mixed.point is not None
    master = _master(problem, columns, centre, units, _STRIDE)[0]
    size = len(columns), len(columns[0].costs)
    shares = mixed.point[: size[0] * size[1]].reshape(size)
    whole = np.zeros(len(master.costs), dtype=bool)
    most = master.most.copy()
    whole[: shares.size] = np.tile(np.arange(size[1]) < size[1] - 1, size[0])
    if size[1] > _MOST_LEFT_FREE:
        most[: shares.size] = (shares > 1e-9).ravel()
    seconds = deadline - clock()
    gap = 5 * _CLOSE * abs(bound) / unit
    point = highs.solve(master._replace(most=most), seconds=seconds, whole=whole, gap=gap).point
    chosen = (shares if point is None else point[: shares.size].reshape(size)).argmax(axis=0)[:-1]
    return np.array([column.opened for column in columns])[chosen, :, np.arange(len(chosen))].T, bound


def _best_courses(problem: Problem, prices: Floats) -> _Courses:
    opened = _best_openings(problem, prices)
    count, alone = problem.setup_use.shape[-1] + 1, problem.within(opened)
    arcs = arcs_of(priced_at(alone, prices).schedule())
    costs, use = problem.columns(arcs, problem.shutdown[arcs.item] % count, count)
    used = use.toarray().T
    costs[:-1] += (problem.setup_costs * opened).sum(axis=0)
    used[:, :-1] += (problem.setup_use * opened).sum(axis=1)
    return _Courses(opened, costs, used)


def _best_openings(problem: Problem, prices: Floats) -> Flags:
    count, kinds, shutdown = problem.setup_use.shape[-1], len(problem.allowed), problem.shutdown[problem.sharing]
    arcs = priced_at(problem, prices).arcs(problem.sharing)
    setups = problem.priced_setups(prices)
    least = np.full(count, np.inf)
    best = np.zeros(count, dtype=int)

    def descend(period: int, arriving: Floats, paid: Floats, pattern: int) -> None:
        """`arriving` is each item's least cost up to each of the ends from this period on."""
        if period == problem.periods:
            total = np.bincount(shutdown, arriving[0], count) + paid
            best[total < least] = pattern
            np.minimum(least, total, out=least)
            return
        treated = arriving[kinds:]
        descend(period + 1, treated, paid, pattern)
        for index in range(kinds):
            treated = np.minimum(treated, arriving[index] + arcs[1 + period * kinds + index, (period + 1) * kinds :])
        descend(period + 1, treated, paid + setups[period], pattern | 1 << period)

    descend(0, arcs[0], np.zeros(count), 0)
    return np.asarray(best >> np.arange(problem.periods)[:, None] & 1, dtype=bool)


def _master(
    problem: Problem, columns: list[_Courses], centre: Floats, units: Floats, stride: float
) -> tuple[highs.LinearProgramme, float, Floats]:
    """One course for each, where a resource can be bought a little above its price, or sold a little below.

    That keeps the prices near the `centre`, and stands for how the items will adapt to the openings.
    Also gives the units of its costs, and of its limits.
    """
    count = len(columns[0].costs)
    limits = problem.limits
    unit = float((units + centre) @ np.abs(columns[0].used).sum(axis=1) / max(len(limits), 1) / count) or 1.0
    limit_units = unit / units
    prices = centre / units
    reach = stride * np.maximum(prices, 0.1)
    trades = sparse.eye_array(len(limits))
    used = sparse.csr_array(np.hstack([column.used for column in columns]) / limit_units[:, None])
    one_each = sparse.hstack([sparse.eye_array(count)] * len(columns))
    blocks: Any = [[used, -trades, trades], [one_each, None, None]]
    costs = [(column.costs - columns[0].costs) / unit for column in columns]
    programme = highs.LinearProgramme(
        costs=np.concatenate(
            [*costs, np.minimum(prices + reach, problem.penalty / units), -np.maximum(prices - reach, 0)]
        ),
        most=np.append(np.ones(count * len(columns)), np.full(2 * len(limits), np.inf)),
        matrix=sparse.csc_array(sparse.block_array(blocks)),
        lower=np.append(np.full(len(limits), -np.inf), np.ones(count)),
        upper=np.append(limits / limit_units, np.ones(count)),
    )
    return programme, unit, limit_units
