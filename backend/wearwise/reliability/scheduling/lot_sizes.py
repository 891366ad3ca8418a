"""What to make in each period on a line that is stopped for maintenance.

Setups make this an integer programme, and failures bend its capacity and its cost. Capacity is replaced by its tangent
at the latest plan, and the cost by all its tangents so far, until the plan settles. Each plan is judged exactly.
"""

import time
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.scheduling.highs import LinearProgramme, solve
from wearwise.reliability.scheduling.production_line import Line, Lots, Products, StoppedLine

_SETUP_ROUNDS, _TANGENT_ROUNDS, _PATIENT_ROUNDS, _FIRST_TANGENTS = 5, 40, 15, 12
_PERIODS_COVERED, _RIVALS = 4, 3
_SETTLED, _NOTHING, _PROVEN, _POLISH_SECONDS = 1e-8, 1e-9, 1e-6, 2


class LotSizing:
    """The lot-sizing problem for one frequency of maintenance stops, and the best plan found so far.

    The variables are output, stock and backlog, as shares of each product's whole demand; the setups; and the failures
    in each spell between stops.
    """

    def __init__(self, products: Products, line: StoppedLine) -> None:
        self._products = products
        self._line = line
        self._shape = _, periods = products.demand.shape
        self._size = products.demand.size
        self._whole = np.where(products.whole_demand, products.whole_demand, 1)
        needed = products.unit_time * self._whole / line.line.period_length
        self._to_load = np.kron(needed.T, np.eye(periods))
        self._most_made = np.minimum(1 / needed, 1).repeat(periods)
        ends = line.stops | (np.arange(periods) == periods - 1)
        self._to_spells = line.to_age[ends]
        costs = line.line.costs
        self._per_defect = line.defects * costs.defect * line.stops[ends]
        self._per_failure = line.defects * costs.failure - self._per_defect
        self._tangents = [
            self._tangent(np.full(ends.sum(), age)) for age in np.linspace(0, line.every, _FIRST_TANGENTS)
        ]
        self._demand = (products.demand / self._whole).ravel()
        self._load = np.minimum(self._to_load @ self._demand, 1)
        self._start: Floats | None = None
        self._tried: set[bytes] = set()
        self.best: Lots | None = None
        self.unproven = np.inf
        """How much better setups might save. Infinite until a search gives a bound."""

    def try_setups(self, setups: Floats) -> bool:
        """Optimise the lots for these setups, keeping the plan if it is the best. False if they were tried before."""
        key = (setups > 0).tobytes()
        if key in self._tried:
            return False
        if (point := solve(self._programme(setups)[0], seconds=_POLISH_SECONDS).point) is not None:
            self._tried.add(key)
            self._polish(point, setups)
        return True

    def search(self, seconds: float) -> None:
        """Search over the setups for up to `seconds`, updating `best` and `unproven`."""
        deadline = time.monotonic() + seconds
        for attempt in range(_SETUP_ROUNDS):
            programme, unit = self._programme()
            whole = np.isin(np.arange(len(programme.costs)), 3 * self._size + np.arange(self._size))
            answer = solve(programme, seconds=deadline - time.monotonic(), whole=whole, gap=_PROVEN, start=self._start)
            cut_short = time.monotonic() >= deadline
            if answer.point is None:
                if cut_short:
                    return
                self.unproven = 0
                if attempt:
                    return
                # The tangent at no load is the most hopeful one.
                self._load = 0 * self._load
                continue
            self.unproven = unit * max(float(programme.costs @ answer.point) - answer.bound, 0) if cut_short else 0
            if not self.try_setups(np.rint(answer.point[whole])) or cut_short:
                return

    def _polish(self, point: Floats, setups: Floats) -> None:
        """Let the plan settle with these setups, and keep the best on the way that fits."""
        previous = np.inf
        margin = np.zeros(self._shape[1])
        for step in range(_TANGENT_ROUNDS):
            shares = np.where(point[: self._size] > _NOTHING, point[: self._size] * setups, 0)
            lots = self._line.judged(self._products, shares.reshape(self._shape) * self._whole)
            self._load = lots.load
            ages = self._to_spells @ lots.load
            missed = np.maximum(self._per_failure, 0) @ (self._line.failed(ages)[0] - point[4 * self._size :])
            if lots.used.max() <= 1 + _SETTLED and np.isfinite(lots.cost):
                if self.best is None or lots.cost < self.best.cost:
                    self.best = lots
                    self._start = point
                if max(abs(lots.cost - previous), missed) <= _SETTLED * lots.cost:
                    break
            elif step >= _PATIENT_ROUNDS:
                # Plans that cost the same can take turns at overrunning, so some time is held back.
                margin += np.maximum(lots.used - 1, 0)
            previous = lots.cost
            self._tangents.append(self._tangent(ages))
            next_point = solve(self._programme(setups, margin)[0], seconds=_POLISH_SECONDS).point
            if next_point is None:
                break
            point = next_point

    def _tangent(self, ages: Floats) -> tuple[Floats, Floats]:
        failed, slope = self._line.failed(ages)
        return slope[:, None] * self._to_spells @ self._to_load, failed - slope * ages

    def _programme(self, setups: Floats | None = None, margin: Floats | float = 0) -> tuple[LinearProgramme, float]:
        """The linearised programme, with the setups fixed if given, and the unit of its costs."""
        products = self._products
        count, periods = self._shape
        spells = len(self._to_spells)
        identity = sparse.eye_array(self._size)
        demand = self._demand
        carried = sparse.kron(np.eye(count), np.eye(periods) - np.eye(periods, k=-1))
        setting_up = np.kron(products.setup_time.T / self._line.line.period_length, np.eye(periods))
        slopes, left = self._line.capacity_tangent(self._load)
        rises, levels = (np.concatenate(part) for part in zip(*self._tangents, strict=True))
        failures = np.tile(np.eye(spells), (len(self._tangents), 1))
        rows: list[tuple[list[Any], Any, Any]] = [
            ([identity, -carried, carried, None, None], demand, demand),
            ([identity, None, None, sparse.diags_array(-self._most_made), None], -np.inf, 0 * demand),
            (
                [None, None, None, identity, None],
                0 * demand if setups is None else setups,
                1 if setups is None else setups,
            ),
            ([slopes @ self._to_load, None, None, setting_up, None], -np.inf, left - margin),
            ([-rises, None, None, None, failures], levels, np.inf),
        ]
        rows += self._covers if setups is None else []
        blocks: Any = [[None if block is None else sparse.coo_array(block) for block in row] for row, _, _ in rows]
        lower, upper = np.concatenate([np.broadcast_arrays(*bounds) for _, *bounds in rows], axis=1)
        before_end = np.arange(periods) < periods - 1
        may_be_late = np.isfinite(products.backorder_cost)
        most = [self._most_made, np.tile(before_end, count), (may_be_late & before_end).ravel(), 1 + 0 * demand]
        costs = self._costs()
        unit = float(np.median(costs[costs > 0])) if (costs > 0).any() else 1.0
        matrix: Any = sparse.block_array(blocks, format="csc")
        return LinearProgramme(
            costs / unit, np.concatenate([*most, np.full(spells, np.inf)]), matrix, lower, upper
        ), unit

    @cached_property
    def _covers(self) -> list[tuple[list[Any], Any, Any]]:
        """Output beyond the next few periods' demand is either owed already or still in stock after them.

        Whole setups imply that. Saying it spares the search most fractional ones.
        """
        count, periods = self._shape
        rows = []
        identity = sparse.eye_array(self._size)
        owed = sparse.kron(np.eye(count), np.eye(periods, k=-1))
        for ahead in range(min(_PERIODS_COVERED, periods)):
            left = sparse.kron(np.eye(count), np.eye(periods, k=ahead))
            due = self._demand.reshape(self._shape) @ (np.tri(periods) - np.tri(periods, k=-ahead - 1))
            rows.append(
                ([identity, -left, -owed, sparse.diags_array(-due.ravel()), None], -np.inf, np.zeros(self._size))
            )
        return rows

    def _costs(self) -> Floats:
        products = self._products
        # Where a failure costs less than a defect that is found, the cost is concave: only its latest tangent serves.
        making = self._per_defect @ self._to_spells @ self._to_load
        making += np.minimum(self._per_failure, 0) @ self._tangent(self._to_spells @ self._load)[0]
        late = np.nan_to_num(products.backorder_cost, posinf=0)
        by_product = (products.holding_cost * self._whole, late * self._whole, products.setup_cost)
        repeated = (cost.repeat(self._shape[1]) for cost in by_product)
        return floats(np.concatenate([making, *repeated, np.maximum(self._per_failure, 0)]))


