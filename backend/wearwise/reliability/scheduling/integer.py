"""The best schedule that can be made of some of the arcs, as an integer programme for HiGHS."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats
from wearwise.reliability.scheduling import highs
from wearwise.reliability.scheduling.problem import ALONE, RenewalProblem, with_rounding


class Solved(NamedTuple):
    """The best schedule found, by period and position, or None; and the solver's lower bound."""

    schedule: Flags | None
    bound: float
    """A lower bound on the objective of any schedule of the allowed arcs."""


def solve_within(problem: RenewalProblem, allowed: Flags, *, start: Flags, seconds: float, gap: float) -> Solved:
    """The cheapest schedule that uses only the `allowed` arcs, to within `gap` in money.

    `start` must be made of allowed arcs. Positions that have no other allowed arcs keep it.
    """
    free = allowed.sum(axis=(0, 1)) > start.sum(axis=0) + 1
    kept = start & ~free
    chosen = problem.only(free)
    if not free.any():
        return Solved(start, problem.cost(start))
    paid = problem.opened(kept)
    model = _ArcModel(chosen, allowed[..., free], with_rounding(problem.limits) - problem.used(kept), paid)
    # Costs are counted from those of `start`, to keep the differences that matter well above rounding.
    taken = chosen.arcs_of(start[:, free])
    own = floats(np.bincount(taken[2], chosen.arcs[taken]))
    costs = np.append(chosen.arcs[model.arcs] - (model.arcs[0] == 0) * own[model.arcs[2]], model.setup_costs)
    unit = float(np.median(chosen.use[0]))
    first = model.point_of(start[:, free])
    point, bound, *_ = model.solve(costs / unit, seconds=seconds, gap=gap / unit, start=first)
    schedule = start.copy()
    if point is not None:
        schedule[:, free] = model.schedule_of(point)
    return Solved(schedule, problem.cost(start) + bound * unit - float(costs @ first))


def place_required(problem: RenewalProblem, *, seconds: float) -> Solved:
    """Schedule only the required renewals, with the least overrun of the limits. The bound is on the overrun."""
    chosen = problem.only(problem.required)
    allowed = np.isfinite(chosen.arcs)
    allowed[1:, :-1] = False
    schedule = np.zeros((problem.periods, problem.count), dtype=bool)
    model = _ArcModel(chosen, allowed, with_rounding(problem.limits), problem.opened(schedule), elastic=True)
    costs = np.append(np.zeros(model.binaries), np.ones(problem.limits.size))
    point, bound, *_ = model.solve(costs, seconds=seconds)
    if point is None:
        return Solved(None, bound)
    schedule[:, problem.required] = model.schedule_of(point)
    return Solved(schedule, bound)


class _ArcModel:
    """A binary for each arc, then for each set-up that is not `paid`; and if `elastic`, an overrun for each limit."""

    def __init__(
        self, problem: RenewalProblem, allowed: Flags, left: Floats, paid: Flags, *, elastic: bool = False
    ) -> None:
        self._problem = problem
        periods = problem.periods
        origin, end, position = self.arcs = np.nonzero(allowed)
        renewing = np.flatnonzero(end < periods)
        shut = renewing[problem.shutdown[position[renewing]] != ALONE]
        shut = shut[~paid[end[shut], problem.shutdown[position[shut]]]]
        links, link = np.unique(position[shut] * periods + end[shut], return_inverse=True)
        setups, setup = np.unique(problem.shutdown[links // periods] * periods + links % periods, return_inverse=True)
        self._setups = when, shutdown = setups % periods, setups // periods
        self.setup_costs = problem.discount[when] * problem.setup_use[0, shutdown]
        self.binaries = len(origin) + len(setups)
        on_setups = np.arange(len(origin), self.binaries)
        width = self.binaries + elastic * left.size

        def block(height: int, *parts: tuple[Floats | float, Ints, Ints]) -> sparse.coo_array:
            values, rows, columns = (
                np.concatenate(each) for each in zip(*(np.broadcast_arrays(*p) for p in parts), strict=True)
            )
            return sparse.coo_array((values, (rows, columns)), shape=(height, width))

        # One path leaves the present unit, and what arrives at a renewal leaves it again.
        nodes, node = np.unique(
            np.append(origin, end[renewing] + 1) + (periods + 1) * np.append(position, position[renewing]),
            return_inverse=True,
        )
        blocks = [
            block(
                len(nodes), (1.0, node[: len(origin)], np.arange(len(origin))), (-1.0, node[len(origin) :], renewing)
            ),
            block(len(links), (1.0, link, shut), (-1.0, np.arange(len(links)), on_setups[setup])),
        ]
        units = np.where(problem.use.any(axis=1), problem.use.mean(axis=1), 1)
        for resource, unit in enumerate(units.tolist()):
            overruns = np.arange(periods * elastic)
            blocks.append(
                block(
                    periods,
                    (problem.use[resource, position[renewing]] / unit, end[renewing], renewing),
                    (problem.setup_use[resource, shutdown] / unit, when, on_setups),
                    (-1.0, overruns, self.binaries + resource * periods + overruns),
                )
            )
        self._matrix = sparse.csc_array(sparse.vstack(blocks))
        leaving = floats(nodes % (periods + 1) == 0)
        self._upper = np.concatenate([leaving, np.zeros(len(links)), (left / units[:, None]).ravel()])
        self._lower = np.append(leaving, np.full(len(links) + left.size, -np.inf))

    def point_of(self, schedule: Flags) -> Floats:
        taken = np.zeros(self._problem.arcs.shape, dtype=bool)
        taken[self._problem.arcs_of(schedule)] = True
        return floats(np.append(taken[self.arcs], self._problem.opened(schedule)[self._setups]))

    def schedule_of(self, point: Floats) -> Flags:
        _, end, position = self.arcs
        taken = point[: len(end)] > 0.5
        ends = np.zeros(self._problem.arcs.shape[1:], dtype=bool)
        ends[end[taken], position[taken]] = True
        return ends[:-1]

    def solve(self, costs: Floats, *, seconds: float, gap: float = 0, start: Floats | None = None) -> highs.Answer:
        whole = np.arange(len(costs)) < self.binaries
        programme = highs.LinearProgramme(costs, np.where(whole, 1, np.inf), self._matrix, self._lower, self._upper)
        return highs.solve(programme, seconds=seconds, whole=whole, gap=gap, start=start)
