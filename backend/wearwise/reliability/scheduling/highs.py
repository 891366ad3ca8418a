"""Solving a linear or mixed-integer programme with HiGHS."""

from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from wearwise.reliability.numerics.arrays import Flags, Floats, floats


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
    model = highspy.HighsLp()
    solver = highspy.Highs()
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
    options = {"output_flag": False, "threads": 1, "time_limit": max(seconds, 0.05), "mip_rel_gap": 0.0}
    for name, value in (options | {"mip_abs_gap": max(gap, 1e-9), "mip_feasibility_tolerance": 1e-9}).items():
        solver.setOptionValue(name, value)
    if nodes is not None:
        solver.setOptionValue("mip_max_nodes", nodes)
    if solver.passModel(model) == highspy.HighsStatus.kError:
        return Answer(None)
    if start is not None:
        solver.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    solver.run()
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
