"""Solving a linear or mixed-integer programme with HiGHS."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats


class LinearProgramme(NamedTuple):
    """Minimise `costs` @ x, for x from 0 to `most`, with `matrix` @ x between `lower` and `upper`."""

    costs: Floats
    most: Floats
    matrix: sparse.csc_array
    lower: Floats
    upper: Floats


class Answer(NamedTuple):
    """The solver's best `point`, which is None if it found no feasible one."""

    point: Floats | None
    bound: float = -np.inf
    """A lower bound on the least cost, for a mixed-integer programme."""
    duals: Floats = floats([])
    """The dual values of the rows, for a linear programme."""
    is_optimal: bool = False


def solve(
    programme: LinearProgramme,
    *,
    seconds: float,
    whole: Flags | None = None,
    gap: float = 0,
    start: Floats | None = None,
    nodes: int | None = None,
) -> Answer:
    """Solve within `seconds`, to the absolute `gap`.

    `whole` marks the integer variables, and `start` is a first point. `nodes` limits the branching, which unlike time
    stops it at the same point on any machine.
    """
    solver = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "time_limit": max(seconds, 0.05), "mip_rel_gap": 0.0}
    for name, value in (options | {"mip_abs_gap": max(gap, 1e-9), "mip_feasibility_tolerance": 1e-9}).items():
        solver.setOptionValue(name, value)
    if nodes is not None:
        solver.setOptionValue("mip_max_nodes", nodes)
    if solver.passModel(_model(programme, whole)) == highspy.HighsStatus.kError:
        return Answer(None)
    if start is not None:
        solver.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    _own_thread().submit(solver.run).result()
    info = solver.getInfo()
    status = highspy.HighsModelStatus
    solution = solver.getSolution()
    if solver.getModelStatus() not in (status.kOptimal, status.kTimeLimit, status.kSolutionLimit):
        return Answer(None)
    is_feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    return Answer(
        floats(solution.col_value) if is_feasible else None,
        float(info.mip_dual_bound),
        floats(solution.row_dual),
        solver.getModelStatus() == status.kOptimal,
    )


class Resolver:
    """A linear programme that is solved again and again, each time from the last solution."""

    def __init__(self, programme: LinearProgramme) -> None:
        self._most = programme.most
        self._solver = highspy.Highs()
        self._thread = _own_thread()
        for name, value in {"output_flag": False, "threads": 1, "presolve": "off"}.items():
            self._solver.setOptionValue(name, value)
        self._solver.passModel(_model(programme, None))

    def require(self, variables: Ints, least: float = 1) -> None:
        """Sets the lower bound of these variables."""
        ordered = np.sort(variables).astype(np.int32)
        self._solver.changeColsBounds(len(ordered), ordered, np.full(len(ordered), least), self._most[ordered])

    def solve(self) -> Floats | None:
        """The best point, or None if there is none."""
        return floats(self._solver.getSolution().col_value) if np.isfinite(self._least_cost()) else None

    def cost_with(self, variable: int) -> float:
        """The least cost if this variable too were required."""
        self.require(np.array([variable]))
        cost = self._least_cost()
        self.require(np.array([variable]), 0)
        return cost

    def _least_cost(self) -> float:
        self._thread.submit(self._solver.run).result()
        is_solved = self._solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return float(self._solver.getObjectiveValue()) if is_solved else np.inf


def _own_thread() -> ThreadPoolExecutor:
    """A thread on which to run HiGHS, which ends when it is let go.

    HiGHS keeps the number of threads that it was first run with on a thread, and then refuses to run with any other. On
    our caller's thread, its own use of HiGHS would make ours fail, or ours would make its.
    """
    return ThreadPoolExecutor(1, thread_name_prefix="HiGHS")


def _model(programme: LinearProgramme, whole: Flags | None) -> highspy.HighsLp:
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = programme.matrix.shape
    model.col_cost_ = programme.costs
    model.col_lower_ = np.zeros(len(programme.costs))
    model.col_upper_ = programme.most
    model.row_lower_ = programme.lower
    model.row_upper_ = programme.upper
    matrix = model.a_matrix_
    kinds = highspy.HighsVarType
    matrix.start_ = programme.matrix.indptr
    matrix.index_ = programme.matrix.indices
    matrix.value_ = programme.matrix.data
    if whole is not None:
        model.integrality_ = [kinds.kInteger if is_whole else kinds.kContinuous for is_whole in whole.tolist()]
    return model
