"""What really happened to a frozen group, at its frozen prices: neither inflation nor an unbooked cost is a saving."""

from collections.abc import Sequence

import numpy as np

from wearwise.planning.benefits.baseline import MONTHS, FrozenGroup
from wearwise.planning.benefits.evidence import PositionRecord, TaskOrders
from wearwise.planning.benefits.prediction import LifeUsed, Totals
from wearwise.planning.failure_models.mechanisms.base import SimulatedUnits
from wearwise.reliability.numerics.arrays import Floats, floats, quietly

# A renewal must come this many days after the frozen unit was new, to be another than the one that brought it in.
_ANOTHER_RENEWAL = 1


@quietly
def actual_totals(
    group: FrozenGroup, positions: Sequence[PositionRecord | None], orders: TaskOrders, until: Floats
) -> Totals:
    """In one row. Its `failure_cost` is NaN from the first failure that has no price."""
    states, origin = group.model.states, group.as_of + 1
    failure_price = np.where(np.isnan(states["failure_cost"]), states["repair_cost"], states["failure_cost"])
    repair_price = np.where(np.isnan(states["repair_cost"]), failure_price, states["repair_cost"])
    renewal_price, inspection_price, defect_price = (
        np.nan_to_num(states[name]) for name in ("preventive_cost", "inspection_cost", "defect_cost")
    )
    defects_end_lives = group.goes_by_defects and any(model.lives for model in group.models)
    failures, jobs, failure_cost, work_cost = np.zeros((4, MONTHS.number))
    present_lengths, successors = np.full(len(states), np.inf), []

    def since(days: Floats, row: int) -> Floats:
        return floats(days[(days >= origin) & (days < origin + until[row])] - origin)

    def by_month(times: Floats) -> Floats:
        return floats(np.bincount((times / MONTHS.days).astype(int), minlength=MONTHS.number))

    for row, position in enumerate(positions):
        if position is None or until[row] <= 0:
            continue
        for days, price in ((position.failures, failure_price[row]), (position.repairs, repair_price[row])):
            counts = by_month(since(days, row))
            failures += counts
            failure_cost += np.where(counts > 0, counts * price, 0)

        planned = position.renewals
        found = since(position.defects, row) if group.goes_by_defects else floats([])
        if not defects_end_lives:
            planned = np.append(planned, position.renewals_on_finding)
        planned = np.append(since(planned, row), _renewed_unseen(position, origin, states["age"][row]))
        task = group.inspections[row]
        inspected = since(orders.days_done(group.assets[row], group.component, *task), row) if task else floats([])
        jobs += by_month(planned) + by_month(inspected) + defects_end_lives * by_month(found)
        for times, prices in ((planned, renewal_price), (inspected, inspection_price), (found, defect_price)):
            work_cost += by_month(times) * prices[row]

        renewed = np.sort([*planned, *since(position.failures, row), *(found if defects_end_lives else ())])
        if len(renewed):
            present_lengths[row] = renewed[0]
            successors.append([np.full(len(renewed), row), renewed, np.diff(renewed, append=np.inf)])

    life, everyone = LifeUsed(states, until, runs=1), np.arange(len(states))
    life.add_lives(SimulatedUnits(0 * everyone, everyone, np.zeros(len(states)), are_present=True), present_lengths)
    if successors:
        owners, starts, lengths = (np.concatenate(column) for column in zip(*successors, strict=True))
        life.add_lives(SimulatedUnits(0 * owners, owners, starts, are_present=False), lengths)
    return Totals._make([*np.cumsum([[failures], [jobs], [failure_cost], [work_cost]], axis=2), life.so_far])


def _renewed_unseen(position: PositionRecord, origin: float, frozen_age: float) -> Floats:
    """A renewal from before approval that was booked after it. The predictions have the old unit, so it counts now."""
    renewed = np.concatenate([position.failures, position.renewals])
    is_unseen = (renewed > origin - 1 - frozen_age + _ANOTHER_RENEWAL) & (renewed < origin)
    return np.zeros(int(is_unseen.any()))