def plan_lots(products: Products, line: Line, frequencies: Sequence[int], seconds: float) -> dict[int, LotSizing]:
    """The lot sizing for each frequency of stops (in periods), searched within `seconds` in all.

    The best setups hardly depend on the stops. So every frequency tries the best found so far, which keeps them
    comparable if time runs out.
    """
    deadline = time.monotonic() + seconds
    lines = {every: StoppedLine(line, products.demand.shape[1], every) for every in frequencies}
    problems = {every: LotSizing(products, stopped_line) for every, stopped_line in lines.items()}

    def promise(every: int) -> tuple[float, float]:
        best = problems[every].best
        return best.cost if best else np.inf, lines[every].judged(products, products.demand).costs["maintenance"]

    def share_setups() -> float:
        started = time.monotonic()
        leader = problems[min(problems, key=promise)].best
        for problem in problems.values():
            problem.try_setups(floats(leader.made.ravel() > 0) if leader else np.ones(products.demand.size))
        return time.monotonic() - started

    waiting = list(problems)
    while waiting and (left := deadline - time.monotonic()) > 0:
        every = min(waiting, key=promise)
        waiting.remove(every)
        problems[every].search(left / min(len(waiting) + 1, _RIVALS))
        if len(waiting) == len(problems) - 1:
            # As long again is kept back, to do the same at the end.
            deadline -= share_setups()
    share_setups()
    return problems
