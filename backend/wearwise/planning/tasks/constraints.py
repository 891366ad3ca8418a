"""A group's working constraint: planned renewal only on fixed rounds, at scheduled downs, or of all at once."""

from collections.abc import Callable
from typing import Any

import numpy as np

from wearwise.common.wording import counted, figure
from wearwise.domain.calendar import date_of, day_of
from wearwise.planning.consequences.severity import Consequences
from wearwise.planning.history.event_columns import PREVENTIVE
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.schemas.plan import Constraint, CostFigure, GroupCosts
from wearwise.reliability.numerics.arrays import Floats

_DAYS_FOR_A_BLOCK = 14


def constraint_of(history: GroupHistory, given: Callable[[str], Any], *, has_lives: bool) -> Constraint | None:
    """None too where the time between visits is missing."""
    kind, step, moment = given("working_constraint"), given("visit_interval_days"), given("visit_date")
    if kind == "block":
        return Constraint(kind=kind, visit_date=date_of(_last_block(history, moment and day_of(moment))))
    if kind not in ("rounds", "downs") or not step:
        return None
    is_counted = kind == "downs" or not has_lives
    return Constraint(
        kind=kind, visit_interval_days=step, visit_date=moment and moment.date(), counts_visits=is_counted
    )


def _last_block(history: GroupHistory, stated: float | None) -> float:
    """The later of the stated day and the last when half had just been renewed. Failing both, their median start."""
    days = np.sort(
        history.actions.day[(history.actions.type == PREVENTIVE) & history.in_service[history.actions.owner]]
    )
    together = np.arange(1, len(days) + 1) - np.searchsorted(days, days - _DAYS_FOR_A_BLOCK)
    known = [*days[2 * together >= history.in_service.sum()][-1:], *filter(None, [stated])]
    starts = history.lives.start[history.lives.last[history.in_service]]
    return float(max(known) if known else np.median(starts) if len(starts) else history.first_record)


def priced_as_a_block(
    costs: GroupCosts, consequences: Consequences, setup_cost: float | None
) -> tuple[GroupCosts, Consequences]:
    """One interval must serve all. So each position bears its share of the set-up, and failures count at their mean."""
    count, mean = len(consequences.weight), float(consequences.weight.mean()) if len(consequences.weight) else 1.0

    def raised(cost: CostFigure | None, extra: float, cause: str) -> CostFigure | None:
        if cost is None or not extra:
            return cost
        basis = f"{figure(cost.amount)} ({cost.basis}), {cause}"
        return CostFigure(amount=cost.amount + extra, added=cost.added + extra, estimated=cost.estimated, basis=basis)

    share = (setup_cost or 0) / max(count, 1)
    changed = {
        "preventive_cost": raised(costs.preventive_cost, share, f"plus a set-up shared by {counted(count, 'position')}")
    }
    for name in ("failure_cost", "repair_cost"):
        if cost := getattr(costs, name):
            changed[name] = raised(cost, cost.amount * (mean - 1), f"times the mean criticality of {figure(mean)}")
    relative = consequences._replace(weight=consequences.weight / (mean or 1), money=consequences.money / (mean or 1))
    return costs.model_copy(update=changed), relative


def due_under(constraint: Constraint, reached: Floats, interval: Floats, as_of: float) -> Floats:
    """The day of the renewal, from the day on which a unit reaches the age `interval`."""
    if constraint.visit_date is None:
        return reached
    anchor, step = day_of(constraint.visit_date), constraint.visit_interval_days
    if step is None:
        return anchor + (anchor <= as_of) * interval
    return anchor + step * np.ceil((np.floor(reached) - constraint.leeway - anchor) / step - 1e-9)
