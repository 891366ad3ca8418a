"""The best schedule that can be made of some of the arcs, as an integer programme for HiGHS."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats
from wearwise.reliability.scheduling import highs
from wearwise.reliability.scheduling.arcs import Arcs, arcs_of, joined_arcs, schedule_of
from wearwise.reliability.scheduling.investment import ALONE
from wearwise.reliability.scheduling.problem import Problem, with_rounding


class Solved(NamedTuple):
    """The best schedule found, and the solver's lower bound."""

    schedule: Ints
    bound: float
    """A lower bound on the cost of any schedule of the allowed arcs."""


def choices_beside(start: Ints, arcs: Arcs) -> tuple[Arcs, Flags]:
    """The arcs and those of `start`, for the items that then have a choice; and which of them `start` takes."""
    own = arcs_of(start)
    both = joined_arcs(own, arcs)
    _, distinct = np.unique(np.ravel_multi_index(both, [int(column.max()) + 1 for column in both]), return_index=True)
    both, is_taken = both.only(distinct), distinct < len(own.item)
    has_choice = np.isin(both.item, both.item[~is_taken])
    return both.only(has_choice), is_taken[has_choice]


def solve_within(problem: Problem, arcs: Arcs, *, start: Ints, seconds: float, gap: float) -> Solved:
    """The cheapest schedule of these arcs and those of `start`, to within `gap`."""
    arcs, is_taken = choices_beside(start, arcs)
    if not len(arcs.item):
        return Solved(start, problem.cost(start))
    is_free = np.isin(np.arange(problem.count), arcs.item)
    paid = problem.opened(start * ~is_free)
    model = _ArcModel(problem, arcs, paid)
    first = np.append(is_taken, problem.opened(start)[model.setups]).astype(float)
    used = problem.used(start)
    # Costs are counted from those of `start`, to keep the differences that matter well above rounding.
    costs = model.costs.copy()
    own = np.bincount(arcs.item, costs[: len(is_taken)] * is_taken)
    costs[: len(is_taken)] -= (arcs.last == 0) * own[arcs.item]
    answer = model.solve(costs, with_rounding(problem.limits) - used + first @ model.use, first, seconds, gap)
    schedule = start
    if answer.point is not None:
        chosen = schedule_of(arcs.only(answer.point[: len(is_taken)] > 0.5), *start.shape)
        schedule = np.where(is_free, chosen, start)
    return Solved(schedule, problem.objective(start) + answer.bound - float(costs @ first))


def least_overrun(problem: Problem, arcs: Arcs, *, start: Ints, seconds: float) -> Solved:
    """The schedule of these arcs that overruns the budgets least, in typical jobs. The bound is on the overrun."""
    use = problem.columns(arcs, np.arange(len(arcs.item)), len(arcs.item)).use
    penalty = np.where(problem.is_target, 0, 1 / _units(use))
    overruns = replace(problem, weights=problem.weights.times(0), penalty=penalty)
    return solve_within(overruns, arcs, start=start, seconds=seconds, gap=0)


class _ArcModel:
    """A binary for each arc, then for each set-up that is not `paid`; and an excess for each row with a penalty."""

    def __init__(self, problem: Problem, arcs: Arcs, paid: Flags) -> None:
        self._penalty = problem.penalty
        periods, count = problem.periods, len(arcs.item)
        work = np.flatnonzero(arcs.next)
        shut = work[problem.shutdown[arcs.item[work]] != ALONE]
        shut = shut[~paid[arcs.end[shut], problem.shutdown[arcs.item[shut]]]]
        links, link = np.unique(arcs.item[shut] * periods + arcs.end[shut], return_inverse=True)
        setups, setup = np.unique(problem.shutdown[links // periods] * periods + links % periods, return_inverse=True)
        self.setups = when, shutdown = setups % periods, setups // periods
        costs, use = problem.columns(arcs, np.arange(count), count)
        self.costs = np.append(costs, problem.setup_costs[when, shutdown])
        self.use = sparse.csr_array(sparse.vstack([use, sparse.csr_array(problem.setup_use[:, when, shutdown].T)]))

        def block(height: int, plus: tuple[Ints, Ints], minus: tuple[Ints, Ints]) -> sparse.coo_array:
            values = np.repeat([1.0, -1.0], [len(plus[0]), len(minus[0])])
            rows, columns = map(np.append, plus, minus)
            return sparse.coo_array((values, (rows, columns)), shape=(height, len(self.costs)))

        # One path leaves the present, and what arrives at a treatment leaves it again.
        shape = problem.count, periods, len(problem.allowed) + 1
        origins = np.ravel_multi_index((arcs.item, arcs.start, arcs.last), shape)
        ends = np.ravel_multi_index((arcs.item[work], arcs.end[work], arcs.next[work]), shape)
        nodes, node = np.unique(np.append(origins, ends), return_inverse=True)
        flows = block(len(nodes), (node[:count], np.arange(count)), (node[count:], work))
        needs = block(len(links), (link, shut), (np.arange(len(links)), count + setup))
        self._structure = sparse.vstack([flows, needs])
        leaving = floats(nodes % shape[2] == 0)
        self._lower = np.append(leaving, np.full(len(links), -np.inf))
        self._upper = np.append(leaving, np.zeros(len(links)))

    def solve(self, costs: Floats, left: Floats, first: Floats, seconds: float, gap: float) -> highs.Answer:
        """`left` is what each row may hold, and `first` the binaries of a first point."""
        units, soft = _units(self.use), np.flatnonzero(np.isfinite(self._penalty))
        excess = sparse.csc_array(-sparse.eye_array(len(left)))[:, soft]
        costs = np.append(costs, (self._penalty * units)[soft])
        unit = float(np.abs(costs[costs != 0]).mean()) / 100 if costs.any() else 1.0
        whole = np.arange(len(costs)) < len(first)
        blocks: Any = [[self._structure, None], [self.use.T / units[:, None], excess]]
        programme = highs.LinearProgramme(
            costs=costs / unit,
            most=np.where(whole, 1, np.inf),
            matrix=sparse.csc_array(sparse.block_array(blocks)),
            lower=np.append(self._lower, np.full(len(left), -np.inf)),
            upper=np.append(self._upper, left / units),
        )
        start = np.append(first, (np.maximum(first @ self.use - left, 0) / units)[soft])
        answer = highs.solve(programme, seconds=seconds, whole=whole, gap=gap / unit, start=start)
        return answer._replace(bound=answer.bound * unit)


def _units(use: sparse.csr_array) -> Floats:
    """The mean size of each row's entries."""
    totals = abs(use).sum(axis=0)
    return np.where(totals > 0, totals / np.maximum(np.bincount(use.indices, minlength=len(totals)), 1), 1)
