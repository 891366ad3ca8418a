"""A workload as a mixed-integer programme, in which HiGHS improves one aim at a time."""

from collections import defaultdict

import numpy as np
from scipy import sparse

from wearwise.reliability.numerics.arrays import Floats, Ints, floats
from wearwise.reliability.scheduling.highs import LinearProgramme, solve
from wearwise.reliability.scheduling.workload import ROUNDING, Aim, Workload

_MOST_BREAKPOINTS = 40
_EVEN_BREAKPOINTS = 12
_MOST_NODES = 10
_NEAR_ENOUGH = 0.01


class WorkloadProgramme:
    """The variables are how many series of each kind take each start, then each week's overload, then each peak.

    Series are of one kind if they differ in nothing. The squares are piecewise linear, with a variable for each piece.
    """

    def __init__(self, workload: Workload) -> None:
        self.workload = workload
        members = defaultdict(list)
        for index, options in enumerate(workload.series):
            members[tuple(field.tobytes() for field in options)].append(index)
        self.members = list(members.values())
        self.kinds = [workload.series[indices[0]] for indices in self.members]
        self.counts = floats([len(indices) for indices in self.members])
        sizes = [len(kind.starts) for kind in self.kinds]
        self.kind = np.repeat(np.arange(len(sizes)), sizes)
        """For each start of each kind: a column."""
        self.first_column = np.cumsum([0, *sizes])
        self.least_peaks = workload.least_peaks()
        self.entries = sum(kind.cells.size for kind in self.kinds)

    def bound_on_peaks(self, choice: Ints, seconds: float) -> float | None:
        """A lower bound on the sum of the peaks, with no more overload than `choice`: the linear relaxation."""
        programme, _ = self._programme(Aim.PEAKS, choice)
        answer = solve(programme, seconds=seconds)
        return float(programme.costs @ answer.point) if answer.is_optimal and answer.point is not None else None

    def improve(self, aim: Aim, choice: Ints, seconds: float, *, exactly: bool) -> tuple[Ints, float]:
        """The best choice found for `aim`, no worse than `choice` in the aims before it; and a bound on `aim`."""
        programme, start = self._programme(aim, choice)
        is_whole = np.arange(len(start)) < len(self.kind)
        gap, nodes = (ROUNDING, None) if exactly else (_NEAR_ENOUGH * float(programme.costs @ start), _MOST_NODES)
        answer = solve(programme, seconds=seconds, whole=is_whole, start=start, gap=gap, nodes=nodes)
        if answer.point is None:
            return choice, answer.bound
        taken = np.rint(answer.point[: len(self.kind)]).astype(np.intp)
        improved = np.empty_like(choice)
        improved[np.concatenate(self.members)] = np.repeat(np.arange(len(taken)) - self.first_column[self.kind], taken)
        return improved, answer.bound

    def _programme(self, aim: Aim, choice: Ints) -> tuple[LinearProgramme, Floats]:
        """The programme for an aim, and `choice` as a point in it."""
        workload = self.workload
        fixed, load = workload.fixed, workload.load(choice)
        loads, later_overload, later_squares = self._columns()
        limited = np.flatnonzero(workload.in_year & np.isfinite(workload.capacity))
        flat = np.flatnonzero(workload.in_year & workload.flattened)
        squared = flat if aim >= Aim.SQUARES else flat[:0]
        piece_row, lows, highs = self._pieces(squared, load)

        # Rows: each kind starts; each week's overload; each week is within its peak; the least peaks; the pieces.
        rows: list[list[sparse.csr_array | None]] = [
            [_ones(self.kind, len(self.kinds)), None, None, None],
            [loads[limited], -_ones(np.arange(len(limited)), len(limited)), None, None],
            [loads[flat], None, -_ones(workload.trade[flat], workload.trades).T.tocsr(), None],
            [None, None, -_ones(np.arange(workload.trades), workload.trades), None],
            [loads[squared], None, None, -_ones(piece_row, len(squared))],
        ]
        upper = np.concatenate(
            [self.counts, (workload.capacity - fixed)[limited], -fixed[flat], -self.least_peaks, np.zeros(len(squared))]
        )
        lower = np.concatenate([self.counts, np.full(len(upper) - len(self.counts), -np.inf)])

        taken = self.first_column[np.repeat(np.arange(len(self.kinds)), self.counts.astype(np.intp))]
        blocks = [
            np.bincount(taken + choice[np.concatenate(self.members)], minlength=len(self.kind)),
            np.maximum(load - workload.capacity, 0)[limited],
            workload.peaks(load),
            np.clip(load[squared][piece_row], lows, highs) - lows,
        ]
        start = np.concatenate(blocks)
        starts, overloads, peaks, pieces = np.split(np.arange(len(start)), np.cumsum([len(b) for b in blocks[:-1]]))
        most = np.full(len(start), np.inf)
        most[starts], most[pieces] = self.counts[self.kind], highs - lows

        aims = np.zeros((len(Aim), len(start)))
        aims[Aim.OVERLOAD, starts], aims[Aim.OVERLOAD, overloads] = later_overload, 1
        aims[Aim.PEAKS, peaks] = 1
        aims[Aim.SQUARES, starts], aims[Aim.SQUARES, pieces] = later_squares, lows + highs
        aims[Aim.DELAY, starts] = np.concatenate([kind.delay for kind in self.kinds])
        aims[Aim.DISTANCE, starts] = np.concatenate([kind.distance for kind in self.kinds])
        programme = LinearProgramme(
            aims[aim],
            most,
            sparse.csc_array(sparse.vstack([sparse.block_array(rows), sparse.csr_array(aims[:aim])])),
            np.concatenate([lower, np.full(aim, -np.inf)]),
            np.concatenate([upper, aims[:aim] @ start + ROUNDING / 10]),
        )
        return programme, start

    def _columns(self) -> tuple[sparse.csr_array, Floats, Floats]:
        """Each column's hours by cell, and the overload and the squares of its visits after the last week."""
        workload = self.workload
        cells = np.concatenate([kind.cells.ravel() for kind in self.kinds])
        hours = np.concatenate([np.tile(kind.hours, len(kind.starts)) for kind in self.kinds])
        column = np.repeat(np.arange(len(self.kind)), np.array([len(kind.hours) for kind in self.kinds])[self.kind])
        overload, squares = workload.added(workload.fixed, cells, hours * ~workload.in_year[cells])
        loads = sparse.csr_array((hours, (cells, column)), shape=(len(workload.fixed), len(self.kind)))
        return loads, floats(np.bincount(column, overload)), floats(np.bincount(column, squares))

    def _pieces(self, cells: Ints, load: Floats) -> tuple[Ints, Floats, Floats]:
        """The pieces of each cell's square: the cell's place in `cells`, and the hours at each end.

        Where a week can have only a few loads, those are the breakpoints, and the squares are exact.
        """
        workload = self.workload
        if not len(cells):
            return cells, floats([]), floats([])
        reach: list[set[float]] = [{0.0} for _ in workload.fixed]
        for options in workload.series:
            additions = defaultdict(set)
            for cell, hours in zip(
                options.cells.ravel().tolist(), options.hours.tolist() * len(options.starts), strict=True
            ):
                additions[cell].add(hours)
            for cell, amounts in additions.items():
                if len(reach[cell]) <= _MOST_BREAKPOINTS:
                    reach[cell] |= {round(total + hours, 9) for total in reach[cell] for hours in amounts}
        highest = workload.peaks(load).sum()
        steps = np.linspace(0, 1, _EVEN_BREAKPOINTS // 2 + 1) ** 2
        breakpoints = []
        for cell in cells.tolist():
            fixed, present = workload.fixed[cell], load[cell]
            if len(reach[cell]) <= _MOST_BREAKPOINTS:
                breakpoints.append(fixed + np.array(sorted(reach[cell])))
            else:
                around = [present - steps * (present - fixed), present + steps * (highest - present)]
                breakpoints.append(np.unique(around))
        rows = np.repeat(np.arange(len(cells)), [len(points) - 1 for points in breakpoints])
        lows = np.concatenate([points[:-1] for points in breakpoints])
        return rows, lows, np.concatenate([points[1:] for points in breakpoints])


def _ones(rows: Ints, count: int) -> sparse.csr_array:
    """A matrix of `count` rows whose columns each have a 1, in the row that `rows` names."""
    return sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=(count, len(rows)))
