"""What to make in each period on a line that is stopped for maintenance.

Setups make this an integer programme, and failures bend its capacity and its cost. Capacity is replaced by its tangent
at the latest plan, and the cost by all its tangents so far, until the plan settles. Each plan is judged exactly.
"""

import time
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from wearwise.numerics.arrays import Floats, floats
from wearwise.scheduling.highs import Programme, solve
from wearwise.scheduling.production_line import Lots, Products, StoppedLine

_SETUP_ROUNDS, _TANGENT_ROUNDS, _PATIENT_ROUNDS, _FIRST_TANGENTS = 5, 40, 15, 12
_SETTLED, _NOTHING, _PROVEN, _POLISH_SECONDS = 1e-8, 1e-9, 1e-6, 2


class Search(NamedTuple):
    lots: Lots | None
    unproven: float
    """How much better setups might save, where time ran out. Infinite if it did so before any plan was found."""


class LotSizing:
    """The variables are output, stock and backlog, as shares of each product's whole demand; the setups; and the
    failures in each spell between stops."""

    def __init__(self, products: Products, line: StoppedLine) -> None:
        self._products, self._line = products, line
        self._shape = _, periods = products.demand.shape
        self._size, self._whole = products.demand.size, np.where(products.whole_demand, products.whole_demand, 1)
        needed = products.unit_time * self._whole / line.line.period_length
        self._to_load, self._most_made = np.kron(needed.T, np.eye(periods)), np.minimum(1 / needed, 1).repeat(periods)
        ends = line.stops | (np.arange(periods) == periods - 1)
        self._to_spells, costs = line.to_age[ends], line.line.costs
        self._per_defect = line.defects * costs.defect * line.stops[ends]
        self._per_failure = line.defects * costs.failure - self._per_defect
        self._tangents = [
            self._tangent(np.full(ends.sum(), age)) for age in np.linspace(0, line.every, _FIRST_TANGENTS)
        ]
        self._best: Lots | None = None

    def search(self, seconds: float) -> Search:
        deadline, tried, unproven = time.monotonic() + seconds, set(), 0.0
        load = np.minimum(self._to_load @ (self._products.demand / self._whole).ravel(), 1)
        for attempt in range(_SETUP_ROUNDS):
            programme, unit = self._programme(load)
            whole = np.arange(len(programme.costs)) // self._size == 3
            whole[4 * self._size :] = False
            started = time.monotonic()
            allowed = (deadline - started) * (0.6 if attempt == 0 else 0.9)
            answer = solve(programme, seconds=allowed, whole=whole, gap=_PROVEN)
            cut_short = time.monotonic() - started >= allowed
            if answer.point is None:
                if cut_short or attempt:
                    return Search(self._best, np.inf if cut_short and not self._best else unproven)
                # The tangent at no load is the most hopeful one.
                load = 0 * load
                continue
            unproven = unit * max(float(programme.costs @ answer.point) - answer.bound, 0) if cut_short else 0.0
            setups = np.rint(answer.point[whole])
            if setups.tobytes() in tried:
                break
            tried.add(setups.tobytes())
            load = self._polish(answer.point, setups)
            if cut_short and self._best:
                break
        return Search(self._best, unproven)

    def _polish(self, point: Floats, setups: Floats) -> Floats:
        """The loads at which the plan settles with these setups. The best plan on the way that fits is kept."""
        previous, margin = np.inf, np.zeros(self._shape[1])
        for step in range(_TANGENT_ROUNDS):
            shares = np.where(point[: self._size] > _NOTHING, point[: self._size] * setups, 0)
            lots = self._line.judged(self._products, shares.reshape(self._shape) * self._whole)
            ages = self._to_spells @ lots.load
            missed = np.maximum(self._per_failure, 0) @ (self._line.failed(ages)[0] - point[4 * self._size :])
            if lots.used.max() <= 1 + _SETTLED and np.isfinite(lots.cost):
                self._best = lots if self._best is None or lots.cost < self._best.cost else self._best
                if max(abs(lots.cost - previous), missed) <= _SETTLED * lots.cost:
                    break
            elif step >= _PATIENT_ROUNDS:
                # Plans that cost the same can take turns at overrunning, so some time is held back.
                margin += np.maximum(lots.used - 1, 0)
            previous = lots.cost
            self._tangents.append(self._tangent(ages))
            found = solve(self._programme(lots.load, setups, margin)[0], seconds=_POLISH_SECONDS).point
            if found is None:
                break
            point = found
        return lots.load

    def _tangent(self, ages: Floats) -> tuple[Floats, Floats]:
        failed, slope = self._line.failed(ages)
        return slope[:, None] * self._to_spells @ self._to_load, failed - slope * ages

    def _programme(
        self, load: Floats, setups: Floats | None = None, margin: Floats | float = 0
    ) -> tuple[Programme, float]:
        """With the unit of its costs."""
        products, (count, periods), spells = self._products, self._shape, len(self._to_spells)
        each, demand = sparse.eye_array(self._size), (products.demand / self._whole).ravel()
        carried = sparse.kron(np.eye(count), np.eye(periods) - np.eye(periods, k=-1))
        setting_up = np.kron(products.setup_time.T / self._line.line.period_length, np.eye(periods))
        slopes, left = self._line.capacity_tangent(load)
        rises, levels = (np.concatenate(part) for part in zip(*self._tangents, strict=True))
        failures = np.tile(np.eye(spells), (len(self._tangents), 1))
        rows: list[tuple[list[Any], Any, Any]] = [
            ([each, -carried, carried, None, None], demand, demand),
            ([each, None, None, sparse.diags_array(-self._most_made), None], -np.inf, 0 * demand),
            ([None, None, None, each, None], *((0 * demand, 1) if setups is None else (setups, setups))),
            ([slopes @ self._to_load, None, None, setting_up, None], -np.inf, left - margin),
            ([-rises, None, None, None, failures], levels, np.inf),
        ]
        blocks: Any = [[None if block is None else sparse.coo_array(block) for block in row] for row, _, _ in rows]
        lower, upper = np.concatenate([np.broadcast_arrays(*bounds) for _, *bounds in rows], axis=1)
        before_end, may_be_late = np.arange(periods) < periods - 1, np.isfinite(products.backorder_cost)
        most = [self._most_made, np.tile(before_end, count), (may_be_late & before_end).ravel(), 1 + 0 * demand]
        costs = self._costs(load)
        unit = float(np.median(costs[costs > 0])) if (costs > 0).any() else 1.0
        matrix: Any = sparse.block_array(blocks, format="csc")
        return Programme(costs / unit, np.concatenate([*most, np.full(spells, np.inf)]), matrix, lower, upper), unit

    def _costs(self, load: Floats) -> Floats:
        products = self._products
        # Where a failure costs less than a defect that is found, the cost is concave: only its latest tangent serves.
        making = self._per_defect @ self._to_spells @ self._to_load
        making += np.minimum(self._per_failure, 0) @ self._tangent(self._to_spells @ load)[0]
        late = np.nan_to_num(products.backorder_cost, posinf=0)
        by_product = (products.holding_cost * self._whole, late * self._whole, products.setup_cost)
        repeated = (cost.repeat(self._shape[1]) for cost in by_product)
        return floats(np.concatenate([making, *repeated, np.maximum(self._per_failure, 0)]))
