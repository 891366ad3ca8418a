"""A group's costs: as given, or else estimated from its own events."""

from collections.abc import Callable, Sequence
from statistics import fmean
from typing import Any

import numpy as np

from wearwise.common.wording import counted, figure
from wearwise.domain.records import CostRow
from wearwise.planning.history.actions import ActionType
from wearwise.planning.history.event_columns import ACTION_CODES
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.schemas.plan import CostFigure, GroupCosts
from wearwise.reliability.numerics.arrays import Floats


def given_for(history: GroupHistory, rows: Sequence[CostRow]) -> Callable[[str], Any]:
    """A group's value of each column. A component's own row comes first; a row with no component fills its gaps."""
    own = [row for row in rows if row.asset_class == history.asset_class]
    matching = [row for component in (history.component, None) for row in own if row.component == component]
    return lambda field: next((value for row in matching if (value := getattr(row, field)) is not None), None)


def group_costs(history: GroupHistory, rows: Sequence[CostRow]) -> GroupCosts:
    given = given_for(history, rows)

    def cost_of(kind: ActionType) -> CostFigure | None:
        jobs = history.actions.type == ACTION_CODES[kind]
        direct = _given(given(f"{kind}_cost")) or _estimated(history.actions.cost[jobs])
        if direct is None and kind == "repair" and jobs.any() and not history.count("failure"):
            direct = _given(given("failure_cost"), basis="the given failure cost, for want of a repair cost")
        return _with_downtime(direct, history.actions.downtime_hours[jobs], given("downtime_cost_per_hour"))

    return GroupCosts(
        preventive_cost=cost_of("preventive"),
        failure_cost=cost_of("failure"),
        repair_cost=cost_of("repair"),
        current_interval_days=given("current_interval_days"),
    )


def _given(amount: float | None, basis: str = "") -> CostFigure | None:
    return None if amount is None else CostFigure(amount=amount, estimated=bool(basis), basis=basis or "as given")


def _estimated(costs: Floats) -> CostFigure | None:
    # In exports a zero means "not booked" rather than "free", and a negative amount is a credit.
    booked = costs[costs > 0].tolist()
    if not booked:
        return None
    return CostFigure(amount=fmean(booked), estimated=True, basis=f"the mean of {counted(len(booked), 'booked cost')}")


def _with_downtime(direct: CostFigure | None, hours_down: Floats, hourly: float | None) -> CostFigure | None:
    downtimes = hours_down[~np.isnan(hours_down)].tolist()
    if direct is None or not hourly or not any(downtimes):
        return direct
    hours = fmean(downtimes)
    return CostFigure(
        amount=direct.amount + hours * hourly,
        added=hours * hourly,
        estimated=direct.estimated,
        basis=f"{figure(direct.amount)} ({direct.basis}), plus {figure(hours)} h down at {figure(hourly)} an hour",
    )
