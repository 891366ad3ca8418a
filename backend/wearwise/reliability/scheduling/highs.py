"""Handing a programme to HiGHS."""

from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from wearwise.reliability.numerics.arrays import Flags, Floats, floats


class LinearProgramme(NamedTuple):
    """The least `costs` @ x, for x from 0 to `most`, with `matrix` @ x between `lower` and `upper`."""

    costs: Floats
    most: Floats
    matrix: sparse.csc_array
    lower: Floats
    upper: Floats


class Answer(NamedTuple):
    point: Floats | None
    bound: float = -np.inf
    """On the least cost, where some values must be whole."""
    duals: Floats = floats([])
    """Of the rows, where none must."""


def solve(
    given: LinearProgramme, *, seconds: float, whole: Flags | None = None, gap: float = 0, start: Floats | None = None
) -> Answer:
    model, solver = highspy.HighsLp(), highspy.Highs()
    model.num_row_, model.num_col_ = given.matrix.shape
    model.col_cost_, model.col_lower_, model.col_upper_ = given.costs, np.zeros(len(given.costs)), given.most
    model.row_lower_, model.row_upper_ = given.lower, given.upper
    matrix, kinds = model.a_matrix_, highspy.HighsVarType
    matrix.start_, matrix.index_, matrix.value_ = given.matrix.indptr, given.matrix.indices, given.matrix.data
    if whole is not None:
        model.integrality_ = [kinds.kInteger if each else kinds.kContinuous for each in whole.tolist()]
    options = {"output_flag": False, "threads": 1, "time_limit": max(seconds, 0.05), "mip_rel_gap": 0.0}
    for name, value in (options | {"mip_abs_gap": max(gap, 1e-9), "mip_feasibility_tolerance": 1e-9}).items():
        solver.setOptionValue(name, value)
    if solver.passModel(model) == highspy.HighsStatus.kError:
        return Answer(None)
    if start is not None:
        solver.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    solver.run()
    info, status, solution = solver.getInfo(), highspy.HighsModelStatus, solver.getSolution()
    if solver.getModelStatus() not in (status.kOptimal, status.kTimeLimit):
        return Answer(None)
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    return Answer(floats(solution.col_value) if found else None, float(info.mip_dual_bound), floats(solution.row_dual))
