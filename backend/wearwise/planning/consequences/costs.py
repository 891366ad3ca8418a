"""A group's costs: as given, or else estimated from its own events."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from wearwise.common.wording import counted, figure
from wearwise.domain.records import CostRow, TaskRow
from wearwise.planning.consequences.renewal_costs import StatedPrices, stated_prices
from wearwise.planning.consequences.stated import given_for
from wearwise.planning.history.actions import ActionType
from wearwise.planning.history.event_columns import ACTION_CODES
from wearwise.planning.history.findings import Findings
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.history.practice import renewal_practice
from wearwise.planning.history.task_cover import covering, renews
from wearwise.planning.schemas.plan import CostFigure, GroupCosts
from wearwise.reliability.numerics.arrays import Floats

FEWEST_BOOKED_COSTS = 3


def group_costs(
    history: GroupHistory, rows: Sequence[CostRow], findings: Findings | None = None, tasks: Sequence[TaskRow] = ()
) -> GroupCosts:
    """The cost of one maintenance action of each type, plus its downtime.

    A given cost comes first, then that of the PM tasks, and then the mean booked cost.
    """
    stated = given_for(history, rows)
    actions, by_position = history.actions, stated_prices(history, rows)

    def cost_of(action_type: ActionType) -> CostFigure | None:
        is_of_type = actions.type == ACTION_CODES[action_type]
        direct = _as_given(stated(f"{action_type}_cost"))
        if action_type == "preventive" and by_position:
            direct = _mean_price(by_position)
            if direct is None:
                return None
        if (
            direct is None
            and action_type == "preventive"
            and (amount := cost_of_tasks(history, [*filter(renews, tasks)]))
        ):
            direct = CostFigure(amount=amount, estimated=False, basis="as its PM tasks give")
        direct = direct or booked_mean(actions.cost[is_of_type])
        if direct is None and action_type == "repair" and is_of_type.any() and not history.count("failure"):
            direct = _as_given(stated("failure_cost"), basis="the given failure cost, for want of a repair cost")
        return _with_downtime(direct, actions.downtime_hours[is_of_type], stated("downtime_cost_per_hour"))

    return GroupCosts(
        preventive_cost=cost_of("preventive"),
        failure_cost=cost_of("failure"),
        repair_cost=cost_of("repair"),
        is_priced_by_position=by_position is not None,
        current_interval_days=stated("current_interval_days"),
        practice=None if stated("current_interval_days") else renewal_practice(history, findings),
    )


def cost_of_tasks(history: GroupHistory, tasks: Sequence[TaskRow]) -> float | None:
    """The mean over the positions that they are done on, of those that have a cost."""
    costed = [(task.cost, len(rows)) for task, rows in covering(history.assets, tasks) if task.cost] if tasks else []
    return fmean(*zip(*costed, strict=True)) if costed else None


def is_thin(cost: CostFigure | None) -> bool:
    """Whether a cost is the mean of too few booked ones to advise on. One order may be an oil change or an engine."""
    return bool(cost and cost.booked and cost.booked < FEWEST_BOOKED_COSTS)


def _as_given(amount: float | None, basis: str = "") -> CostFigure | None:
    """A given amount as a cost. One that needs a `basis` stands in for another, and so counts as an estimate."""
    return None if amount is None else CostFigure(amount=amount, estimated=bool(basis), basis=basis or "as given")


def _mean_price(stated: StatedPrices) -> CostFigure | None:
    """None where a rate is given and no asset has a size: the fixed part alone would be far too little."""
    amount = float(stated.prices.amount.mean())
    basis = "as given, for the mean size" if stated.has_rate else "the mean of those given"
    return None if np.isnan(amount) else CostFigure(amount=amount, estimated=False, basis=basis)


def booked_mean(costs: Floats) -> CostFigure | None:
    """The mean of the orders' costs. In exports a zero means "not booked", and a negative amount is a credit."""
    booked = costs[costs > 0].tolist()
    if not booked:
        return None
    basis = f"the mean of {counted(len(booked), 'booked cost')}"
    return CostFigure(amount=fmean(booked), estimated=True, basis=basis, booked=len(booked))


def _with_downtime(direct: CostFigure | None, hours_down: Floats, hourly: float | None) -> CostFigure | None:
    """The direct cost plus the mean recorded downtime at the `hourly` cost."""
    downtimes = hours_down[~np.isnan(hours_down)].tolist()
    if direct is None or not hourly or not any(downtimes):
        return direct
    hours = fmean(downtimes)
    return CostFigure(
        amount=direct.amount + hours * hourly,
        added=hours * hourly,
        estimated=direct.estimated,
        booked=direct.booked,
        basis=f"{figure(direct.amount)} ({direct.basis}), plus {figure(hours)} h down at {figure(hourly)} an hour",
    )
